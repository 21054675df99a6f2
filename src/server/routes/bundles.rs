//! `POST /-/bundles`: a reasoner publishes data together with the bundles that explain it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use futures_util::StreamExt;
use http::StatusCode;
use http::header::{CONTENT_TYPE, LOCATION};
use http::request::Parts;
use oxigraph::model::NamedNode;
use rustc_hash::FxHashSet;
use serde_json::json;

use crate::fetch::FetchBudget;
use crate::interchange::Model;
use crate::proof::{Audit, CrawlLimits, Crawler, FaultKind};
use crate::publish::{self, Receipt, RemoteDataChecks, Submission};
use crate::rdf::{Base, Document, Format};
use crate::server::app::App;
use crate::server::body::{BodyReader, change_message, rdf_format};
use crate::server::config::Config;
use crate::server::params::Params;
use crate::server::problem::Problem;
use crate::server::views::{Links, absolute_url, local_href};
use crate::write::Publisher;

/// How long the receipt waits for the published steps to be checked.
const CHECK_TIMEOUT: Duration = Duration::from_secs(3);
const MAX_CONCURRENT_CONFIRMATIONS: usize = 16;

struct ParsedPublication {
    submission: Submission,
    /// For a proof imported from another reasoner, the data graphs that it set out to prove.
    goals: FxHashSet<NamedNode>,
    import_warnings: Vec<String>,
}

pub async fn publish(State(app): State<Arc<App>>, head: Parts, body: Body) -> Result<Response, Problem> {
    let publisher = app.config.write_access.authorize(&head.headers)?;
    let model = match Params::of(&head).get("from") {
        Some(name) => name.parse().map_err(Problem::bad_request)?,
        None => Model::default(),
    };
    let format = body_format(model, &head)?;
    let message = change_message(&head.headers);
    let body = BodyReader::for_write(&app).read(body).await?;

    let permit = app.capacity.writes.acquire().await?;
    let (parsed, remote_data) = app
        .blocking_with(permit.clone(), move |config| {
            let parsed = parse(config, body, model, format, publisher)?;
            let remote_data = remote_data(config, &parsed.submission)?;
            Ok((parsed, remote_data))
        })
        .await?;
    let confirmations = confirm_remote_data(&app.config, remote_data).await;
    let mut receipt = app
        .blocking_with(permit.clone(), move |config| {
            Ok(publish::publish(&config.store, parsed.submission, &confirmations, message)?)
        })
        .await?;
    let check_warnings = check_steps(&app.config, &receipt.data[..receipt.explained]).await;

    receipt.write.warnings.extend(parsed.import_warnings);
    receipt.write.warnings.extend(check_warnings);
    // The goals are listed first.
    receipt.data.sort_by_key(|data| !parsed.goals.contains(data));
    Ok(receipt_response(&receipt, &app.config.base))
}

fn body_format(model: Model, head: &Parts) -> Result<Format, Problem> {
    // Another reasoner's proof has a syntax of its own, so `parse` will not use this value.
    if model.is_proof() {
        return Ok(Format::TriG);
    }
    let format = rdf_format(head.headers.get(CONTENT_TYPE), "application/trig")?;
    if model != Model::Graphs {
        return Err(Problem::bad_request(format!(
            "from={} holds no bundles; `lexplain load --from` reads it, and `lexplain convert` makes graphs of it",
            model.name()
        )));
    }
    Ok(format)
}

fn parse(
    config: &Config,
    body: Bytes,
    model: Model,
    format: Format,
    publisher: Publisher,
) -> Result<ParsedPublication, Problem> {
    let document = Document::from_bytes("the document", body.clone());
    if let Some(import) = model.import(&document, &config.base, Submission::max_weight(config.max_body))? {
        return Ok(ParsedPublication {
            submission: Submission::of_import(import.quads, import.prefixes, &config.base, publisher),
            goals: import.conclusions.into_iter().collect(),
            import_warnings: import.notes,
        });
    }
    let contexts = config.fetcher.context_loader(FetchBudget::for_one_document);
    let submission = Submission::read(body, format, &config.base, publisher, contexts, config.max_body)?;
    Ok(ParsedPublication { submission, goals: FxHashSet::default(), import_warnings: Vec::new() })
}

/// The data graphs that the submission explains, but that only other hosts have.
fn remote_data(config: &Config, submission: &Submission) -> Result<Vec<NamedNode>, Problem> {
    let snapshot = config.store.snapshot()?;
    snapshot.prefetch(|| submission.data_on_other_hosts(&snapshot))?;
    Ok(submission.data_on_other_hosts(&snapshot)?)
}

/// A bundle may explain another host's data only if that host really has it.
async fn confirm_remote_data(config: &Config, data: Vec<NamedNode>) -> RemoteDataChecks {
    let crawler = &Crawler::new(config.max_crawl_limits).with_fetcher(config.fetcher.clone());
    let confirmations = data.into_iter().map(|iri| async move {
        let confirmation = crawler.confirm_data((&iri).into()).await.map_err(|cause| cause.to_string());
        (iri, confirmation)
    });
    futures_util::stream::iter(confirmations).buffer_unordered(MAX_CONCURRENT_CONFIRMATIONS).collect().await
}

/// The bundles are already stored, so whatever goes wrong here is returned as a warning.
async fn check_steps(config: &Config, data: &[NamedNode]) -> Vec<String> {
    let deadline = Instant::now() + CHECK_TIMEOUT.min(config.max_crawl_limits.time);
    let mut audit = Audit::default();
    let mut unchecked = 0;
    for batch in data.chunks(Audit::BATCH) {
        if !check_batch(config, batch, deadline, &mut audit).await {
            unchecked += batch.len();
        }
    }
    let mut warnings: Vec<String> = audit
        .faults
        .into_iter()
        .filter(|fault| fault.kind == FaultKind::FailedStep)
        .map(|fault| format!("<{}>: {}", fault.data, fault.detail))
        .collect();
    if unchecked > 0 {
        warnings.push(format!(
            "{unchecked} of the conclusions were not checked in time; `lexplain check` checks them all"
        ));
    }
    warnings
}

/// Returns whether the batch could be checked.
async fn check_batch(config: &Config, batch: &[NamedNode], deadline: Instant, audit: &mut Audit) -> bool {
    let time = deadline.saturating_duration_since(Instant::now());
    if time.is_zero() {
        return false;
    }
    let Ok(snapshot) = config.store.snapshot() else { return false };
    let crawler = config.crawler(snapshot, Audit::limits(CrawlLimits { time, ..config.max_crawl_limits }));
    let conclusions: Vec<_> = batch.iter().cloned().map(Into::into).collect();
    audit.add(&crawler, &conclusions).await.is_ok()
}

fn receipt_response(receipt: &Receipt, base: &Base) -> Response {
    let json = json!({
        "revision": receipt.write.outcome.revision,
        "bundles": receipt.bundles.iter().map(NamedNode::as_str).collect::<Vec<_>>(),
        "data": receipt.data.iter().map(NamedNode::as_str).collect::<Vec<_>>(),
        "conclusions": receipt.write.conclusions,
        "contradictions": receipt.write.contradictions,
        "warnings": receipt.write.warnings,
    });
    let status = if receipt.write.outcome.is_unchanged() { StatusCode::OK } else { StatusCode::CREATED };
    let location = receipt.bundles.first().map(|bundle| {
        let href = local_href(Links::present(base), bundle.as_str());
        [(LOCATION, absolute_url(base, &href))]
    });
    (status, location, Json(json)).into_response()
}
