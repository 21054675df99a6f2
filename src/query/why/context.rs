//! What the search for a row's derivations shares: a way to run queries, and a record of what it missed.

use std::cell::RefCell;
use std::collections::BTreeSet;

use oxigraph::model::GraphName;
use spargebra::algebra::GraphPattern;
use spargebra::term::GroundTerm;

use crate::query::evaluate::exact;
use crate::query::messages::failure::QueryError;
use crate::query::row::Row;
use crate::query::sources::data_source::RowSource;
use crate::rdf::graph_resource;
use crate::sparql::build::{distinct, in_graph, limit};

pub const MAX_GROUP_MEMBERS: usize = 1000;
/// For one row, in all its witnesses.
pub const MAX_WITNESS_TRIPLES: usize = 20_000;

/// Why some witnesses of a row are missing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, thiserror::Error, Debug)]
pub enum WitnessGap {
    #[error("the row has more derivations than the {0} that were read")]
    Witnesses(usize),
    #[error("a group has more members than the {MAX_GROUP_MEMBERS} that are listed")]
    Members,
    #[error("the witnesses have more triples than the limit of {MAX_WITNESS_TRIPLES}")]
    Triples,
    #[error("the search for a shortest path met too many nodes")]
    Path,
    #[error(
        "a derivation was not found again; the data may have changed, or the engine may have answered in two ways"
    )]
    NotFoundAgain,
}

pub struct TraceContext<'a> {
    source: &'a dyn RowSource,
    /// The gaps of the row that is being traced.
    pub gaps: RefCell<BTreeSet<WitnessGap>>,
}

impl<'a> TraceContext<'a> {
    pub fn new(source: &'a dyn RowSource) -> Self {
        Self { source, gaps: RefCell::default() }
    }

    /// The distinct solutions of a pattern in a graph.
    pub fn select(
        &self,
        graph: &GraphName,
        pattern: GraphPattern,
        max_rows: usize,
    ) -> Result<Vec<Row>, QueryError> {
        let name = match graph_resource(graph.as_ref()).map(|name| exact::encode(&name.into_owned().into())) {
            Some(GroundTerm::NamedNode(iri)) => Some(iri.into()),
            _ => None,
        };
        self.source.select(&limit(distinct(in_graph(name.as_ref(), pattern)), max_rows))
    }

    pub fn note(&self, gap: WitnessGap) {
        self.gaps.borrow_mut().insert(gap);
    }

    pub fn has_gaps(&self) -> bool {
        !self.gaps.borrow().is_empty()
    }
}
