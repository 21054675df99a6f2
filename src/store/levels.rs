//! Sorts graphs into levels of metadata, and finds cycles among them (De Nart and others, section 4.4).
//!
//! A graph *mentions* another if it has that one's name as a subject, a predicate or an object. A
//! graph that mentions no other has level 0. Any other is one above the highest that it mentions.
//! So with `<a> { <bob> <age> 7 }` and `<b> { <a> <author> <ann> }`, `<a>` has level 0 and `<b>` level 1.
//! If `<a>` also mentioned `<b>`, they would form a cycle, and neither would have a level.

use indexmap::IndexSet;
use itertools::{Either, Itertools};
use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::cycle::GraphCycle;
use super::embedded::Action;
use super::error::StoreError;
use super::ids::{GRAPH, Id, IdQuad, with_only};
use super::view::View;
use super::when::When;

pub struct GraphLevels {
    /// Each graph with its level. A graph on or above a cycle has none, and is left out.
    pub levels: Vec<(Id, usize)>,
    /// One of the cycles, if there are any.
    pub cycle: Option<GraphCycle>,
}

type IdSet = IndexSet<Id, FxBuildHasher>;

/// Graphs, with an edge from each to those that it mentions.
#[derive(Default)]
struct MentionGraph {
    /// The name of each node, by its index.
    names: IdSet,
    edges: DiGraph<(), ()>,
}

impl View<'_> {
    /// Takes time linear in the number of quads.
    pub fn graph_levels(&self) -> Result<GraphLevels, StoreError> {
        let mentions = self.all_mentions()?;
        let mut levels = vec![None::<usize>; mentions.names.len()];
        let mut cycle = None;
        // Each strongly connected component comes after all those that it leads to.
        for component in kosaraju_scc(&mentions.edges) {
            if let [node] = component[..] {
                let mut below = mentions.edges.neighbors(node).map(|other| levels[other.index()]);
                levels[node.index()] = below.try_fold(0, |level, other| Some(level.max(other? + 1)));
            } else if cycle.is_none() {
                let first = component.iter().min().copied().unwrap_or_default();
                let members = FxHashSet::from_iter(component);
                if let Some(next) = mentions.edges.neighbors(first).find(|next| members.contains(next)) {
                    cycle = Some(self.shortest_cycle(&mentions, first, next)?.normalized());
                }
            }
        }
        let levels = mentions.names.into_iter().zip(levels).filter_map(|(id, level)| Some((id, level?)));
        Ok(GraphLevels { levels: levels.collect(), cycle })
    }

    /// A cycle that was not there before `revision`, which is the one being written.
    pub(super) fn cycle_closed_by(self, revision: u64) -> Result<Option<GraphCycle>, StoreError> {
        let mentions = self.mentions_leading_to_edits(revision)?;
        let before = self.at(When::Revision(revision - 1))?;
        for component in kosaraju_scc(&mentions.edges).into_iter().filter(|component| component.len() > 1) {
            let members = FxHashSet::from_iter(&component);
            for &target in &component {
                let id = mentions.names[target.index()];
                let old_sources =
                    if before.is_graph(id)? { before.graphs_mentioning(id)? } else { IdSet::default() };
                let is_new_source = |node: &NodeIndex| {
                    members.contains(node) && !old_sources.contains(&mentions.names[node.index()])
                };
                let mut sources = mentions.edges.neighbors_directed(target, petgraph::Incoming);
                if let Some(source) = sources.find(is_new_source) {
                    return before.shortest_cycle(&mentions, source, target).map(Some);
                }
            }
        }
        Ok(None)
    }

    fn all_mentions(&self) -> Result<MentionGraph, StoreError> {
        let mut mentions = MentionGraph::default();
        for graph in self.graph_ids() {
            mentions.add_node(graph?);
        }
        let quads = match self {
            Self::Embedded(reader) => Either::Left(reader.by_graph()?),
            Self::External(reader) => Either::Right(reader.scan([None; 4])?),
        };
        for quad in quads {
            let quad = quad?;
            for other in mentioned_terms(quad) {
                if mentions.names.contains(&other) {
                    mentions.add_edge(quad[GRAPH], other);
                }
            }
        }
        Ok(mentions)
    }

    /// A new cycle has a new mention, so it lies among the graphs that lead to one. For most writes
    /// those are only the graphs written.
    fn mentions_leading_to_edits(&self, revision: u64) -> Result<MentionGraph, StoreError> {
        let mut mentions = MentionGraph::default();
        // A new graph that is on a cycle mentions another, and so is found here too.
        for edit in self.history()?.edits_of(revision, Action::Added)? {
            let quad = edit?.quad;
            for other in mentioned_terms(quad) {
                if !mentions.names.contains(&quad[GRAPH]) && self.is_graph(other)? {
                    mentions.add_node(quad[GRAPH]);
                }
            }
        }
        let mut next = 0;
        while let Some(&graph) = mentions.names.get_index(next) {
            for source in self.graphs_mentioning(graph)? {
                mentions.add_edge(source, graph);
            }
            next += 1;
        }
        Ok(mentions)
    }

    fn is_graph(&self, id: Id) -> Result<bool, StoreError> {
        self.has(with_only(GRAPH, id))
    }

    fn graphs_mentioning(&self, graph: Id) -> Result<IdSet, StoreError> {
        let mut sources = IdSet::default();
        for position in 0..GRAPH {
            for quad in self.scan(with_only(position, graph))? {
                let source = quad?[GRAPH];
                if source != graph && source != Id::DEFAULT_GRAPH {
                    sources.insert(source);
                }
            }
        }
        Ok(sources)
    }

    /// A shortest cycle through the edge from `source` to `target`.
    fn shortest_cycle(
        &self,
        mentions: &MentionGraph,
        source: NodeIndex,
        target: NodeIndex,
    ) -> Result<GraphCycle, StoreError> {
        let way_back = astar(&mentions.edges, target, |node| node == source, |_| 1, |_| 0);
        let (_, mut path) = way_back.unwrap_or_default();
        let last = path.pop();
        let names = last.into_iter().chain(path).map(|node| self.term(mentions.names[node.index()]));
        names.try_collect().map(GraphCycle)
    }
}

/// The terms of a quad in a named graph, apart from that graph's own name.
fn mentioned_terms(quad: IdQuad) -> impl Iterator<Item = Id> {
    quad.into_iter().take(GRAPH).filter(move |&id| id != quad[GRAPH] && quad[GRAPH] != Id::DEFAULT_GRAPH)
}

impl MentionGraph {
    fn add_node(&mut self, graph: Id) -> NodeIndex {
        match self.names.insert_full(graph) {
            (_, true) => self.edges.add_node(()),
            (index, false) => NodeIndex::new(index),
        }
    }

    fn add_edge(&mut self, source: Id, target: Id) {
        let source = self.add_node(source);
        let target = self.add_node(target);
        self.edges.add_edge(source, target, ());
    }
}
