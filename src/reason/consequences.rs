//! What follows from some edits: the proofs that go, and those that come. Finding it writes nothing.

use oxigraph::model::Literal;
use rustc_hash::FxHashMap;

use super::engine::RuleApplication;
use super::input::StoreIds;
use crate::rdf::TermInterner;
use crate::rule::{FactId, FactSet, TermIndex};
use crate::store::{EditCounts, Id, IdQuad, RecordList};

pub struct Consequences {
    pub terms: TermInterner,
    pub ids: StoreIds,
    /// What the [`FactId`]s in `additions` stand for.
    pub facts: FactSet,
    pub removals: Removals,
    pub additions: Additions,
    /// The triples that became conclusions, and those that ceased to be.
    pub counts: EditCounts,
    /// A long number that a FILTER or BIND failed on, perhaps only because it overflowed.
    pub overflowed_literal: Option<Literal>,
}

/// What is both removed and added stays as it is.
#[derive(Default)]
pub struct Removals {
    pub nodes: Vec<IdQuad>,
    pub steps: RecordList,
    pub quotes: RecordList,
    pub sources: RecordList,
}

/// Each fact that a step or a quote has gets a node, unless it is cited.
#[derive(Default)]
pub struct Additions {
    pub steps: Vec<RuleApplication>,
    /// Pairs of a fact and a graph that it is quoted from.
    pub quotes: Vec<(FactId, TermIndex)>,
    /// The premises for which steps cite a graph that exists already.
    pub cited: FxHashMap<FactId, TermIndex>,
}

impl Removals {
    /// Removes what says that a node is a quote.
    pub fn unquote(&mut self, node: Id, sources: &[Id]) {
        if !sources.is_empty() {
            self.quotes.push([node]);
        }
        for &source in sources {
            self.sources.push([node, source]);
        }
    }
}
