//! The SPARQL endpoints: one for the data, and one for its history.

use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use http::header::{CACHE_CONTROL, CONTENT_TYPE, IF_MATCH, VARY};
use http::{HeaderValue, StatusCode};
use oxigraph::model::{GraphNameRef, NamedNodeRef, QuadRef};

use super::asked::Asked;
use super::protocol::{self, Operation};
use crate::query::{Answer, DefaultGraph, LOCAL, Output, ResultsFormat, Scope, Table, Task, Update};
use crate::rdf::vocab::{rdf, sd};
use crate::rdf::{Format, Prefixes, to_bytes};
use crate::server::negotiate::{HTML, JSON, negotiate};
use crate::server::respond::{content_type, first_that_fits, representation};
use crate::server::views::ConsolePage;
use crate::server::{App, Config, Problem, Writing, body, precondition};
use crate::store::When;

const CONSOLE_ROWS: usize = 1000;

pub async fn data(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    endpoint(&app, request, Scope::Data).await
}

pub async fn history(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    app.config.authorize_history(request.headers())?;
    endpoint(&app, request, Scope::History).await
}

async fn endpoint(app: &Arc<App>, request: Request, scope: Scope) -> Result<Response, Problem> {
    let (config, asked) = (&app.config, Asked::read(app, request, scope).await?);
    match Operation::of(&asked.params)? {
        Operation::Update(text) => update(config, &asked, text).await,
        _ if asked.wants_page() => console(app, asked).await,
        Operation::Query(_) => {
            Ok(stream(config.workers.query(asked.query(config, Task::Result(asked.output()?)).await?).await?))
        }
        Operation::None => service_description(config, &asked),
    }
}

/// A failure after the status has gone out spoils the syntax and then breaks the connection.
pub(super) fn stream(Answer { media_type, start, rest }: Answer) -> Response {
    let mut offers = ResultsFormat::ALL
        .map(ResultsFormat::media_type)
        .into_iter()
        .chain(Format::ALL.map(Format::media_type))
        .chain([JSON.1]);
    let media_type = content_type(offers.find(|offer| *offer == media_type).unwrap_or("text/plain"));
    let body = match rest {
        None => Body::from(start),
        Some(rest) => {
            let chunks = stream::unfold(rest, |mut rest| async { Some((rest.next().await?, rest)) });
            let chunks = chunks.flat_map(|chunk| match chunk {
                Ok(chunk) => stream::iter([Ok(chunk)]).left_stream(),
                Err(failure) => {
                    tracing::warn!("a result was cut short: {failure}");
                    // The pause lets the last words be flushed.
                    stream::iter([Ok(Answer::epitaph(&failure).into())])
                        .chain(stream::once(async {
                            tokio::time::sleep(std::time::Duration::from_millis(50)).await;
                            Err(failure)
                        }))
                        .right_stream()
                }
            });
            Body::from_stream(stream::iter([Ok(start.into())]).chain(chunks))
        }
    };
    let headers = [
        (CONTENT_TYPE, media_type),
        (VARY, HeaderValue::from_static("Accept")),
        (CACHE_CONTROL, HeaderValue::from_static("no-cache")),
    ];
    (headers, body).into_response()
}

async fn update(config: &Config, asked: &Asked, text: &str) -> Result<Response, Problem> {
    if asked.scope == Scope::History || asked.at.is_some() {
        return Err(Problem::bad_request(
            "the past cannot be updated; `lexplain revert` and `restore` undo changes",
        ));
    }
    if asked.params.all("endpoint").any(|name| name != LOCAL) {
        return Err(Problem::bad_request("an update changes only this server; leave out endpoint="));
    }
    let headers = &asked.request.headers;
    let publisher = config.writing.authorize(headers)?;
    let only_at = headers.contains_key(IF_MATCH).then(|| config.store.snapshot()?.number()).transpose()?;
    only_at.map(|revision| precondition::check(headers, Some(revision))).transpose().map_err(|_| {
        let detail = "an update's If-Match takes the current ETag of the whole dataset, from HEAD -/graphs";
        Problem::new(StatusCode::PRECONDITION_FAILED, detail)
    })?;
    let graphs = protocol::graphs(&asked.params, "using-graph-uri", "using-named-graph-uri")?;
    let update =
        Update { text: text.to_owned(), publisher, message: body::message(headers), graphs, only_at };
    Ok(Json(config.workers.update(update).await?).into_response())
}

async fn console(app: &Arc<App>, asked: Asked) -> Result<Response, Problem> {
    let (config, mut outcome, mut estimate) = (&app.config, None, None);
    if let Operation::Query(text) = Operation::of(&asked.params)? {
        let running = async {
            let query = asked.query(config, Task::Result(Output::Table { rows: CONSOLE_ROWS })).await?;
            if query.is_plain() {
                estimate = config.estimate(text).await?;
            }
            Ok(if asked.params.has("estimate") {
                None
            } else {
                Some(config.workers.ask::<Table>(query, usize::MAX).await?)
            })
        };
        outcome = running.await.transpose();
    }
    app.blocking(move |config| {
        let page = ConsolePage {
            scope: asked.scope,
            here: asked.here(),
            query: asked.params.get("query"),
            estimate,
            outcome: outcome.as_ref().map(Result::as_ref),
        };
        let snapshot = config.store.snapshot_at(asked.at.map(When::Revision))?;
        let mut response =
            representation(HTML.1, page.render(&snapshot, config, &asked.params.languages(&asked.request))?);
        if let Some(Err(problem)) = &outcome {
            *response.status_mut() = problem.status();
        }
        Ok(response)
    })
    .await
}

/// <https://www.w3.org/TR/sparql11-service-description/>
fn service_description(config: &Config, asked: &Asked) -> Result<Response, Problem> {
    let is_data = asked.scope == Scope::Data;
    let endpoint = config.base.join(if is_data { "sparql" } else { "-/history/sparql" });
    let format = |property| move |iri| (property, NamedNodeRef::new_unchecked(iri));
    let mut facts = vec![
        (rdf::TYPE, sd::SERVICE),
        (sd::ENDPOINT, endpoint.as_ref()),
        (sd::SUPPORTED_LANGUAGE, sd::QUERY_LANGUAGE),
    ];
    if is_data && matches!(config.writing, Writing::Tokens(_)) {
        facts.push((sd::SUPPORTED_LANGUAGE, sd::UPDATE_LANGUAGE));
        facts.extend(Format::ALL.map(Format::iri).map(format(sd::INPUT_FORMAT)));
    }
    facts.extend(
        ResultsFormat::ALL
            .map(ResultsFormat::iri)
            .into_iter()
            .chain(Format::ALL.map(Format::iri))
            .map(format(sd::RESULT_FORMAT)),
    );
    facts.push((sd::FEATURE, sd::BASIC_FEDERATED_QUERY));
    facts.extend(
        (is_data && config.workers.default_graph() == DefaultGraph::Union)
            .then_some((sd::FEATURE, sd::UNION_DEFAULT_GRAPH)),
    );
    let quads = || {
        facts
            .iter()
            .map(|&(property, value)| QuadRef::new(&endpoint, property, value, GraphNameRef::DefaultGraph))
    };
    let formats = negotiate(&Format::ALL, asked.params.get("format"), &asked.request.headers)?;
    first_that_fits(&formats, |format| {
        Ok(to_bytes(quads(), format, &Prefixes::choose(quads(), None, |_| None)))
    })
}
