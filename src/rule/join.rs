//! Finds the ways in which facts meet a rule's goals.
//!
//! It is a backtracking search. At each point it takes the open goal that has the fewest candidates,
//! given what is bound so far, and tries each. For `?x a ?c . ?c rdfs:subClassOf ?d` with `?x` bound,
//! that is usually the first goal, whose few classes then make the second cheap. The search recurses
//! no deeper than the rule has goals.

use oxigraph::model::vocab::rdf;
use rustc_hash::FxHashSet;

use super::context::JoinContext;
use super::error::Halt;
use super::expression::Expression;
use super::facts::{FactId, Facts, TermIndex};
use super::model::{Atom, Bindings, Goal, Rule};

/// What goals other than triple patterns are taken to cost, in candidates.
const EXPRESSION_COST: u64 = 2;
const LIST_COST: u64 = 16;
const ALL_LISTS_COST: u64 = u32::MAX as u64;
const NOT_READY: u64 = u64::MAX;

/// One search for the matches of a rule.
pub struct Join<'a> {
    pub rule: &'a Rule,
    pub facts: &'a Facts,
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
type OnMatch<'f> = &'f mut dyn FnMut(&mut Join<'_>) -> Result<(), Halt>;

/// The distinct facts that a match used, sorted.
pub fn premises_of(used: &[UsedFact]) -> Vec<FactId> {
    let mut premises: Vec<FactId> = used.iter().map(|used| used.fact).collect();
    premises.sort_unstable();
    premises.dedup();
    premises
}

impl Join<'_> {
    /// Calls `on_match` for each way to meet the open goals. Unless it is halted, it leaves the join as it was.
    pub fn solve(&mut self, on_match: OnMatch<'_>) -> Result<(), Halt> {
        let Some(position) = self.cheapest_open_goal() else { return on_match(self) };
        let goal = self.open.remove(position);
        match &self.rule.goals[goal] {
            Goal::Triple(atom) => {
                let is_restricted = goal < self.old_facts_only.goals;
                let end = if is_restricted { self.old_facts_only.first_new_fact } else { FactId::MAX };
                let candidates = self.facts.iter(self.facts.candidates(self.pattern(atom)));
                for fact in candidates.take_while(|&fact| fact < end) {
                    self.solve_with_fact(goal, atom, fact, on_match)?;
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
        goal: usize,
        atom: &Atom,
        fact: FactId,
        on_match: OnMatch<'_>,
    ) -> Result<(), Halt> {
        self.used.push(UsedFact { goal, fact });
        self.solve_with_terms(atom, &self.facts.get(fact), on_match)?;
        self.used.pop();
        Ok(())
    }

    /// Goes on with these terms in these slots, which are at most three, unless a slot holds another term.
    pub fn solve_with_terms(
        &mut self,
        slots: &[usize],
        terms: &[TermIndex],
        on_match: OnMatch<'_>,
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
    pub fn pattern(&self, atom: &Atom) -> [Option<TermIndex>; 3] {
        atom.map(|slot| self.bindings[slot])
    }

    /// A position in `open`.
    fn cheapest_open_goal(&self) -> Option<usize> {
        let mut cheapest = None;
        let mut least_cost = u64::MAX;
        for (position, &goal) in self.open.iter().enumerate() {
            let cost = self.cost(goal);
            if cost == 0 {
                return Some(position);
            }
            if cheapest.is_none() || cost < least_cost {
                cheapest = Some(position);
                least_cost = cost;
            }
        }
        cheapest
    }

    fn cost(&self, goal: usize) -> u64 {
        // A test must wait for its inputs, unless no other goal could still bind them.
        let is_final = |slot: usize| {
            self.bindings[slot].is_some()
                || !self.open.iter().any(|&other| other != goal && self.rule.goals[other].binds(slot))
        };
        match &self.rule.goals[goal] {
            Goal::Triple(atom) => self.facts.candidates(self.pattern(atom)).count.into(),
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
        }
    }

    fn solve_bind(&mut self, slot: usize, value: &Expression, on_match: OnMatch<'_>) -> Result<(), Halt> {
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
        on_match: OnMatch<'_>,
    ) -> Result<(), Halt> {
        let first = self.context.terms.intern(rdf::FIRST);
        let rest = self.context.terms.intern(rdf::REST);
        let facts = self.facts;
        if let (Some(head), None) = (self.bindings[list], self.bindings[item]) {
            return self.walk_list(goal, head, |cell| [Some(cell), Some(rest), None], &mut |join, cell| {
                for (fact, [_, _, member]) in facts.matching([Some(cell), Some(first), None]) {
                    join.used.push(UsedFact { goal, fact });
                    join.solve_with_terms(&[item], &[member], on_match)?;
                    join.used.pop();
                }
                Ok(())
            });
        }
        for (fact, [cell, _, member]) in facts.matching([None, Some(first), self.bindings[item]]) {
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
        links: impl Fn(TermIndex) -> [Option<TermIndex>; 3],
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
            for (link, [subject, _, object]) in self.facts.matching(links(cell)) {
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
