//! Asks a host whether a document has changed since it was last read (RFC 9110, section 13).

use http::header::{CACHE_CONTROL, DATE, ETAG, IF_MODIFIED_SINCE, IF_NONE_MATCH, LAST_MODIFIED};
use http::{HeaderMap, HeaderValue};
use serde::{Deserialize, Serialize};
use url::Url;

use super::response::FetchedResponse;

/// What a response gave to recognise it by. Stores keep it as JSON.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Validators {
    /// After redirects. They mean nothing at another address.
    url: Url,
    etag: Option<String>,
    last_modified: Option<String>,
}

impl Validators {
    pub fn of(response: &FetchedResponse) -> Self {
        // A document that was changed in the second of the response may change again in that second.
        let last_modified =
            response.header(LAST_MODIFIED).filter(|&time| Some(time) != response.header(DATE));
        Self {
            url: response.url.clone(),
            etag: response.header(ETAG).map(str::to_owned),
            last_modified: last_modified.map(str::to_owned),
        }
    }

    /// Makes a request to `url` conditional, if it can be. Returns whether it did.
    pub(super) fn add_condition(&self, url: &Url, headers: &mut HeaderMap) -> bool {
        let (name, value) = match (&self.etag, &self.last_modified) {
            _ if *url != self.url => return false,
            (Some(etag), _) => (IF_NONE_MATCH, etag),
            (None, Some(time)) => (IF_MODIFIED_SINCE, time),
            (None, None) => return false,
        };
        let Ok(value) = HeaderValue::try_from(value) else { return false };
        headers.insert(name, value);
        true
    }
}

/// Makes every cache on the way, ours included, confirm its response with the host.
pub fn require_revalidation(headers: &mut HeaderMap) {
    headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-cache"));
}
