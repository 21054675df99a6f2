//! Builds successful responses, with the headers that caches and browsers need.

use std::io;

use axum::body::Body;
use axum::response::Response;
use http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, ETAG, LINK, VARY};
use http::{HeaderValue, StatusCode};

use super::negotiate::Offer;
use super::problem::Problem;
use crate::rdf::to_uri;

const NEGOTIATED_HEADERS: &str = "Accept, Accept-Encoding, Accept-Language, Prefer";
const PAGE_SECURITY_POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self'; font-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

/// The `ETag` is a hash of the media type and the body, so it changes exactly when they do.
pub fn representation(media_type: &'static str, body: Vec<u8>) -> Response {
    let hash = blake3::Hasher::new().update(media_type.as_bytes()).update(&body).finalize();
    let mut response = Response::new(Body::from(body));
    let headers = response.headers_mut();
    headers.reserve(12);
    headers.insert(CONTENT_TYPE, content_type(media_type));
    if let Ok(etag) = HeaderValue::try_from(format!("\"{}\"", &hash.to_hex()[..24])) {
        headers.insert(ETAG, etag);
    }
    headers.insert(VARY, HeaderValue::from_static(NEGOTIATED_HEADERS));
    headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    if matches!(media_type, "text/html" | "image/svg+xml") {
        headers.insert(CONTENT_SECURITY_POLICY, HeaderValue::from_static(PAGE_SECURITY_POLICY));
    }
    response
}

pub enum RenderError {
    /// The format cannot express the content. RDF/XML, for example, has no triple terms.
    Inexpressible {
        reason: String,
    },
    Failed(Problem),
}

/// The RDF writers report content that they cannot express as `InvalidInput`.
impl From<io::Error> for RenderError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::InvalidInput => Self::Inexpressible { reason: error.to_string() },
            _ => Self::Failed(Problem::internal(error)),
        }
    }
}

/// Answers in the first of `formats` that can express the content.
pub fn in_first_possible_format<T: Offer, E: Into<RenderError>>(
    formats: &[T],
    render: impl Fn(T) -> Result<Vec<u8>, E>,
) -> Result<Response, Problem> {
    let mut last_reason = String::new();
    for &format in formats {
        match render(format).map_err(Into::into) {
            Ok(body) => return Ok(representation(format.media_type(), body)),
            Err(RenderError::Inexpressible { reason }) => last_reason = reason,
            Err(RenderError::Failed(problem)) => return Err(problem),
        }
    }
    Err(Problem::new(StatusCode::NOT_ACCEPTABLE, last_reason))
}

/// Adds to one `Link` header, which simple clients read more reliably than several.
pub fn add_link(response: &mut Response, target: &str, relation: &str) {
    let link = format!("<{}>; rel=\"{relation}\"", to_uri(target));
    let links = match response.headers().get(LINK).and_then(|links| links.to_str().ok()) {
        Some(earlier) => format!("{earlier}, {link}"),
        None => link,
    };
    if let Ok(links) = links.try_into() {
        response.headers_mut().insert(LINK, links);
    }
}

/// Links a page of a long result to its neighbours.
pub fn add_paging_links(response: &mut Response, previous: Option<&str>, next: Option<&str>) {
    if let Some(next) = next {
        add_link(response, next, "next");
    }
    if let Some(previous) = previous {
        add_link(response, previous, "prev");
    }
}

/// Adds the charset to the media types that do not imply UTF-8.
pub fn content_type(media_type: &'static str) -> HeaderValue {
    HeaderValue::from_static(match media_type {
        "text/turtle" => "text/turtle; charset=utf-8",
        "text/html" => "text/html; charset=utf-8",
        "text/plain" => "text/plain; charset=utf-8",
        "text/csv" => "text/csv; charset=utf-8",
        "text/tab-separated-values" => "text/tab-separated-values; charset=utf-8",
        "application/x-bibtex" => "application/x-bibtex; charset=utf-8",
        other => other,
    })
}
