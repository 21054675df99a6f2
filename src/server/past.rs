//! Who may read the past. It shows deleted data, so it takes a token unless it is made public.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use http::header::AUTHORIZATION;
use http::request::Parts;
use http::{HeaderMap, StatusCode};

use super::params::Params;
use super::tokens::credentials;
use super::{Config, Problem, Writing};
use crate::store::When;

impl Config {
    /// The `at` parameter, if the request may use it.
    pub(super) fn at(&self, params: &Params, request: &Parts) -> Result<Option<When>, Problem> {
        if params.get("at").is_some() {
            self.authorize_history(&request.headers)?;
        }
        params.when("at")
    }

    pub(super) fn authorize_history(&self, headers: &HeaderMap) -> Result<(), Problem> {
        self.store.folder()?;
        match &self.writing {
            _ if self.public_history => Ok(()),
            Writing::Off(_) => Err(Problem::new(
                StatusCode::FORBIDDEN,
                "history is private, and this server has no token; start it with --public-history or a token",
            )),
            Writing::Tokens(_) if self.knows_token(headers) => Ok(()),
            Writing::Tokens(_) => {
                let detail = "history is private without --public-history; send `Authorization: Bearer TOKEN`, or give a browser the token as the password";
                Err(Problem::new(StatusCode::UNAUTHORIZED, detail).with_password_prompt())
            }
        }
    }

    pub(super) fn knows_token(&self, headers: &HeaderMap) -> bool {
        matches!((&self.writing, token(headers)), (Writing::Tokens(tokens), Some(token)) if tokens.find(&token).is_some())
    }

    pub(super) fn shows_history(&self, headers: &HeaderMap) -> bool {
        (self.public_history || headers.contains_key(AUTHORIZATION))
            && self.authorize_history(headers).is_ok()
    }
}

/// A browser sends a password by itself, on any site's behalf, so writes do not take one.
fn token(headers: &HeaderMap) -> Option<String> {
    let Some(encoded) = credentials(headers, "basic") else {
        return credentials(headers, "bearer").map(str::to_owned);
    };
    let pair = String::from_utf8(BASE64_STANDARD.decode(encoded).ok()?).ok()?;
    Some(pair.split_once(':')?.1.to_owned())
}
