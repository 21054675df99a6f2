//! What an update has found so far.

use std::collections::VecDeque;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::facts::{StoredFact, StoredFacts};
use super::matching::StoreMatcher;
use super::prepared::PreparedRules;
use crate::reason::engine::RuleApplication;
use crate::reason::records::StoredStep;
use crate::rule::{FactId, Halt, JoinContext};
use crate::store::{GRAPH, Id, IdQuad, StoreError};

/// Why an update ends early.
pub enum Interruption {
    /// It is better left to the batch engine, which also knows how to tell of a rule that runs away.
    TooLarge,
    Store(StoreError),
}

pub struct UpdateState<'r> {
    pub rules: &'r PreparedRules,
    pub facts: StoredFacts<'r>,
    pub context: JoinContext,
    /// How many more facts may be edited, retracted or gained.
    pub budget: u64,
    /// The nodes that were retracted, and those whose triple is now asserted in other graphs than before.
    pub nodes: IndexMap<Id, ChangedNode, FxBuildHasher>,
    /// For each retracted node, the nodes that were retracted because they used it.
    pub users: FxHashMap<Id, Vec<Id>>,
    /// The bundles of the steps that cite a graph that may no longer hold their premise.
    pub broken_steps: FxHashSet<Id>,
    /// By their conclusion.
    pub new_steps: IndexMap<FactId, Vec<RuleApplication>, FxBuildHasher>,
    /// The facts that began to hold, and have not been tried on the rules yet.
    pub unchained: VecDeque<FactId>,
}

pub struct ChangedNode {
    pub quad: IdQuad,
    pub fact: FactId,
    /// Empty for a quote.
    pub old_steps: Vec<StoredStep>,
    pub is_asserted: bool,
    /// The index of the old step by which it came back.
    pub restored_by: Option<usize>,
}

impl From<StoreError> for Interruption {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

impl<'r> UpdateState<'r> {
    pub fn spend(&mut self) -> Result<(), Interruption> {
        self.budget = self.budget.checked_sub(1).ok_or(Interruption::TooLarge)?;
        Ok(())
    }

    pub fn look_up(&mut self, fact: FactId) -> Result<StoredFact, StoreError> {
        self.facts.look_up(fact, self.context.terms_mut())
    }

    pub fn number_of(&mut self, quad: IdQuad) -> Result<FactId, StoreError> {
        self.facts.number_of(quad, self.context.terms_mut())
    }

    pub fn holds(&self, fact: FactId, stored: &StoredFact) -> bool {
        !stored.holders.is_empty()
            || stored.node.is_some_and(|node| !self.facts.retracted.contains(&node[GRAPH]))
            || self.new_steps.contains_key(&fact)
    }

    /// Whether all the premises of a stored step hold.
    pub fn is_intact(&self, step: &StoredStep) -> bool {
        !self.broken_steps.contains(&step.bundle())
            && !step.premises().iter().any(|premise| self.facts.retracted.contains(premise))
    }

    /// Runs a join over the facts that hold now.
    pub fn join<T>(
        &mut self,
        join: impl FnOnce(&mut StoreMatcher<'_, 'r>) -> Result<T, Halt>,
    ) -> Result<T, Interruption> {
        let result =
            join(&mut StoreMatcher { rules: self.rules, facts: &self.facts, context: &mut self.context });
        result.map_err(|_| self.facts.error.take().map_or(Interruption::TooLarge, Interruption::Store))
    }
}
