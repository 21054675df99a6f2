//! Who may read history. It shows deleted data, so it needs a token unless it is made public.

use http::header::AUTHORIZATION;
use http::request::Parts;
use http::{HeaderMap, StatusCode};

use super::config::Config;
use super::params::Params;
use super::problem::Problem;
use super::tokens::WriteAccess;
use crate::store::When;

impl Config {
    /// The `at` parameter. It is an error to send one without the right to read history.
    pub(super) fn authorized_at(&self, params: &Params, request: &Parts) -> Result<Option<When>, Problem> {
        if params.get("at").is_some() {
            self.authorize_history(&request.headers)?;
        }
        params.when("at")
    }

    pub(super) fn authorize_history(&self, headers: &HeaderMap) -> Result<(), Problem> {
        // This fails for an external store, which has no history.
        self.store.folder()?;
        if self.public_history || self.write_access.has_valid_token(headers) {
            return Ok(());
        }
        Err(match self.write_access {
            WriteAccess::ReadOnly { .. } => Problem::new(
                StatusCode::FORBIDDEN,
                "history is private, and this server has no token; start it with --public-history or a token",
            ),
            WriteAccess::Tokens(_) => {
                let detail = "history is private without --public-history; send `Authorization: Bearer TOKEN`, or give a browser the token as the password";
                Problem::new(StatusCode::UNAUTHORIZED, detail).with_password_prompt()
            }
        })
    }

    pub(super) fn may_read_history(&self, headers: &HeaderMap) -> bool {
        // Most lookups are anonymous. This test saves making an error for each of them.
        let might_be_allowed = self.public_history || headers.contains_key(AUTHORIZATION);
        might_be_allowed && self.authorize_history(headers).is_ok()
    }
}
