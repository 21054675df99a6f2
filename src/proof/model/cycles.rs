//! Finds circular reasoning.
//!
//! The *height* of a node is the number of steps in the longest branch of its lowest proof; a leaf
//! has height 0. A derivation is circular if one of its premises is on a cycle with its conclusion,
//! and is no lower than the conclusion.
//!
//! Say that A follows from B, and B follows from A or from the leaf C. Then B has height 1 and A
//! height 2, so "B from A" is circular and "A from B" is not.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::node::ProofNode;

/// The height of a node that rests on a cycle alone.
const UNGROUNDED: usize = usize::MAX;

/// Marks the circular derivations, which leaves the others without a cycle. Returns whether the
/// root can be derived from leaves alone.
pub fn mark_cycles(nodes: &mut [ProofNode]) -> bool {
    let premise_lists: Vec<_> = nodes.iter().map(premise_lists).collect();
    let heights: Vec<usize> =
        proof_heights(&premise_lists).into_iter().map(|height| height.unwrap_or(UNGROUNDED)).collect();
    let components = components(nodes);
    for (index, node) in nodes.iter_mut().enumerate() {
        for derivation in &mut node.derivations {
            derivation.is_circular = derivation.premises.iter().any(|&premise| {
                components[premise] == components[index] && heights[premise] >= heights[index]
            });
        }
    }
    heights[0] != UNGROUNDED
}

/// A node with a gap counts as a leaf, since the part that was not read might be a sound proof.
fn premise_lists(node: &ProofNode) -> Vec<&[usize]> {
    if node.gap.is_some() {
        return Vec::new();
    }
    node.derivations.iter().map(|derivation| &derivation.premises[..]).collect()
}

struct PendingDerivation {
    conclusion: usize,
    unproved_premises: usize,
}

/// The height of each node, given the premises of each of its derivations. `None` for a node that
/// rests on a cycle alone.
pub fn proof_heights(premise_lists: &[Vec<&[usize]>]) -> Vec<Option<usize>> {
    let mut heights = vec![None; premise_lists.len()];
    let mut pending = Vec::new();
    // For each node, the indices in `pending` of the derivations that have it as a premise.
    let mut uses = vec![Vec::new(); premise_lists.len()];
    let mut proved = VecDeque::new();
    for (node, derivations) in premise_lists.iter().enumerate() {
        if derivations.is_empty() || derivations.iter().any(|premises| premises.is_empty()) {
            heights[node] = Some(0);
            proved.push_back((node, 0));
        }
        for &premises in derivations {
            for &premise in premises {
                uses[premise].push(pending.len());
            }
            pending.push(PendingDerivation { conclusion: node, unproved_premises: premises.len() });
        }
    }
    while let Some((premise, height)) = proved.pop_front() {
        for &index in &uses[premise] {
            let derivation = &mut pending[index];
            derivation.unproved_premises -= 1;
            if derivation.unproved_premises == 0 && heights[derivation.conclusion].is_none() {
                heights[derivation.conclusion] = Some(height + 1);
                proved.push_back((derivation.conclusion, height + 1));
            }
        }
    }
    heights
}

/// For each node, its strongly connected component. Kosaraju's algorithm needs no recursion.
fn components(nodes: &[ProofNode]) -> Vec<usize> {
    let mut graph = DiGraph::<(), (), usize>::default();
    for _ in nodes {
        graph.add_node(());
    }
    for (index, node) in nodes.iter().enumerate() {
        for premise in node.premises() {
            graph.add_edge(NodeIndex::new(index), NodeIndex::new(premise), ());
        }
    }
    let mut components = vec![0; nodes.len()];
    for (component, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        for member in members {
            components[member.index()] = component;
        }
    }
    components
}
