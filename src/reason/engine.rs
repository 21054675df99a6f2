//! Semi-naive forward chaining.
//!
//! Round 1 applies every rule to the given facts. A later round looks only for matches that use a fact
//! of the round before, since all others have been found already. With a transitive `partOf`:
//!
//! | Round | Starts from | Finds |
//! |---|---|---|
//! | 1 | `a-b`, `b-c`, `c-d` | `a-c`, `b-d` |
//! | 2 | `a-c`, `b-d` | `a-d` |
//! | 3 | `a-d` | nothing, which ends the run |
//!
//! Each new fact is tried on each goal that it could meet. A match may use several new facts. It is
//! found once, for the first of its goals that has one, because earlier goals may only match old facts.
//!
//! Round N finds exactly the facts whose lowest proof has height N. So the first derivation found for
//! a fact is a lowest one, and rests on earlier facts alone.

use std::ops::Range;

use oxigraph::model::Literal;
use oxigraph::model::vocab::rdf;
use rustc_hash::{FxHashMap, FxHashSet};

use super::derived::{Derived, ReasonOptions, RuleApplication};
use super::error::ReasonError;
use super::rule_set::NamedRule;
use crate::rdf::TermInterner;
use crate::rule::{
    Bindings, FactId, Facts, Goal, Halt, Join, JoinContext, OldFactsOnly, Rule, TermIndex, UsedFact,
};

/// Bytes of terms that BIND may make in one run.
const MEMORY_BUDGET: usize = 512 << 20;

/// Everything that follows from the given facts.
pub struct Closure {
    pub terms: TermInterner,
    /// The given facts, then the derived ones.
    pub facts: Facts,
    /// For each derived fact, its lowest derivation and then any others.
    pub derivations: Vec<Vec<RuleApplication>>,
    pub rounds: usize,
    pub overflowed_literal: Option<Literal>,
}

impl Closure {
    pub fn first_derived(&self) -> FactId {
        self.facts.len() - self.derivations.len() as FactId
    }
}

/// A rule with its goals about lists already met. Joining those anew for each new fact would cost
/// more than all the rest, and lists hardly ever change while reasoning.
struct RuleInstance {
    rule: usize,
    bindings: Bindings,
    used: Vec<UsedFact>,
    open: Vec<usize>,
    /// A new instance has not seen the old facts either.
    is_new: bool,
}

/// A goal that a new fact may meet.
#[derive(Clone, Copy)]
struct Trigger {
    instance: usize,
    goal: usize,
}

pub struct RuleEngine<'r> {
    rules: &'r [NamedRule],
    /// For each rule, its goals about lists.
    list_goals: Vec<Vec<usize>>,
    facts: Facts,
    context: JoinContext,
    instances: Vec<RuleInstance>,
    /// By the predicate and the object that the goal fixes, if it does.
    triggers: FxHashMap<[Option<TermIndex>; 2], Vec<Trigger>>,
    derived: Derived,
}

impl<'r> RuleEngine<'r> {
    pub fn new(rules: &'r [NamedRule], terms: TermInterner, facts: Facts, options: ReasonOptions) -> Self {
        Self {
            rules,
            list_goals: rules.iter().map(|named| list_goals(&named.rule)).collect(),
            derived: Derived::new(&facts, options),
            facts,
            context: JoinContext::new(terms, u64::MAX, MEMORY_BUDGET),
            instances: Vec::new(),
            triggers: FxHashMap::default(),
        }
    }

    /// `progress` gets the number of facts derived so far.
    pub fn run(mut self, progress: &dyn Fn(usize)) -> Result<Closure, ReasonError> {
        let list_properties = self.list_properties();
        let mut new_facts = 0..self.facts.len();
        let mut rounds = 0;
        loop {
            let is_first = rounds == 0;
            let lists_changed = new_facts.clone().any(|id| list_properties.contains(&self.facts.get(id)[1]));
            if is_first || lists_changed {
                self.instantiate(is_first)?;
                self.match_new_instances()?;
            }
            if !is_first {
                self.match_new_facts(new_facts.clone())?;
            }
            if is_first || lists_changed {
                for instance in &mut self.instances {
                    instance.is_new = false;
                }
            }
            self.derived.end_round(&mut self.facts);
            new_facts = new_facts.end..self.facts.len();
            if new_facts.is_empty() {
                break;
            }
            rounds += 1;
            progress(self.derived.derivations.len());
        }
        Ok(Closure {
            terms: self.context.terms,
            facts: self.facts,
            derivations: self.derived.derivations,
            rounds,
            overflowed_literal: self.context.overflowed_literal,
        })
    }

    /// The properties of the goals about lists. A new fact with one of them outdates the instances.
    fn list_properties(&mut self) -> FxHashSet<TermIndex> {
        let mut properties = Vec::new();
        for (NamedRule { rule, .. }, goals) in self.rules.iter().zip(&self.list_goals) {
            for &goal in goals {
                properties.extend([rdf::FIRST.into(), rdf::REST.into()]);
                if let Goal::Triple([_, property, _]) = rule.goals[goal] {
                    properties.extend(rule.constant(property).cloned());
                }
            }
        }
        properties.into_iter().map(|term| self.context.terms.intern(term)).collect()
    }

