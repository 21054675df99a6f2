//! Decides which hosts may be contacted: those that the operator allows, and perhaps public ones.

use std::net::IpAddr;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use url::{Host, Url};

use super::address::is_public;
use super::error::FetchError;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum FetchScope {
    /// Public addresses and allowed hosts.
    Public,
    /// Allowed hosts only.
    Allowed,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Policy {
    scope: FetchScope,
    allowed: Vec<AllowedHost>,
}

/// The IP addresses that a host's name may resolve to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PermittedAddresses {
    Any,
    Public,
}

impl Policy {
    pub fn new(scope: FetchScope, allowed: Vec<AllowedHost>) -> Self {
        Self { scope, allowed }
    }

    /// The same policy, with the hosts of these URLs allowed too.
    pub fn allowing<'a>(mut self, urls: impl IntoIterator<Item = &'a str>) -> Self {
        self.allowed.extend(urls.into_iter().filter_map(AllowedHost::of));
        self
    }

    pub(super) fn check(&self, url: &Url) -> Result<PermittedAddresses, FetchError> {
        if !matches!(url.scheme(), "http" | "https") {
            return Err(FetchError::NotHttp);
        }
        let host = url.host().ok_or(FetchError::NotHttp)?;
        let port = url.port_or_known_default();
        let matches_url =
            |allowed: &AllowedHost| allowed.host == host && (allowed.port.is_none() || allowed.port == port);
        if self.allowed.iter().any(matches_url) {
            return Ok(PermittedAddresses::Any);
        }
        let address: IpAddr = match (self.scope, host) {
            (FetchScope::Allowed, _) => {
                return Err(FetchError::NotAllowed { host: url.authority().to_owned() });
            }
            (FetchScope::Public, Host::Domain(_)) => return Ok(PermittedAddresses::Public),
            (FetchScope::Public, Host::Ipv4(address)) => address.into(),
            (FetchScope::Public, Host::Ipv6(address)) => address.into(),
        };
        if !is_public(address) {
            return Err(FetchError::Private { host: url.authority().to_owned(), address });
        }
        Ok(PermittedAddresses::Public)
    }
}

/// A host, on one port or on all.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct AllowedHost {
    host: Host,
    port: Option<u16>,
}

impl AllowedHost {
    /// The host and port of a URL.
    pub fn of(url: &str) -> Option<Self> {
        let url = Url::parse(url).ok()?;
        Some(Self { host: url.host()?.to_owned(), port: url.port_or_known_default() })
    }
}

#[derive(Debug, thiserror::Error)]
#[error("write HOST or HOST:PORT, such as localhost:8081 or [::1]")]
pub struct InvalidHost;

impl FromStr for AllowedHost {
    type Err = InvalidHost;

    fn from_str(text: &str) -> Result<Self, InvalidHost> {
        let text = text.trim();
        if text.contains("://") {
            return Self::of(text).ok_or(InvalidHost);
        }
        let (host, port) = match text.rsplit_once(':') {
            // The last colon of `[::1]` starts no port.
            Some((host, port)) if !text.ends_with(']') => {
                (host, Some(port.parse().map_err(|_| InvalidHost)?))
            }
            _ => (text, None),
        };
        Ok(Self { host: Host::parse(host).map_err(|_| InvalidHost)?, port })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::setting::Setting;

    fn check(scope: FetchScope, url: &str) -> Result<PermittedAddresses, String> {
        let allowed = ["Peer.example", "127.0.0.1:81", "[::1]"].map(|host| host.parse().unwrap());
        Policy::new(scope, allowed.into()).check(&url.parse().unwrap()).map_err(|error| error.to_string())
    }

    #[test]
    fn allowed_hosts_match_by_name_and_port() {
        for url in ["https://peer.example:9/", "http://127.0.0.1:81/", "http://[::1]:5/"] {
            assert_eq!(check(FetchScope::Allowed, url), Ok(PermittedAddresses::Any));
        }
        for url in [
            "http://127.0.0.1:82/",
            "http://peer.example.other.example/",
            "http://peer.example@other.example/",
        ] {
            assert!(
                check(FetchScope::Allowed, url).unwrap_err().contains(&Setting::AllowedHost.to_string()),
                "{url}"
            );
        }
    }

    #[test]
    fn private_addresses_are_refused_however_they_are_written() {
        for host in ["127.0.0.1", "2130706433", "0x7f.1", "0177.0.0.1", "[::ffff:127.0.0.1]", "10.0.0.1:81"] {
            let error = check(FetchScope::Public, &format!("http://{host}/")).unwrap_err();
            assert!(
                error.contains("private") && error.contains(&Setting::AllowedHost.to_string()),
                "{error}"
            );
        }
        assert_eq!(check(FetchScope::Public, "http://other.example/"), Ok(PermittedAddresses::Public));
        assert!(check(FetchScope::Public, "file://peer.example/x").is_err());
    }
}
