//! Authenticates to the store with a bearer token, or by HTTP Basic or Digest if it asks for that.

use std::sync::{Mutex, PoisonError};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use digest_auth::{AuthContext, WwwAuthenticateHeader};
use http::header::WWW_AUTHENTICATE;
use http::{HeaderMap, HeaderValue};
use serde::{Deserialize, Serialize};
use url::{Position, Url};

#[derive(Clone, Serialize, Deserialize)]
pub enum Credentials {
    None,
    Password { user: String, password: String },
    Token(String),
}

/// What one endpoint last asked for. No password is sent before it has asked.
#[derive(Default)]
pub struct Challenge(Mutex<Option<AuthScheme>>);

enum AuthScheme {
    Basic,
    Digest(Box<WwwAuthenticateHeader>),
}

impl Challenge {
    /// Records the challenge of a 401 response, and returns whether it can be answered.
    pub fn record(&self, headers: &HeaderMap) -> bool {
        let offers = || headers.get_all(WWW_AUTHENTICATE).into_iter().filter_map(|offer| offer.to_str().ok());
        let digest = offers().find_map(|offer| digest_auth::parse(offer).ok());
        let offers_basic = offers().any(|offer| offer.to_ascii_lowercase().starts_with("basic"));
        let mut scheme = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *scheme = match digest {
            Some(digest) => Some(AuthScheme::Digest(digest.into())),
            None => offers_basic.then_some(AuthScheme::Basic),
        };
        scheme.is_some()
    }

    /// The `Authorization` of a POST to `url`.
    pub fn answer(&self, credentials: &Credentials, url: &Url) -> Option<HeaderValue> {
        let text = match (credentials, &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner)) {
            (Credentials::Token(token), _) => format!("Bearer {token}"),
            (Credentials::Password { user, password }, Some(AuthScheme::Basic)) => {
                format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{password}")))
            }
            (Credentials::Password { user, password }, Some(AuthScheme::Digest(challenge))) => {
                let target = &url[Position::BeforePath..Position::AfterQuery];
                let context = AuthContext::new_post(user, password, target, None::<&[u8]>);
                challenge.respond(&context).ok()?.to_header_string()
            }
            _ => return None,
        };
        let mut value = HeaderValue::try_from(text).ok()?;
        value.set_sensitive(true);
        Some(value)
    }
}
