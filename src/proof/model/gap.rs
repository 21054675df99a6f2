//! Why a node of a proof is not fully known. `narrate::reasons` has the words.

use oxigraph::model::{NamedNode, NamedOrBlankNode, Term, Triple};

use super::fetch_failure::FetchFailure;
use super::origin::Origin;
use crate::fetch::FetchError;

#[derive(Debug, Clone)]
pub enum Gap {
    /// Its premises lie below this many levels.
    DepthLimit(usize),
    /// Its premises would make the proof larger than this many nodes.
    NodeLimit(usize),
    /// It has more than this many bundles.
    BundleLimit(usize),
    /// The time was over before the crawl came to it.
    TimeLimit {
        node: NamedOrBlankNode,
        cause: Box<FetchError>,
    },
    /// The document of this data graph has more pages than were read.
    DataPageLimit(NamedOrBlankNode),
    /// The document of this bundle has more pages than were read.
    BundlePageLimit(NamedOrBlankNode),
    UnreadableData(Box<UnreadableResource>),
    UnreadableBundle(Box<UnreadableResource>),
    UnreadableEntity(Box<UnreadableResource>),
    /// The document at this data graph's address has no statements for it.
    NoStatements(NamedOrBlankNode),
    /// Its explanation link leads to this term, which cannot name a bundle.
    LiteralAsBundle(Box<Term>),
    /// This bundle gives it neither premises nor a rule.
    EmptyBundle(NamedOrBlankNode),
    /// A bundle has a premise that cannot name a graph.
    UnusablePremise {
        bundle: NamedOrBlankNode,
        premise: Box<Term>,
    },
    /// It was quoted from this graph, which no longer contains it.
    StaleQuote(NamedNode),
    /// This graph of a source has lost statements since the store copied it, and a step on it no longer follows.
    LostStatements {
        graph: NamedNode,
        first: Box<Triple>,
        count: usize,
    },
    /// The content of this graph does not match the hash in its IRI.
    HashMismatch(NamedOrBlankNode),
}

#[derive(Debug, Clone)]
pub struct UnreadableResource {
    pub name: NamedOrBlankNode,
    pub cause: FetchFailure,
    /// The host whose unconfirmed copy is shown instead.
    pub copy_from: Option<Origin>,
}

impl Gap {
    /// Whether the host of the data has answered that there is none.
    pub fn is_missing_data(&self) -> bool {
        match self {
            Self::UnreadableData(data) => data.cause.is_not_found() && data.copy_from.is_none(),
            Self::NoStatements(_) => true,
            _ => false,
        }
    }
    /// Whether one of our own limits caused it, and not a host or its data.
    pub fn is_due_to_limit(&self) -> bool {
        match self {
            Self::DepthLimit(_)
            | Self::NodeLimit(_)
            | Self::BundleLimit(_)
            | Self::TimeLimit { .. }
            | Self::DataPageLimit(_)
            | Self::BundlePageLimit(_) => true,
            Self::UnreadableData(resource)
            | Self::UnreadableBundle(resource)
            | Self::UnreadableEntity(resource) => resource.cause.is_due_to_limit(),
            Self::NoStatements(_)
            | Self::LiteralAsBundle(_)
            | Self::EmptyBundle(_)
            | Self::UnusablePremise { .. }
            | Self::StaleQuote(_)
            | Self::LostStatements { .. }
            | Self::HashMismatch(_) => false,
        }
    }
}
