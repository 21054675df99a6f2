//! Decides whether to keep one more derivation of a conclusion.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::state::UpdateState;
use crate::reason::engine::{MAX_ANCESTORS, RuleApplication};
use crate::reason::records::StoredStep;
use crate::rule::FactId;
use crate::store::{GRAPH, Id, StoreError};

/// `node` is that of the conclusion, if it has one.
pub fn add_alternative(
    state: &mut UpdateState<'_>,
    step: RuleApplication,
    node: Option<Id>,
) -> Result<(), StoreError> {
    let stored = intact_steps(state, node)?;
    let new = state.new_steps.get(&step.conclusion).map_or(&[][..], Vec::as_slice);
    if stored.len() + new.len() > state.rules.program.alternatives || new.contains(&step) {
        return Ok(());
    }
    if !is_among(state, &step, &stored)? && !rests_on_conclusion(state, &step)? {
        state.new_steps.entry(step.conclusion).or_default().push(step);
    }
    Ok(())
}

fn intact_steps(state: &UpdateState<'_>, node: Option<Id>) -> Result<Vec<StoredStep>, StoreError> {
    let mut steps = node.map_or(Ok(Vec::new()), |node| state.facts.proofs.steps_of(node))?;
    steps.retain(|step| state.is_intact(step));
    Ok(steps)
}

fn is_among(
    state: &mut UpdateState<'_>,
    step: &RuleApplication,
    stored: &[StoredStep],
) -> Result<bool, StoreError> {
    let reader = state.facts.proofs.reader;
    let rule = reader.id(state.rules.rules[step.rule as usize].iri.as_ref().into())?;
    let mut premises = Vec::new();
    for &premise in &step.premises {
        let premise = state.look_up(premise)?;
        premises.push(match premise.holders.cited(state.context.terms()) {
            Some(graph) => reader.id(state.context.terms().term(graph).as_ref())?,
            None => premise.node.map(|quad| quad[GRAPH]),
        });
    }
    let premises = premises.into_iter().sorted().dedup().collect_vec();
    let is_same = |old: &StoredStep| {
        Some(old.rule()) == rule && old.premises().iter().copied().map(Some).eq(premises.iter().copied())
    };
    Ok(stored.iter().any(is_same))
}

/// Whether some proof of a premise uses the conclusion. If so, the step is a poor alternative.
fn rests_on_conclusion(state: &mut UpdateState<'_>, step: &RuleApplication) -> Result<bool, StoreError> {
    let mut waiting: Vec<FactId> = step.premises.to_vec();
    let mut seen = FxHashSet::default();
    while let Some(fact) = waiting.pop() {
        if fact == step.conclusion || seen.len() > MAX_ANCESTORS {
            return Ok(true);
        }
        if !seen.insert(fact) {
            continue;
        }
        let stored = state.look_up(fact)?;
        if !stored.holders.is_empty() {
            continue;
        }
        waiting.extend(state.new_steps.get(&fact).into_iter().flatten().flat_map(|step| &step.premises));
        for old in intact_steps(state, stored.node.map(|quad| quad[GRAPH]))? {
            for &premise in old.premises() {
                if let Some(quad) = state.facts.proofs.node(premise)? {
                    waiting.push(state.number_of(quad)?);
                }
            }
        }
    }
    Ok(false)
}
