//! A whole proof, as a flat list of nodes.

use super::descriptions::TermDescriptions;
use super::node::{Derivation, ProofNode};
use super::origin::Origin;
use super::reread::UsedSource;
use crate::store::Revision;

/// A data graph with everything that it rests on.
pub struct Proof {
    /// The root first, then breadth first. Each data graph appears once.
    pub nodes: Vec<ProofNode>,
    /// Whether the root rests on something other than a cycle.
    pub is_grounded: bool,
    pub descriptions: TermDescriptions,
    /// The server whose store is the local one, if the store is being served.
    pub home: Option<Origin>,
    /// The revision of the local store, if one was asked for. Other hosts are always read as they are now.
    pub past: Option<Revision>,
    pub used_sources: Vec<UsedSource>,
}

impl Proof {
    /// A proof whose terms are not described yet.
    pub fn new(nodes: Vec<ProofNode>, is_grounded: bool) -> Self {
        Self {
            nodes,
            is_grounded,
            descriptions: TermDescriptions::default(),
            home: None,
            past: None,
            used_sources: Vec::new(),
        }
    }

    pub fn root(&self) -> &ProofNode {
        &self.nodes[0]
    }

    pub fn derivations(&self) -> impl Iterator<Item = &Derivation> {
        self.nodes.iter().flat_map(|node| &node.derivations)
    }

    pub fn is_complete(&self) -> bool {
        self.is_grounded && self.nodes.iter().all(|node| node.gap.is_none())
    }

    /// Whether another host supplied a part, or failed to.
    pub fn has_remote_parts(&self) -> bool {
        self.nodes.iter().any(|node| node.source != Origin::Local)
            || self.derivations().any(|derivation| derivation.source != Origin::Local)
    }

    pub fn has_failed_step(&self) -> bool {
        self.nodes.iter().any(ProofNode::has_failed_step)
    }

    /// For each node but the root, the first node that has it as a premise, which is one level up.
    pub fn parents(&self) -> Vec<Option<usize>> {
        let mut parents = vec![None; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            for premise in node.premises().filter(|&premise| premise != 0) {
                parents[premise].get_or_insert(index);
            }
        }
        parents
    }
}
