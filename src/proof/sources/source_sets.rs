//! The minimal sets of original sources that support a proof's root. This is the "triple colouring"
//! of Flouris and others (2009).
//!
//! A leaf is its own source. A derivation needs one set from each of its premises, and gives their
//! union. A node has the sets of all its derivations, without any set that contains another.
//!
//! Say that C follows from A and B, and D follows from C or from A alone. Then C has {A, B}. D has
//! {A, B} and {A}, of which only {A} is minimal.

use std::collections::{BTreeSet, VecDeque};

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::proof::model::{Derivation, Gap, NodeKind, Proof, ProofNode};
use crate::rdf::resource_id;

const MAX_SETS: usize = 32;
const MAX_SET_SIZE: usize = 500;
/// How many sources may be copied between sets, in all.
const MAX_COPIED_SOURCES: usize = 5_000_000;

/// Alternatives: the sources of any one set together are enough. No set contains another.
#[derive(Clone, Default, PartialEq)]
pub struct SourceSets {
    /// The smallest first. Each source is an IRI, or `_:label`.
    pub sets: Vec<BTreeSet<String>>,
    /// If so, there may be further sets, and the sources here may have sources of their own.
    pub is_incomplete: bool,
}

impl SourceSets {
    pub fn of(proof: &Proof) -> Self {
        let mut propagation = SourcePropagation::from_leaves(proof);
        propagation.run(proof);
        let names = &propagation.names;
        let with_names = |set: &BTreeSet<usize>| set.iter().map(|&index| names[index].clone()).collect();
        let sets = propagation.sets_by_node[0].iter().map(with_names).collect();
        let is_incomplete = propagation.has_dropped_sets
            || propagation.copied_sources >= MAX_COPIED_SOURCES
            || !proof.is_complete();
        Self::minimal(sets, is_incomplete)
    }

    /// Whether the sources of a proof say more than its leaves do.
    pub fn differ_from_leaves(proof: &Proof) -> bool {
        proof.nodes.iter().any(|node| node.kind == NodeKind::Entity || !node.quoted_from.is_empty())
    }

    /// The alternatives of both.
    pub fn or(mut self, other: Self) -> Self {
        self.sets.extend(other.sets);
        Self::minimal(self.sets, self.is_incomplete || other.is_incomplete)
    }

    /// Replaces each source that `replacements` has by its own sources.
    pub fn replace_sources(self, replacements: &FxHashMap<String, Self>) -> Self {
        let mut is_incomplete = self.is_incomplete || replacements.values().any(|sets| sets.is_incomplete);
        let mut all_sets = Vec::new();
        for set in self.sets {
            let (replaced, kept): (BTreeSet<_>, _) =
                set.into_iter().partition(|name| replacements.contains_key(name));
            let mut sets = vec![kept];
            for name in replaced {
                sets = minimal_sets(pairwise_unions(&sets, &replacements[&name].sets), &mut is_incomplete);
            }
            all_sets.extend(sets);
        }
        Self::minimal(all_sets, is_incomplete)
    }

    fn minimal(sets: Vec<BTreeSet<String>>, mut is_incomplete: bool) -> Self {
        let sets = minimal_sets(sets, &mut is_incomplete);
        Self { sets, is_incomplete }
    }
}

/// The sets of every node of a proof, while they are computed.
struct SourcePropagation {
    names: IndexSet<String>,
    /// A source is given by its index in `names`.
    sets_by_node: Vec<Vec<BTreeSet<usize>>>,
    copied_sources: usize,
    has_dropped_sets: bool,
}

impl SourcePropagation {
    fn from_leaves(proof: &Proof) -> Self {
        let mut names = IndexSet::new();
        let mut sets_by_node = Vec::new();
        for node in &proof.nodes {
            let indices = leaf_sources(node).into_iter().map(|name| names.insert_full(name).0);
            sets_by_node.push(indices.map(|index| BTreeSet::from([index])).collect());
        }
        Self { names, sets_by_node, copied_sources: 0, has_dropped_sets: false }
    }

    /// Goes from the leaves up, and visits a node again whenever the sets of one of its premises change.
    fn run(&mut self, proof: &Proof) {
        let mut conclusions_by_premise = vec![Vec::new(); proof.nodes.len()];
        for (index, node) in proof.nodes.iter().enumerate() {
            for premise in node.premises() {
                conclusions_by_premise[premise].push(index);
            }
        }
        let mut waiting: VecDeque<usize> = (0..proof.nodes.len()).rev().collect();
        let mut is_waiting = vec![true; proof.nodes.len()];
        while self.copied_sources < MAX_COPIED_SOURCES
            && let Some(index) = waiting.pop_front()
        {
            is_waiting[index] = false;
            let mut sets = self.sets_by_node[index].clone();
            for derivation in &proof.nodes[index].derivations {
                let is_retracted = |&premise: &usize| proof.nodes[premise].is_retracted();
                if !derivation.check.is_failed() && !derivation.premises.iter().any(is_retracted) {
                    sets.extend(self.sets_of(derivation));
                }
            }
            let sets = minimal_sets(sets, &mut self.has_dropped_sets);
            if sets == self.sets_by_node[index] {
                continue;
            }
            self.sets_by_node[index] = sets;
            for &conclusion in &conclusions_by_premise[index] {
                if !is_waiting[conclusion] {
                    is_waiting[conclusion] = true;
                    waiting.push_back(conclusion);
                }
            }
        }
    }

    fn sets_of(&mut self, derivation: &Derivation) -> Vec<BTreeSet<usize>> {
        let mut sets = vec![BTreeSet::new()];
        for &premise in &derivation.premises {
            let unions = pairwise_unions(&sets, &self.sets_by_node[premise]);
            self.copied_sources += unions.iter().map(BTreeSet::len).sum::<usize>();
            sets = minimal_sets(unions, &mut self.has_dropped_sets);
        }
        sets
    }
}

/// A leaf comes from each graph that it was quoted from, or else is a source itself. One that its
/// host has withdrawn supports nothing.
fn leaf_sources(node: &ProofNode) -> Vec<String> {
    let is_withdrawn = node.is_retracted() || node.gap.as_ref().is_some_and(Gap::is_missing_data);
    if is_withdrawn || !node.derivations.is_empty() {
        Vec::new()
    } else if node.quoted_from.is_empty() {
        vec![resource_id(node.id.as_ref()).into_owned()]
    } else {
        node.quoted_from.iter().map(|graph| graph.as_str().to_owned()).collect()
    }
}

fn pairwise_unions<T: Ord + Clone>(left: &[BTreeSet<T>], right: &[BTreeSet<T>]) -> Vec<BTreeSet<T>> {
    left.iter().cartesian_product(right).map(|(a, b)| a | b).collect()
}

/// The sets that contain no other, the smallest first. Sets `has_dropped_sets` if some are beyond the limits.
fn minimal_sets<T: Ord>(mut sets: Vec<BTreeSet<T>>, has_dropped_sets: &mut bool) -> Vec<BTreeSet<T>> {
    sets.sort_by(|a, b| a.len().cmp(&b.len()).then_with(|| a.cmp(b)));
    let mut kept: Vec<BTreeSet<T>> = Vec::new();
    for set in sets {
        if kept.iter().any(|smaller| smaller.is_subset(&set)) {
            continue;
        }
        if kept.len() < MAX_SETS && set.len() <= MAX_SET_SIZE {
            kept.push(set);
        } else {
            *has_dropped_sets = true;
        }
    }
    kept
}
