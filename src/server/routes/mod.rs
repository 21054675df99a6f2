//! Which path leads where.

mod address;
mod asked;
mod bundles;
mod cite;
mod dereference;
mod estimate;
mod explain;
mod graph_writes;
mod graphs;
mod history;
mod memento;
mod operations;
mod protocol;
mod search;
mod site;
mod sources;
mod sparql;
mod why;

use std::sync::Arc;

use axum::Router;
use axum::response::Redirect;
use axum::routing::{MethodFilter, MethodRouter, get, on, post};
use http::{Method, StatusCode};

use super::{App, Problem};

type Handlers = fn() -> MethodRouter<Arc<App>>;

pub struct Route {
    /// Under the base, as `data/openapi.json` has it.
    pub path: &'static str,
    /// Whether it counts towards a client's rate limit.
    pub is_costly: bool,
    handlers: Handlers,
}

const WRITES: MethodFilter = MethodFilter::PUT.or(MethodFilter::POST).or(MethodFilter::DELETE);

/// A path with a parameter comes after those that it would match.
static ROUTES: [Route; 22] = [
    Route::plain("/", || get(site::home)),
    Route::costly("/explain", || get(explain::explain)),
    Route::costly("/sparql", || get(sparql::data).post(sparql::data)),
    Route::plain("/.well-known/void", || get(site::void)),
    Route::plain("/-/describe", || get(dereference::describe)),
    Route::plain("/-/bundles", || post(bundles::publish)),
    Route::plain("/-/graphs", || get(graphs::read).merge(on(WRITES, graph_writes::indirect))),
    Route::costly("/-/sources", || get(sources::sources)),
    Route::costly("/-/why", || get(why::why).post(why::why)),
    Route::costly("/-/estimate", || get(estimate::estimate).post(estimate::estimate)),
    Route::plain("/-/history", || get(history::list)),
    Route::costly("/-/history/sparql", || get(sparql::history).post(sparql::history)),
    Route::plain("/-/history/{revision}", || get(history::change)),
    Route::plain("/-/timemap", || get(memento::timemap)),
    Route::costly("/-/cite", || get(cite::cite)),
    Route::costly("/-/search", || get(search::search)),
    Route::plain("/-/ontology/{name}", || get(site::ontology)),
    Route::plain("/-/assets/{name}", || get(site::asset)),
    Route::plain("/-/health", || get(operations::health)),
    Route::plain("/-/metrics", || get(operations::metrics)),
    Route::plain("/-/openapi.json", || get(operations::openapi)),
    Route::plain("/{path}", || get(dereference::dereference).merge(on(WRITES, graph_writes::direct))),
];

impl Route {
    pub fn of(root: &str, path: &str) -> Option<&'static Self> {
        let path = path.strip_prefix(root)?;
        ROUTES.iter().find(|route| match &route.path[1..] {
            pattern if pattern.ends_with('}') => {
                pattern.split('{').next().is_some_and(|start| path.starts_with(start))
            }
            exact => path == exact,
        })
    }

    const fn plain(path: &'static str, handlers: Handlers) -> Self {
        Self { path, is_costly: false, handlers }
    }

    const fn costly(path: &'static str, handlers: Handlers) -> Self {
        Self { path, is_costly: true, handlers }
    }
}

/// `root` is the base's path.
pub fn router(root: &str) -> Router<Arc<App>> {
    // The checks would take a colon or a star in the base for an older syntax of routes.
    let mut router = Router::new().without_v07_checks();
    for route in &ROUTES {
        router = router
            .route(&format!("{root}{}", route.path[1..].replace("{path}", "{*path}")), (route.handlers)());
    }
    if root != "/" {
        let home = Redirect::temporary(root);
        let to_home = get(move || async { home });
        // Monitoring should not need to know the base.
        router = router
            .route("/", to_home.clone())
            .route(root.trim_end_matches('/'), to_home)
            .route("/-/health", get(operations::health))
            .route("/-/metrics", get(operations::metrics));
    }
    let outside = format!("everything on this server is under {root}");
    router.fallback(move || async move { Problem::not_found(outside) }).method_not_allowed_fallback(|method: Method| async move {
        Problem::new(
            StatusCode::METHOD_NOT_ALLOWED,
            format!("{method} is not allowed here, and the Allow header says what is; writes go to a graph's own IRI, -/graphs, -/bundles or sparql"),
        )
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// An integration test holds the methods of each path to the running server.
    #[test]
    fn the_openapi_description_has_exactly_the_paths_of_the_router() {
        let description: serde_json::Value = serde_json::from_str(operations::OPENAPI).unwrap();
        let described: BTreeSet<_> =
            description["paths"].as_object().unwrap().keys().map(String::as_str).collect();
        assert_eq!(described, ROUTES.iter().map(|route| route.path).collect());
    }

    #[test]
    fn no_route_hides_another() {
        for route in &ROUTES {
            let path = format!("/ld{}", route.path.replace(['{', '}'], ""));
            assert_eq!(Route::of("/ld/", &path).unwrap().path, route.path);
        }
    }
}
