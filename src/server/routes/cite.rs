//! Citing a graph, a resource or an explanation.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::response::Response;
use oxigraph::model::NamedNode;

use super::{explain, memento};
use crate::history::{Citation, CiteError};
use crate::narrate::{Languages, Story, Telling};
use crate::rdf::to_uri;
use crate::server::negotiate::{HTML, JSON, negotiate};
use crate::server::params::Params;
use crate::server::respond::representation;
use crate::server::views::{self, Location};
use crate::server::{App, Problem};
use crate::store::When;

const BIBTEX: (&str, &str) = ("bibtex", "application/x-bibtex");
/// The parameters that decide what a proof holds.
const QUESTION: [&str; 6] = ["data", "s", "p", "o", "depth", "nodes"];

pub async fn cite(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let (request, _) = request.into_parts();
    app.config.authorize_history(&request.headers)?;
    let params = Params::of(&request);
    let form = negotiate(&[JSON, BIBTEX, HTML], params.get("format"), &request.headers)?[0];
    let (languages, at) = (params.languages(&request), params.when("at")?);
    let explanations = format!("{}explain?", app.config.base);
    let citation = match params.get("iri").map(|iri| iri.strip_prefix(&explanations)) {
        Some(Some(query)) => {
            let question = Params::parse(query.split('#').next().unwrap_or_default().as_bytes());
            of_explanation(&app, &question, at.or(question.when("at")?), languages).await?
        }
        None if params.has("data") || params.has("s") => of_explanation(&app, &params, at, languages).await?,
        _ => {
            let iri = params.iri("iri")?.ok_or_else(|| {
                Problem::bad_request("name a graph, a resource or the address of an explanation with ?iri=")
            })?;
            of_description(&app, iri, at, languages).await?
        }
    };
    let body = match form {
        HTML => views::citation_page(
            &citation,
            Location { path: request.uri.path(), params: &params },
            &app.config,
        )?,
        BIBTEX => citation.to_bibtex().into_bytes(),
        _ => (serde_json::to_string_pretty(&citation).map_err(Problem::internal)? + "\n").into_bytes(),
    };
    Ok(representation(form.1, body))
}

/// Pinned to the revision that last changed it, so that the same content has the same citation.
async fn of_description(
    app: &Arc<App>,
    iri: NamedNode,
    at: Option<When>,
    languages: Languages,
) -> Result<Citation, Problem> {
    app.blocking_in(app.capacity.citations.soon().await?, move |config| {
        let snapshot = config.store.snapshot_at(at)?;
        let revision = snapshot
            .history()?
            .versions(iri.as_ref())?
            .last()
            .ok_or_else(|| CiteError::Unknown(iri.clone()))?
            .revision;
        let url = memento::address(config, &iri, Some(revision));
        Ok(Citation::of_description(&snapshot.at(When::Revision(revision))?, &iri, url, &languages)?)
    })
    .await
}

async fn of_explanation(
    app: &Arc<App>,
    params: &Params,
    at: Option<When>,
    languages: Languages,
) -> Result<Citation, Problem> {
    let revision = app.config.store.snapshot_at(at)?.number()?;
    let (question, at) = (params.only(&QUESTION), Some(When::Revision(revision)));
    let telling = Telling { languages, ..Telling::default() };
    let proof = explain::prove(app, &question, at, &telling).await?;
    app.blocking(move |config| {
        let url = format!(
            "{}explain{}",
            to_uri(config.base.as_str()),
            question.with(&[("at", Some(&revision.to_string()))])
        );
        Ok(Citation::of_explanation(&config.store.snapshot_at(at)?, &Story::new(&proof, &telling), url)?)
    })
    .await
}
