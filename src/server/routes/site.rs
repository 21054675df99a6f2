//! The routes that describe the server itself.

use std::collections::BTreeSet;
use std::sync::Arc;

use axum::extract::{Path, Request, State};
use axum::response::Response;
use oxigraph::model::{GraphName, Literal, NamedNode, Quad, Term};

use super::dereference::Lookup;
use crate::rdf::vocab::{dcterms, rdf, void, xsd};
use crate::rdf::{self as syntax, Base, Format};
use crate::server::negotiate::Form;
use crate::server::respond::representation;
use crate::server::{App, Problem, views};
use crate::store::{Description, Snapshot, StoreError};

const MOST_PROPERTIES: usize = 1000;

/// As RDF, the home page is what the store says of the base, and the description of the dataset.
pub async fn home(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let lookup = Lookup::new(request, &app.config)?;
    app.blocking(move |config| {
        let snapshot = config.store.snapshot_at(lookup.at)?;
        if lookup.forms[0] == Form::Html {
            let languages = lookup.params.languages(&lookup.request);
            return Ok(representation("text/html", views::home_page(&snapshot, config, &languages)?));
        }
        let iri = config.base.join("");
        let mut description =
            lookup.describe(&snapshot, &iri)?.unwrap_or_else(|| Description::of_document(Vec::new()));
        if lookup.page == 1 {
            description.quads.extend(dataset_description(&snapshot, &config.base)?);
        }
        lookup.respond(config, &snapshot, &iri, &description)
    })
    .await
}

pub async fn void(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let lookup = Lookup::new(request, &app.config)?;
    app.blocking(move |config| {
        let snapshot = config.store.snapshot_at(lookup.at)?;
        let description = Description::of_document(dataset_description(&snapshot, &config.base)?);
        lookup.respond(config, &snapshot, &config.base.join(".well-known/void"), &description)
    })
    .await
}

pub async fn ontology(
    State(app): State<Arc<App>>,
    Path(name): Path<String>,
    request: Request,
) -> Result<Response, Problem> {
    let lookup = Lookup::new(request, &app.config)?;
    app.blocking(move |config| {
        let quads = syntax::ontology(name.trim_end_matches(".ttl"), &config.base);
        let quads = quads.ok_or_else(|| {
            Problem::not_found(format!(
                "there is no built-in ontology {name}; there are {}",
                syntax::ontology_names().join(", ")
            ))
        })?;
        let iri = NamedNode::new_unchecked(syntax::resource_id(quads[0].subject.as_ref()));
        lookup.respond(config, &config.store.snapshot()?, &iri, &Description::of_document(quads))
    })
    .await
}

pub async fn asset(State(app): State<Arc<App>>, Path(name): Path<String>) -> Result<Response, Problem> {
    let (media_type, body) = app
        .config
        .templates
        .asset(&name)
        .ok_or_else(|| Problem::not_found(format!("there is no asset {name}")))?;
    Ok(representation(media_type, body.into()))
}

/// <https://www.w3.org/TR/void/>
fn dataset_description(snapshot: &Snapshot, base: &Base) -> Result<Vec<Quad>, StoreError> {
    let mut facts: Vec<(_, Term)> = vec![
        (rdf::TYPE, void::DATASET.into()),
        (void::URI_SPACE, Literal::from(base.as_str()).into()),
        (void::URI_LOOKUP_ENDPOINT, base.join("-/describe?iri=").into()),
        (void::DATA_DUMP, base.join("-/graphs").into()),
        (void::SPARQL_ENDPOINT, base.join("sparql").into()),
        (void::TRIPLES, Literal::from(snapshot.quad_count()?).into()),
    ];
    let modified = snapshot
        .revision()?
        .map(|revision| Literal::new_typed_literal(format!("{:.0}", revision.time), xsd::DATE_TIME));
    facts.extend(modified.map(|time| (dcterms::MODIFIED, time.into())));
    facts.extend(Format::ALL.map(|format| (void::FEATURE, NamedNode::new_unchecked(format.iri()).into())));
    let properties = snapshot.properties(MOST_PROPERTIES)?;
    let vocabularies: BTreeSet<&str> = properties
        .iter()
        .filter_map(|iri| Some(iri.as_str()[..=iri.as_str().rfind(['#', '/'])?].trim_end_matches('#')))
        .collect();
    facts.extend(
        vocabularies.into_iter().filter_map(|iri| Some((void::VOCABULARY, NamedNode::new(iri).ok()?.into()))),
    );
    facts.extend(snapshot.graph_names(3)?.into_iter().map(|graph| (void::EXAMPLE_RESOURCE, graph.into())));
    let dataset = base.join(".well-known/void#dataset");
    Ok(facts
        .into_iter()
        .map(|(property, value)| Quad::new(dataset.clone(), property, value, GraphName::DefaultGraph))
        .collect())
}
