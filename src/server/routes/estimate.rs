//! `/-/estimate`: how long a query is likely to take.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Request, State};
use serde_json::{Value, json};

use super::query_request::QueryRequest;
use crate::query::QueryScope;
use crate::server::app::App;
use crate::server::problem::Problem;

pub async fn estimate(State(app): State<Arc<App>>, request: Request) -> Result<Json<Value>, Problem> {
    let request = QueryRequest::read(&app, request, QueryScope::Data).await?;
    let text = request.query_text()?;
    let Some(estimator) = &app.config.estimator else {
        return Err(Problem::not_found(
            "this server has no model; make one with `lexplain estimate train`, and start it with --model",
        ));
    };
    let estimate = estimator.predict(&app.config.workers, text).await?;
    Ok(Json(json!({"ms": estimate.as_micros() as f64 / 1000.0})))
}
