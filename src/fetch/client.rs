//! Builds the HTTP clients, and sends one request. Redirects and caching are handled above this.

use std::error::Error;
use std::net::{IpAddr, SocketAddr};
use std::sync::OnceLock;
use std::time::Duration;

use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use reqwest::{Client, RequestBuilder, Url};

use super::address::is_public;
use super::error::FetchError;
use super::policy::PermittedAddresses;
use super::response::FetchedResponse;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// Two clients, so that a connection to a private address is never reused for a host that must be
/// public. Each is built on first use, because loading certificates takes longer than most commands.
#[derive(Default)]
pub struct HttpClients {
    any_address: OnceLock<Result<Client, FetchError>>,
    public_addresses: OnceLock<Result<Client, FetchError>>,
}

impl HttpClients {
    pub fn get(&self, addresses: PermittedAddresses) -> Result<&Client, FetchError> {
        let client = match addresses {
            PermittedAddresses::Any => &self.any_address,
            PermittedAddresses::Public => &self.public_addresses,
        };
        client.get_or_init(|| build(addresses)).as_ref().map_err(Clone::clone)
    }
}

fn build(addresses: PermittedAddresses) -> Result<Client, FetchError> {
    let builder = || {
        let builder = Client::builder()
            .user_agent(concat!("lexplain/", env!("CARGO_PKG_VERSION")))
            .redirect(reqwest::redirect::Policy::none())
            // Through a proxy, the address connected to could not be checked.
            .no_proxy()
            .connect_timeout(CONNECT_TIMEOUT);
        match addresses {
            PermittedAddresses::Any => builder,
            PermittedAddresses::Public => builder.dns_resolver(PublicResolver),
        }
    };
    // A machine without certificates can still speak plain HTTP.
    builder()
        .build()
        .or_else(|_| builder().tls_certs_only([]).build())
        .map_err(|error| FetchError::Client(error.to_string()))
}

pub async fn send(request: RequestBuilder, max_response: usize) -> Result<FetchedResponse, FetchError> {
    let (client, request) = request.build_split();
    let request = request.map_err(|_| FetchError::NotHttp)?;
    let url = request.url().clone();
    let mut response = client.execute(request).await.map_err(|error| to_fetch_error(&url, &error))?;
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(|error| to_fetch_error(&url, &error))? {
        if body.len() + chunk.len() > max_response {
            return Err(FetchError::TooLarge(max_response));
        }
        body.extend_from_slice(&chunk);
    }
    Ok(FetchedResponse {
        url,
        status: response.status(),
        headers: std::mem::take(response.headers_mut()),
        body: body.into(),
    })
}

fn to_fetch_error(url: &Url, error: &(dyn Error + 'static)) -> FetchError {
    let root_cause = std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error);
    let host = url.authority().to_owned();
    match root_cause.downcast_ref() {
        Some(&NoPublicAddress(address)) => FetchError::Private { host, address },
        None => FetchError::Connection { host, cause: root_cause.to_string() },
    }
}

/// Filters the same addresses that will be connected to, so a name cannot change between check and use.
struct PublicResolver;

#[derive(Debug, thiserror::Error)]
#[error("the name resolves to {0}")]
struct NoPublicAddress(IpAddr);

impl Resolve for PublicResolver {
    fn resolve(&self, name: Name) -> Resolving {
        Box::pin(async move {
            let addresses = tokio::net::lookup_host((name.as_str(), 0)).await?;
            let (public, private): (Vec<SocketAddr>, _) =
                addresses.partition(|address| is_public(address.ip()));
            match private.first() {
                Some(address) if public.is_empty() => Err(NoPublicAddress(address.ip()).into()),
                _ => Ok(Box::new(public.into_iter()) as Addrs),
            }
        })
    }
}
