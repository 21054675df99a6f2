//! The steps that every request passes through, from the outside in:
//!
//! 1. CORS.
//! 2. [`Pipeline::handle`]: error pages for browsers, `If-None-Match`, metrics and the log.
//! 3. [`Pipeline::limit_rate`].
//! 4. [`Pipeline::cached_or_routed`]: the response cache.
//! 5. [`Pipeline::route`]: compression, the memory budget for responses, and the router.

use std::convert::Infallible;
use std::net::IpAddr;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use futures_util::future::BoxFuture;
use futures_util::{FutureExt, TryStreamExt};
use http::header::{
    ACCEPT, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_LOCATION, CONTENT_TYPE, ETAG, IF_NONE_MATCH, LINK,
    LOCATION, RETRY_AFTER, X_CONTENT_TYPE_OPTIONS,
};
use http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode};
use hyper::body::Incoming;
use tower::{Layer, Service, ServiceExt, service_fn};
use tower_http::CompressionLevel;
use tower_http::compression::CompressionLayer;
use tower_http::compression::predicate::SizeAbove;
use tower_http::cors::{AllowHeaders, Any, CorsLayer};

use super::app::App;
use super::body_budget::MAX_SMALL_BODY;
use super::cache::RequestKey;
use super::clients::client_address;
use super::negotiate::prefers_html;
use super::problem::Problem;
use super::respond::representation;
use super::routes::{Route, router};
use super::views::problem_page;
use crate::rdf::to_uri;

/// Smaller bodies fit in one packet even without compression.
const MIN_COMPRESSED_BYTES: u64 = 1024;

pub struct Pipeline {
    app: Arc<App>,
    router: Router,
    /// The base's path, percent-encoded as in a request.
    root: String,
}

impl Pipeline {
    pub fn new(app: &Arc<App>) -> Arc<Self> {
        let root = to_uri(app.config.base.path()).into_owned();
        Arc::new(Self { router: router(&root).with_state(app.clone()), app: app.clone(), root })
    }

    /// The service for one connection.
    pub fn service_for(
        self: &Arc<Self>,
        peer: IpAddr,
    ) -> impl Service<Request<Incoming>, Response = Response, Error = Infallible, Future: Send> + Clone + use<>
    {
        let pipeline = self.clone();
        cors().layer(service_fn(move |request: Request<Incoming>| -> BoxFuture<'static, _> {
            let pipeline = pipeline.clone();
            Box::pin(async move { Ok(pipeline.handle(peer, request.map(Body::new)).await) })
        }))
    }

    async fn handle(&self, peer: IpAddr, mut request: Request) -> Response {
        let config = &self.app.config;
        let start = Instant::now();
        let method = request.method().clone();
        let uri = request.uri().clone();
        let accept = request.headers().get(ACCEPT).cloned();
        let if_none_match = request.headers().get(IF_NONE_MATCH).cloned();
        let client = client_address(peer, request.headers(), &config.traffic.trusted_proxies);
        let route = Route::find(&self.root, uri.path());
        let is_costly = route.is_some_and(|route| route.is_costly);
        // HEAD must get the headers of a GET, compression included. hyper leaves the body out.
        if method == Method::HEAD {
            *request.method_mut() = Method::GET;
        }

        let mut response = match self.limit_rate(client, is_costly, request.headers_mut()) {
            Ok(()) => self.cached_or_routed(is_costly, request).await.into_response(),
            Err(refusal) => refusal.into_response(),
        };
        if let Some(problem) = response.extensions().get::<Arc<Problem>>()
            && let Some(accept) = accept
            && prefers_html(&HeaderMap::from_iter([(ACCEPT, accept)]))
            && let Some(page) = problem_page(problem, config)
        {
            response = with_page_as_body(response, page);
        }
        if response.status() == StatusCode::OK {
            add_encoding_to_etag(response.headers_mut());
            if let Some(if_none_match) = &if_none_match {
                apply_if_none_match(&mut response, if_none_match);
            }
        }
        response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));

        let time = start.elapsed();
        self.app.metrics.count_request(route.map(|route| route.path), &method, response.status(), time);
        // The query string is not logged, because a careless client might put its token there.
        let path = uri.path();
        let status = response.status().as_u16();
        let ms = time.as_micros() as f64 / 1000.0;
        tracing::info!(%method, path, status, ms, %client, "{method} {path} {status} {time:.1?}");
        response
    }

    /// Costly routes count towards the limit, and so do lookups with `Prefer: proof`.
    fn limit_rate(&self, client: IpAddr, is_costly: bool, headers: &mut HeaderMap) -> Result<(), Problem> {
        if let Some(limit) = &self.app.rate_limit
            && (is_costly || headers.contains_key("prefer"))
            && !self.app.config.write_access.has_valid_token(headers)
            && let Err(refusal) = limit.check(client)
        {
            if is_costly {
                return Err(refusal);
            }
            // The lookup is still answered, without the proof.
            headers.remove("prefer");
        }
        Ok(())
    }

    async fn cached_or_routed(&self, is_costly: bool, request: Request) -> Result<Response, Problem> {
        if let Some(cache) = &self.app.cache
            && let Some(key) = RequestKey::of(&request)
        {
            if let Some(response) = cache.get(&key) {
                self.app.metrics.count_cache_hit();
                return Ok(response);
            }
            let response = self.route(is_costly, request).boxed().await;
            return cache.store_if_cacheable(key, response).await;
        }
        Ok(self.route(is_costly, request).boxed().await)
    }

    async fn route(&self, is_costly: bool, request: Request) -> Response {
        // Queries may be sent by POST.
        let is_read = is_costly || request.method().is_safe();
        let handler = service_fn(|request: Request| async move {
            let response = match AssertUnwindSafe(self.router.clone().oneshot(request)).catch_unwind().await {
                Ok(Ok(response)) if is_read => self.within_budget(response),
                // The write has happened, so its receipt is sent even when memory is short.
                Ok(Ok(response)) => Ok(response),
                Err(_) => Err(Problem::internal("a request handler panicked")),
            };
            Ok::<_, Infallible>(response.into_response())
        });
        let compression = CompressionLayer::new()
            .quality(CompressionLevel::Precise(3))
            .compress_when(SizeAbove::new(MIN_COMPRESSED_BYTES));
        let Ok(response) = compression.layer(handler).oneshot(request).await;
        response.map(Body::new)
    }

    /// Counts a large response until the client has read it, or refuses it if the budget is used up.
    fn within_budget(&self, response: Response) -> Result<Response, Problem> {
        if response.body().size_hint().exact().is_some_and(|size| size <= MAX_SMALL_BODY as u64) {
            return Ok(response);
        }
        let budget = self.app.capacity.response_bodies.clone();
        budget.reservation().check()?;
        let count = move |chunk| budget.reservation().attach_to(chunk);
        Ok(response.map(|body| Body::from_stream(body.into_data_stream().map_ok(count))))
    }
}

