//! IRIs that end in a hash of what they name, so that anyone can check it.
//!
//! The last segment is `lx1-` and 32 hex digits of SHA-256. After another hyphen, a suffix may
//! distinguish things that have the same content; it is not checked.

use std::fmt::Write;

use oxigraph::model::{BlankNode, GraphName, NamedNode, Triple};
use sha2::{Digest, Sha256};

use super::base::Base;
use super::blank_nodes::{mint_label, rename_blank_nodes};
use super::term::has_blank_nodes;

const HASH_PREFIX: &str = "lx1-";
const HASH_DIGITS: usize = 32;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ContentHash(String);

impl ContentHash {
    pub fn of_text(text: &str) -> Self {
        let digest = Sha256::digest(text);
        let first_half: [u8; 16] = std::array::from_fn(|index| digest[index]);
        Self(format!("{:032x}", u128::from_be_bytes(first_half)))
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
        let mut text = format!("{data}\n{}\n", rule.unwrap_or_default());
        for premise in premises {
            // Writing to a string cannot fail.
            let _ = writeln!(text, "{premise}");
        }
        Self::of_text(&text)
    }

    /// The hash that an IRI claims, if it has that form.
    pub fn claimed_by(iri: &str) -> Option<Self> {
        let digits = iri.rsplit('/').next()?.strip_prefix(HASH_PREFIX)?.split('-').next()?;
        let is_hash = digits.len() == HASH_DIGITS && digits.bytes().all(|byte| byte.is_ascii_hexdigit());
        is_hash.then(|| Self(digits.to_owned()))
    }

    pub fn iri(&self, base: &Base, folder: &str, suffix: &str) -> NamedNode {
        let hyphen = if suffix.is_empty() { "" } else { "-" };
        base.join(&[folder, HASH_PREFIX, &self.0, hyphen, suffix].concat())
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
