//! The only outbound HTTP: address policy, limits and cache.

mod address;
mod allowance;
mod cache;
mod client;
mod error;
mod policy;
mod rdf;
mod results;

use std::sync::Arc;

use bytes::Bytes;
use http::header::{ACCEPT, AUTHORIZATION, CONTENT_TYPE, LOCATION};
use http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use url::Url;

pub use allowance::Allowance;
use cache::Cache;
use client::Clients;
pub use error::FetchError;
pub use policy::{AllowedHost, Policy, Reach};
pub use rdf::rdf_headers;
pub use results::{Row, SPARQL_RESULTS};

use crate::rdf::ContextLoader;

const MOST_REDIRECTS: usize = 5;
const REDIRECTS: [u16; 5] = [301, 302, 303, 307, 308];

#[derive(Clone)]
pub struct Fetcher(Arc<Inner>);

struct Inner {
    policy: Policy,
    max_response: usize,
    clients: Clients,
    cache: Cache,
}

/// A whole response, decompressed.
#[derive(Clone)]
pub struct Fetched {
    /// Where it came from, after redirects.
    pub url: Url,
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: Bytes,
}

impl Fetcher {
    pub fn new(policy: Policy, max_response: usize) -> Self {
        Self(Arc::new(Inner { policy, max_response, clients: Clients::default(), cache: Cache::new() }))
    }

    pub fn with_max_response(&self, max_response: usize) -> Self {
        Self::new(self.0.policy.clone(), max_response.max(self.0.max_response))
    }

    pub fn policy(&self) -> &Policy {
        &self.0.policy
    }

    pub fn max_response(&self) -> usize {
        self.0.max_response
    }

    /// Follows redirects, holding each address to the policy. Only a 200 is a success.
    pub async fn get(
        &self,
        url: &str,
        headers: HeaderMap,
        allowance: &Allowance,
    ) -> Result<Fetched, FetchError> {
        let mut url = Url::parse(url).map_err(|_| FetchError::NotHttp)?;
        let mut visited = Vec::new();
        loop {
            url = without_secrets(url);
            if visited.contains(&url) {
                return Err(FetchError::RedirectLoop);
            }
            let trust = self.0.policy.check(&url)?;
            let send = |headers| {
                let request =
                    self.0.clients.get(trust).map(|client| client.get(url.clone()).headers(headers));
                allowance.spend(&url, async { client::send(request?, self.0.max_response).await })
            };
            let response = self.0.cache.through(&url, &headers, send).await?;
            if response.status == StatusCode::OK {
                return Ok(response);
            }
            let target = response.header(LOCATION).filter(|_| REDIRECTS.contains(&response.status.as_u16()));
            let target =
                target.and_then(|target| url.join(target).ok()).ok_or(FetchError::Status(response.status))?;
            if visited.len() == MOST_REDIRECTS {
                return Err(FetchError::TooManyRedirects(MOST_REDIRECTS));
            }
            visited.push(std::mem::replace(&mut url, target));
        }
    }

    /// Returns any status. It follows no redirect, so the token reaches `url` alone.
    pub async fn post(
        &self,
        url: &Url,
        mut headers: HeaderMap,
        token: Option<&str>,
        body: Vec<u8>,
    ) -> Result<Fetched, FetchError> {
        if let Some(token) = token {
            let mut value =
                HeaderValue::try_from(format!("Bearer {token}")).map_err(|_| FetchError::InvalidToken)?;
            value.set_sensitive(true);
            headers.insert(AUTHORIZATION, value);
        }
        let client = self.0.clients.get(self.0.policy.check(url)?)?;
        client::send(client.post(url.clone()).headers(headers).body(body), self.0.max_response).await
    }

    /// Loads JSON-LD contexts for a parser that runs on a blocking thread of the current runtime.
    pub fn contexts(&self, allowance: impl Fn() -> Allowance + Send + Sync + 'static) -> ContextLoader {
        let (fetcher, runtime) = (self.clone(), tokio::runtime::Handle::current());
        Arc::new(move |url| {
            let accept = HeaderValue::from_static("application/ld+json, application/json;q=0.9");
            let (headers, allowance) = (HeaderMap::from_iter([(ACCEPT, accept)]), allowance());
            let context = runtime.block_on(async {
                let response = fetcher.get(url, headers.clone(), &allowance).await?;
                // JSON-LD 1.1, section 6.2: how schema.org, for one, serves its context.
                match response
                    .link("alternate")
                    .filter(|_| response.media_type().is_some_and(|kind| !kind.contains("json")))
                {
                    Some(alternate) => fetcher.get(alternate.as_str(), headers, &allowance).await,
                    None => Ok(response),
                }
            });
            context.map(|response| response.body.to_vec()).map_err(|error| error.to_string())
        })
    }
}

impl Fetched {
    pub fn header(&self, name: HeaderName) -> Option<&str> {
        str::from_utf8(self.headers.get(name)?.as_bytes()).ok()
    }

    pub fn media_type(&self) -> Option<&str> {
        self.header(CONTENT_TYPE)
    }

    /// The first target of a `Link` header (RFC 8288) with this relation.
    pub fn link(&self, relation: &str) -> Option<Url> {
        let values =
            self.headers.get_all(http::header::LINK).into_iter().filter_map(|value| value.to_str().ok());
        values.flat_map(|value| value.split('<').skip(1)).find_map(|link| {
            let (target, parameters) = link.split_once('>')?;
            let (_, relations) = parameters
                .split(';')
                .filter_map(|parameter| parameter.split_once('='))
                .find(|(name, _)| name.trim().eq_ignore_ascii_case("rel"))?;
            let is_wanted = relations.split([' ', '"', ',']).any(|name| name.eq_ignore_ascii_case(relation));
            self.url.join(target).ok().filter(|_| is_wanted)
        })
    }
}

/// Drops what a request must not carry: the fragment, and credentials that an IRI or a redirect holds.
fn without_secrets(mut url: Url) -> Url {
    url.set_fragment(None);
    // These fail only for URLs without a host, which the policy refuses.
    let _ = (url.set_username(""), url.set_password(None));
    url
}
