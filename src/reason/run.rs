//! One run of the reasoner over a whole store.

use std::time::{Duration, Instant};

use oxigraph::model::Literal;

use super::derived::ReasonOptions;
use super::engine::RuleEngine;
use super::error::ReasonError;
use super::input::ReasonInput;
use super::output::{self, Contradiction, ReasonProgress};
use super::rule_set::RuleSet;
use crate::bundle::Process;
use crate::rdf::Base;
use crate::store::Change;

pub struct ReasonSummary {
    pub derived: usize,
    pub rounds: usize,
    /// The time spent finding and recording the derivations, without writing them.
    pub reasoning_time: Duration,
    pub contradictions: Vec<Contradiction>,
    /// A long number that a FILTER or BIND failed on, perhaps only because it overflowed.
    pub overflowed_literal: Option<Literal>,
}

/// Adds the store's statements to `input`, and replaces the reasoner's earlier conclusions with
/// those that now follow.
pub fn reason(
    change: &mut Change<'_>,
    base: &Base,
    rules: RuleSet,
    mut input: ReasonInput,
    options: ReasonOptions,
    progress: &dyn Fn(ReasonProgress),
) -> Result<ReasonSummary, ReasonError> {
    let process = Process::new(base, "lexplain", "");
    let view = change.view()?;
    let earlier = output::earlier_graphs(&view, &process)?;
    input.add_store(&view, base, &earlier)?;
    drop(view);

    let start = Instant::now();
    let (terms, facts, origins) = input.finish()?;
    let rules = rules.compile(&terms, &facts)?;
    let engine = RuleEngine::new(&rules, terms, facts, options);
    let closure = engine.run(&|derived| progress(ReasonProgress::Derived(derived)))?;
    let reasoning_time = start.elapsed();

    let contradictions = output::write(change, &process, &rules, &closure, &origins, earlier, progress)?;
    Ok(ReasonSummary {
        derived: closure.derivations.len(),
        rounds: closure.rounds,
        reasoning_time,
        contradictions,
        overflowed_literal: closure.overflowed_literal,
    })
}
