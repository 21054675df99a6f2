//! Bearer tokens, and the publisher that each one identifies.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use http::header::AUTHORIZATION;
use http::{HeaderMap, StatusCode};
use oxigraph::model::NamedNode;

use super::problem::Problem;
use crate::rdf::{Base, Document, Position, ReadError};
use crate::store::OPERATOR;
use crate::write::Publisher;

/// Who may write to the server.
pub enum WriteAccess {
    Tokens(Tokens),
    ReadOnly {
        /// How to allow writing.
        advice: &'static str,
    },
}

#[derive(Default)]
pub struct Tokens(Vec<HashedToken>);

/// Only the hash is kept: hashes all have one length, and one that leaks into a log does no harm.
struct HashedToken {
    hash: blake3::Hash,
    publisher: Publisher,
}

impl Tokens {
    /// Reads lines of `NAME TOKEN PREFIX…`. A prefix may be relative to the base, and `*` is any IRI.
    ///
    /// An error quotes nothing from the file, because any word in it might be a token.
    pub fn read(document: &Document, base: &Base) -> Result<Self, ReadError> {
        let text = document.whole_text(64 << 20)?.replace("\r\n", "\n");
        let mut tokens = Self::default();
        for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
            let position = Position { line: number, column: 1 };
            tokens.add_line(line, base).map_err(|cause| document.error(Some(position), cause))?;
        }
        Ok(tokens)
    }

    pub fn add(&mut self, token: &str, publisher: Publisher) -> Result<(), &'static str> {
        if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err("a token is made of ASCII letters, digits and punctuation");
        }
        if self.find(token).is_some() {
            return Err("this token is given twice");
        }
        self.0.push(HashedToken { hash: blake3::hash(token.as_bytes()), publisher });
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn add_line(&mut self, line: &str, base: &Base) -> Result<(), &'static str> {
        let words: Vec<&str> = line.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        match words.as_slice() {
            [] => Ok(()),
            [OPERATOR, ..] => Err("the name operator is kept for LEXPLAIN_TOKEN and for commands"),
            [name, token, prefixes @ ..] if !prefixes.is_empty() => {
                let prefixes = prefixes.iter().map(|prefix| resolve_prefix(prefix, base));
                let prefixes = prefixes.collect::<Result<_, _>>()?;
                self.add(token, Publisher::Reasoner { name: (*name).to_owned(), prefixes })
            }
            _ => Err("write a name, a token and at least one IRI prefix (or *), separated by spaces"),
        }
    }

    /// Its running time reveals nothing about the tokens: the loop never ends early, and BLAKE3
    /// hashes compare in constant time.
    fn find(&self, token: &str) -> Option<&Publisher> {
        let hash = blake3::hash(token.as_bytes());
        let mut found = None;
        for known in &self.0 {
            if known.hash == hash {
                found = Some(&known.publisher);
            }
        }
        found
    }
}

impl WriteAccess {
    /// The publisher who sends a write. Only a bearer token will do: a browser sends a saved
    /// password automatically, even when another site causes the request.
    pub(super) fn authorize(&self, headers: &HeaderMap) -> Result<Publisher, Problem> {
        let tokens = match self {
            Self::Tokens(tokens) => tokens,
            Self::ReadOnly { advice } => {
                let detail = format!("this server is read-only; {advice}");
                return Err(Problem::new(StatusCode::FORBIDDEN, detail));
            }
        };
        let unauthorized = |detail| Problem::new(StatusCode::UNAUTHORIZED, detail);
        let token = credentials(headers, "bearer")
            .ok_or_else(|| unauthorized("writing needs the header `Authorization: Bearer TOKEN`"))?;
        tokens.find(token).cloned().ok_or_else(|| unauthorized("the token is not one of this server's"))
    }

    /// For reads, where the token may also come as the password of Basic authentication.
    pub(super) fn has_valid_token(&self, headers: &HeaderMap) -> bool {
        let Self::Tokens(tokens) = self else { return false };
        let password = basic_password(headers);
        let token = password.as_deref().or_else(|| credentials(headers, "bearer"));
        token.is_some_and(|token| tokens.find(token).is_some())
    }
}

fn resolve_prefix(word: &str, base: &Base) -> Result<String, &'static str> {
    let prefix = word.trim_start_matches('<').trim_end_matches('>');
    if prefix == "*" {
        return Ok(String::new());
    }
    NamedNode::new(prefix)
        .or_else(|_| NamedNode::new(format!("{base}{}", prefix.trim_start_matches('/'))))
        .map(NamedNode::into_string)
        .map_err(|_| "a prefix is not an IRI")
}

/// What follows `scheme` in the `Authorization` header.
fn credentials<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (sent_scheme, credentials) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    sent_scheme.eq_ignore_ascii_case(scheme).then(|| credentials.trim())
}

fn basic_password(headers: &HeaderMap) -> Option<String> {
    let decoded = BASE64_STANDARD.decode(credentials(headers, "basic")?).ok()?;
    let (_user, password) = str::from_utf8(&decoded).ok()?.split_once(':')?;
    Some(password.to_owned())
}
