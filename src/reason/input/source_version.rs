//! Recognises the responses that a source gave when it was last read.

use http::header::CONTENT_TYPE;
use serde::{Deserialize, Serialize};

use crate::fetch::{FetchedResponse, Validators};

/// An entry for each request, in order: a server's home and its dump, or the pages of a document.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourceVersion(pub(super) Vec<PageVersion>);

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct PageVersion {
    pub requested_url: String,
    pub validators: Validators,
    /// Of all that the statements depend on. It saves parsing when a host ignores conditions.
    pub hash: String,
}

impl PageVersion {
    pub fn of(requested_url: &str, response: &FetchedResponse) -> Self {
        let next = response.link("next").map(String::from).unwrap_or_default();
        let media_type = response.header(CONTENT_TYPE).unwrap_or_default();
        let mut hasher = blake3::Hasher::new();
        hasher.update(format!("{}\n{media_type}\n{next}\n", response.url).as_bytes());
        hasher.update(&response.body);
        Self {
            requested_url: requested_url.to_owned(),
            validators: Validators::of(response),
            hash: hasher.finalize().to_hex().to_string(),
        }
    }
}
