//! A cache of small responses.
//!
//! Each entry records the store's generation when it was made, and is used only while the store
//! still has that generation. So a write by any process makes every entry stale, and nothing has to
//! be invalidated. Handlers opt in, by calling [`mark_cacheable`].

use std::sync::Arc;

use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::response::Response;
use bytes::Bytes;
use http::header::{ACCEPT, ACCEPT_ENCODING, ACCEPT_LANGUAGE, AUTHORIZATION, CONTENT_LENGTH};
use http::{HeaderName, HeaderValue, Method};

use super::body_budget::MAX_SMALL_BODY;
use super::problem::Problem;
use crate::store::{Generation, Snapshot, Store};

/// A cacheable response may depend on these request headers, and on no others.
const KEY_HEADERS: [HeaderName; 3] = [ACCEPT, ACCEPT_ENCODING, ACCEPT_LANGUAGE];
/// A request with one of these does not use the cache.
const BYPASS_HEADERS: [HeaderName; 3] =
    [AUTHORIZATION, HeaderName::from_static("prefer"), HeaderName::from_static("accept-datetime")];
/// The bytes that the cache and the allocator add to each entry.
const ENTRY_OVERHEAD: usize = 320;

pub struct ResponseCache {
    entries: moka::sync::Cache<RequestKey, Arc<StoredResponse>>,
    store: Store,
}

/// A request's path and query, followed by its [`KEY_HEADERS`].
#[derive(PartialEq, Eq, Hash)]
pub struct RequestKey(Vec<u8>);

struct StoredResponse {
    generation: Generation,
    headers: Box<[(HeaderName, HeaderValue)]>,
    body: Bytes,
}

/// Allows the cache to keep a response, which must have been made from this snapshot alone.
pub fn mark_cacheable(response: &mut Response, snapshot: &Snapshot) {
    if let Some(generation) = snapshot.generation()
        && response.body().size_hint().exact().is_some_and(|size| size <= MAX_SMALL_BODY as u64)
    {
        response.extensions_mut().insert(generation);
    }
}

impl ResponseCache {
    /// `None` for an external store, because we would not notice when other programs change it.
    pub fn new(store: &Store, max_bytes: u64) -> Option<Self> {
        if max_bytes == 0 || store.is_external() {
            return None;
        }
        let entries = moka::sync::Cache::builder().max_capacity(max_bytes).weigher(memory_size).build();
        Some(Self { entries, store: store.clone() })
    }

    pub fn get(&self, key: &RequestKey) -> Option<Response> {
        let entry = self.entries.get(key)?;
        if Some(entry.generation) != self.store.generation() {
            return None;
        }
        let mut response = Response::new(entry.body.clone().into());
        let headers = response.headers_mut();
        // The pipeline adds a few more.
        headers.reserve(entry.headers.len() + 4);
        for (name, value) in &entry.headers {
            headers.append(name, value.clone());
        }
        Some(response)
    }

    /// Stores a copy of the response if it is marked as cacheable, and returns it.
    pub async fn store_if_cacheable(&self, key: RequestKey, response: Response) -> Result<Response, Problem> {
        let Some(&generation) = response.extensions().get() else { return Ok(response) };
        let (head, body) = response.into_parts();
        let buffer = axum::body::to_bytes(body, usize::MAX).await.map_err(Problem::internal)?;
        // Copied, because the buffer may be far larger than its content.
        let body = Bytes::copy_from_slice(&buffer);
        let headers = head
            .headers
            .iter()
            .filter(|(name, _)| *name != CONTENT_LENGTH)
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect();
        self.entries.insert(key, Arc::new(StoredResponse { generation, headers, body: body.clone() }));
        Ok(Response::from_parts(head, Body::from(body)))
    }

    pub fn used_bytes(&self) -> u64 {
        self.entries.run_pending_tasks();
        self.entries.weighted_size()
    }
}

impl RequestKey {
    /// `None` for a request that the cache must not answer.
    pub fn of(request: &Request) -> Option<Self> {
        if request.method() != Method::GET {
            return None;
        }
        let mut key = Vec::with_capacity(96);
        key.extend(request.uri().path_and_query()?.as_str().bytes());
        for (name, value) in request.headers() {
            if BYPASS_HEADERS.contains(name) {
                return None;
            }
            if let Some(index) = KEY_HEADERS.iter().position(|header| header == name) {
                // The index also serves as a separator: no URI or header value has the bytes 0 to 2.
                key.push(index as u8);
                key.extend_from_slice(value.as_bytes());
            }
        }
        Some(Self(key))
    }
}

fn memory_size(key: &RequestKey, entry: &Arc<StoredResponse>) -> u32 {
    let header_values: usize = entry.headers.iter().map(|(_, value)| value.len()).sum();
    let headers = size_of_val(&*entry.headers) + header_values;
    u32::try_from(ENTRY_OVERHEAD + key.0.len() + headers + entry.body.len()).unwrap_or(u32::MAX)
}
