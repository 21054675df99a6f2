//! The base: the public IRI prefix of a server, under which it mints and serves IRIs.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use oxigraph::model::NamedNode;
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};

const ESCAPED_IN_SEGMENT: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// An HTTP(S) IRI that ends in a slash and has no query or fragment.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Base {
    iri: String,
    path_start: usize,
}

impl Base {
    pub fn localhost(port: u16) -> Self {
        let iri = format!("http://localhost:{port}/");
        Self { path_start: iri.len() - 1, iri }
    }

    pub fn as_str(&self) -> &str {
        &self.iri
    }

    /// The scheme and authority, without a final slash.
    pub fn origin(&self) -> &str {
        &self.iri[..self.path_start]
    }

    /// The path, which starts and ends with a slash.
    pub fn path(&self) -> &str {
        &self.iri[self.path_start..]
    }

    pub fn contains(&self, iri: &str) -> bool {
        iri.starts_with(&self.iri)
    }

    /// Appends a path without checking it, so the path must not come from input.
    pub fn join(&self, path: &str) -> NamedNode {
        NamedNode::new_unchecked(format!("{}{path}", self.iri))
    }

    /// The default graph has no IRI, so it is named by its Graph Store Protocol address.
    pub fn default_graph(&self) -> NamedNode {
        self.join("-/graphs?default")
    }

    /// Appends a fixed path and then any text, escaped as one segment.
    pub fn join_segment(&self, path: &str, text: &str) -> NamedNode {
        self.join(&format!("{path}{}", utf8_percent_encode(text, ESCAPED_IN_SEGMENT)))
    }
}

#[derive(Debug, thiserror::Error)]
#[error("a base is an http or https IRI with no user, query or fragment, such as https://example.org/")]
pub struct InvalidBase;

impl FromStr for Base {
    type Err = InvalidBase;

    fn from_str(text: &str) -> Result<Self, InvalidBase> {
        let mut iri = NamedNode::new(text).map_err(|_| InvalidBase)?.into_string();
        if !iri.ends_with('/') {
            iri.push('/');
        }
        let rest = iri.strip_prefix("http://").or(iri.strip_prefix("https://")).ok_or(InvalidBase)?;
        let (authority, _) = rest.split_once('/').ok_or(InvalidBase)?;
        let is_plain_host = !authority.is_empty() && !authority.contains('@');
        let is_plain_path = !rest.contains(['?', '#']) && !rest.contains("//");
        if !is_plain_host || !is_plain_path {
            return Err(InvalidBase);
        }
        let path_start = iri.len() - rest.len() + authority.len();
        Ok(Self { iri, path_start })
    }
}

impl fmt::Display for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.iri)
    }
}

/// The ASCII form of an IRI, for headers and request lines (RFC 3987, section 3.1).
pub fn to_uri(iri: &str) -> Cow<'_, str> {
    utf8_percent_encode(iri, CONTROLS).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_base_gets_its_final_slash() {
        let base: Base = "https://ex.org:8443/ld".parse().unwrap();
        assert_eq!((base.origin(), base.path()), ("https://ex.org:8443", "/ld/"));
        assert_eq!("http://ex.org".parse::<Base>().unwrap().path(), "/");
    }

    #[test]
    fn other_iris_are_refused() {
        for text in ["ex.org", "urn:x", "http://", "http://a/#", "http://a/?q", "http://u:p@a/", "http://a//"]
        {
            assert!(text.parse::<Base>().is_err(), "{text}");
        }
    }
}
