//! `/-/cite`: a citation of a graph, a resource or an explanation. Its URL names a revision, so it
//! keeps leading to what was cited.

use std::sync::Arc;

use axum::extract::State;
use axum::response::Response;
use http::request::Parts;
use oxigraph::model::NamedNode;

use super::explain::crawl_proof;
use super::memento::description_url;
use crate::history::{Citation, CiteError};
use crate::narrate::{Languages, NarratedProof, NarrationOptions};
use crate::rdf::to_uri;
use crate::server::app::App;
use crate::server::negotiate::{HTML, JSON, NamedFormat, preferred};
use crate::server::params::Params;
use crate::server::problem::Problem;
use crate::server::respond::representation;
use crate::server::views::{Location, citation_page};
use crate::store::When;

const BIBTEX: NamedFormat = NamedFormat { name: "bibtex", media_type: "application/x-bibtex" };
/// The parameters of `/explain` that decide what a proof contains.
const PROOF_PARAMETERS: [&str; 6] = ["data", "s", "p", "o", "depth", "nodes"];

pub async fn cite(State(app): State<Arc<App>>, head: Parts) -> Result<Response, Problem> {
    app.config.authorize_history(&head.headers)?;
    let params = Params::of(&head);
    let format = preferred(&[JSON, BIBTEX, HTML], params.get("format"), &head.headers)?;
    let citation = citation(&app, &params, params.languages(&head)).await?;
    let body = match format {
        HTML => citation_page(&citation, Location::of(&head, &params), &app.config)?,
        BIBTEX => citation.to_bibtex().into_bytes(),
        _ => (serde_json::to_string_pretty(&citation).map_err(Problem::internal)? + "\n").into_bytes(),
    };
    Ok(representation(format.media_type, body))
}

/// An explanation may be named by its URL in `iri`, or by the parameters of `/explain`.
async fn citation(app: &Arc<App>, params: &Params, languages: Languages) -> Result<Citation, Problem> {
    let at = params.when("at")?;
    let explain_url = format!("{}explain?", app.config.base);
    if let Some(rest) = params.get("iri").and_then(|iri| iri.strip_prefix(&explain_url)) {
        let query_string = rest.split('#').next().unwrap_or_default();
        let explain_params = Params::parse(query_string.as_bytes());
        let at = at.or(explain_params.when("at")?);
        return cite_explanation(app, &explain_params, at, languages).await;
    }
    match params.iri("iri")? {
        Some(iri) => cite_description(app, iri, at, languages).await,
        None if params.has("data") || params.has("s") => cite_explanation(app, params, at, languages).await,
        None => {
            Err(Problem::bad_request("name a graph, a resource or the address of an explanation with ?iri="))
        }
    }
}

/// Cites the revision that last changed the description, so that the same content has the same citation.
async fn cite_description(
    app: &Arc<App>,
    iri: NamedNode,
    at: Option<When>,
    languages: Languages,
) -> Result<Citation, Problem> {
    let permit = app.capacity.citations.acquire_with_timeout().await?;
    app.blocking_with(permit, move |config| {
        let snapshot = config.store.snapshot_at(at)?;
        let Some(version) = snapshot.history()?.versions(iri.as_ref())?.pop() else {
            return Err(CiteError::Unknown(iri).into());
        };
        let url = description_url(&config.base, &iri, Some(version.revision));
        let cited = snapshot.at(When::Revision(version.revision))?;
        Ok(Citation::of_description(&cited, &iri, url, &languages)?)
    })
    .await
}

async fn cite_explanation(
    app: &Arc<App>,
    params: &Params,
    at: Option<When>,
    languages: Languages,
) -> Result<Citation, Problem> {
    let revision = app.config.store.snapshot_at(at)?.number()?;
    let at = Some(When::Revision(revision));
    let params = params.only(&PROOF_PARAMETERS);
    let narration = NarrationOptions { languages, ..NarrationOptions::default() };
    let proof = crawl_proof(app, &params, at, &narration).await?;
    app.blocking(move |config| {
        let query_string = params.with(&[("at", Some(&revision.to_string()))]);
        let url = format!("{}explain{query_string}", to_uri(config.base.as_str()));
        let snapshot = config.store.snapshot_at(at)?;
        Ok(Citation::of_explanation(&snapshot, &NarratedProof::new(&proof, &narration), url)?)
    })
    .await
}
