//! The SPARQL endpoints: `/sparql` for the data, and `/-/history/sparql` for its changes.
//! A browser gets the console.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Request, State};
use axum::response::{IntoResponse, Response};
use http::header::IF_MATCH;
use http::{HeaderMap, StatusCode};

use super::query_request::QueryRequest;
use super::result_stream::stream_result;
use super::service_description::service_description;
use super::sparql_protocol::{self, SparqlOperation};
use crate::query::{QueryScope, QueryTask, ResultForm, UpdateJob};
use crate::server::app::App;
use crate::server::body::change_message;
use crate::server::config::Config;
use crate::server::negotiate::HTML;
use crate::server::precondition;
use crate::server::problem::Problem;
use crate::server::respond::representation;
use crate::server::views::{ConsoleOutcome, ConsolePage};
use crate::store::When;

const MAX_CONSOLE_ROWS: usize = 1000;

pub async fn data(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    endpoint(&app, request, QueryScope::Data).await
}

pub async fn history(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    app.config.authorize_history(request.headers())?;
    endpoint(&app, request, QueryScope::History).await
}

async fn endpoint(app: &Arc<App>, request: Request, scope: QueryScope) -> Result<Response, Problem> {
    let request = QueryRequest::read(app, request, scope).await?;
    match SparqlOperation::of(&request.params)? {
        SparqlOperation::Update(text) => update(&app.config, &request, text).await,
        _ if request.wants_page() => console(app, request).await,
        SparqlOperation::Query(_) => query(&app.config, &request).await,
        SparqlOperation::None => service_description(&app.config, &request),
    }
}

async fn query(config: &Config, request: &QueryRequest) -> Result<Response, Problem> {
    let query = request.to_query(config, QueryTask::Result(request.output()?)).await?;
    Ok(stream_result(config.workers.query(query).await?))
}

async fn update(config: &Config, request: &QueryRequest, text: &str) -> Result<Response, Problem> {
    if request.is_about_past() {
        return Err(Problem::bad_request(
            "the past cannot be updated; `lexplain revert` and `restore` undo changes",
        ));
    }
    if request.has_remote_endpoint() {
        return Err(Problem::bad_request("an update changes only this server; leave out endpoint="));
    }
    request.params.refuse_view()?;
    let headers = &request.head.headers;
    let update = UpdateJob {
        publisher: config.write_access.authorize(headers)?,
        required_revision: required_revision(config, headers)?,
        graphs: sparql_protocol::dataset(&request.params, "using-graph-uri", "using-named-graph-uri")?,
        text: text.to_owned(),
        message: change_message(headers),
    };
    let applied = config.workers.update(update).await?;
    Ok(Json(applied).into_response())
}

/// With `If-Match`, the revision that the store must still have when the update is applied.
fn required_revision(config: &Config, headers: &HeaderMap) -> Result<Option<u64>, Problem> {
    if !headers.contains_key(IF_MATCH) {
        return Ok(None);
    }
    let revision = config.store.snapshot()?.number()?;
    if precondition::check(headers, Some(revision)).is_err() {
        let detail = "an update's If-Match takes the current ETag of the whole dataset, from HEAD -/graphs";
        return Err(Problem::new(StatusCode::PRECONDITION_FAILED, detail));
    }
    Ok(Some(revision))
}

/// A query that fails is shown on the page, with its problem's status.
async fn console(app: &Arc<App>, request: QueryRequest) -> Result<Response, Problem> {
    let mut outcome = ConsoleOutcome::default();
    if let SparqlOperation::Query(text) = SparqlOperation::of(&request.params)? {
        outcome.problem = run_for_console(&app.config, &request, text, &mut outcome).await.err();
    }
    app.blocking(move |config| {
        let snapshot = config.store.snapshot_at(request.at.map(When::Revision))?;
        let page = ConsolePage { scope: request.scope, here: request.location(), outcome: &outcome };
        let body = page.render(&snapshot, config, &request.params.languages(&request.head))?;
        let mut response = representation(HTML.media_type, body);
        if let Some(problem) = &outcome.problem {
            *response.status_mut() = problem.status();
        }
        Ok(response)
    })
    .await
}

/// Fills in `outcome` step by step, so that the estimate is shown even if the query then fails.
async fn run_for_console(
    config: &Config,
    request: &QueryRequest,
    text: &str,
    outcome: &mut ConsoleOutcome,
) -> Result<(), Problem> {
    let query =
        request.to_query(config, QueryTask::Result(ResultForm::Table { rows: MAX_CONSOLE_ROWS })).await?;
    if let Some(estimator) = &config.estimator
        && query.reads_only_latest_store()
    {
        outcome.estimate = Some(estimator.predict(&config.workers, text).await?);
    }
    let wants_estimate_only = request.params.has("estimate");
    if !wants_estimate_only {
        outcome.table = Some(config.workers.query_json(query, usize::MAX).await?);
    }
    Ok(())
}
