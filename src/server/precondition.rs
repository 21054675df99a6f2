//! `If-Match` and `If-None-Match` on writes, and on reads that are costly to answer.
//!
//! The ETag of a graph starts with its version, which is the revision that last changed it, as in
//! `"r12-3fa4…"`. Only that part is compared, so the ETag of any format, page or encoding will do.

use axum::response::Response;
use http::header::{CONTENT_TYPE, ETAG, IF_MATCH, IF_NONE_MATCH};
use http::{HeaderMap, HeaderName, HeaderValue, StatusCode};

use super::problem::Problem;

pub fn add_version_to_etag(response: &mut Response, version: u64) {
    let Some(etag) = response.headers_mut().get_mut(ETAG) else { return };
    let after_quote = &etag.as_bytes()[1..];
    if let Ok(versioned) = HeaderValue::try_from([etag_prefix(version).as_bytes(), after_quote].concat()) {
        *etag = versioned;
    }
}

/// A 304 if the client has the ETag of `headers_only` in some content coding. It saves making the body.
pub fn not_modified(request: &HeaderMap, headers_only: &Response) -> Option<Response> {
    let without_coding = headers_only.headers().get(ETAG)?.to_str().ok()?.trim_end_matches('"');
    let client_etags = request.get(IF_NONE_MATCH)?.to_str().ok()?.split(',');
    let etag = client_etags
        .map(|etag| etag.trim().trim_start_matches("W/"))
        .find(|etag| etag.starts_with(without_coding))?;
    let mut response = Response::default();
    *response.status_mut() = StatusCode::NOT_MODIFIED;
    response.headers_mut().clone_from(headers_only.headers());
    response.headers_mut().remove(CONTENT_TYPE);
    response.headers_mut().insert(ETAG, etag.try_into().ok()?);
    Some(response)
}

/// `version` is `None` for a graph that does not exist.
pub fn check(headers: &HeaderMap, version: Option<u64>) -> Result<(), Problem> {
    let failed = |detail| Err(Problem::new(StatusCode::PRECONDITION_FAILED, detail));
    let matches = |header| version.is_some_and(|version| lists_version(headers, header, version));
    if headers.contains_key(IF_MATCH) && !matches(IF_MATCH) {
        return match version {
            None => failed("If-Match was sent, and there is no such graph"),
            Some(_) => failed("If-Match does not have the current tag; read again, and send the new ETag"),
        };
    }
    if matches(IF_NONE_MATCH) {
        return failed("If-None-Match matches the graph that is there");
    }
    Ok(())
}

fn lists_version(headers: &HeaderMap, header: HeaderName, version: u64) -> bool {
    headers
        .get_all(header)
        .into_iter()
        .filter_map(|etags| etags.to_str().ok())
        .flat_map(|etags| etags.split(','))
        .map(str::trim)
        .any(|etag| etag == "*" || etag.starts_with(&etag_prefix(version)))
}

fn etag_prefix(version: u64) -> String {
    format!("\"r{version}-")
}
