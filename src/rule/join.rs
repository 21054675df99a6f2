//! Finds the ways in which facts meet a rule's goals.
//!
//! It is a backtracking search. At each point it takes the open goal that has the fewest candidates,
//! given what is bound so far, and tries each. For `?x a ?c . ?c rdfs:subClassOf ?d` with `?x` bound,
//! that is usually the first goal, whose few classes then make the second cheap. The search recurses
//! no deeper than the rule has goals.

use rustc_hash::FxHashSet;

use super::context::JoinContext;
use super::error::Halt;
use super::expression::Expression;
use super::fact_source::FactSource;
use super::facts::{Fact, FactId, FactPattern, Facts, TermIndex};
use super::model::{Atom, Bindings, Goal, Rule};

/// What goals other than triple patterns are taken to cost, in candidates.
const EXPRESSION_COST: u64 = 2;
const LIST_COST: u64 = 16;
const ALL_LISTS_COST: u64 = u32::MAX as u64;
const NOT_READY: u64 = u64::MAX;

/// One search for the matches of a rule.
pub struct Join<'a, F = Facts> {
    pub rule: &'a Rule,
    pub facts: &'a F,
    pub context: &'a mut JoinContext,
    pub bindings: &'a mut Bindings,
    /// The indexes of the goals still to meet, sorted.
    pub open: &'a mut Vec<usize>,
    pub used: &'a mut Vec<UsedFact>,
    pub old_facts_only: OldFactsOnly,
}

/// A fact that a match rests on.
#[derive(Clone, Copy)]
pub struct UsedFact {
    /// The index of the goal that it helped to meet.
    pub goal: usize,
    pub fact: FactId,
}

/// Keeps the first goals of a rule from matching the newest facts, for semi-naive evaluation. The
/// default restricts no goal.
#[derive(Clone, Copy, Default)]
pub struct OldFactsOnly {
    /// How many goals are restricted.
    pub goals: usize,
    pub first_new_fact: FactId,
}

