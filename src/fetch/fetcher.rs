//! Sends GET and POST requests, to the hosts that the policy allows.

use std::sync::Arc;

use http::header::AUTHORIZATION;
use http::{HeaderMap, HeaderValue, StatusCode};
use url::Url;

use super::budget::FetchBudget;
use super::cache::HttpCache;
use super::client::{self, HttpClients};
use super::conditional::{Validators, require_revalidation};
use super::error::FetchError;
use super::policy::Policy;
use super::response::FetchedResponse;

const MAX_REDIRECTS: usize = 5;

/// Clones share their connections and their cache.
#[derive(Clone)]
pub struct Fetcher(Arc<FetcherState>);

struct FetcherState {
    policy: Policy,
    max_response: usize,
    clients: HttpClients,
    cache: HttpCache,
}

#[derive(Clone, Copy)]
enum Caching<'a> {
    Shared,
    /// The caller keeps what it needs of the response, and may have the validators of an earlier one.
    ByCaller(Option<&'a Validators>),
}

impl Fetcher {
    /// `max_response` limits the bytes of each response body, after decompression.
    pub fn new(policy: Policy, max_response: usize) -> Self {
        let clients = HttpClients::default();
        Self(Arc::new(FetcherState { policy, max_response, clients, cache: HttpCache::new() }))
    }

    pub fn policy(&self) -> &Policy {
        &self.0.policy
    }

    pub fn max_response(&self) -> usize {
        self.0.max_response
    }

    /// Follows redirects, and checks each address against the policy. Only a 200 is a success.
    pub async fn get(
        &self,
        url: &str,
        headers: HeaderMap,
        budget: &FetchBudget,
    ) -> Result<FetchedResponse, FetchError> {
        self.follow_redirects(url, headers, Caching::Shared, budget).await
    }

    /// Like [`Self::get`], without the cache. With the validators of an earlier response, a 304 is a success too.
    pub async fn get_uncached(
        &self,
        url: &str,
        mut headers: HeaderMap,
        earlier: Option<&Validators>,
        budget: &FetchBudget,
    ) -> Result<FetchedResponse, FetchError> {
        require_revalidation(&mut headers);
        self.follow_redirects(url, headers, Caching::ByCaller(earlier), budget).await
    }

    async fn follow_redirects(
        &self,
        url: &str,
        headers: HeaderMap,
        caching: Caching<'_>,
        budget: &FetchBudget,
    ) -> Result<FetchedResponse, FetchError> {
        let mut url = Url::parse(url).map_err(|_| FetchError::NotHttp)?;
        let mut visited = Vec::new();
        loop {
            url = without_fragment_and_credentials(url);
            if visited.contains(&url) {
                return Err(FetchError::RedirectLoop);
            }
            let addresses = self.0.policy.check(&url)?;
            let send = |headers| {
                let client = self.0.clients.get(addresses);
                let request = client.map(|client| client.get(url.clone()).headers(headers));
                budget.spend(&url, async { client::send(request?, self.0.max_response).await })
            };
            let mut is_conditional = false;
            let response = match caching {
                Caching::Shared => self.0.cache.get_or_send(&url, &headers, send).await?,
                Caching::ByCaller(earlier) => {
                    let mut headers = headers.clone();
                    is_conditional = earlier.is_some_and(|earlier| earlier.add_condition(&url, &mut headers));
                    send(headers).await?
                }
            };
            let is_confirmed = is_conditional && response.status == StatusCode::NOT_MODIFIED;
            if response.status == StatusCode::OK || is_confirmed {
                return Ok(response);
            }
            let target = response.redirect_target().ok_or(FetchError::Status(response.status))?;
            if visited.len() == MAX_REDIRECTS {
                return Err(FetchError::TooManyRedirects(MAX_REDIRECTS));
            }
            visited.push(url);
            url = target;
        }
    }

    /// Returns a response of any status. It follows no redirect, so only `url` gets the token.
    pub async fn post(
        &self,
        url: &Url,
        mut headers: HeaderMap,
        token: Option<&str>,
        body: Vec<u8>,
    ) -> Result<FetchedResponse, FetchError> {
        if let Some(token) = token {
            let mut value =
                HeaderValue::try_from(format!("Bearer {token}")).map_err(|_| FetchError::InvalidToken)?;
            value.set_sensitive(true);
            headers.insert(AUTHORIZATION, value);
        }
        let addresses = self.0.policy.check(url)?;
        let request = self.0.clients.get(addresses)?.post(url.clone()).headers(headers).body(body);
        client::send(request, self.0.max_response).await
    }
}

/// An IRI or a redirect may have these, but a request must not carry them.
fn without_fragment_and_credentials(mut url: Url) -> Url {
    url.set_fragment(None);
    // These fail only for URLs without a host, which the policy refuses.
    let _ = url.set_username("");
    let _ = url.set_password(None);
    url
}
