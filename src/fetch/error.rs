//! Why a request to another host failed.

use std::net::IpAddr;
use std::time::Duration;

use http::StatusCode;

use crate::setting::Setting;

/// Worded to follow "… could not be read: ".
#[derive(Debug, Clone, thiserror::Error)]
pub enum FetchError {
    #[error("it is not an http or https address")]
    NotHttp,
    #[error(
        "with {scope} allowed, {host} is contacted only if {allow} {host} is given",
        scope = Setting::FetchScope,
        allow = Setting::AllowedHost
    )]
    NotAllowed { host: String },
    #[error(
        "{address} is a private, loopback or link-local address; {allow} {host} permits it",
        allow = Setting::AllowedHost
    )]
    Private { host: String, address: IpAddr },
    #[error("the connection to {host} failed ({cause})")]
    Connection { host: String, cause: String },
    #[error("its host answered {0}")]
    Status(StatusCode),
    #[error("its host redirects in a loop")]
    RedirectLoop,
    #[error("it redirects more than {0} times")]
    TooManyRedirects(usize),
    #[error(
        "the response is larger than the limit of {0} bytes ({setting})",
        setting = Setting::MaxResponseSize
    )]
    TooLarge(usize),
    #[error("{host} did not answer within the time limit of {limit:?}")]
    Slow { host: String, limit: Duration },
    #[error("the time limit of {0:?} was reached")]
    OutOfTime(Duration),
    #[error(
        "the limit of {limit} requests to {host} was reached ({setting})",
        setting = Setting::HostRequests
    )]
    OutOfRequests { host: String, limit: usize },
    #[error("the token has characters that a header cannot hold")]
    InvalidToken,
    #[error("the HTTP client could not start ({0})")]
    Client(String),
}

impl FetchError {
    /// Whether our own budget ran out, through no fault of the host.
    pub fn is_out_of_budget(&self) -> bool {
        matches!(self, Self::OutOfTime(_) | Self::OutOfRequests { .. })
    }

    pub fn is_not_found(&self) -> bool {
        matches!(self, Self::Status(StatusCode::NOT_FOUND | StatusCode::GONE))
    }
}
