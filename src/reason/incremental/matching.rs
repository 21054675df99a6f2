//! Joins rules with the stored facts, forward from a premise or backward from a conclusion.

use indexmap::IndexSet;

use super::facts::StoredFacts;
use super::prepared::PreparedRules;
use crate::reason::engine::{RuleApplication, Trigger};
use crate::rule::{
    Fact, FactId, FactSource, Goal, Halt, Join, JoinContext, OldFactsOnly, TermIndex, UsedFact,
    is_rdf_triple, premises_of,
};

pub struct StoreMatcher<'a, 'r> {
    pub rules: &'a PreparedRules,
    pub facts: &'a StoredFacts<'r>,
    pub context: &'a mut JoinContext,
}

/// Where a join starts: with these terms in these slots, and perhaps with a goal that is met already.
struct JoinStart<'a> {
    rule: usize,
    slots: &'a [usize],
    terms: &'a [TermIndex],
    met: Option<UsedFact>,
}

impl StoreMatcher<'_, '_> {
    /// Every application of a rule that has the fact as a premise, and perhaps some others.
    pub fn forward(&mut self, id: FactId) -> Result<Vec<RuleApplication>, Halt> {
        let fact = self.facts.get(id);
        let rules = self.rules;
        let mut found = Vec::new();
        for &Trigger { owner, goal } in rules.triggers.matching(fact).flat_map(|(_, triggers)| triggers) {
            if let Goal::Triple(atom) = &rules.rules[owner].rule.goals[goal] {
                let start = JoinStart {
                    rule: owner,
                    slots: atom,
                    terms: &fact,
                    met: Some(UsedFact { goal, fact: id }),
                };
                self.collect(start, &mut found)?;
            }
        }
        if rules.memberships.is_empty() {
            return Ok(found);
        }
        for member in self.members_reached_through(fact)? {
            for &Trigger { owner, goal } in &rules.memberships {
                if let Goal::Member { item, .. } = rules.rules[owner].rule.goals[goal] {
                    self.collect(
                        JoinStart { rule: owner, slots: &[item], terms: &[member], met: None },
                        &mut found,
                    )?;
                }
            }
        }
        Ok(found)
    }

    /// Up to `limit` different derivations of a fact.
    pub fn backward(&mut self, conclusion: FactId, limit: usize) -> Result<Vec<RuleApplication>, Halt> {
        let fact = self.facts.get(conclusion);
        let rules = self.rules;
        let mut found = Vec::new();
        for (rule, (named, constants)) in rules.rules.iter().zip(&rules.bindings).enumerate() {
            for atom in &named.rule.head {
                if atom
                    .iter()
                    .zip(fact)
                    .any(|(&slot, term)| constants[slot].is_some_and(|constant| constant != term))
                {
                    continue;
                }
                let result =
                    self.solve(JoinStart { rule, slots: atom, terms: &fact, met: None }, &mut |join| {
                        let step = RuleApplication {
                            conclusion,
                            rule: rule as u32,
                            premises: premises_of(join.used).into(),
                        };
                        if !found.contains(&step) && !step.premises.contains(&conclusion) {
                            found.push(step);
                        }
                        if found.len() == limit { Err(Halt::Done) } else { Ok(()) }
                    });
                match result {
                    Err(Halt::Done) => return Ok(found),
                    result => result?,
                }
            }
        }
        Ok(found)
    }

    /// Whether one of the edited facts has one of the properties, or is a link in a list that is a value of one.
    pub fn may_change_lists_of(&mut self, properties: &[TermIndex], edited: &[Fact]) -> Result<bool, Halt> {
        if edited.iter().any(|[_, predicate, _]| properties.contains(predicate)) {
            return Ok(true);
        }
        let rest = self.context.rest;
        let links = edited.iter().filter(|[_, predicate, _]| *predicate == rest);
        let mut cells: IndexSet<TermIndex> = links.map(|&[cell, ..]| cell).collect();
        let mut next = 0;
        while let Some(&cell) = cells.get_index(next) {
            for &property in properties {
                if self.facts.estimate([None, Some(property), Some(cell)], self.context)? > 0 {
                    return Ok(true);
                }
            }
            let mut cursor = self.facts.open([None, Some(rest), Some(cell)], self.context)?;
            while let Some((_, [earlier, ..])) = self.facts.next(&mut cursor, self.context)? {
                cells.insert(earlier);
            }
            next += 1;
        }
        Ok(false)
    }

    /// The members that some list has by way of this fact.
    fn members_reached_through(
        &mut self,
        [_, predicate, object]: [TermIndex; 3],
    ) -> Result<Vec<TermIndex>, Halt> {
        if predicate == self.context.first {
            return Ok(vec![object]);
        }
        let mut members = Vec::new();
        let mut cells = IndexSet::<TermIndex>::from_iter((predicate == self.context.rest).then_some(object));
        let mut next = 0;
        while let Some(&cell) = cells.get_index(next) {
            members.extend(self.facts.objects([Some(cell), Some(self.context.first), None], self.context)?);
            cells.extend(self.facts.objects([Some(cell), Some(self.context.rest), None], self.context)?);
            next += 1;
        }
        Ok(members)
    }

    fn collect(&mut self, start: JoinStart<'_>, found: &mut Vec<RuleApplication>) -> Result<(), Halt> {
        let rule = start.rule as u32;
        self.solve(start, &mut |join| {
            for atom in &join.rule.head {
                if let [Some(subject), Some(predicate), Some(object)] = join.pattern(atom)
                    && is_rdf_triple(join.context.terms(), [subject, predicate, object])
                {
                    let conclusion = join.facts.number([subject, predicate, object]);
                    found.push(RuleApplication { conclusion, rule, premises: premises_of(join.used).into() });
                    join.context.spend(join.used.len() as u64)?;
                }
            }
            Ok(())
        })
    }

    fn solve(
        &mut self,
        start: JoinStart<'_>,
        on_match: &mut dyn FnMut(&mut Join<'_, StoredFacts<'_>>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let rule = &self.rules.rules[start.rule].rule;
        let is_open = |goal: &usize| start.met.is_none_or(|met| met.goal != *goal);
        let mut join = Join {
            rule,
            facts: self.facts,
            context: self.context,
            bindings: &mut self.rules.bindings[start.rule].clone(),
            open: &mut (0..rule.goals.len()).filter(is_open).collect(),
            used: &mut Vec::from_iter(start.met),
            old_facts_only: OldFactsOnly::default(),
        };
        join.solve_with_terms(start.slots, start.terms, &mut |join| on_match(join))
    }
}
