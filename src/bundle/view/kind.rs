//! The kinds of statement, the views that choose among them, and what gives a graph its kind.

use std::fmt;
use std::str::FromStr;

use itertools::Itertools;
use oxigraph::model::{NamedNode, NamedNodeRef, Quad, QuadRef, TermRef};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::bundle::role::GraphRole;
use crate::bundle::writer::Process;
use crate::rdf::vocab::r4ta;
use crate::rdf::{ContentHash, graph_resource};
use crate::store::StoreError;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
pub enum DatasetView {
    /// The data and its explanations
    #[default]
    All,
    /// What is asserted or inferred, without explanations
    Data,
    /// What was loaded or written, and has no explanation
    Asserted,
    /// The reasoner's conclusions, and published data that has an explanation
    Inferred,
}

#[derive(Debug, thiserror::Error)]
#[error("the views are {}", DatasetView::CHOICES.iter().join(", "))]
pub struct UnknownView;

/// Where a graph is given several kinds, the greatest counts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum StatementKind {
    #[default]
    Asserted,
    Inferred,
    Explanation,
}

/// The graphs that are not asserted.
pub type KindsByGraph = FxHashMap<NamedNode, StatementKind>;

impl DatasetView {
    pub const CHOICES: [Self; 4] = [Self::All, Self::Data, Self::Asserted, Self::Inferred];

    pub fn name(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::Data => "data",
            Self::Asserted => "asserted",
            Self::Inferred => "inferred",
        }
    }

    pub(super) fn includes(self, kind: StatementKind) -> bool {
        match self {
            Self::All => true,
            Self::Data => kind != StatementKind::Explanation,
            Self::Asserted => kind == StatementKind::Asserted,
            Self::Inferred => kind == StatementKind::Inferred,
        }
    }
}

impl fmt::Display for DatasetView {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for DatasetView {
    type Err = UnknownView;

    fn from_str(name: &str) -> Result<Self, UnknownView> {
        Self::CHOICES.into_iter().find(|view| view.name() == name).ok_or(UnknownView)
    }
}

impl StatementKind {
    /// The properties of the statements that can give a kind to their object.
    pub fn object_properties() -> impl Iterator<Item = NamedNodeRef<'static>> {
        GraphRole::object_properties().chain([r4ta::USED_DATA])
    }

    /// The graphs that a statement gives a kind to.
    pub fn given_by(quad: QuadRef<'_>) -> impl Iterator<Item = (NamedNodeRef<'_>, Self)> {
        let by_role = GraphRole::given_by(quad.into()).map(|(graph, role)| match role {
            GraphRole::Asserted => (graph, Self::Asserted),
            GraphRole::Derived => (graph, Self::Inferred),
            GraphRole::Metadata => (graph, Self::Explanation),
        });
        by_role.chain(quote_listed_by(quad).map(|quote| (quote, Self::Explanation)))
    }

    /// All the kinds that these statements give.
    pub fn of_graphs(
        quads: impl Iterator<Item = Result<Quad, StoreError>>,
    ) -> Result<KindsByGraph, StoreError> {
        let mut kinds = KindsByGraph::default();
        for quad in quads {
            for (graph, kind) in Self::given_by(quad?.as_ref()) {
                let known = kinds.entry(graph.into_owned()).or_default();
                *known = kind.max(*known);
            }
        }
        Ok(kinds)
    }
}

/// The quote, if this is lexplain's reasoner listing one, under any base. The inputs of an imported
/// proof are no copies: the store may have their statements nowhere else.
fn quote_listed_by(quad: QuadRef<'_>) -> Option<NamedNodeRef<'_>> {
    let TermRef::NamedNode(quote) = quad.object else { return None };
    if quad.predicate != r4ta::USED_DATA || graph_resource(quad.graph_name) != Some(quad.subject) {
        return None;
    }
    ContentHash::claimed_by(quote.as_str())?;
    let (base, _) = quote.as_str().rsplit_once(Process::DATA)?;
    let process = Process::of_lexplain(&base.parse().ok()?);
    (quad.subject == process.iri.as_ref().into()).then_some(quote)
}
