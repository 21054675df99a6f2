//! `/-/health` and `/-/metrics`. They have their own permits, so a busy server still answers them.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use http::HeaderMap;
use http::header::{ACCEPT, CACHE_CONTROL, CONTENT_TYPE};
use serde_json::{Value, json};

use crate::server::app::App;
use crate::server::cache::ResponseCache;
use crate::server::metrics::{Gauge, to_prometheus_text};
use crate::server::problem::Problem;

pub async fn health(State(app): State<Arc<App>>) -> Result<Json<Value>, Problem> {
    let _permit = app.capacity.monitoring.acquire_with_timeout().await?;
    let revision = app.config.store.snapshot()?.number()?;
    Ok(Json(json!({ "status": "ok", "revision": revision })))
}

pub async fn metrics(State(app): State<Arc<App>>, headers: HeaderMap) -> Result<Response, Problem> {
    let _permit = app.capacity.monitoring.acquire_with_timeout().await?;
    let accept = headers.get(ACCEPT).and_then(|accept| accept.to_str().ok()).unwrap_or_default();
    let text = app.metrics.to_open_metrics(&gauges(&app))?;
    let (media_type, text) = if accept.contains("application/openmetrics-text") {
        ("application/openmetrics-text; version=1.0.0; charset=utf-8", text)
    } else {
        ("text/plain; version=0.0.4; charset=utf-8", to_prometheus_text(&text))
    };
    Ok(([(CONTENT_TYPE, media_type), (CACHE_CONTROL, "no-store")], text).into_response())
}

fn gauges(app: &App) -> Vec<Gauge> {
    let App { config, capacity, cache, .. } = app;
    let snapshot = config.store.snapshot().ok();
    let revision = snapshot.as_ref().and_then(|snapshot| snapshot.number().ok());
    let quads = match snapshot {
        // An external store would have to count its quads at every scrape.
        Some(snapshot) if !config.store.is_external() => snapshot.quad_count().ok(),
        _ => None,
    };
    let count = |name, help, count: usize| Gauge { name, help, value: Some(count as u64) };
    let optional = |name, help, value| Gauge { name, help, value };
    vec![
        count("connections", "Connections open", capacity.connections.in_use()),
        count("running_requests", "Descriptions and pages being written", capacity.requests.in_use()),
        count("running_explanations", "Proofs being read", capacity.explanations.in_use()),
        count("running_queries", "Queries under way", config.workers.running()),
        count(
            "unsent_bytes",
            "Large responses that clients have yet to take",
            capacity.response_bodies.used(),
        ),
        optional(
            "cache_bytes",
            "Memory of the response cache",
            cache.as_ref().map(ResponseCache::used_bytes),
        ),
        count("store_up", "Whether the store can be read", revision.is_some().into()),
        optional("store_revision", "The latest revision", revision),
        optional("store_quads", "Statements in the present", quads),
    ]
}
