//! Where a triple comes from.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::response::Response;

use crate::rdf::parse_triple;
use crate::server::negotiate::{HTML, JSON, negotiate};
use crate::server::params::Params;
use crate::server::respond::representation;
use crate::server::views::{Links, Location, SourcesPage};
use crate::server::{App, Problem};

pub async fn sources(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let ((request, _), config) = (request.into_parts(), &app.config);
    let params = Params::of(&request);
    let (at, form) =
        (config.at(&params, &request)?, negotiate(&[JSON, HTML], params.get("format"), &request.headers)?[0]);
    let [Some(s), Some(p), Some(o)] = ["s", "p", "o"].map(|name| params.get(name)) else {
        return Err(Problem::bad_request("name a triple with all of ?s=&p=&o="));
    };
    let triple = parse_triple(s, p, o).map_err(Problem::bad_request)?;
    let (limits, _turn) = (
        config.limits(params.positive("depth")?, params.positive("nodes")?),
        app.capacity.explanations.now()?,
    );
    let whence = config.crawler(config.store.snapshot_at(at)?, limits).whence(&triple, &config.base).await?;
    if whence.holders.is_empty() && whence.sources.sets.is_empty() {
        return Err(Problem::not_found(format!("nothing here holds or reifies {triple}")));
    }
    app.blocking(move |config| {
        let snapshot = config.store.snapshot_at(at)?;
        let page = SourcesPage {
            triple: &triple,
            whence: &whence,
            here: Location { path: request.uri.path(), params: &params },
        };
        let body = match form {
            HTML => page.render(&snapshot, config, &params.languages(&request))?,
            _ => format!("{:#}\n", page.to_json(Links::new(&config.base, &snapshot))).into_bytes(),
        };
        Ok(representation(form.1, body))
    })
    .await
}
