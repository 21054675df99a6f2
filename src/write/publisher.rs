//! Who makes a write, and which IRIs they may write to.

use crate::store::{Authorship, OPERATOR};

#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub enum Publisher {
    /// May write anywhere, and replace anyone's bundle.
    Operator,
    /// May write IRIs that start with one of the prefixes, and replace its own bundles.
    Reasoner { name: String, prefixes: Vec<String> },
}

impl Publisher {
    pub fn name(&self) -> &str {
        match self {
            Self::Operator => OPERATOR,
            Self::Reasoner { name, .. } => name,
        }
    }

    pub fn authorship(&self, message: String) -> Authorship {
        Authorship { agent: self.name().to_owned(), message }
    }

    pub fn may_write(&self, iri: &str) -> bool {
        match self {
            Self::Operator => true,
            Self::Reasoner { prefixes, .. } => prefixes.iter().any(|prefix| iri.starts_with(prefix)),
        }
    }

    pub fn may_replace_work_of(&self, author: &str) -> bool {
        matches!(self, Self::Operator) || self.name() == author
    }

    pub fn prefixes(&self) -> &[String] {
        match self {
            Self::Operator => &[],
            Self::Reasoner { prefixes, .. } => prefixes,
        }
    }
}
