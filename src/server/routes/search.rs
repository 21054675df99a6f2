//! `/-/search`: finds resources by name.

use std::sync::Arc;

use axum::extract::State;
use axum::response::Response;
use http::request::Parts;

use crate::server::app::App;
use crate::server::negotiate::{HTML, JSON, preferred};
use crate::server::params::Params;
use crate::server::problem::Problem;
use crate::server::respond::representation;
use crate::server::views::SearchView;

pub async fn search(State(app): State<Arc<App>>, head: Parts) -> Result<Response, Problem> {
    let params = Params::of(&head);
    let format = preferred(&[JSON, HTML], params.get("format"), &head.headers)?;
    app.blocking(move |config| {
        let snapshot = config.store.snapshot_at(config.authorized_at(&params, &head)?)?;
        let query = params.get("q").unwrap_or_default();
        let view = SearchView::new(&snapshot, &config.base, query, &params.languages(&head))?;
        let body = match format {
            HTML => view.render(config)?,
            _ => serde_json::to_vec_pretty(&view).map_err(Problem::internal)?,
        };
        Ok(representation(format.media_type, body))
    })
    .await
}
