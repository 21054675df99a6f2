//! Responses that are sent again until the store next changes, whichever process changes it.

use std::sync::Arc;

use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::response::Response;
use bytes::Bytes;
use http::header::{ACCEPT, ACCEPT_ENCODING, ACCEPT_LANGUAGE, AUTHORIZATION, CONTENT_LENGTH};
use http::{HeaderName, HeaderValue, Method};

use super::Problem;
use super::traffic::SMALL_BODY;
use crate::store::{Generation, Snapshot, Store};

/// A response may depend on these, and on no other header but those that bypass the cache.
const KEYED: [HeaderName; 3] = [ACCEPT, ACCEPT_ENCODING, ACCEPT_LANGUAGE];
const BYPASSING: [HeaderName; 3] =
    [AUTHORIZATION, HeaderName::from_static("prefer"), HeaderName::from_static("accept-datetime")];
/// What the cache and the allocator spend on an entry.
const OVERHEAD: usize = 320;

pub struct Cache {
    entries: moka::sync::Cache<Key, Arc<Entry>>,
    store: Store,
}

#[derive(PartialEq, Eq, Hash)]
pub struct Key(Vec<u8>);

struct Entry {
    generation: Generation,
    headers: Box<[(HeaderName, HeaderValue)]>,
    body: Bytes,
}

/// Offers the cache a response that was made from this snapshot alone.
pub fn mark_reusable(response: &mut Response, snapshot: &Snapshot) {
    if let Some(generation) = snapshot.generation()
        && response.body().size_hint().exact().is_some_and(|size| size <= SMALL_BODY as u64)
    {
        response.extensions_mut().insert(generation);
    }
}

impl Cache {
    /// `None` for an external store, which others may change unnoticed.
    pub fn new(store: &Store, bytes: u64) -> Option<Self> {
        let weigh = |key: &Key, entry: &Arc<Entry>| {
            let headers: usize =
                entry.headers.iter().map(|header| size_of_val(header) + header.1.len()).sum();
            u32::try_from(OVERHEAD + key.0.len() + headers + entry.body.len()).unwrap_or(u32::MAX)
        };
        (bytes > 0 && !store.is_external()).then(|| Self {
            entries: moka::sync::Cache::builder().max_capacity(bytes).weigher(weigh).build(),
            store: store.clone(),
        })
    }

    pub fn get(&self, key: &Key) -> Option<Response> {
        let entry =
            self.entries.get(key).filter(|entry| Some(entry.generation) == self.store.generation())?;
        let mut response = Response::new(entry.body.clone().into());
        let headers = response.headers_mut();
        headers.reserve(entry.headers.len() + 4);
        for (name, value) in &entry.headers {
            headers.append(name, value.clone());
        }
        Some(response)
    }

    /// Keeps the response if it is marked as reusable, and gives it back.
    pub async fn offer(&self, key: Key, response: Response) -> Result<Response, Problem> {
        let Some(&generation) = response.extensions().get() else { return Ok(response) };
        let (head, body) = response.into_parts();
        // A copy, since a buffer may be far larger than its content.
        let body =
            Bytes::copy_from_slice(&axum::body::to_bytes(body, usize::MAX).await.map_err(Problem::internal)?);
        let headers = head.headers.iter().filter(|(name, _)| *name != CONTENT_LENGTH);
        let headers = headers.map(|(name, value)| (name.clone(), value.clone())).collect();
        self.entries.insert(key, Arc::new(Entry { generation, headers, body: body.clone() }));
        Ok(Response::from_parts(head, Body::from(body)))
    }

    pub fn bytes(&self) -> u64 {
        self.entries.run_pending_tasks();
        self.entries.weighted_size()
    }
}

impl Key {
    /// `None` for a request that the cache must not answer.
    pub fn of(request: &Request) -> Option<Self> {
        let mut key = Vec::with_capacity(96);
        key.extend(
            request.uri().path_and_query().filter(|_| request.method() == Method::GET)?.as_str().bytes(),
        );
        for (name, value) in request.headers() {
            if BYPASSING.contains(name) {
                return None;
            }
            // Neither an address nor a value can hold these bytes.
            if let Some(separator) = KEYED.iter().position(|keyed| keyed == name) {
                key.push(separator as u8);
                key.extend_from_slice(value.as_bytes());
            }
        }
        Some(Self(key))
    }
}
