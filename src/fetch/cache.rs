//! Caches the responses of other hosts in memory, by the rules for a shared HTTP cache (RFC 9111).

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use http::{HeaderMap, Request, Response, StatusCode};
use http_cache_semantics::{AfterResponse, BeforeRequest, CacheOptions, CachePolicy};
use url::Url;

use super::error::FetchError;
use super::response::FetchedResponse;

const CAPACITY_BYTES: u64 = 64 << 20;

/// Nothing is fresh unless its host says for how long: a corrected bundle should show at once.
const OPTIONS: CacheOptions = CacheOptions {
    shared: true,
    cache_heuristic: 0.0,
    immutable_min_time_to_live: Duration::from_secs(86_400),
    ignore_cargo_cult: false,
};

pub struct HttpCache(moka::sync::Cache<Url, Arc<CachedResponse>>);

struct CachedResponse {
    policy: CachePolicy,
    response: FetchedResponse,
}

impl HttpCache {
    pub fn new() -> Self {
        let memory_size = |url: &Url, entry: &Arc<CachedResponse>| {
            let header_bytes: usize = entry.response.headers.values().map(|value| value.len() + 64).sum();
            // The policy has its own copies of the headers and the URL.
            let bytes = entry.response.body.len() + 2 * header_bytes + 3 * url.as_str().len() + 1024;
            u32::try_from(bytes).unwrap_or(u32::MAX)
        };
        Self(moka::sync::Cache::builder().max_capacity(CAPACITY_BYTES).weigher(memory_size).build())
    }

    /// Answers from the cache, or by `send`, which is given the headers to send.
    pub async fn get_or_send<F>(
        &self,
        url: &Url,
        headers: &HeaderMap,
        send: impl Fn(HeaderMap) -> F,
    ) -> Result<FetchedResponse, FetchError>
    where
        F: Future<Output = Result<FetchedResponse, FetchError>>,
    {
        let mut request = Request::get(url.as_str()).body(()).map_err(|_| FetchError::NotHttp)?;
        request.headers_mut().clone_from(headers);
        let mut new_response = None;
        if let Some(entry) = self.0.get(url) {
            match entry.policy.before_request(&request, SystemTime::now()) {
                BeforeRequest::Fresh(_) => return Ok(entry.response.clone()),
                BeforeRequest::Stale { request: conditional, matches: true } => {
                    let response = send(conditional.headers).await?;
                    if let AfterResponse::NotModified(policy, _) =
                        entry.policy.after_response(&request, &without_body(&response), SystemTime::now())
                    {
                        self.insert(url, policy, &entry.response);
                        return Ok(entry.response.clone());
                    }
                    // A 304 that does not say what it confirms is of no use.
                    if response.status != StatusCode::NOT_MODIFIED {
                        new_response = Some(response);
                    }
                }
                BeforeRequest::Stale { .. } => {}
            }
        }
        let response = match new_response {
            Some(response) => response,
            None => send(headers.clone()).await?,
        };
        let policy = CachePolicy::new_options(&request, &without_body(&response), SystemTime::now(), OPTIONS);
        if policy.is_storable() && response.status.as_u16() < 400 {
            self.insert(url, policy, &response);
        } else {
            self.0.invalidate(url);
        }
        Ok(response)
    }

    fn insert(&self, url: &Url, policy: CachePolicy, response: &FetchedResponse) {
        self.0.insert(url.clone(), Arc::new(CachedResponse { policy, response: response.clone() }));
    }
}

fn without_body(fetched: &FetchedResponse) -> Response<()> {
    let mut response = Response::new(());
    *response.status_mut() = fetched.status;
    response.headers_mut().clone_from(&fetched.headers);
    response
}
