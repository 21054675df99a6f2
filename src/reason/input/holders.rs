//! The graphs that hold a given fact, and which of them a step cites.
//!
//! A premise must be a graph that a stranger can fetch and check. Where a small graph with the fact
//! exists already, the step cites it. Otherwise the reasoner makes a *quote*: a graph of that one triple,
//! which says where it was quoted from.

use oxigraph::model::NamedNodeRef;
use serde::{Deserialize, Serialize};

use crate::bundle::{GraphRole, Process};
use crate::rdf::TermInterner;
use crate::reason::rules::Program;
use crate::rule::TermIndex;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum HolderKind {
    /// Assertions that must be quoted.
    Quoted,
    /// Assertions that a crawler finds at the graph's IRI, and few enough for it to keep.
    Cited,
    /// Someone else's conclusions. The proof continues there.
    Derived,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Holder {
    pub name: TermIndex,
    pub kind: HolderKind,
    pub is_remote: bool,
}

#[derive(Default)]
pub struct Holders(pub Vec<Holder>);

impl HolderKind {
    /// For one of the store's own graphs. `None` if nothing is reasoned from it.
    pub fn of_local(name: NamedNodeRef<'_>, role: GraphRole, program: &Program) -> Option<Self> {
        // A quote of such a graph could get the very same name.
        let is_named_by_content = || {
            let path = name.as_str().strip_prefix(program.base.as_str());
            path.and_then(|path| path.strip_prefix(Process::DATA))
                .is_some_and(|rest| rest.starts_with("lx1-"))
        };
        match role {
            _ if !program.uses_graph(name) => None,
            // Several graphs share this name, and none can be fetched by it alone.
            _ if name == program.base.default_graph() => Some(Self::Quoted),
            GraphRole::Metadata => None,
            GraphRole::Derived => Some(Self::Derived),
            GraphRole::Asserted if is_named_by_content() => Some(Self::Cited),
            GraphRole::Asserted => Some(Self::Quoted),
        }
    }
}

impl Holders {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The graph that steps cite for the fact, unless they cite a quote. An assertion makes a shorter
    /// proof than a derivation, and a local one needs no other host.
    pub fn cited(&self, terms: &TermInterner) -> Option<TermIndex> {
        if self.0.iter().any(|holder| holder.kind == HolderKind::Quoted) {
            return None;
        }
        let best = self
            .0
            .iter()
            .min_by_key(|holder| (holder.kind, holder.is_remote, terms.term(holder.name).to_string()));
        best.map(|holder| holder.name)
    }

    /// The graphs that a quote of the fact names as its sources.
    pub fn asserting(&self) -> impl Iterator<Item = TermIndex> {
        self.0.iter().filter(|holder| holder.kind != HolderKind::Derived).map(|holder| holder.name)
    }

    pub fn is_asserted(&self) -> bool {
        self.asserting().next().is_some()
    }
}
