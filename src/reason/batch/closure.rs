//! Everything that follows from all the given facts.

use std::time::{Duration, Instant};

use crate::reason::contradictions::is_contradiction;
use crate::reason::engine::{Closure, MEMORY_BUDGET, ReasonOptions, RuleEngine};
use crate::reason::error::ReasonError;
use crate::reason::input::{FactOrigins, GivenFacts};
use crate::reason::rules::{CompiledRules, ListLengths, Program};
use crate::rule::{FactId, JoinContext};

pub struct WholeClosure {
    pub closure: Closure,
    pub origins: FactOrigins,
    pub rules: CompiledRules,
    pub list_lengths: ListLengths,
    /// The facts that say that something is an `owl:Nothing`.
    pub contradictions: Vec<FactId>,
    pub summary: RunSummary,
}

#[derive(Clone, Copy)]
pub struct RunSummary {
    pub derived: usize,
    pub rounds: usize,
    /// The time spent finding the derivations, without reading the facts or writing the proofs.
    pub reasoning_time: Duration,
}

impl WholeClosure {
    /// If the program `is_new`, the graphs that it names must exist. `progress` gets the number of facts derived so far.
    pub fn of(
        given: GivenFacts<'_>,
        program: &Program,
        is_new: bool,
        progress: &dyn Fn(usize),
    ) -> Result<Self, ReasonError> {
        let start = Instant::now();
        let (terms, facts, origins) = given.finish();
        if is_new {
            origins.require_graphs(program, &terms)?;
        }
        let mut context = JoinContext::new(terms, u64::MAX, MEMORY_BUDGET);
        // Facts in memory can always be read.
        let list_lengths =
            ListLengths::find(&program.rules.templates, &facts, &mut context).unwrap_or_default();
        list_lengths.refuse_too_long(&program.rules.templates)?;
        let rules = program.rules.compile(&program.base, &list_lengths)?;
        let options = ReasonOptions { alternatives: program.alternatives, max_triples: program.max_triples };
        let closure = RuleEngine::new(&rules, context, facts, options).run(progress)?;

        let numbered = (0..).zip(&closure.facts);
        let contradictions =
            numbered.filter(|(_, fact)| is_contradiction(&closure.terms, **fact)).map(|(id, _)| id).collect();
        let derived = closure.facts.len() - closure.first_derived as usize;
        let summary = RunSummary { derived, rounds: closure.rounds, reasoning_time: start.elapsed() };
        Ok(Self { closure, origins, rules, list_lengths, contradictions, summary })
    }
}
