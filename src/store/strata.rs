//! Whether graphs that speak of one another form a circle (De Nart and others, section 4.4).
//!
//! A graph speaks of another if it has that one's name as a subject, a predicate or an object.

use std::fmt;

use indexmap::IndexSet;
use itertools::{Either, Itertools};
use oxigraph::model::Term;
use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::ids::{GRAPH, IdQuad, with_only};
use super::{Action, Id, StoreError, View, When};

/// Each graph speaks of the next, and the last of the first.
#[derive(Debug)]
pub struct Circle(pub Vec<Term>);

pub struct Strata {
    /// 0 for a graph that speaks of no other. One on or above a circle has no level, and is not here.
    pub levels: Vec<(Id, usize)>,
    pub circle: Option<Circle>,
}

type Ids = IndexSet<Id, FxBuildHasher>;

/// Graphs, with an edge from each to those that it speaks of.
#[derive(Default)]
struct Mentions {
    names: Ids,
    edges: DiGraph<(), ()>,
}

impl View<'_> {
    /// In time linear in the number of quads.
    pub fn strata(&self) -> Result<Strata, StoreError> {
        let mut mentions = Mentions::default();
        self.graph_ids().try_for_each(|graph| graph.map(|graph| _ = mentions.node(graph)))?;
        let quads = match self {
            Self::Embedded(reader) => Either::Left(reader.by_graph()?),
            Self::External(reader) => Either::Right(reader.scan([None; 4])?),
        };
        for quad in quads {
            let quad = quad?;
            for other in spoken_of(quad) {
                if mentions.names.contains(&other) {
                    mentions.add(quad[GRAPH], other);
                }
            }
        }
        // Components come after all those that they lead to.
        let (mut levels, mut circle) = (vec![None::<usize>; mentions.names.len()], None);
        for component in kosaraju_scc(&mentions.edges) {
            if let [node] = component[..] {
                let mut below = mentions.edges.neighbors(node).map(|other| levels[other.index()]);
                levels[node.index()] = below.try_fold(0, |level, other| Some(level.max(other? + 1)));
            } else if circle.is_none() {
                let (first, members) =
                    (component.iter().min().copied().unwrap_or_default(), FxHashSet::from_iter(component));
                let next = mentions.edges.neighbors(first).find(|next| members.contains(next));
                circle = next
                    .map(|next| self.circle(&mentions, first, next))
                    .transpose()?
                    .map(Circle::starting_at_least);
            }
        }
        Ok(Strata {
            levels: mentions
                .names
                .into_iter()
                .zip(levels)
                .filter_map(|(id, level)| Some((id, level?)))
                .collect(),
            circle,
        })
    }

    /// A circle that was not there before this revision, which is the one being made.
    ///
    /// Such a circle has a new mention, so it lies among the graphs that lead to one. For most writes
    /// those are only the graphs written.
    pub(super) fn circle_closed_by(mut self, revision: u64) -> Result<Option<Circle>, StoreError> {
        let mut mentions = Mentions::default();
        // A new graph that is on a circle speaks of another, and so is found here too.
        for edit in self.history()?.edits_of(revision, Action::Added)? {
            let quad = edit?.quad;
            for other in spoken_of(quad) {
                if !mentions.names.contains(&quad[GRAPH]) && self.is_graph(other)? {
                    mentions.node(quad[GRAPH]);
                }
            }
        }
        let mut next = 0;
        while let Some(&graph) = mentions.names.get_index(next) {
            self.speakers(graph)?.into_iter().for_each(|speaker| mentions.add(speaker, graph));
            next += 1;
        }
        self = self.at(When::Revision(revision - 1))?;
        for component in kosaraju_scc(&mentions.edges).into_iter().filter(|component| component.len() > 1) {
            let members = FxHashSet::from_iter(&component);
            for &spoken in &component {
                let id = mentions.names[spoken.index()];
                let before = if self.is_graph(id)? { self.speakers(id)? } else { Ids::default() };
                let is_new = |node: &NodeIndex| {
                    members.contains(node) && !before.contains(&mentions.names[node.index()])
                };
                if let Some(speaker) =
                    mentions.edges.neighbors_directed(spoken, petgraph::Incoming).find(is_new)
                {
                    return self.circle(&mentions, speaker, spoken).map(Some);
                }
            }
        }
        Ok(None)
    }

    fn is_graph(&self, id: Id) -> Result<bool, StoreError> {
        self.has(with_only(GRAPH, id))
    }

    fn speakers(&self, graph: Id) -> Result<Ids, StoreError> {
        let mut speakers = Ids::default();
        for place in 0..GRAPH {
            for quad in self.scan(with_only(place, graph))? {
                speakers.extend(
                    Some(quad?[GRAPH]).filter(|speaker| ![graph, Id::DEFAULT_GRAPH].contains(speaker)),
                );
            }
        }
        Ok(speakers)
    }

    /// A shortest one through this mention.
    fn circle(
        &self,
        mentions: &Mentions,
        speaker: NodeIndex,
        spoken: NodeIndex,
    ) -> Result<Circle, StoreError> {
        let (_, mut way) =
            astar(&mentions.edges, spoken, |node| node == speaker, |_| 1, |_| 0).unwrap_or_default();
        let last = way.pop();
        last.into_iter()
            .chain(way)
            .map(|node| self.term(mentions.names[node.index()]))
            .try_collect()
            .map(Circle)
    }
}

fn spoken_of(quad: IdQuad) -> impl Iterator<Item = Id> {
    quad.into_iter().take(GRAPH).filter(move |&id| id != quad[GRAPH] && quad[GRAPH] != Id::DEFAULT_GRAPH)
}

impl Mentions {
    fn node(&mut self, graph: Id) -> NodeIndex {
        match self.names.insert_full(graph) {
            (_, true) => self.edges.add_node(()),
            (index, false) => NodeIndex::new(index),
        }
    }

    fn add(&mut self, speaker: Id, spoken: Id) {
        let (speaker, spoken) = (self.node(speaker), self.node(spoken));
        self.edges.add_edge(speaker, spoken, ());
    }
}

impl Circle {
    /// So that it is told alike whichever graph came first.
    fn starting_at_least(mut self) -> Self {
        let first = self.0.iter().position_min_by_key(ToString::to_string).unwrap_or(0);
        self.0.rotate_left(first);
        self
    }
}

impl fmt::Display for Circle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_SHOWN: usize = 50;
        let [first, rest @ ..] = &self.0[..] else { return Ok(()) };
        write!(f, "{first} speaks of ")?;
        rest.iter().take(MOST_SHOWN).try_for_each(|graph| write!(f, "{graph}, which speaks of "))?;
        if rest.len() > MOST_SHOWN {
            write!(f, "the first of {} more, the last of which speaks of ", rest.len() - MOST_SHOWN)?;
        }
        write!(f, "{first}")
    }
}
