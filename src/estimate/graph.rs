//! A query's triple patterns as a graph, and how far two such graphs are apart.

use indexmap::IndexMap;
use itertools::Itertools;
use pathfinding::kuhn_munkres::kuhn_munkres_min;
use pathfinding::matrix::Matrix;
use serde::{Deserialize, Serialize};
use spargebra::term::TermPattern;

use crate::sparql::analysis::is_iri_or_literal;

/// The distance takes cubic time, so a graph has only the first patterns of a long query.
const MAX_EDGES: usize = 24;

/// A hash of a constant, or [`VARIABLE_LABEL`].
pub type LabelHash = u32;

#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct QueryGraph(Vec<PatternNode>);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
struct PatternNode {
    label: LabelHash,
    /// Sorted. Each is a label, and whether the edge leaves this node.
    edges: Vec<(LabelHash, bool)>,
}

pub const VARIABLE_LABEL: LabelHash = 0;

/// A triple pattern or a path pattern.
pub struct PatternEdge {
    pub subject: TermPattern,
    pub label: LabelHash,
    pub object: TermPattern,
}

pub fn hash_label(constant: &str) -> LabelHash {
    let hash = blake3::hash(constant.as_bytes());
    LabelHash::from_le_bytes(std::array::from_fn(|index| hash.as_bytes()[index])).max(1)
}

impl QueryGraph {
    pub fn of(edges: &[PatternEdge]) -> Self {
        let mut nodes: IndexMap<&TermPattern, Vec<_>> = IndexMap::new();
        for edge in edges.iter().take(MAX_EDGES) {
            nodes.entry(&edge.subject).or_default().push((edge.label, true));
            nodes.entry(&edge.object).or_default().push((edge.label, false));
        }
        let nodes = nodes.into_iter().map(|(term, edges)| PatternNode {
            label: if is_iri_or_literal(term) { hash_label(&term.to_string()) } else { VARIABLE_LABEL },
            edges: edges.into_iter().sorted().collect(),
        });
        Self(nodes.sorted().collect())
    }

    /// Riesen and Bunke's approximation of the edit distance: the cheapest assignment of nodes with
    /// their edges. Each edit costs 1.
    pub fn distance(&self, other: &Self) -> f64 {
        let (smaller, larger) =
            if self.0.len() <= other.0.len() { (&self.0, &other.0) } else { (&other.0, &self.0) };
        // Costs are doubled, since an edge is counted at both its ends. Replacing a node never costs more
        // than deleting and inserting, so every node of the smaller graph is assigned.
        let deletion = |node: &PatternNode| 2 + node.edges.len() as i64;
        let costs = Matrix::from_fn(smaller.len(), larger.len(), |(a, b)| {
            smaller[a].replacement_cost(&larger[b]) - deletion(&larger[b])
        });
        let saved = if smaller.is_empty() { 0 } else { kuhn_munkres_min(&costs).0 };
        (larger.iter().map(deletion).sum::<i64>() + saved) as f64 / 2.0
    }
}

impl PatternNode {
    fn replacement_cost(&self, other: &Self) -> i64 {
        let shared =
            self.edges.iter().merge_join_by(&other.edges, Ord::cmp).filter(|pair| pair.is_both()).count();
        2 * i64::from(self.label != other.label) + (self.edges.len().max(other.edges.len()) - shared) as i64
    }
}

#[cfg(test)]
mod tests {
    use spargebra::SparqlParser;

    use crate::estimate::QueryShape;

    #[test]
    fn the_distance_counts_edits() {
        let graph = |pattern| {
            QueryShape::of(
                &mut SparqlParser::new().parse_query(&format!("PREFIX : <a:> ASK {{ {pattern} }}")).unwrap(),
            )
            .graph
        };
        for (other, edits) in [
            ("?b :q :c . ?a :p ?b", 0.0),
            ("?x :p ?y . ?y :q :d", 1.0),
            ("?x :p ?y . ?y :r :c", 1.0),
            ("?x :p ?y", 2.0),
            ("", 5.0),
        ] {
            let a = graph("?x :p ?y . ?y :q :c");
            let b = graph(other);
            assert_eq!((a.distance(&b), b.distance(&a)), (edits, edits), "{other}");
        }
    }
}
