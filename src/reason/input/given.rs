//! Reads all the given facts into memory, with the graphs that hold them.

use indexmap::IndexSet;
use oxigraph::model::{GraphName, NamedNode, Term, TripleRef};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::holders::{Holder, HolderKind, Holders};
use super::remote_graph::RemoteGraph;
use super::source_data::SourceData;
use super::store_ids::StoreIds;
use crate::bundle::{GraphRole, uses_ratio4ta};
use crate::rdf::TermInterner;
use crate::reason::error::ReasonError;
use crate::reason::rules::Program;
use crate::rule::{Fact, FactId, FactSet, Facts, TermIndex, intern_fact, triple_ref};
use crate::store::{EmbeddedReader, GRAPH, Id, Layer, StoreError, View};

pub struct GivenFacts<'p> {
    program: &'p Program,
    pub terms: TermInterner,
    /// Each with an index into `graphs`.
    statements: Vec<(Fact, u32)>,
    graphs: IndexSet<InputGraph, FxBuildHasher>,
    /// Of the local graphs, by name.
    roles: FxHashMap<TermIndex, GraphRole>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum InputGraph {
    /// Its role is known only once every statement has been read.
    Local(TermIndex),
    Remote(Holder),
}

/// The graphs that the given facts came from.
pub struct FactOrigins {
    /// `None` for a graph that is not reasoned from.
    graphs: Vec<Option<Holder>>,
    /// Sorted pairs of a fact and the index of a graph that holds it.
    pairs: Vec<(FactId, u32)>,
}

impl<'p> GivenFacts<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self {
            program,
            terms: TermInterner::default(),
            statements: Vec::new(),
            graphs: IndexSet::default(),
            roles: FxHashMap::default(),
        }
    }

    /// Adds the stored copies of the sources, and then the plain quads.
    pub fn add_embedded(
        &mut self,
        reader: &EmbeddedReader<'_>,
        ids: &mut StoreIds,
    ) -> Result<(), StoreError> {
        for layer in [Layer::Remote, Layer::Plain] {
            // The graph of the quad before, and its index if it is an input.
            let mut latest = None;
            for quad in reader.layer_by_graph(layer)? {
                let quad = quad?;
                let graph = match latest {
                    Some((id, graph)) if id == quad[GRAPH] => graph,
                    _ if layer == Layer::Remote => {
                        let holder =
                            RemoteGraph::read(reader, quad[GRAPH])?.holder(self.program, &mut self.terms);
                        holder.map(|holder| self.add_graph(InputGraph::Remote(holder)))
                    }
                    _ => {
                        let name = self.terms.intern(proof_name_of(reader, quad[GRAPH], self.program)?);
                        Some(self.add_graph(InputGraph::Local(name)))
                    }
                };
                latest = Some((quad[GRAPH], graph));
                if let Some(graph) = graph {
                    let fact = ids.fact(reader, &mut self.terms, quad)?;
                    self.add(fact, graph);
                }
            }
        }
        Ok(())
    }

    /// Adds the quads of an external store, apart from the reasoner's own graphs.
    pub fn add_external(&mut self, view: &View<'_>, own: &FxHashSet<NamedNode>) -> Result<(), StoreError> {
        let unnamed = self.program.base.default_graph();
        for quad in view.by_graph_except(own)? {
            let quad = quad?;
            let name = if let GraphName::NamedNode(name) = &quad.graph_name { name } else { &unnamed };
            let name = self.terms.intern(name.clone());
            let graph = self.add_graph(InputGraph::Local(name));
            let fact = intern_fact(&mut self.terms, quad.into());
            self.add(fact, graph);
        }
        Ok(())
    }

    pub fn add_source(&mut self, source: &SourceData) {
        for (graph, facts) in &source.graphs {
            let Some(holder) = graph.holder(self.program, &mut self.terms) else { continue };
            let graph = self.add_graph(InputGraph::Remote(holder));
            for fact in facts {
                let fact = fact.map(|index| self.terms.intern(source.terms.term(index).clone()));
                self.add(fact, graph);
            }
        }
    }

    pub fn finish(self) -> (TermInterner, Facts, FactOrigins) {
        let holder = |graph: &InputGraph| match *graph {
            InputGraph::Remote(holder) => Some(holder),
            InputGraph::Local(name) => {
                let Term::NamedNode(iri) = self.terms.term(name) else { return None };
                let role = self.roles.get(&name).copied().unwrap_or_default();
                Some(Holder {
                    name,
                    kind: HolderKind::of_local(iri.as_ref(), role, self.program)?,
                    is_remote: false,
                })
            }
        };
        let graphs: Vec<Option<Holder>> = self.graphs.iter().map(holder).collect();
        let mut facts = FactSet::with_capacity_and_hasher(self.statements.len(), FxBuildHasher);
        let used = self.statements.into_iter().filter(|&(_, graph)| graphs[graph as usize].is_some());
        let mut pairs: Vec<_> =
            used.map(|(fact, graph)| (facts.insert_full(fact).0 as FactId, graph)).collect();
        pairs.sort_unstable();
        pairs.dedup();
        (self.terms, facts.into(), FactOrigins { graphs, pairs })
    }

    fn add_graph(&mut self, graph: InputGraph) -> u32 {
        self.graphs.insert_full(graph).0 as u32
    }

    /// A Ratio4TA statement is no fact, but may say what a graph is.
    fn add(&mut self, fact: Fact, graph: u32) {
        let Some(triple) = triple_ref(&self.terms, fact).filter(|&triple| uses_ratio4ta(triple)) else {
            return self.statements.push((fact, graph));
        };
        for (name, role) in roles_given_by(triple) {
            let known = self.roles.entry(self.terms.intern(name)).or_default();
            *known = role.max(*known);
        }
    }
}

