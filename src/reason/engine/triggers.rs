//! Finds the goals that a new fact may meet, without trying every rule.

use rustc_hash::FxHashMap;

use crate::rule::{Bindings, Fact, Goal, Rule, TermIndex};

/// The predicate and the object that a goal fixes, if it does.
pub type TriggerKey = [Option<TermIndex>; 2];

#[derive(Clone, Copy)]
pub struct Trigger {
    /// The index of the rule, or of the rule's instance.
    pub owner: usize,
    pub goal: usize,
}

#[derive(Default)]
pub struct Triggers(FxHashMap<TriggerKey, Vec<Trigger>>);

impl Triggers {
    pub fn add(&mut self, trigger: Trigger, rule: &Rule, bindings: &Bindings) {
        if let Goal::Triple([_, predicate, object]) = rule.goals[trigger.goal] {
            self.0.entry([bindings[predicate], bindings[object]]).or_default().push(trigger);
        }
    }

    /// The groups of triggers that fit a fact.
    pub fn matching(&self, fact: Fact) -> impl Iterator<Item = (TriggerKey, &[Trigger])> {
        let [_, predicate, object] = fact.map(Some);
        let keys = [[predicate, object], [predicate, None], [None, object], [None, None]];
        keys.into_iter().filter_map(|key| Some((key, &self.0.get(&key)?[..])))
    }
}
