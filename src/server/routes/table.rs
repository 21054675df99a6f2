//! The list of routes. The router, the rate limit and the metrics all read it.

use std::sync::Arc;

use axum::Router;
use axum::response::Redirect;
use axum::routing::{MethodFilter, MethodRouter, get, on, post};
use http::{Method, StatusCode};

use super::{
    bundles, cite, dereference, estimate, explain, graph_reads, graph_writes, history, memento, monitoring,
    search, site, sources, sparql, why,
};
use crate::server::app::App;
use crate::server::problem::Problem;

type RouteHandlers = fn() -> MethodRouter<Arc<App>>;

pub struct Route {
    /// Relative to the base, and written as in `data/openapi.json`.
    pub path: &'static str,
    /// Whether it counts towards a client's rate limit.
    pub is_costly: bool,
    handlers: RouteHandlers,
}

const WRITES: MethodFilter = MethodFilter::PUT.or(MethodFilter::POST).or(MethodFilter::DELETE);

/// The first match wins, so a path with a parameter comes after the fixed paths that it also matches.
static ROUTES: [Route; 22] = [
    Route::cheap("/", || get(site::home)),
    Route::costly("/explain", || get(explain::explain)),
    Route::costly("/sparql", || get(sparql::data).post(sparql::data)),
    Route::cheap("/.well-known/void", || get(site::void)),
    Route::cheap("/-/describe", || get(dereference::describe)),
    Route::cheap("/-/bundles", || post(bundles::publish)),
    Route::cheap("/-/graphs", || get(graph_reads::read).merge(on(WRITES, graph_writes::indirect))),
    Route::costly("/-/sources", || get(sources::sources)),
    Route::costly("/-/why", || get(why::why).post(why::why)),
    Route::costly("/-/estimate", || get(estimate::estimate).post(estimate::estimate)),
    Route::cheap("/-/history", || get(history::list)),
    Route::costly("/-/history/sparql", || get(sparql::history).post(sparql::history)),
    Route::cheap("/-/history/{revision}", || get(history::change)),
    Route::cheap("/-/timemap", || get(memento::timemap)),
    Route::costly("/-/cite", || get(cite::cite)),
    Route::costly("/-/search", || get(search::search)),
    Route::cheap("/-/ontology/{name}", || get(site::ontology)),
    Route::cheap("/-/assets/{name}", || get(site::asset)),
    Route::cheap("/-/health", || get(monitoring::health)),
    Route::cheap("/-/metrics", || get(monitoring::metrics)),
    Route::cheap("/-/openapi.json", || get(site::openapi)),
    Route::cheap("/{path}", || get(dereference::dereference).merge(on(WRITES, graph_writes::direct))),
];

impl Route {
    /// The route that a request's path leads to. `root` is the base's path.
    pub fn find(root: &str, path: &str) -> Option<&'static Self> {
        let relative_path = path.strip_prefix(root)?;
        ROUTES.iter().find(|route| route.matches(relative_path))
    }

    fn matches(&self, relative_path: &str) -> bool {
        let pattern = &self.path[1..];
        if !pattern.ends_with('}') {
            return relative_path == pattern;
        }
        pattern.split_once('{').is_some_and(|(fixed_part, _)| relative_path.starts_with(fixed_part))
    }

    const fn cheap(path: &'static str, handlers: RouteHandlers) -> Self {
        Self { path, is_costly: false, handlers }
    }

    const fn costly(path: &'static str, handlers: RouteHandlers) -> Self {
        Self { path, is_costly: true, handlers }
    }
}

/// `root` is the base's path.
pub fn router(root: &str) -> Router<Arc<App>> {
    // With these checks, axum would mistake a `:` or `*` in the base for its version 0.7 syntax, and panic.
    let mut router = Router::new().without_v07_checks();
    for route in &ROUTES {
        // `{*path}` also matches slashes.
        let pattern = route.path[1..].replace("{path}", "{*path}");
        router = router.route(&format!("{root}{pattern}"), (route.handlers)());
    }
    if root != "/" {
        let home = Redirect::temporary(root);
        let to_home = get(move || async { home });
        // Monitoring should not need to know the base.
        router = router
            .route("/", to_home.clone())
            .route(root.trim_end_matches('/'), to_home)
            .route("/-/health", get(monitoring::health))
            .route("/-/metrics", get(monitoring::metrics));
    }
    let outside_base = format!("everything on this server is under {root}");
    router
        .fallback(move || async move { Problem::not_found(outside_base) })
        .method_not_allowed_fallback(method_not_allowed)
}

async fn method_not_allowed(method: Method) -> Problem {
    let detail = format!(
        "{method} is not allowed here, and the Allow header says what is; writes go to a graph's own IRI, -/graphs, -/bundles or sparql"
    );
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, detail)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// An integration test compares the methods of each path with those of a running server.
    #[test]
    fn the_openapi_description_has_exactly_the_paths_of_the_router() {
        let description: serde_json::Value = serde_json::from_str(site::OPENAPI).unwrap();
        let described: BTreeSet<_> =
            description["paths"].as_object().unwrap().keys().map(String::as_str).collect();
        assert_eq!(described, ROUTES.iter().map(|route| route.path).collect());
    }

    #[test]
    fn no_route_hides_another() {
        for route in &ROUTES {
            let path = format!("/ld{}", route.path.replace(['{', '}'], ""));
            assert_eq!(Route::find("/ld/", &path).unwrap().path, route.path);
        }
    }
}
