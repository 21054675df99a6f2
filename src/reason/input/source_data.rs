//! Sorts what a source sent into the graphs that may be reasoned from.
//!
//! A source's conclusion counts only if it has a proof that does not lead back to this host. Otherwise
//! two hosts could keep a fact alive between them. Say A asserts `ann parent bob`, and B derives
//! `bob child ann` from that. If A took B's conclusion as given, it would derive its own assertion again
//! once that was deleted, and B would then go on finding its premise.

use indexmap::IndexMap;
use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad, Term};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::holders::HolderKind;
use super::stored_sources::RemoteGraph;
use crate::bundle::{GraphRole, Relation, is_metadata};
use crate::proof::Origin;
use crate::rdf::vocab::prov;
use crate::rdf::{Base, ContentHash, TermInterner};
use crate::reason::grounding::Grounding;
use crate::rule::{Fact, intern_fact};

/// A larger graph is quoted, since a crawler would not keep enough of it to check a step.
const MAX_PREMISE_SIZE: usize = 10_000;

/// All that one source has to reason from.
pub struct SourceData {
    pub url: NamedNode,
    pub terms: TermInterner,
    pub graphs: Vec<(RemoteGraph, Vec<Fact>)>,
}

#[derive(Default)]
pub struct SourceDataBuilder {
    terms: TermInterner,
    graphs: IndexMap<NamedNode, SentGraph, FxBuildHasher>,
}

/// A graph that the source sent or mentioned. Others are given by their index.
#[derive(Default)]
struct SentGraph {
    facts: Vec<Fact>,
    role: GraphRole,
    /// The premises of each step, by its bundle.
    steps: FxHashMap<usize, Vec<usize>>,
    /// If it is a reasoner's quote, the graphs that it was quoted from.
    quoted_from: Vec<usize>,
}

impl SourceDataBuilder {
    /// `unnamed` stands for graphs without an IRI.
    pub fn add(&mut self, quad: Quad, unnamed: &NamedNode) {
        let graph =
            self.index_of(if let GraphName::NamedNode(name) = &quad.graph_name { name } else { unnamed });
        if let (NamedOrBlankNode::NamedNode(data), Term::NamedNode(other)) = (&quad.subject, &quad.object) {
            if Relation::of(quad.predicate.as_ref()) == Some(Relation::DerivedFrom) {
                let [data, premise] = [data, other].map(|name| self.index_of(name));
                self.graphs[data].steps.entry(graph).or_default().push(premise);
            } else if quad.predicate == prov::WAS_QUOTED_FROM
                && ContentHash::claimed_by(data.as_str()).is_some()
            {
                let [quote, original] = [data, other].map(|name| self.index_of(name));
                self.graphs[quote].quoted_from.push(original);
            }
        }
        if !is_metadata(quad.as_ref().into()) {
            let fact = intern_fact(&mut self.terms, quad.into());
            return self.graphs[graph].facts.push(fact);
        }
        for (name, role) in GraphRole::given_by(quad.as_ref().into()) {
            let graph = self.graphs.entry(name.into_owned()).or_default();
            graph.role = graph.role.max(role);
        }
    }

    /// `supplier` is the host that sent the data, and `own_base` is this host's.
    pub fn finish(self, url: NamedNode, supplier: &Origin, own_base: &Base) -> SourceData {
        let supported = self.supported_graphs(own_base);
        // A quote adds nothing to its original, and may outlive it on a host of release 1.
        let repeats_original: Vec<bool> = (self.graphs.values())
            .map(|graph| graph.quoted_from.iter().any(|&original| !self.graphs[original].facts.is_empty()))
            .collect();
        let mut graphs = Vec::new();
        for (index, (name, graph)) in self.graphs.into_iter().enumerate() {
            let is_served = *supplier == Origin::of(name.as_str());
            let kind = match graph.role {
                _ if graph.facts.is_empty() || !supported.contains(&index) => continue,
                GraphRole::Metadata => continue,
                GraphRole::Derived => HolderKind::Derived,
                GraphRole::Asserted if repeats_original[index] => continue,
                GraphRole::Asserted if is_served && graph.facts.len() <= MAX_PREMISE_SIZE => {
                    HolderKind::Cited
                }
                GraphRole::Asserted => HolderKind::Quoted,
            };
            graphs.push((RemoteGraph { source: url.clone(), name, kind }, graph.facts));
        }
        SourceData { url, terms: self.terms, graphs }
    }

    /// The graphs that are asserted elsewhere than here, and those that follow from them alone.
    fn supported_graphs(&self, own_base: &Base) -> FxHashSet<usize> {
        let mut grounding = Grounding::default();
        for (index, (name, graph)) in self.graphs.iter().enumerate() {
            if graph.facts.is_empty() && own_base.contains(name.as_str()) {
                continue;
            }
            if graph.steps.is_empty() && graph.quoted_from.is_empty() {
                grounding.add_step(index, &[]);
            }
            for premises in graph.steps.values().map(Vec::as_slice).chain(graph.quoted_from.chunks(1)) {
                grounding.add_step(index, premises);
            }
        }
        grounding.grounded().keys().copied().collect()
    }

    fn index_of(&mut self, name: &NamedNode) -> usize {
        self.graphs
            .get_index_of(name)
            .unwrap_or_else(|| self.graphs.insert_full(name.clone(), SentGraph::default()).0)
    }
}
