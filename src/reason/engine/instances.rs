//! Rules with their goals about lists already met.
//!
//! Joining those goals anew for each new fact would cost more than all the rest, and lists hardly ever
//! change while reasoning. So a rule about `owl:intersectionOf` has an instance for each intersection.
//! A rule without such goals has one instance.

use oxigraph::model::vocab::rdf;
use rustc_hash::FxHashSet;

use super::triggers::{Trigger, Triggers};
use crate::reason::rules::NamedRule;
use crate::rule::{Bindings, Facts, Goal, Halt, Join, JoinContext, OldFactsOnly, Rule, TermIndex, UsedFact};

/// How many facts the instances of one rule may use between them. Each is kept in memory.
const MAX_USED_FACTS: usize = 32 << 20;

pub struct RuleInstance {
    pub rule: usize,
    pub bindings: Bindings,
    pub used: Vec<UsedFact>,
    pub open: Vec<usize>,
    /// A new instance has not seen the old facts either.
    pub is_new: bool,
}

pub struct RuleInstances<'r> {
    pub rules: &'r [NamedRule],
    /// For each rule, its goals about lists.
    list_goals: Vec<Vec<usize>>,
    /// The properties of those goals. A new fact with one of them outdates the instances.
    pub list_properties: FxHashSet<TermIndex>,
    pub all: Vec<RuleInstance>,
    pub triggers: Triggers,
}

impl<'r> RuleInstances<'r> {
    pub fn new(rules: &'r [NamedRule], context: &mut JoinContext) -> Self {
        let list_goals: Vec<_> = rules.iter().map(|named| list_goals(&named.rule)).collect();
        let mut list_properties = FxHashSet::default();
        for (NamedRule { rule, .. }, goals) in rules.iter().zip(&list_goals) {
            for &goal in goals {
                list_properties.extend([context.first, context.rest]);
                if let Goal::Triple([_, property, _]) = rule.goals[goal] {
                    list_properties
                        .extend(rule.constant(property).map(|term| context.terms_mut().intern(term.clone())));
                }
            }
        }
        Self { rules, list_goals, list_properties, all: Vec::new(), triggers: Triggers::default() }
    }

    /// Makes the instances of all rules in the first round, and later of those about lists. Fails with
    /// the index of a rule that has too many.
    pub fn renew(
        &mut self,
        is_first_round: bool,
        facts: &Facts,
        context: &mut JoinContext,
    ) -> Result<(), usize> {
        self.all.retain(|instance| self.list_goals[instance.rule].is_empty());
        for rule in 0..self.rules.len() {
            if is_first_round || !self.list_goals[rule].is_empty() {
                self.add(rule, facts, context).map_err(|_| rule)?;
            }
        }
        self.triggers = Triggers::default();
        for (owner, instance) in self.all.iter().enumerate() {
            for &goal in &instance.open {
                self.triggers.add(
                    Trigger { owner, goal },
                    &self.rules[instance.rule].rule,
                    &instance.bindings,
                );
            }
        }
        Ok(())
    }

    /// Adds an instance for each way to meet the rule's goals about lists.
    fn add(&mut self, index: usize, facts: &Facts, context: &mut JoinContext) -> Result<(), Halt> {
        let rule = &self.rules[index].rule;
        let list_goals = &self.list_goals[index];
        let open: Vec<usize> = (0..rule.goals.len()).filter(|goal| !list_goals.contains(goal)).collect();
        let mut budget = MAX_USED_FACTS;
        let mut bindings = rule.initial_bindings(context.terms_mut());
        let mut join = Join {
            rule,
            facts,
            context,
            bindings: &mut bindings,
            open: &mut list_goals.clone(),
            used: &mut Vec::new(),
            old_facts_only: OldFactsOnly::default(),
        };
        join.solve(&mut |join| {
            budget = budget.checked_sub(join.used.len()).ok_or(Halt::OutOfBudget)?;
            self.all.push(RuleInstance {
                rule: index,
                bindings: join.bindings.clone(),
                used: join.used.clone(),
                open: open.clone(),
                is_new: true,
            });
            Ok(())
        })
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
