//! Turns what an update found into the proofs to remove and to add.

use indexmap::IndexSet;
use itertools::Itertools;

use rustc_hash::FxHashSet;

use super::state::{Interruption, UpdateState};
use crate::reason::consequences::{Additions, Consequences, Removals};
use crate::reason::contradictions::is_contradiction;
use crate::reason::records::StoredStep;
use crate::rule::FactId;
use crate::store::{EditCounts, GRAPH, Id, StoreError};

struct Finisher<'r> {
    state: UpdateState<'r>,
    removals: Removals,
    additions: Additions,
    counts: EditCounts,
    removed_steps: Vec<StoredStep>,
    /// The facts whose quotes are new, or have new sources.
    quoted: IndexSet<FactId>,
    /// The nodes that new steps use.
    used_nodes: FxHashSet<Id>,
}

/// `touched` are the facts that were edited.
pub fn finish(state: UpdateState<'_>, touched: &IndexSet<FactId>) -> Result<Consequences, Interruption> {
    let mut finisher = Finisher {
        counts: EditCounts { added: state.facts.gained.len().into(), removed: 0 },
        state,
        removals: Removals::default(),
        additions: Additions::default(),
        removed_steps: Vec::new(),
        quoted: IndexSet::new(),
        used_nodes: FxHashSet::default(),
    };
    finisher.update_changed_nodes()?;
    finisher.add_steps(touched)?;
    finisher.remove_unused_quotes()?;
    let Finisher { mut state, mut removals, mut additions, counts, removed_steps, quoted, .. } = finisher;
    for fact in quoted {
        additions.quotes.extend(state.look_up(fact)?.holders.asserting().map(|graph| (fact, graph)));
    }
    for step in removed_steps {
        removals.steps.push(step.fields);
    }
    Ok(Consequences {
        overflowed_literal: state.context.overflowed_literal.take(),
        terms: state.context.into_terms(),
        ids: state.facts.ids.into_inner(),
        facts: state.facts.numbers.into_inner(),
        removals,
        additions,
        counts,
    })
}

impl Finisher<'_> {
    fn update_changed_nodes(&mut self) -> Result<(), StoreError> {
        let state = &self.state;
        for (&id, node) in &state.nodes {
            let is_gone = state.facts.retracted.contains(&id);
            let is_conclusion = !is_gone && !node.is_asserted;
            self.counts.added += u64::from(is_conclusion && node.old_steps.is_empty());
            self.counts.removed += u64::from(!is_conclusion && !node.old_steps.is_empty());
            if node.old_steps.is_empty() {
                self.removals.unquote(id, &state.facts.proofs.sources_of(id)?);
            }
            if is_gone {
                self.removals.nodes.push(node.quad);
            } else if node.is_asserted {
                self.quoted.insert(node.fact);
            }

            // The step by which it came back is the one that is known to be well-founded.
            let taken =
                state.new_steps.get(&node.fact).map_or(0, Vec::len) + usize::from(node.restored_by.is_some());
            let mut room = state.rules.program.alternatives.saturating_add(1).saturating_sub(taken);
            for (index, step) in node.old_steps.iter().enumerate() {
                if node.restored_by == Some(index) {
                    continue;
                }
                if is_conclusion && room > 0 && state.is_intact(step) {
                    room -= 1;
                } else {
                    self.removed_steps.push(step.clone());
                }
            }
        }
        Ok(())
    }

    fn add_steps(&mut self, touched: &IndexSet<FactId>) -> Result<(), StoreError> {
        let steps = std::mem::take(&mut self.state.new_steps).into_values().flatten().collect_vec();
        // An asserted contradiction needs a graph too, since it is reported by its IRI.
        let contradictions =
            touched.iter().copied().filter(|&fact| self.is_contradiction(fact)).collect_vec();
        for fact in steps.iter().flat_map(|step| &step.premises).copied().chain(contradictions).unique() {
            let stored = self.state.look_up(fact)?;
            match (stored.holders.cited(self.state.context.terms()), stored.node) {
                (Some(graph), _) => _ = self.additions.cited.insert(fact, graph),
                (None, Some(node)) => _ = self.used_nodes.insert(node[GRAPH]),
                (None, None) if stored.holders.is_asserted() => _ = self.quoted.insert(fact),
                (None, None) => {}
            }
        }
        self.additions.steps = steps;
        Ok(())
    }

    fn remove_unused_quotes(&mut self) -> Result<(), StoreError> {
        let proofs = self.state.facts.proofs;
        let removed_bundles: FxHashSet<Id> = self.removed_steps.iter().map(StoredStep::bundle).collect();
        for node in self.removed_steps.iter().flat_map(StoredStep::premises).copied().unique().collect_vec() {
            if self.used_nodes.contains(&node) || self.state.facts.retracted.contains(&node) {
                continue;
            }
            let Some(quad) = proofs.node(node)? else { continue };
            let fact = self.state.number_of(quad)?;
            let is_kept = |step: &StoredStep| !removed_bundles.contains(&step.bundle());
            let is_used = proofs.steps_using(node)?.filter_ok(is_kept).next().transpose()?.is_some();
            let is_quote = self.state.look_up(fact)?.holders.is_asserted();
            if is_quote && !is_used && !self.is_contradiction(fact) && !proofs.was_ever_concluded(node)? {
                self.quoted.shift_remove(&fact);
                self.removals.unquote(node, &proofs.sources_of(node)?);
                self.removals.nodes.push(quad);
            }
        }
        Ok(())
    }

    fn is_contradiction(&self, fact: FactId) -> bool {
        is_contradiction(self.state.context.terms(), self.state.facts.get(fact))
    }
}
