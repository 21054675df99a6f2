//! Bearer tokens, and the publishers that they stand for.

use http::header::AUTHORIZATION;
use http::{HeaderMap, StatusCode};
use oxigraph::model::NamedNode;

use super::{Problem, Writing};
use crate::bundle::Publisher;
use crate::rdf::{Base, Document, Position, ReadError};
use crate::store::OPERATOR;

/// Only hashes are kept: they all have one length, and cannot leak into a log.
#[derive(Default)]
pub struct Tokens(Vec<(blake3::Hash, Publisher)>);

impl Tokens {
    /// Reads lines of `NAME TOKEN PREFIX…`. A prefix may be relative to the base, and `*` is any IRI.
    ///
    /// An error quotes no word of the file, since a misplaced one might be a token.
    pub fn read(document: &Document, base: &Base) -> Result<Self, ReadError> {
        let text = document.whole_text(64 << 20)?;
        let mut tokens = Self::default();
        for (number, line) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
            let words: Vec<&str> =
                line.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
            tokens
                .add_line(&words, base)
                .map_err(|cause| document.error(Some(Position { line: number, column: 1 }), cause))?;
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
        self.0.push((blake3::hash(token.as_bytes()), publisher));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn add_line(&mut self, words: &[&str], base: &Base) -> Result<(), &'static str> {
        let (name, token, prefixes) = match words {
            [] => return Ok(()),
            [OPERATOR, ..] => return Err("the name operator is kept for LEXPLAIN_TOKEN and for commands"),
            [name, token, prefixes @ ..] if !prefixes.is_empty() => (name, token, prefixes),
            _ => return Err("write a name, a token and at least one IRI prefix (or *), separated by spaces"),
        };
        let resolve = |prefix: &&str| match prefix.trim_start_matches('<').trim_end_matches('>') {
            "*" => Ok(String::new()),
            prefix => NamedNode::new(prefix)
                .or_else(|_| NamedNode::new(format!("{base}{}", prefix.trim_start_matches('/'))))
                .map(NamedNode::into_string)
                .map_err(|_| "a prefix is not an IRI"),
        };
        let prefixes = prefixes.iter().map(resolve).collect::<Result<_, _>>()?;
        self.add(token, Publisher::Reasoner { name: (*name).to_owned(), prefixes })
    }

    /// Takes the same time whichever token matches, and however nearly: BLAKE3's hashes compare in constant time.
    pub(super) fn find(&self, token: &str) -> Option<&Publisher> {
        let offered = blake3::hash(token.as_bytes());
        self.0.iter().fold(
            None,
            |found, (known, publisher)| {
                if *known == offered { Some(publisher) } else { found }
            },
        )
    }
}

impl Writing {
    pub(super) fn authorize(&self, headers: &HeaderMap) -> Result<Publisher, Problem> {
        let tokens = match self {
            Self::Tokens(tokens) => tokens,
            Self::Off(advice) => {
                return Err(Problem::new(
                    StatusCode::FORBIDDEN,
                    format!("this server is read-only; {advice}"),
                ));
            }
        };
        let Some(token) = credentials(headers, "bearer") else {
            return Err(Problem::new(
                StatusCode::UNAUTHORIZED,
                "writing needs the header `Authorization: Bearer TOKEN`",
            ));
        };
        tokens
            .find(token)
            .cloned()
            .ok_or_else(|| Problem::new(StatusCode::UNAUTHORIZED, "the token is not one of this server's"))
    }
}

/// What follows this scheme in `Authorization`.
pub fn credentials<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (given, credentials) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    given.eq_ignore_ascii_case(scheme).then(|| credentials.trim())
}
