//! `/-/sources`: the graphs that hold a triple, and the sources that it comes from.

use std::sync::Arc;

use axum::extract::State;
use axum::response::Response;
use http::request::Parts;
use oxigraph::model::Triple;

use crate::proof::TripleSources;
use crate::rdf::parse_triple;
use crate::server::app::App;
use crate::server::negotiate::{HTML, JSON, preferred};
use crate::server::params::Params;
use crate::server::problem::Problem;
use crate::server::respond::representation;
use crate::server::views::{Links, Location, SourcesPage};

pub async fn sources(State(app): State<Arc<App>>, head: Parts) -> Result<Response, Problem> {
    let config = &app.config;
    let params = Params::of(&head);
    let at = config.authorized_at(&params, &head)?;
    let format = preferred(&[JSON, HTML], params.get("format"), &head.headers)?;
    let triple = triple(&params)?;
    let limits = config.crawl_limits(params.positive("depth")?, params.positive("nodes")?);

    let _permit = app.capacity.explanations.try_acquire()?;
    let found = {
        let crawler = config.crawler(config.store.snapshot_at(at)?, limits);
        TripleSources::find(&crawler, &triple, &config.base).await?
    };
    if found.holders.is_empty() && found.sources.sets.is_empty() && !found.sources.is_incomplete {
        return Err(Problem::not_found(format!("nothing here holds or reifies {triple}")));
    }

    app.blocking(move |config| {
        let snapshot = config.store.snapshot_at(at)?;
        let page = SourcesPage { triple: &triple, found: &found, here: Location::of(&head, &params) };
        let body = match format {
            HTML => page.render(&snapshot, config, &params.languages(&head))?,
            _ => format!("{:#}\n", page.to_json(Links::new(&config.base, &snapshot))).into_bytes(),
        };
        Ok(representation(format.media_type, body))
    })
    .await
}

fn triple(params: &Params) -> Result<Triple, Problem> {
    let [Some(subject), Some(predicate), Some(object)] = ["s", "p", "o"].map(|name| params.get(name)) else {
        return Err(Problem::bad_request("name a triple with all of ?s=&p=&o="));
    };
    parse_triple(subject, predicate, object).map_err(Problem::bad_request)
}
