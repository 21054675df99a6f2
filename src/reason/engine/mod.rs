//! Computes in memory everything that follows from some facts.

mod derived;
mod instances;
mod matcher;
mod rounds;
mod triggers;

pub use derived::{MAX_ANCESTORS, ReasonOptions, RuleApplication};
pub use rounds::{Closure, MEMORY_BUDGET, RuleEngine};
pub use triggers::{Trigger, Triggers};

#[cfg(test)]
mod tests;
