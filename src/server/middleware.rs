//! What happens around every request.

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

use super::cache::Key;
use super::clients::client;
use super::negotiate::prefers_html;
use super::respond::representation;
use super::routes::{self, Route};
use super::traffic::SMALL_BODY;
use super::{App, Problem, views};
use crate::rdf::to_uri;

/// Smaller bodies fit in a packet anyway.
const SMALLEST_COMPRESSED: u64 = 1024;

/// The router, and all that stands before it.
pub struct Front {
    app: Arc<App>,
    router: Router,
    /// The base's path, as a request spells it.
    root: String,
}

impl Front {
    pub fn new(app: &Arc<App>) -> Arc<Self> {
        let root = to_uri(app.config.base.path()).into_owned();
        Arc::new(Self { router: routes::router(&root).with_state(app.clone()), app: app.clone(), root })
    }

    pub fn service_for(
        self: &Arc<Self>,
        peer: IpAddr,
    ) -> impl Service<Request<Incoming>, Response = Response, Error = Infallible, Future: Send> + Clone + use<>
    {
        let cors = CorsLayer::new()
            .allow_origin(Any)
            .allow_methods(Any)
            // A wildcard would not cover Authorization.
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers([
                ETAG,
                LINK,
                LOCATION,
                CONTENT_LOCATION,
                RETRY_AFTER,
                HeaderName::from_static("memento-datetime"),
            ])
            .max_age(Duration::from_secs(3600))
            .vary([]);
        let front = self.clone();
        cors.layer(service_fn(move |request: Request<Incoming>| -> BoxFuture<'static, _> {
            let front = front.clone();
            Box::pin(async move { Ok(front.answer(peer, request.map(Body::new)).await) })
        }))
    }

    /// Gives browsers a page for an error, answers conditional requests, counts and logs.
    async fn answer(&self, peer: IpAddr, mut request: Request) -> Response {
        let (start, method, uri) = (Instant::now(), request.method().clone(), request.uri().clone());
        // The headers must be those of a GET, compression included. The connection leaves the body out.
        if method == Method::HEAD {
            *request.method_mut() = Method::GET;
        }
        let (App { config, metrics, .. }, headers) = (&*self.app, request.headers());
        let (accept, known_tags) = (headers.get(ACCEPT).cloned(), headers.get(IF_NONE_MATCH).cloned());
        let (route, client) =
            (Route::of(&self.root, uri.path()), client(peer, headers, &config.traffic.trusted_proxies));
        let is_costly = route.is_some_and(|route| route.is_costly);

        let mut response = self.admit(client, is_costly, request).await.into_response();
        if let Some(problem) = response.extensions().get::<Arc<Problem>>()
            && prefers_html(&HeaderMap::from_iter(accept.map(|accept| (ACCEPT, accept))))
            && let Some(page) = views::problem_page(problem, &config.base, &config.templates)
        {
            response = as_page(response, page);
        }
        if response.status() == StatusCode::OK {
            response = validate(response, known_tags);
        }
        response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));

        // Without the query, where a careless client might put its token.
        let (path, status, time) = (uri.path(), response.status(), start.elapsed());
        metrics.count_request(route, &method, status, time);
        let (status, ms) = (status.as_u16(), time.as_micros() as f64 / 1000.0);
        tracing::info!(%method, path, status, ms, %client, "{method} {path} {status} {time:.1?}");
        response
    }

    /// Holds the client to its rate, and tries the cache.
    async fn admit(
        &self,
        client: IpAddr,
        is_costly: bool,
        mut request: Request,
    ) -> Result<Response, Problem> {
        if let Some(limit) = &self.app.rate_limit
            && (is_costly || request.headers().contains_key("prefer"))
            && !self.app.config.knows_token(request.headers())
            && let Err(refusal) = limit.check(client)
        {
            if is_costly {
                return Err(refusal);
            }
            // Another crawler can do without a whole proof.
            request.headers_mut().remove("prefer");
        }
        let Some((cache, key)) = self.app.cache.as_ref().and_then(|cache| Some((cache, Key::of(&request)?)))
        else {
            return Ok(self.route(is_costly, request).boxed().await);
        };
        if let Some(response) = cache.get(&key) {
            self.app.metrics.count_cache_hit();
            return Ok(response);
        }
        cache.offer(key, self.route(is_costly, request).boxed().await).await
    }

    async fn route(&self, is_costly: bool, request: Request) -> Response {
        let is_read = is_costly || request.method().is_safe();
        let guarded = service_fn(|request: Request| async move {
            let response = match AssertUnwindSafe(self.router.clone().oneshot(request)).catch_unwind().await {
                Ok(Ok(response)) => self.counted(response, is_read),
                Err(_) => Err(Problem::internal("a request handler panicked")),
            };
            Ok::<_, Infallible>(response.into_response())
        });
        let compression = CompressionLayer::new()
            .quality(CompressionLevel::Precise(3))
            .compress_when(SizeAbove::new(SMALLEST_COMPRESSED));
        let Ok(response) = compression.layer(guarded).oneshot(request).await;
        response.map(Body::new)
    }

    /// Slow readers must not fill the memory. The receipt of a write is never withheld.
    fn counted(&self, response: Response, is_read: bool) -> Result<Response, Problem> {
        if !is_read || response.body().size_hint().exact().is_some_and(|size| size <= SMALL_BODY as u64) {
            return Ok(response);
        }
        let unsent = self.app.capacity.unsent.clone();
        unsent.share().check()?;
        let count = move |chunk| unsent.share().attach_to(chunk);
        Ok(response.map(|body| Body::from_stream(body.into_data_stream().map_ok(count))))
    }
}

fn as_page(response: Response, page: Vec<u8>) -> Response {
    let (mut head, _) = response.into_parts();
    let (page_head, body) = representation("text/html", page).into_parts();
    head.headers.extend(page_head.headers);
    for stale in [ETAG, CONTENT_LENGTH, CONTENT_ENCODING] {
        head.headers.remove(stale);
    }
    Response::from_parts(head, body)
}

/// Compression is lazy, so none is done for a body that a 304 replaces.
fn validate(mut response: Response, known_tags: Option<HeaderValue>) -> Response {
    let headers = response.headers_mut();
    // A compressed body is another representation, and needs its own strong tag.
    if let (Some(tag), Some(coding)) = (headers.get(ETAG), headers.get(CONTENT_ENCODING)) {
        let tag = [&tag.as_bytes()[..tag.len() - 1], b"-", coding.as_bytes(), b"\""].concat();
        if let Ok(tag) = HeaderValue::try_from(tag) {
            headers.insert(ETAG, tag);
        }
    }
    let (Some(tag), Some(known)) =
        (headers.get(ETAG), known_tags.as_ref().and_then(|tags| tags.to_str().ok()))
    else {
        return response;
    };
    if known
        .split(',')
        .map(|known| known.trim().trim_start_matches("W/"))
        .any(|known| known == "*" || known == tag)
    {
        for header in [CONTENT_TYPE, CONTENT_LENGTH, CONTENT_ENCODING] {
            headers.remove(header);
        }
        *response.status_mut() = StatusCode::NOT_MODIFIED;
        *response.body_mut() = Body::empty();
    }
    response
}