    /// Makes the instances of all rules in the first round, and later of those about lists.
    fn instantiate(&mut self, is_first_round: bool) -> Result<(), ReasonError> {
        self.instances.retain(|instance| self.list_goals[instance.rule].is_empty());
        for rule in 0..self.rules.len() {
            if is_first_round || !self.list_goals[rule].is_empty() {
                self.add_instances(rule).map_err(|_| self.runaway(rule))?;
            }
        }
        self.triggers.clear();
        for (index, instance) in self.instances.iter().enumerate() {
            for &goal in &instance.open {
                if let Goal::Triple([_, predicate, object]) = self.rules[instance.rule].rule.goals[goal] {
                    let key = [instance.bindings[predicate], instance.bindings[object]];
                    self.triggers.entry(key).or_default().push(Trigger { instance: index, goal });
                }
            }
        }
        Ok(())
    }

    /// Adds an instance for each way to meet the rule's goals about lists.
    fn add_instances(&mut self, index: usize) -> Result<(), Halt> {
        let rule = &self.rules[index].rule;
        let list_goals = &self.list_goals[index];
        let open: Vec<usize> = (0..rule.goals.len()).filter(|goal| !list_goals.contains(goal)).collect();
        // Instances keep the facts that they used, so those are counted against memory.
        let mut budget = self.derived.options.max_triples.saturating_mul(16).max(1 << 20);
        let mut bindings = rule.initial_bindings(&mut self.context.terms);
        let mut join = Join {
            rule,
            facts: &self.facts,
            context: &mut self.context,
            bindings: &mut bindings,
            open: &mut list_goals.clone(),
            used: &mut Vec::new(),
            old_facts_only: OldFactsOnly::default(),
        };
        join.solve(&mut |join| {
            budget = budget.checked_sub(join.used.len()).ok_or(Halt::OutOfBudget)?;
            self.instances.push(RuleInstance {
                rule: index,
                bindings: join.bindings.clone(),
                used: join.used.clone(),
                open: open.clone(),
                is_new: true,
            });
            Ok(())
        })
    }

    fn match_new_instances(&mut self) -> Result<(), ReasonError> {
        for instance in 0..self.instances.len() {
            if self.instances[instance].is_new {
                self.match_instance(instance, OldFactsOnly::default(), None)?;
            }
        }
        Ok(())
    }

    fn match_new_facts(&mut self, new_facts: Range<FactId>) -> Result<(), ReasonError> {
        let triggers = std::mem::take(&mut self.triggers);
        for fact in new_facts.clone() {
            let [_, predicate, object] = self.facts.get(fact).map(Some);
            for key in [[predicate, object], [predicate, None], [None, object], [None, None]] {
                for &Trigger { instance, goal } in triggers.get(&key).into_iter().flatten() {
                    if !self.instances[instance].is_new {
                        let earlier_goals = OldFactsOnly { goals: goal, first_new_fact: new_facts.start };
                        self.match_instance(instance, earlier_goals, Some(UsedFact { goal, fact }))?;
                    }
                }
            }
        }
        self.triggers = triggers;
        Ok(())
    }

    /// Records an instance's matches: all of them, or those in which `start` meets its goal.
    fn match_instance(
        &mut self,
        instance: usize,
        old_facts_only: OldFactsOnly,
        start: Option<UsedFact>,
    ) -> Result<(), ReasonError> {
        let RuleInstance { rule: index, bindings, used, open, .. } = &mut self.instances[instance];
        let index = *index;
        let rule = &self.rules[index].rule;
        let context = &mut self.context;
        let mut join = Join { rule, facts: &self.facts, context, bindings, open, used, old_facts_only };
        let on_match = &mut |join: &mut Join<'_>| self.derived.record(index, join);
        let result = if let Some(UsedFact { goal, fact }) = start
            && let Goal::Triple(atom) = &rule.goals[goal]
        {
            let position = join.open.partition_point(|&other| other < goal);
            join.open.remove(position);
            let result = join.solve_with_fact(goal, atom, fact, on_match);
            result.map(|()| join.open.insert(position, goal))
        } else {
            join.solve(on_match)
        };
        result.map_err(|halt| match halt {
            Halt::ValueTooLarge => ReasonError::TooLarge(self.rules[index].description.display_name()),
            Halt::Done | Halt::OutOfBudget => self.runaway(self.derived.busiest_rule().unwrap_or(index)),
        })
    }

    fn runaway(&self, rule: usize) -> ReasonError {
        let rule = self.rules[rule].description.display_name();
        ReasonError::Runaway { rule, limit: self.derived.options.max_triples }
    }
}

/// The goals that find a list and read it. A second membership stays with the rest of the rule,
/// where it is a test, since here it would pair every member with every other.
fn list_goals(rule: &Rule) -> Vec<usize> {
    let is_list_property = |slot| {
        rule.constant(slot).is_some_and(|term| *term == rdf::FIRST.into() || *term == rdf::REST.into())
    };
    let first_membership = rule.goals.iter().position(|goal| matches!(goal, Goal::Member { .. }));
    // The slot of the list cell that a goal reads, if it reads one.
    let cell_read_by = |goal: usize| match rule.goals[goal] {
        Goal::Triple([cell, property, _]) if is_list_property(property) => Some(cell),
        Goal::Member { list, .. } if Some(goal) == first_membership => Some(list),
        _ => None,
    };
    let cells: Vec<usize> = (0..rule.goals.len()).filter_map(cell_read_by).collect();
    let finds_list = |goal: usize| match rule.goals[goal] {
        Goal::Triple([_, property, list]) => rule.constant(property).is_some() && cells.contains(&list),
        _ => false,
    };
    (0..rule.goals.len()).filter(|&goal| cell_read_by(goal).is_some() || finds_list(goal)).collect()
}
