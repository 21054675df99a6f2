//! The routes for monitoring and tools. They have turns of their own, so a busy server still answers them.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use http::HeaderMap;
use http::header::{ACCEPT, CACHE_CONTROL, CONTENT_TYPE};
use serde_json::{Value, json};

use crate::rdf::to_uri;
use crate::server::metrics::in_older_format;
use crate::server::negotiate::JSON;
use crate::server::respond::representation;
use crate::server::{App, Problem};

pub const OPENAPI: &str = include_str!("../../../data/openapi.json");

pub async fn health(State(app): State<Arc<App>>) -> Result<Json<Value>, Problem> {
    let _turn = app.capacity.probes.soon().await?;
    let revision = app.config.store.snapshot()?.number()?;
    Ok(Json(json!({ "status": "ok", "revision": revision })))
}

pub async fn metrics(State(app): State<Arc<App>>, headers: HeaderMap) -> Result<Response, Problem> {
    let _turn = app.capacity.probes.soon().await?;
    let accept = headers.get(ACCEPT).and_then(|accept| accept.to_str().ok()).unwrap_or_default();
    let text = app.metrics_text()?;
    let (media_type, text) = if accept.contains("application/openmetrics-text") {
        ("application/openmetrics-text; version=1.0.0; charset=utf-8", text)
    } else {
        ("text/plain; version=0.0.4; charset=utf-8", in_older_format(text))
    };
    Ok(([(CONTENT_TYPE, media_type), (CACHE_CONTROL, "no-store")], text).into_response())
}

pub async fn openapi(State(app): State<Arc<App>>) -> Result<Response, Problem> {
    let mut description: Value = serde_json::from_str(OPENAPI).map_err(Problem::internal)?;
    description["info"]["version"] = json!(env!("CARGO_PKG_VERSION"));
    description["servers"] = json!([{ "url": to_uri(app.config.base.as_str().trim_end_matches('/')) }]);
    Ok(representation(JSON.1, format!("{description:#}\n").into_bytes()))
}
