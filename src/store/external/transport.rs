//! Sends queries and updates to the store by the SPARQL Protocol, with authentication and retries.

use std::sync::LazyLock;
use std::time::Duration;

use http::StatusCode;
use http::header::AUTHORIZATION;
use serde::{Deserialize, Serialize};
use tokio::runtime::Runtime;
use url::Url;

use super::auth::{Challenge, Credentials};
use super::{iris, virtuoso};
use crate::fetch::paging::{RowBatch, RowCapDetector, SparqlTransport};
use crate::fetch::{AllowedHost, FetchError, FetchScope, FetchedResponse, Fetcher, Policy, SparqlForm};
use crate::setting::Setting;
use crate::store::error::StoreError;

const MAX_RESPONSE_BYTES: usize = 256 << 20;
const MAX_CONNECTION_ATTEMPTS: u32 = 3;
const MAX_LOGIN_ATTEMPTS: u32 = 5;
const MAX_DEADLOCK_ATTEMPTS: u32 = 9;

/// Connections have a thread of their own, so they make progress however many threads wait for them.
static CONNECTION_RUNTIME: LazyLock<std::io::Result<Runtime>> =
    LazyLock::new(|| tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build());

/// How to reach an external store.
#[derive(Clone, Serialize, Deserialize)]
pub struct Endpoints {
    pub query: Url,
    pub update: Url,
    pub credentials: Credentials,
    /// For one request, and for the wait for another writer.
    pub timeout: Duration,
    /// The most statements in one update. `None` chooses a number that suits the store.
    pub max_statements: Option<usize>,
}

pub struct StoreTransport {
    pub endpoints: Endpoints,
    fetcher: Fetcher,
    query_challenge: Challenge,
    update_challenge: Challenge,
    row_cap: RowCapDetector,
}

/// Blocks the thread until `work` is done. A thread of a runtime first hands its other tasks over.
pub fn wait_for<T>(work: impl Future<Output = Result<T, StoreError>>) -> Result<T, StoreError> {
    let runtime = CONNECTION_RUNTIME.as_ref().map_err(|error| StoreError::Other(error.to_string()))?;
    // Tokio's own `block_on` would use up a wake-up that is meant for an outer one on this thread.
    tokio::task::block_in_place(|| {
        let _context = runtime.enter();
        pollster::block_on(work)
    })
}

impl SparqlTransport for StoreTransport {
    type Error = StoreError;

    async fn query(&self, text: &str) -> Result<RowBatch, StoreError> {
        self.read_rows(&self.send_query(text).await?)
    }

    fn needs_smaller_pages(_: &StoreError) -> bool {
        false
    }
}

impl StoreTransport {
    pub fn new(endpoints: Endpoints) -> Self {
        let urls = [&endpoints.query, &endpoints.update];
        let hosts = urls.into_iter().filter_map(|url| AllowedHost::of(url.as_str())).collect();
        Self {
            fetcher: Fetcher::new(Policy::new(FetchScope::Allowed, hosts), MAX_RESPONSE_BYTES),
            endpoints,
            query_challenge: Challenge::default(),
            update_challenge: Challenge::default(),
            row_cap: RowCapDetector::new(1),
        }
    }

    pub fn update(&self, text: &str) -> Result<(), StoreError> {
        let response = wait_for(self.post(&self.endpoints.update, SparqlForm::update(text)))?;
        response.check_status().map_err(StoreError::Refused)
    }

    pub async fn send_query(&self, text: &str) -> Result<FetchedResponse, StoreError> {
        self.post(&self.endpoints.query, SparqlForm::query(text)).await
    }

    pub fn read_rows(&self, response: &FetchedResponse) -> Result<RowBatch, StoreError> {
        let rows = response.rows_with_placeholders(iris::INVALID_PREFIX).map_err(StoreError::Refused)?;
        Ok(self.row_cap.observe(rows))
    }

    /// Retrying is safe, because every update that lexplain sends is idempotent.
    async fn post(&self, url: &Url, form: SparqlForm) -> Result<FetchedResponse, StoreError> {
        let Endpoints { query, credentials, timeout, .. } = &self.endpoints;
        let challenge = if url == query { &self.query_challenge } else { &self.update_challenge };
        let has_password = matches!(credentials, Credentials::Password { .. });
        let timed_out = |_| {
            StoreError::Unavailable(format!(
                "it did not answer within {timeout:?} ({})",
                Setting::StoreTimeout
            ))
        };
        let mut attempt = 0;
        loop {
            attempt += 1;
            let SparqlForm { mut headers, body } = form.clone();
            if let Some(authorization) = challenge.answer(credentials, url) {
                headers.insert(AUTHORIZATION, authorization);
            }
            let request = self.fetcher.post(url, headers, None, body);
            let response = match tokio::time::timeout(*timeout, request).await.map_err(timed_out)? {
                Ok(response) => response,
                // A pooled connection may be to an earlier run of the store.
                Err(FetchError::Connection { .. }) if attempt < MAX_CONNECTION_ATTEMPTS => continue,
                Err(FetchError::TooLarge(limit)) => {
                    return Err(StoreError::Refused(format!("its response is larger than {limit} bytes")));
                }
                Err(error) => return Err(StoreError::Unavailable(error.to_string())),
            };
            let may_log_in = has_password && attempt < MAX_LOGIN_ATTEMPTS;
            if response.status == StatusCode::UNAUTHORIZED
                && may_log_in
                && challenge.record(&response.headers)
            {
                continue;
            }
            check_authorized(&response)?;
            let is_conflict = response.status == StatusCode::CONFLICT || virtuoso::is_deadlock(&response);
            if is_conflict && attempt < MAX_DEADLOCK_ATTEMPTS {
                tokio::time::sleep(Duration::from_millis(fastrand::u64(..10 << attempt))).await;
                continue;
            }
            check_capacity(&response)?;
            return Ok(response);
        }
    }
}

fn check_authorized(response: &FetchedResponse) -> Result<(), StoreError> {
    if matches!(response.status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) {
        return Err(StoreError::Refused(format!(
            "it answered {}; check {} with {}, or {}",
            response.status,
            Setting::StoreUser,
            Setting::StorePassword,
            Setting::StoreToken
        )));
    }
    Ok(())
}

/// Fails if the store is overloaded, or the request was too large for it.
fn check_capacity(response: &FetchedResponse) -> Result<(), StoreError> {
    if matches!(response.status.as_u16(), 429 | 502..=504) {
        return Err(StoreError::Unavailable(format!("it answered {}", response.status)));
    }
    if response.status == StatusCode::PAYLOAD_TOO_LARGE || virtuoso::is_size_error(response) {
        return response.check_status().map_err(StoreError::Oversized);
    }
    Ok(())
}