fn cors() -> CorsLayer {
    let memento_datetime = HeaderName::from_static("memento-datetime");
    CorsLayer::new()
        .allow_origin(Any)
        .allow_methods(Any)
        // In CORS, `*` does not include `Authorization`.
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers([ETAG, LINK, LOCATION, CONTENT_LOCATION, RETRY_AFTER, memento_datetime])
        .max_age(Duration::from_secs(3600))
        .vary([])
}

/// Keeps the status, and headers such as `Retry-After`.
fn with_page_as_body(response: Response, page: Vec<u8>) -> Response {
    let (mut head, _) = response.into_parts();
    let (page_head, body) = representation("text/html", page).into_parts();
    head.headers.extend(page_head.headers);
    for stale in [ETAG, CONTENT_LENGTH, CONTENT_ENCODING] {
        head.headers.remove(stale);
    }
    Response::from_parts(head, body)
}

/// A compressed body is another representation, so it needs its own strong ETag: `"abc-gzip"`.
fn add_encoding_to_etag(headers: &mut HeaderMap) {
    let Some(etag) = headers.get(ETAG) else { return };
    let Some(encoding) = headers.get(CONTENT_ENCODING) else { return };
    let before_quote = &etag.as_bytes()[..etag.len() - 1];
    if let Ok(etag) = HeaderValue::try_from([before_quote, b"-", encoding.as_bytes(), b"\""].concat()) {
        headers.insert(ETAG, etag);
    }
}

/// Turns the response into a 304 if the client has it already. Bodies are compressed only as they
/// are sent, so no work is lost.
fn apply_if_none_match(response: &mut Response, if_none_match: &HeaderValue) {
    let Some(etag) = response.headers().get(ETAG) else { return };
    let Ok(list) = if_none_match.to_str() else { return };
    let mut client_etags = list.split(',').map(|item| item.trim().trim_start_matches("W/"));
    if client_etags.any(|client_etag| client_etag == "*" || client_etag == etag) {
        for header in [CONTENT_TYPE, CONTENT_LENGTH, CONTENT_ENCODING] {
            response.headers_mut().remove(header);
        }
        *response.status_mut() = StatusCode::NOT_MODIFIED;
        *response.body_mut() = Body::empty();
    }
}
