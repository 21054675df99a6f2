//! The built-in reasoner: from rules and asserted statements to conclusions with their bundles.
//!
//! A run gathers its `input` from the store and from other hosts, computes the closure with the
//! `engine`, and writes the `output` in place of that of the run before.

mod derived;
mod engine;
mod error;
mod input;
mod list_rules;
mod output;
mod rule_files;
mod rule_set;
mod run;
mod source;

pub use derived::ReasonOptions;
pub use input::ReasonInput;
pub use output::ReasonProgress;
pub use rule_set::RuleSet;
pub use run::{ReasonSummary, reason};
pub use source::read_source;

#[cfg(test)]
mod tests;
