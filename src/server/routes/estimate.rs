//! How long a query is likely to take.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Request, State};
use serde_json::{Value, json};

use super::asked::Asked;
use crate::query::Scope;
use crate::server::{App, Problem};

pub async fn estimate(State(app): State<Arc<App>>, request: Request) -> Result<Json<Value>, Problem> {
    let asked = Asked::read(&app, request, Scope::Data).await?;
    let estimate = app.config.estimate(asked.text()?).await?.ok_or_else(|| {
        Problem::not_found(
            "this server has no model; make one with `lexplain estimate train`, and start it with --model",
        )
    })?;
    Ok(Json(json!({"ms": estimate.as_micros() as f64 / 1000.0})))
}
