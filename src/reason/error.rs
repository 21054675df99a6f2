//! Why reasoning can fail.

use oxigraph::model::NamedNode;

use crate::rdf::ReadError;
use crate::rule::InvalidRule;
use crate::setting::Setting;
use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum ReasonError {
    #[error("the rule {name} {cause}")]
    Rule { name: String, cause: InvalidRule },
    #[error("{0}")]
    RuleFile(String),
    #[error(
        "stopped at {limit} derived triples, the latest mostly by the rule {rule}; fix it, or raise {setting}",
        setting = Setting::MaxDerivedTriples
    )]
    Runaway { rule: String, limit: usize },
    #[error(
        "stopped at {derived} derived triples, since the rule {rule} keeps computing new values; fix it, or set {}",
        Setting::MaxDerivedTriples
    )]
    EndlessValues { rule: String, derived: usize },
    #[error("the rule {0} computes values that are too large")]
    TooLarge(String),
    #[error("the source {url} could not be read: {cause}")]
    Source { url: String, cause: String },
    #[error("{0} is no graph of the store or of a source, or holds only explanations")]
    NoSuchGraph(NamedNode),
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Store(#[from] StoreError),
}
