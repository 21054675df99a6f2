//! The routes that describe the server itself: its home page, VoID, ontologies, OpenAPI and assets.

use std::collections::BTreeSet;
use std::sync::Arc;

use axum::extract::{Path, State};
use axum::response::Response;
use http::request::Parts;
use oxigraph::model::{GraphName, Literal, NamedNode, NamedNodeRef, Quad, Term};
use serde_json::{Value, json};

use super::description_request::DescriptionRequest;
use crate::rdf::vocab::{dcterms, rdf, void, xsd};
use crate::rdf::{Base, Format, ontology_names, resource_id, to_uri};
use crate::server::app::App;
use crate::server::cache::mark_cacheable;
use crate::server::negotiate::{HTML, JSON};
use crate::server::problem::Problem;
use crate::server::respond::representation;
use crate::server::views::home_page;
use crate::store::{Description, Snapshot, StoreError};

pub const OPENAPI: &str = include_str!("../../../data/openapi.json");

/// The dataset's vocabularies are found from at most this many of its properties.
const MAX_PROPERTIES: usize = 1000;
const MAX_EXAMPLE_RESOURCES: usize = 3;

/// As RDF, the home page is the description of the base IRI, followed by the VoID description.
pub async fn home(State(app): State<Arc<App>>, head: Parts) -> Result<Response, Problem> {
    let request = DescriptionRequest::new(head, &app.config)?;
    app.blocking(move |config| {
        let snapshot = config.store.snapshot_at(request.at)?;
        if request.wants_page() {
            let page = home_page(&snapshot, config, &request.languages())?;
            let mut response = representation(HTML.media_type, page);
            if request.at.is_none() {
                mark_cacheable(&mut response, &snapshot);
            }
            return Ok(response);
        }
        let iri = config.base.join("");
        let stored = snapshot.describe(iri.as_ref(), request.page, DescriptionRequest::PAGE_SIZE)?;
        let mut description = stored.unwrap_or_else(|| Description::of_document(Vec::new()));
        if request.page == 1 {
            description.quads.extend(void_description(&snapshot, &config.base)?);
        }
        request.respond(config, &snapshot, &iri, &description)
    })
    .await
}

pub async fn void(State(app): State<Arc<App>>, head: Parts) -> Result<Response, Problem> {
    let request = DescriptionRequest::new(head, &app.config)?;
    app.blocking(move |config| {
        let snapshot = config.store.snapshot_at(request.at)?;
        let description = Description::of_document(void_description(&snapshot, &config.base)?);
        request.respond(config, &snapshot, &config.base.join(".well-known/void"), &description)
    })
    .await
}

pub async fn ontology(
    State(app): State<Arc<App>>,
    Path(name): Path<String>,
    head: Parts,
) -> Result<Response, Problem> {
    let request = DescriptionRequest::new(head, &app.config)?;
    app.blocking(move |config| {
        let Some(quads) = crate::rdf::ontology(name.trim_end_matches(".ttl"), &config.base) else {
            let names = ontology_names().join(", ");
            return Err(Problem::not_found(format!(
                "there is no built-in ontology {name}; there are {names}"
            )));
        };
        // Each ontology starts by describing itself.
        let iri = NamedNode::new_unchecked(resource_id(quads[0].subject.as_ref()));
        request.respond(config, &config.store.snapshot()?, &iri, &Description::of_document(quads))
    })
    .await
}

pub async fn openapi(State(app): State<Arc<App>>) -> Result<Response, Problem> {
    let mut description: Value = serde_json::from_str(OPENAPI).map_err(Problem::internal)?;
    description["info"]["version"] = json!(env!("CARGO_PKG_VERSION"));
    description["servers"] = json!([{ "url": to_uri(app.config.base.as_str().trim_end_matches('/')) }]);
    Ok(representation(JSON.media_type, format!("{description:#}\n").into_bytes()))
}

pub async fn asset(State(app): State<Arc<App>>, Path(name): Path<String>) -> Result<Response, Problem> {
    let Some(asset) = app.config.templates.asset(&name) else {
        return Err(Problem::not_found(format!("there is no asset {name}")));
    };
    Ok(representation(asset.media_type, asset.content.to_vec()))
}

/// <https://www.w3.org/TR/void/>
fn void_description(snapshot: &Snapshot, base: &Base) -> Result<Vec<Quad>, StoreError> {
    let dataset = base.join(".well-known/void#dataset");
    let mut quads = Vec::new();
    let mut add = |property: NamedNodeRef<'_>, value: Term| {
        quads.push(Quad::new(dataset.clone(), property, value, GraphName::DefaultGraph));
    };
    add(rdf::TYPE, void::DATASET.into());
    add(void::URI_SPACE, Literal::from(base.as_str()).into());
    add(void::URI_LOOKUP_ENDPOINT, base.join("-/describe?iri=").into());
    add(void::DATA_DUMP, base.join("-/graphs").into());
    add(void::SPARQL_ENDPOINT, base.join("sparql").into());
    add(void::TRIPLES, Literal::from(snapshot.quad_count()?).into());
    if let Some(revision) = snapshot.revision()? {
        let time = Literal::new_typed_literal(format!("{:.0}", revision.time), xsd::DATE_TIME);
        add(dcterms::MODIFIED, time.into());
    }
    for format in Format::ALL {
        add(void::FEATURE, NamedNode::new_unchecked(format.iri()).into());
    }
    let properties = snapshot.properties(MAX_PROPERTIES)?;
    let vocabularies: BTreeSet<&str> =
        properties.iter().filter_map(|iri| vocabulary_of(iri.as_str())).collect();
    for vocabulary in vocabularies.into_iter().filter_map(|iri| NamedNode::new(iri).ok()) {
        add(void::VOCABULARY, vocabulary.into());
    }
    for graph in snapshot.graph_names(MAX_EXAMPLE_RESOURCES)? {
        add(void::EXAMPLE_RESOURCE, graph.into());
    }
    Ok(quads)
}

/// In VoID, a vocabulary's IRI keeps a final `/` but not a final `#`.
fn vocabulary_of(property: &str) -> Option<&str> {
    let separator = property.rfind(['#', '/'])?;
    Some(property[..=separator].trim_end_matches('#'))
}
