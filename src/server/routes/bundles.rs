//! Publishing over HTTP.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Json;
use axum::extract::{Request, State};
use axum::response::{IntoResponse, Response};
use futures_util::StreamExt;
use http::StatusCode;
use http::header::{CONTENT_TYPE, LOCATION};
use oxigraph::model::NamedNode;
use rustc_hash::FxHashSet;
use serde_json::json;

use crate::bundle::{self, Elsewhere, Receipt, Submission};
use crate::fetch::Allowance;
use crate::interchange::{Import, Model};
use crate::proof::{Audit, Crawler, FaultKind, Limits};
use crate::rdf::{Base, Document, Format, to_uri};
use crate::server::params::Params;
use crate::server::{App, Config, Problem, body, views};

const CHECKING_TIME: Duration = Duration::from_secs(3);

pub async fn publish(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let (request, body) = request.into_parts();
    let publisher = app.config.writing.authorize(&request.headers)?;
    let model: Model = Params::of(&request)
        .get("from")
        .map(str::parse)
        .transpose()
        .map_err(Problem::bad_request)?
        .unwrap_or_default();
    // The proofs of other reasoners each have one syntax.
    let format = if model.is_proof() {
        Format::TriG
    } else {
        body::format(request.headers.get(CONTENT_TYPE), "application/trig")?
    };
    if !model.is_proof() && model != Model::Graphs {
        return Err(Problem::bad_request(format!(
            "from={} holds no bundles; `lexplain load --from` reads it, and `lexplain convert` makes graphs of it",
            model.name()
        )));
    }
    let message = body::message(&request.headers);
    let body = body::Intake::of_write(&app).read(body).await?;

    let turn = app.capacity.publications.eventually().await?;
    let contexts = app.config.fetcher.contexts(Allowance::for_one_document);
    let (submission, remote_data, conclusions, notes) = app
        .blocking_in(turn.clone(), move |Config { base, max_body, store, .. }| {
            let import = model.import(
                &Document::from_bytes("the document", body.clone()),
                base,
                Submission::max_weight(*max_body),
            )?;
            let (submission, conclusions, notes) = match import {
                Some(Import { quads, prefixes, conclusions, notes }) => {
                    (Submission::of_import(quads, prefixes, base, publisher), conclusions, notes)
                }
                None => (
                    Submission::read(body, format, base, publisher, contexts, *max_body)?,
                    Vec::new(),
                    Vec::new(),
                ),
            };
            let snapshot = store.snapshot()?;
            snapshot.rehearse(|| submission.data_elsewhere(&snapshot))?;
            let remote_data = submission.data_elsewhere(&snapshot)?;
            Ok((submission, remote_data, conclusions, notes))
        })
        .await?;
    let elsewhere = confirm(&app, remote_data).await;
    let mut receipt = app
        .blocking_in(turn.clone(), move |config| {
            Ok(bundle::publish(&config.store, submission, &elsewhere, message)?)
        })
        .await?;
    let failures = failed_steps(&app.config, &receipt.data[..receipt.explained]).await;
    receipt.warnings.extend(notes.into_iter().chain(failures));
    let conclusions: FxHashSet<NamedNode> = conclusions.into_iter().collect();
    receipt.data.sort_by_key(|data| !conclusions.contains(data));
    Ok(acknowledge(&receipt, &app.config.base))
}

/// The bundles are stored by now, so whatever goes wrong here is a warning and not an error.
async fn failed_steps(config: &Config, data: &[NamedNode]) -> Vec<String> {
    let (mut audit, deadline) = (Audit::default(), Instant::now() + CHECKING_TIME.min(config.ceilings.time));
    let mut unseen = 0;
    for batch in data.chunks(Audit::BATCH) {
        let time = deadline.saturating_duration_since(Instant::now());
        let conclusions: Vec<_> = batch.iter().cloned().map(Into::into).collect();
        let is_checked = match config
            .store
            .snapshot()
            .map(|snapshot| config.crawler(snapshot, Audit::limits(Limits { time, ..config.ceilings })))
        {
            Ok(crawler) if !time.is_zero() => audit.add(&crawler, &conclusions).await.is_ok(),
            _ => false,
        };
        unseen += if is_checked { 0 } else { batch.len() };
    }
    let failures = audit.faults.into_iter().filter(|fault| fault.kind == FaultKind::FailedStep);
    let skipped = (unseen > 0).then(|| {
        format!("{unseen} of the conclusions were not checked in time; `lexplain check` checks them all")
    });
    failures.map(|fault| format!("<{}>: {}", fault.data, fault.detail)).chain(skipped).collect()
}

/// A bundle may explain another host's data, if that host has it.
async fn confirm(app: &App, data: Vec<NamedNode>) -> Elsewhere {
    let crawler = &Crawler::new(app.config.ceilings).with_fetcher(app.config.fetcher.clone());
    let checks =
        data.into_iter().map(|iri| async move { (iri.clone(), crawler.confirm((&iri).into()).await) });
    futures_util::stream::iter(checks).buffer_unordered(16).collect().await
}

fn acknowledge(receipt: &Receipt, base: &Base) -> Response {
    let iris = |nodes: &[NamedNode]| nodes.iter().map(|node| node.as_str().to_owned()).collect::<Vec<_>>();
    let json = json!({
        "revision": receipt.outcome.revision,
        "bundles": iris(&receipt.bundles),
        "data": iris(&receipt.data),
        "warnings": receipt.warnings,
    });
    let status = if receipt.outcome.is_unchanged() { StatusCode::OK } else { StatusCode::CREATED };
    let location = receipt.bundles.first().map(|bundle| {
        format!("{}{}", base.origin(), views::local_href(views::Links { base, at: None }, bundle.as_str()))
    });
    (status, location.map(|location| [(LOCATION, to_uri(&location).into_owned())]), Json(json))
        .into_response()
}