/// Called with each match. An error ends the search.
type OnMatch<'f, F> = &'f mut dyn FnMut(&mut Join<'_, F>) -> Result<(), Halt>;

/// The distinct facts that a match used, sorted.
pub fn premises_of(used: &[UsedFact]) -> Vec<FactId> {
    let mut premises: Vec<FactId> = used.iter().map(|used| used.fact).collect();
    premises.sort_unstable();
    premises.dedup();
    premises
}

impl<F: FactSource> Join<'_, F> {
    /// Calls `on_match` for each way to meet the open goals. Unless it is halted, it leaves the join as it was.
    pub fn solve(&mut self, on_match: OnMatch<'_, F>) -> Result<(), Halt> {
        let Some(position) = self.cheapest_open_goal()? else { return on_match(self) };
        let goal = self.open.remove(position);
        match &self.rule.goals[goal] {
            Goal::Triple(atom) => {
                let is_restricted = goal < self.old_facts_only.goals;
                let end = if is_restricted { self.old_facts_only.first_new_fact } else { FactId::MAX };
                let facts = self.facts;
                let mut cursor = facts.open(self.pattern(atom), self.context)?;
                while let Some((id, fact)) = facts.next(&mut cursor, self.context)?
                    && id < end
                {
                    self.solve_with_fact(UsedFact { goal, fact: id }, atom, fact, on_match)?;
                }
            }
            Goal::Member { list, item } => self.solve_membership(goal, *list, *item, on_match)?,
            Goal::Distinct([a, b]) => {
                if self.bindings[*a].zip(self.bindings[*b]).is_some_and(|(a, b)| a != b) {
                    self.solve(on_match)?;
                }
            }
            Goal::Filter(condition) => {
                if self.context.is_true(condition, self.bindings)? {
                    self.solve(on_match)?;
                }
            }
            Goal::Bind { slot, value } => self.solve_bind(*slot, value, on_match)?,
        }
        self.open.insert(position, goal);
        Ok(())
    }

    /// Goes on with a goal met by this fact, if the fact fits. The goal must no longer be open.
    pub fn solve_with_fact(
        &mut self,
        used: UsedFact,
        atom: &Atom,
        fact: Fact,
        on_match: OnMatch<'_, F>,
    ) -> Result<(), Halt> {
        self.used.push(used);
        self.solve_with_terms(atom, &fact, on_match)?;
        self.used.pop();
        Ok(())
    }

    /// Goes on with these terms in these slots, which are at most three, unless a slot holds another term.
    pub fn solve_with_terms(
        &mut self,
        slots: &[usize],
        terms: &[TermIndex],
        on_match: OnMatch<'_, F>,
    ) -> Result<(), Halt> {
        self.context.spend(1 + self.open.len() as u64 / 4)?;
        let before: [Option<TermIndex>; 3] = std::array::from_fn(|index| self.bindings[*slots.get(index)?]);
        if slots.iter().zip(terms).all(|(&slot, &term)| *self.bindings[slot].get_or_insert(term) == term) {
            self.solve(on_match)?;
        }
        for (&slot, term) in slots.iter().zip(before) {
            self.bindings[slot] = term;
        }
        Ok(())
    }

    /// An atom with what is bound so far.
    pub fn pattern(&self, atom: &Atom) -> FactPattern {
        atom.map(|slot| self.bindings[slot])
    }

    /// A position in `open`.
    fn cheapest_open_goal(&mut self) -> Result<Option<usize>, Halt> {
        if self.open.len() == 1 {
            return Ok(Some(0));
        }
        let mut cheapest = None;
        let mut least_cost = u64::MAX;
        for position in 0..self.open.len() {
            let cost = self.cost(self.open[position])?;
            if cost == 0 {
                return Ok(Some(position));
            }
            if cheapest.is_none() || cost < least_cost {
                cheapest = Some(position);
                least_cost = cost;
            }
        }
        Ok(cheapest)
    }

    fn cost(&mut self, goal: usize) -> Result<u64, Halt> {
        // A test must wait for its inputs, unless no other goal could still bind them.
        let is_final = |slot: usize| {
            self.bindings[slot].is_some()
                || !self.open.iter().any(|&other| other != goal && self.rule.goals[other].binds(slot))
        };
        Ok(match &self.rule.goals[goal] {
            Goal::Triple(atom) => self.facts.estimate(self.pattern(atom), self.context)?,
            Goal::Member { list, item } if self.bindings[*list].or(self.bindings[*item]).is_some() => {
                LIST_COST
            }
            Goal::Member { .. } => ALL_LISTS_COST,
            Goal::Distinct(slots) if slots.iter().all(|&slot| is_final(slot)) => 0,
            Goal::Filter(value) | Goal::Bind { value, .. }
                if value.inputs.iter().all(|input| is_final(input.slot)) =>
            {
                EXPRESSION_COST
            }
            Goal::Distinct(_) | Goal::Filter(_) | Goal::Bind { .. } => NOT_READY,
        })
    }

    fn solve_bind(&mut self, slot: usize, value: &Expression, on_match: OnMatch<'_, F>) -> Result<(), Halt> {
        let bound = self.bindings[slot];
        let Some(value) = self.context.value(value, self.bindings)? else {
            // An error leaves the variable unbound, and free for a pattern to bind.
            let is_bound_elsewhere = || self.rule.goals.iter().filter(|goal| goal.binds(slot)).count() > 1;
            return if bound.is_none() || is_bound_elsewhere() { self.solve(on_match) } else { Ok(()) };
        };
        if bound.is_some_and(|bound| self.context.is_rounding_of(value, bound)) {
            return self.solve(on_match);
        }
        self.solve_with_terms(&[slot], &[value], on_match)
    }

    /// Walks forward from the list if it alone is known, and otherwise backward from the item's cells.
    fn solve_membership(
        &mut self,
        goal: usize,
        list: usize,
        item: usize,
        on_match: OnMatch<'_, F>,
    ) -> Result<(), Halt> {
        let first = self.context.first;
        let rest = self.context.rest;
        let facts = self.facts;
        if let (Some(head), None) = (self.bindings[list], self.bindings[item]) {
            return self.walk_list(goal, head, |cell| [Some(cell), Some(rest), None], &mut |join, cell| {
                let mut cursor = facts.open([Some(cell), Some(first), None], join.context)?;
                while let Some((fact, [_, _, member])) = facts.next(&mut cursor, join.context)? {
                    join.used.push(UsedFact { goal, fact });
                    join.solve_with_terms(&[item], &[member], on_match)?;
                    join.used.pop();
                }
                Ok(())
            });
        }
        let mut cursor = facts.open([None, Some(first), self.bindings[item]], self.context)?;
        while let Some((fact, [cell, _, member])) = facts.next(&mut cursor, self.context)? {
            self.used.push(UsedFact { goal, fact });
            self.walk_list(goal, cell, |cell| [None, Some(rest), Some(cell)], &mut |join, head| {
                join.solve_with_terms(&[list, item], &[head, member], on_match)
            })?;
            self.used.pop();
        }
        Ok(())
    }

    /// Visits once each cell that `links` lead to from `start`. During a visit, the links that led there
    /// are among the used facts.
    fn walk_list(
        &mut self,
        goal: usize,
        start: TermIndex,
        links: impl Fn(TermIndex) -> FactPattern,
        visit: &mut dyn FnMut(&mut Self, TermIndex) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        struct WaitingCell {
            cell: TermIndex,
            /// How many facts were in use at the cell before it.
            used_before: usize,
            link: Option<FactId>,
        }
        let used_at_start = self.used.len();
        let mut seen = FxHashSet::from_iter([start]);
        let mut waiting = vec![WaitingCell { cell: start, used_before: used_at_start, link: None }];
        while let Some(WaitingCell { cell, used_before, link }) = waiting.pop() {
            self.context.spend(1)?;
            self.used.truncate(used_before);
            self.used.extend(link.map(|fact| UsedFact { goal, fact }));
            visit(self, cell)?;
            let facts = self.facts;
            let mut cursor = facts.open(links(cell), self.context)?;
            while let Some((link, [subject, _, object])) = facts.next(&mut cursor, self.context)? {
                let next = if subject == cell { object } else { subject };
                if seen.insert(next) {
                    waiting.push(WaitingCell { cell: next, used_before: self.used.len(), link: Some(link) });
                }
            }
        }
        self.used.truncate(used_at_start);
        Ok(())
    }
}
