//! The rules to reason with: reading them, storing them, and making them ready to apply.

mod compiled;
mod list_rules;
mod program;
mod rule_files;
mod rule_set;

pub use compiled::{CompiledRules, NamedRule};
pub use list_rules::{ListLengths, ListRuleTemplate};
pub use program::Program;
pub use rule_set::RuleSet;
