//! Does one task of a round. It changes nothing that other tasks read, so tasks can run side by side.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::derived::{Derived, Inference};
use super::instances::RuleInstances;
use super::triggers::{Trigger, TriggerKey};
use crate::rule::{
    Bindings, Fact, FactId, FactPattern, Facts, Goal, Halt, Join, JoinContext, OldFactsOnly, TermIndex,
    UsedFact, is_rdf_triple, premises_of,
};

/// With fewer new facts, sorting out the triggers costs more than trying them.
const MIN_FACTS_TO_FILTER: usize = 64;

#[derive(Clone)]
pub enum Task {
    /// All the matches of the instance with this index.
    Instance(usize),
    /// The matches of the old instances that use one of these facts.
    NewFacts(Range<FactId>),
}

/// What all the tasks of a round read.
#[derive(Clone, Copy)]
pub struct Round<'a> {
    pub instances: &'a RuleInstances<'a>,
    pub facts: &'a Facts,
    pub derived: &'a Derived,
    pub first_new_fact: FactId,
    /// `rdf:type`, whose object tells more than its predicate about what a fact can meet.
    pub has_type: TermIndex,
    /// How many terms there may be before the run counts as endless.
    pub max_terms: usize,
}

/// What a task found, up to where it stopped.
pub struct TaskResult {
    pub inferences: Vec<Inference>,
    /// Why it stopped early, and the rule that it was matching.
    pub halt: Option<(Halt, usize)>,
}

struct Matcher<'a> {
    round: Round<'a>,
    context: &'a mut JoinContext,
    inferences: Vec<Inference>,
    /// How many of the inferences conclude each fact.
    counts: FxHashMap<Fact, usize>,
    /// How many of those facts are new.
    new_facts: usize,
    /// The state of the current join, kept to spare allocations.
    rule: usize,
    bindings: Bindings,
    open: Vec<usize>,
    used: Vec<UsedFact>,
}

impl Task {
    pub fn run(&self, round: Round<'_>, context: &mut JoinContext) -> TaskResult {
        let mut matcher = Matcher {
            round,
            context,
            inferences: Vec::new(),
            counts: FxHashMap::default(),
            new_facts: 0,
            rule: 0,
            bindings: Vec::new(),
            open: Vec::new(),
            used: Vec::new(),
        };
        let result = match self {
            Self::Instance(instance) => matcher.match_instance(*instance, None),
            Self::NewFacts(facts) => matcher.match_new_facts(facts.clone()),
        };
        TaskResult { halt: result.err().map(|halt| (halt, matcher.rule)), inferences: matcher.inferences }
    }
}

impl Matcher<'_> {
    fn match_new_facts(&mut self, new_facts: Range<FactId>) -> Result<(), Halt> {
        let Round { instances, facts, has_type, .. } = self.round;
        // Most goals have a variable predicate, and so fit every fact. But few rules say anything of a
        // given property or class, and which do is worked out once.
        let mut promising = FxHashMap::<(TriggerKey, FactPattern), Rc<[Trigger]>>::default();
        for id in new_facts.clone() {
            let fact @ [_, predicate, object] = facts.get(id);
            let kind = [None, Some(predicate), (predicate == has_type).then_some(object)];
            for (key, mut triggers) in instances.triggers.matching(fact) {
                if new_facts.len() >= MIN_FACTS_TO_FILTER {
                    let filter = || {
                        triggers.iter().copied().filter(|&trigger| self.may_match(trigger, kind)).collect()
                    };
                    triggers = promising.entry((key, kind)).or_insert_with(filter);
                }
                for &Trigger { owner, goal } in triggers {
                    if !instances.all[owner].is_new {
                        self.match_instance(owner, Some(UsedFact { goal, fact: id }))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether each of the rule's patterns still has candidates once a fact of this kind meets the goal.
    fn may_match(&self, trigger: Trigger, kind: FactPattern) -> bool {
        let instance = &self.round.instances.all[trigger.owner];
        let goals = &self.round.instances.rules[instance.rule].rule.goals;
        let Goal::Triple(met) = goals[trigger.goal] else { return true };
        let term_in = |slot: usize| {
            let from_fact = met.iter().zip(kind).find_map(|(&other, term)| term.filter(|_| other == slot));
            instance.bindings[slot].or(from_fact)
        };
        instance.open.iter().all(|&goal| match goals[goal] {
            Goal::Triple(atom) => self.round.facts.candidates(atom.map(term_in)).len() > 0,
            _ => true,
        })
    }

    /// Collects an instance's matches: all of them, or those in which `start` meets its goal.
    fn match_instance(&mut self, instance: usize, start: Option<UsedFact>) -> Result<(), Halt> {
        let Round { instances, facts, derived, first_new_fact, max_terms, .. } = self.round;
        let instance = &instances.all[instance];
        let rule = &instances.rules[instance.rule].rule;
        self.rule = instance.rule;
        self.bindings.clone_from(&instance.bindings);
        self.used.clone_from(&instance.used);
        self.open.clone_from(&instance.open);
        self.open.retain(|&goal| start.is_none_or(|start| start.goal != goal));
        let mut join = Join {
            rule,
            facts,
            context: self.context,
            bindings: &mut self.bindings,
            open: &mut self.open,
            used: &mut self.used,
            old_facts_only: OldFactsOnly { goals: start.map_or(0, |start| start.goal), first_new_fact },
        };
        let on_match = &mut |join: &mut Join<'_>| {
            for atom in &rule.head {
                let [Some(subject), Some(predicate), Some(object)] = join.pattern(atom) else { continue };
                let fact = [subject, predicate, object];
                let wanted = derived.wanted(facts, fact, join.used);
                if wanted == 0 || !is_rdf_triple(join.context.terms(), fact) {
                    continue;
                }
                let count = self.counts.entry(fact).or_default();
                self.new_facts += usize::from(*count == 0 && wanted > derived.max_alternatives);
                if *count < wanted {
                    *count += 1;
                    let premises = premises_of(join.used).into();
                    self.inferences.push(Inference { fact, rule: instance.rule as u32, premises });
                }
            }
            let is_too_much = derived.lowest.len() + self.new_facts > derived.max_triples;
            if is_too_much || join.context.terms().len() > max_terms {
                Err(Halt::OutOfBudget)
            } else {
                Ok(())
            }
        };
        match start.map(|start| (start, &rule.goals[start.goal])) {
            Some((start, Goal::Triple(atom))) => {
                join.solve_with_fact(start, atom, facts.get(start.fact), on_match)
            }
            _ => join.solve(on_match),
        }
    }
}
