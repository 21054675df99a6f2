//! Rules that are ready to apply.

use oxigraph::model::NamedNode;

use super::list_rules::ListLengths;
use super::rule_set::{RuleSet, parse_rule};
use crate::rdf::Base;
use crate::reason::error::ReasonError;
use crate::rule::{Rule, RuleDescription};

/// A rule, with what is published about it.
pub struct NamedRule {
    pub iri: NamedNode,
    pub description: RuleDescription,
    pub rule: Rule,
}

/// Derivations name their rule by its index here.
pub type CompiledRules = Vec<NamedRule>;

impl RuleSet {
    /// The templates are written out for the given lengths of list.
    pub fn compile(&self, base: &Base, lengths: &ListLengths) -> Result<CompiledRules, ReasonError> {
        let mut descriptions = self.rules.clone();
        for (template, lengths) in self.templates.iter().zip(&lengths.0) {
            descriptions.extend(lengths.iter().map(|&length| template.instance(length)));
        }
        let compile = |description: RuleDescription| {
            Ok(NamedRule { iri: description.iri(base, ""), rule: parse_rule(&description)?, description })
        };
        descriptions.into_iter().map(compile).collect()
    }
}
