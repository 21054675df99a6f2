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
//!
//! A round is cut into tasks, which run on all cores. Their results are recorded in the order of the
//! tasks, so the outcome does not depend on timing or on the number of cores.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use oxigraph::model::Literal;
use oxigraph::model::vocab::rdf;
use rayon::prelude::*;

use super::derived::{Derived, ReasonOptions, RuleApplication};
use super::instances::RuleInstances;
use super::matcher::{Round, Task, TaskResult};
use crate::rdf::TermInterner;
use crate::reason::error::ReasonError;
use crate::reason::rules::NamedRule;
use crate::rule::{FactId, FactSet, Facts, Halt, JoinContext, TermIndex};

/// Bytes of terms that BIND may make in one run.
pub const MEMORY_BUDGET: usize = 512 << 20;
/// Rules that compute this many values, beyond two for each given fact, are taken never to end.
const MAX_COMPUTED_VALUES: usize = 2_000_000;
const FACTS_PER_TASK: usize = 4096;
/// Tasks that run together do not see each other's results, and may find the same facts.
const TASKS_AT_ONCE: usize = 16;

/// Everything that follows from the given facts.
pub struct Closure {
    pub terms: TermInterner,
    /// The given facts, then the derived ones.
    pub facts: FactSet,
    pub first_derived: FactId,
    /// The lowest derivation of each derived fact, in their order, and then any others.
    pub derivations: Vec<RuleApplication>,
    pub rounds: usize,
    pub overflowed_literal: Option<Literal>,
}

pub struct RuleEngine<'r> {
    instances: RuleInstances<'r>,
    facts: Facts,
    context: JoinContext,
    derived: Derived,
    has_type: TermIndex,
    max_terms: usize,
    /// Threads share the terms, so they cannot add to them.
    can_use_threads: bool,
}

impl<'r> RuleEngine<'r> {
    pub fn new(
        rules: &'r [NamedRule],
        mut context: JoinContext,
        facts: Facts,
        options: ReasonOptions,
    ) -> Self {
        let max_terms = context.terms().len() + MAX_COMPUTED_VALUES + 2 * facts.len() as usize;
        Self {
            instances: RuleInstances::new(rules, &mut context),
            derived: Derived::new(&facts, options),
            has_type: context.terms_mut().intern(rdf::TYPE),
            max_terms: if options.max_triples.is_some() { usize::MAX } else { max_terms },
            can_use_threads: !rules.iter().any(|named| named.rule.computes_values()),
            facts,
            context,
        }
    }

    /// `progress` gets the number of facts derived so far.
    pub fn run(mut self, progress: &dyn Fn(usize)) -> Result<Closure, ReasonError> {
        let mut new_facts = 0..self.facts.len();
        let mut rounds = 0;
        loop {
            self.run_round(new_facts.clone(), rounds == 0)?;
            new_facts = new_facts.end..self.facts.len();
            if new_facts.is_empty() {
                break;
            }
            rounds += 1;
            progress(self.derived.lowest.len());
        }
        let Derived { first_derived, lowest: mut derivations, alternatives, .. } = self.derived;
        derivations.extend(alternatives.into_values().flatten());
        Ok(Closure {
            overflowed_literal: self.context.overflowed_literal.take(),
            terms: self.context.into_terms(),
            facts: self.facts.into_set(),
            first_derived,
            derivations,
            rounds,
        })
    }

    fn run_round(&mut self, new_facts: Range<FactId>, is_first: bool) -> Result<(), ReasonError> {
        let is_about_lists = |id| self.instances.list_properties.contains(&self.facts.get(id)[1]);
        let renews_instances = is_first || new_facts.clone().any(is_about_lists);
        let mut tasks = Vec::new();
        if renews_instances {
            let renewed = self.instances.renew(is_first, &self.facts, &mut self.context);
            renewed.map_err(|rule| self.runaway(rule))?;
            let indexes = (0..self.instances.all.len()).filter(|&index| self.instances.all[index].is_new);
            tasks.extend(indexes.map(Task::Instance));
        }
        if !is_first {
            let end_of = |start: FactId| new_facts.end.min(start + FACTS_PER_TASK as FactId);
            tasks.extend(
                new_facts.clone().step_by(FACTS_PER_TASK).map(|start| Task::NewFacts(start..end_of(start))),
            );
        }
        let uses_threads = self.can_use_threads && new_facts.len() > FACTS_PER_TASK;
        for tasks in tasks.chunks(if uses_threads { TASKS_AT_ONCE } else { 1 }) {
            for result in self.run_tasks(tasks, new_facts.start) {
                self.record(result)?;
            }
        }
        if renews_instances {
            for instance in &mut self.instances.all {
                instance.is_new = false;
            }
        }
        self.derived.end_round(&mut self.facts);
        Ok(())
    }

    fn run_tasks(&mut self, tasks: &[Task], first_new_fact: FactId) -> Vec<TaskResult> {
        let Self { instances, facts, derived, context, has_type, max_terms, .. } = self;
        let round =
            Round { instances, facts, derived, first_new_fact, has_type: *has_type, max_terms: *max_terms };
        if let [task] = tasks {
            return vec![task.run(round, context)];
        }
        let run = |task: &Task| {
            let mut context = context.share();
            (task.run(round, &mut context), context.overflowed_literal)
        };
        // Once one task has found too much, the others would only fill the memory.
        let has_halted = AtomicBool::new(false);
        let run_unless_halted = |task: &Task| {
            let result = (!has_halted.load(Ordering::Relaxed)).then(|| run(task))?;
            has_halted.fetch_or(result.0.halt.is_some(), Ordering::Relaxed);
            Some(result)
        };
        let (results, overflows): (Vec<_>, Vec<_>) =
            tasks.par_iter().with_max_len(1).filter_map(run_unless_halted).unzip();
        context.overflowed_literal =
            context.overflowed_literal.take().or(overflows.into_iter().flatten().next());
        results
    }

    fn record(&mut self, result: TaskResult) -> Result<(), ReasonError> {
        for inference in result.inferences {
            self.derived.record(&self.facts, inference);
        }
        let rule = match result.halt {
            Some((Halt::ValueTooLarge, rule)) => return Err(ReasonError::TooLarge(self.name_of(rule))),
            Some((_, rule)) => rule,
            None if self.derived.lowest.len() > self.derived.max_triples => 0,
            None => return Ok(()),
        };
        Err(self.runaway(self.derived.busiest_rule().unwrap_or(rule)))
    }

    fn runaway(&self, rule: usize) -> ReasonError {
        let rule = self.name_of(rule);
        if self.context.terms().len() > self.max_terms {
            return ReasonError::EndlessValues { rule, derived: self.derived.lowest.len() };
        }
        ReasonError::Runaway { rule, limit: self.derived.max_triples }
    }

    fn name_of(&self, rule: usize) -> String {
        self.instances.rules[rule].description.display_name()
    }
}
