//! The statements to reason from, and the graphs that stand for them in a proof.

use indexmap::IndexMap;
use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad, Term};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::error::ReasonError;
use crate::bundle::{Relation, explained_by, is_metadata};
use crate::proof::Origin;
use crate::rdf::{Base, TermInterner};
use crate::rule::{Fact, FactId, Facts, intern_fact};
use crate::store::{StoreError, View};

/// A remote graph larger than this is quoted, since a crawler would not keep enough of it to check a step.
const MAX_PREMISE_SIZE: usize = 10_000;

#[derive(Default)]
pub struct ReasonInput {
    terms: TermInterner,
    /// Each with the index of its graph.
    statements: Vec<(Fact, usize)>,
    graphs: IndexMap<NamedNode, InputGraph, FxBuildHasher>,
    /// If there are any, the only graphs to reason from.
    only_graphs: Vec<NamedNode>,
}

#[derive(Default)]
struct InputGraph {
    size: usize,
    /// A bundle, or the record of a process.
    is_metadata: bool,
    is_derived: bool,
    /// Whether a crawler finds just these statements at its IRI, on another host.
    is_served_remotely: bool,
}

/// The graph that stands for a given fact in a proof.
pub enum PremiseGraph<'a> {
    /// A data graph that exists already, so that the proof continues there.
    Data(&'a NamedNode),
    /// A new data graph, quoted from these.
    Quote(Vec<&'a NamedNode>),
}

/// The graphs that the given facts came from.
pub struct FactOrigins {
    graphs: IndexMap<NamedNode, InputGraph, FxBuildHasher>,
    /// Sorted pairs of a fact and a graph that holds it.
    holders: Vec<(FactId, usize)>,
}

impl ReasonInput {
    pub fn restricted_to(graphs: Vec<NamedNode>) -> Self {
        Self { only_graphs: graphs, ..Self::default() }
    }

    pub(super) fn add_store(
        &mut self,
        view: &View<'_>,
        base: &Base,
        own: &FxHashSet<NamedNode>,
    ) -> Result<(), StoreError> {
        let unnamed = base.default_graph();
        for quad in view.by_graph_except(own)? {
            self.add(quad?, &unnamed, None);
        }
        Ok(())
    }

    /// `unnamed` stands for graphs without an IRI. `supplier` is the remote host that sent the quad.
    pub(super) fn add(&mut self, quad: Quad, unnamed: &NamedNode, supplier: Option<&Origin>) {
        let name = if let GraphName::NamedNode(name) = &quad.graph_name { name } else { unnamed };
        if is_metadata(quad.as_ref().into()) {
            return self.mark_graphs(&quad);
        }
        let index = self
            .graphs
            .get_index_of(name)
            .unwrap_or_else(|| self.graphs.insert_full(name.clone(), InputGraph::default()).0);
        let graph = &mut self.graphs[index];
        if graph.size == 0 {
            graph.is_served_remotely = supplier.is_some_and(|host| *host == Origin::of(name.as_str()));
        }
        graph.size += 1;
        self.statements.push((intern_fact(&mut self.terms, quad.into()), index));
    }

    /// Learns from a Ratio4TA statement which graphs are derived, and which are metadata.
    fn mark_graphs(&mut self, quad: &Quad) {
        let mut mark = |name: NamedOrBlankNode, mark: fn(&mut InputGraph)| {
            if let NamedOrBlankNode::NamedNode(name) = name {
                mark(self.graphs.entry(name).or_default());
            }
        };
        let is_record = |class: &Term| {
            let Term::NamedNode(class) = class else { return false };
            class.as_str().ends_with("#ExplanationBundle") || class.as_str().ends_with("#ReasoningProcess")
        };
        if let Some((data, bundle)) = explained_by(quad.as_ref().into()) {
            mark(data.into(), |graph| graph.is_derived = true);
            mark(bundle.into(), |graph| graph.is_metadata = true);
        } else if Relation::is_derivation(quad.predicate.as_ref()) {
            mark(quad.subject.clone(), |graph| graph.is_derived = true);
        } else if is_record(&quad.object) {
            mark(quad.subject.clone(), |graph| graph.is_metadata = true);
        }
    }

    pub(super) fn finish(self) -> Result<(TermInterner, Facts, FactOrigins), ReasonError> {
        let is_data = |graph: &InputGraph| graph.size > 0 && !graph.is_metadata;
        if let Some(unknown) =
            self.only_graphs.iter().find(|name| !self.graphs.get(*name).is_some_and(is_data))
        {
            return Err(ReasonError::NoSuchGraph(unknown.clone()));
        }
        let is_used: Vec<bool> = self
            .graphs
            .iter()
            .map(|(name, graph)| {
                is_data(graph) && (self.only_graphs.is_empty() || self.only_graphs.contains(name))
            })
            .collect();
        let mut facts = Facts::default();
        let mut holders: Vec<_> = self
            .statements
            .into_iter()
            .filter(|(_, graph)| is_used[*graph])
            .map(|(fact, graph)| (facts.insert(fact), graph))
            .collect();
        holders.sort_unstable();
        holders.dedup();
        Ok((self.terms, facts, FactOrigins { graphs: self.graphs, holders }))
    }
}

impl FactOrigins {
    /// An assertion makes a shorter proof than a derivation, and a local one needs no other host.
    pub fn of(&self, fact: FactId) -> PremiseGraph<'_> {
        let start = self.holders.partition_point(|(other, _)| *other < fact);
        let holders = self.holders[start..]
            .iter()
            .take_while(|(other, _)| *other == fact)
            .filter_map(|(_, index)| self.graphs.get_index(*index));
        let is_citable = |graph: &InputGraph| {
            graph.is_derived || (graph.is_served_remotely && graph.size <= MAX_PREMISE_SIZE)
        };
        let is_local_assertion = |graph: &InputGraph| !graph.is_derived && !graph.is_served_remotely;
        let best = holders
            .clone()
            .filter(|(_, graph)| is_citable(graph))
            .min_by_key(|(name, graph)| (graph.is_derived, graph.size, *name));
        match best.filter(|_| !holders.clone().any(|(_, graph)| is_local_assertion(graph))) {
            Some((name, _)) => PremiseGraph::Data(name),
            None => PremiseGraph::Quote(
                holders.filter(|(_, graph)| !graph.is_derived).map(|(name, _)| name).collect(),
            ),
        }
    }
}
