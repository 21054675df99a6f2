//! Chooses which nodes a diagram shows, and their order in each row.
//!
//! Nodes that need attention come first, then those with the best statements, then the rest. A node
//! is taken only if there is room for it and for its whole path up to the root.

use std::iter::successors;

use crate::proof::{Proof, RankedStatement};
use crate::render::outline::is_definition;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DiagramKind {
    /// Beside the outline on a page, with links into it.
    Inset,
    /// A file of its own, with a legend.
    Document,
}

/// For each level, the indices of the nodes to draw, from left to right.
pub fn choose_rows(proof: &Proof, ranking: &[RankedStatement], size: DiagramKind) -> Vec<Vec<usize>> {
    let (max_row_length, max_rows) = match size {
        DiagramKind::Inset => (4, 9),
        DiagramKind::Document => (9, 40),
    };
    let nodes = &proof.nodes;
    let parents = proof.parents();
    let mut rows = vec![vec![0]];
    let faulty = (0..nodes.len()).filter(|&node| nodes[node].needs_attention());
    let best = ranking.iter().map(|ranked| ranked.node);
    for wanted in faulty.chain(best).chain(0..nodes.len()) {
        if nodes[wanted].level > max_rows || is_definition(&nodes[wanted]) {
            continue;
        }
        let row_of = |node: usize| rows.get(nodes[node].level - 1).map_or(&[][..], Vec::as_slice);
        let path_to_root = successors(Some(wanted), |&node| parents[node]);
        let missing: Vec<usize> = path_to_root.take_while(|&node| !row_of(node).contains(&node)).collect();
        if missing.iter().all(|&node| row_of(node).len() < max_row_length) {
            rows.resize(rows.len().max(nodes[wanted].level), Vec::new());
            for node in missing {
                rows[nodes[node].level - 1].push(node);
            }
        }
    }
    sort_under_parents(&mut rows, proof, &parents);
    rows
}

/// Puts nodes under their parents, in the order of their step, so that few edges cross.
fn sort_under_parents(rows: &mut [Vec<usize>], proof: &Proof, parents: &[Option<usize>]) {
    for index in 1..rows.len() {
        let (above, below) = rows.split_at_mut(index);
        below[0].sort_by_cached_key(|&node| {
            let parent = parents[node]?;
            let parent_position = above[index - 1].iter().position(|&other| other == parent);
            let premise_position = proof.nodes[parent].premises().position(|premise| premise == node);
            Some((parent_position, premise_position))
        });
    }
}