fn roles_given_by(triple: TripleRef<'_>) -> Vec<(NamedNode, GraphRole)> {
    GraphRole::given_by(triple).map(|(name, role)| (name.into_owned(), role)).collect()
}

/// The name by which proofs know one of the store's graphs. Graphs without an IRI share one.
pub(super) fn proof_name_of(
    reader: &EmbeddedReader<'_>,
    graph: Id,
    program: &Program,
) -> Result<NamedNode, StoreError> {
    if graph != Id::DEFAULT_GRAPH
        && let Term::NamedNode(name) = reader.term(graph)?
    {
        return Ok(name);
    }
    Ok(program.base.default_graph())
}

impl FactOrigins {
    /// Empty for a derived fact.
    pub fn of(&self, fact: FactId) -> Holders {
        let start = self.pairs.partition_point(|(other, _)| *other < fact);
        let pairs = self.pairs[start..].iter().take_while(|(other, _)| *other == fact);
        Holders(pairs.filter_map(|&(_, graph)| self.graphs[graph as usize]).collect())
    }

    /// The graphs that hold any fact.
    pub fn holders(&self) -> impl Iterator<Item = Holder> {
        let mut has_facts = vec![false; self.graphs.len()];
        for &(_, graph) in &self.pairs {
            has_facts[graph as usize] = true;
        }
        self.graphs.iter().zip(has_facts).filter_map(|(holder, has_facts)| holder.filter(|_| has_facts))
    }

    /// Refuses a program that is restricted to a graph that gives no facts, which is probably mistyped.
    pub fn require_graphs(&self, program: &Program, terms: &TermInterner) -> Result<(), ReasonError> {
        if program.graphs.is_empty() {
            return Ok(());
        }
        let names: FxHashSet<TermIndex> = self.holders().map(|holder| holder.name).collect();
        let is_missing =
            |graph: &&NamedNode| terms.find((*graph).clone()).is_none_or(|name| !names.contains(&name));
        program
            .graphs
            .iter()
            .find(is_missing)
            .map_or(Ok(()), |graph| Err(ReasonError::NoSuchGraph(graph.clone())))
    }
}
