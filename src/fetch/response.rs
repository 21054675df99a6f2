//! A response that has been read to its end, and access to its headers.

use bytes::Bytes;
use http::header::{CONTENT_TYPE, LINK, LOCATION};
use http::{HeaderMap, HeaderName, StatusCode};
use url::Url;

const REDIRECT_STATUSES: [u16; 5] = [301, 302, 303, 307, 308];

#[derive(Clone)]
pub struct FetchedResponse {
    /// Where it came from, after redirects.
    pub url: Url,
    pub status: StatusCode,
    pub headers: HeaderMap,
    /// Decompressed.
    pub body: Bytes,
}

impl FetchedResponse {
    pub fn header(&self, name: HeaderName) -> Option<&str> {
        str::from_utf8(self.headers.get(name)?.as_bytes()).ok()
    }

    pub fn media_type(&self) -> Option<&str> {
        self.header(CONTENT_TYPE)
    }

    /// The first target of a `Link` header (RFC 8288) with this relation.
    pub fn link(&self, relation: &str) -> Option<Url> {
        let values = self.headers.get_all(LINK).into_iter().filter_map(|value| value.to_str().ok());
        let links = values.flat_map(|value| value.split('<').skip(1));
        links
            .filter_map(|link| link.split_once('>'))
            .filter(|(_, parameters)| has_relation(parameters, relation))
            .find_map(|(target, _)| self.url.join(target).ok())
    }

    pub(super) fn redirect_target(&self) -> Option<Url> {
        if !REDIRECT_STATUSES.contains(&self.status.as_u16()) {
            return None;
        }
        self.url.join(self.header(LOCATION)?).ok()
    }
}

/// `parameters` is what follows a link's target, such as `; rel="alternate next"`.
fn has_relation(parameters: &str, relation: &str) -> bool {
    parameters
        .split(';')
        .filter_map(|parameter| parameter.split_once('='))
        .find(|(name, _)| name.trim().eq_ignore_ascii_case("rel"))
        .is_some_and(|(_, value)| {
            value.split([' ', '"', ',']).any(|name| name.eq_ignore_ascii_case(relation))
        })
}
