//! Rules: SPARQL CONSTRUCT queries of triple patterns, FILTER and BIND.
//!
//! One [`Join`] both applies a rule, for the reasoner, and checks a step that was made with it.

mod check;
mod context;
mod description;
mod error;
mod expression;
mod fact_source;
mod facts;
mod join;
mod model;
mod n3;
mod parse;

pub use check::{RuleCheck, RuleMatch};
pub use context::JoinContext;
pub use description::{RULE_TEXT, RuleDescription};
pub use error::{Halt, InvalidRule};
pub use fact_source::FactSource;
pub use facts::{
    Fact, FactCandidates, FactId, FactPattern, FactSet, Facts, TermIndex, intern_fact, is_rdf_triple,
    to_triple, triple_ref,
};
pub use join::{Join, OldFactsOnly, UsedFact, premises_of};
pub use model::{Bindings, Goal, Rule};
pub use n3::{N3Rule, built_in_test, is_built_in};

#[cfg(test)]
mod tests;
