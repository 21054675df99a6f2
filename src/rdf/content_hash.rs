//! IRIs that end in a hash of what they name, so that anyone can check it.
//!
//! The last segment is `lx1-` and 32 hex digits of SHA-256. After another hyphen, a suffix may
//! distinguish things that have the same content; it is not checked.

use std::fmt::Write;

use oxigraph::model::{BlankNode, GraphName, NamedNode, Triple, TripleRef};
use sha2::{Digest, Sha256};

use super::base::Base;
use super::blank_nodes::{mint_label, rename_blank_nodes};
use super::term::has_blank_nodes;

const HASH_PREFIX: &str = "lx1-";
const HASH_DIGITS: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ContentHash(u128);

impl ContentHash {
    pub fn of_text(text: &str) -> Self {
        let digest = Sha256::digest(text);
        let first_half: [u8; 16] = std::array::from_fn(|index| digest[index]);
        Self(u128::from_be_bytes(first_half))
    }

    pub fn from_bits(bits: u128) -> Self {
        Self(bits)
    }

    pub fn bits(self) -> u128 {
        self.0
    }

    /// The same as [`Self::of_statements`] for one. It writes over `buffer`, and so need not allocate.
    pub fn of_triple(triple: TripleRef<'_>, buffer: &mut String) -> Self {
        if has_blank_nodes(triple) {
            return Self::of_statements(&[triple.into_owned()]);
        }
        buffer.clear();
        // Writing to a string cannot fail.
        let _ = writeln!(buffer, "{triple} .");
        Self::of_text(buffer)
    }

    /// Hashes the sorted N-Triples lines. Blank node labels change between hosts, so each is
    /// written `_:b`.
    pub fn of_statements(statements: &[Triple]) -> Self {
        let mut lines: Vec<String> =
            statements.iter().map(|triple| format!("{} .\n", without_blank_labels(triple))).collect();
        lines.sort_unstable();
        Self::of_text(&lines.concat())
    }

    /// Hashes a line for each IRI: the data, the rule, and then the premises, which must be sorted.
    pub fn of_step<'a>(data: &str, rule: Option<&str>, premises: impl IntoIterator<Item = &'a str>) -> Self {
        let mut text = String::with_capacity(512);
        text.extend([data, "\n", rule.unwrap_or_default(), "\n"]);
        for premise in premises {
            text.extend([premise, "\n"]);
        }
        Self::of_text(&text)
    }

    /// The hash that an IRI claims, if it has that form.
    pub fn claimed_by(iri: &str) -> Option<Self> {
        let digits = iri.rsplit('/').next()?.strip_prefix(HASH_PREFIX)?.split('-').next()?;
        let is_hash = digits.len() == HASH_DIGITS && digits.bytes().all(|byte| byte.is_ascii_hexdigit());
        u128::from_str_radix(digits, 16).ok().filter(|_| is_hash).map(Self)
    }

    pub fn iri(self, base: &Base, folder: &str, suffix: &str) -> NamedNode {
        let hyphen = if suffix.is_empty() { "" } else { "-" };
        NamedNode::new_unchecked(self.after(&Self::iri_start(base, folder)) + hyphen + suffix)
    }

    /// What comes before the digits in the IRIs of a folder.
    pub fn iri_start(base: &Base, folder: &str) -> String {
        [base.as_str(), folder, HASH_PREFIX].concat()
    }

    /// The text, and then the digits.
    pub fn after(self, start: &str) -> String {
        let mut text = String::with_capacity(start.len() + HASH_DIGITS);
        // Writing to a string cannot fail.
        let _ = write!(text, "{start}{:032x}", self.0);
        text
    }
}

/// The IRI of a data graph with these statements. `scope` becomes the suffix.
pub fn data_iri(base: &Base, statements: &[Triple], scope: &str) -> NamedNode {
    let mut suffix = scope.to_owned();
    if statements.iter().any(has_blank_nodes) {
        // The hash ignores blank node labels, so the suffix must distinguish them.
        let mut lines: Vec<String> = statements.iter().map(ToString::to_string).collect();
        lines.sort_unstable();
        let label = mint_label(&[scope.as_bytes(), lines.concat().as_bytes()]);
        // The 16 digits after `lx`.
        suffix = label[2..18].to_owned();
    }
    ContentHash::of_statements(statements).iri(base, "data/", &suffix)
}

fn without_blank_labels(triple: &Triple) -> String {
    if !has_blank_nodes(triple) {
        return triple.to_string();
    }
    let mut quad = triple.clone().in_graph(GraphName::DefaultGraph);
    rename_blank_nodes(&mut quad, &mut |_| BlankNode::new_unchecked("b").into());
    quad.to_string()
}
