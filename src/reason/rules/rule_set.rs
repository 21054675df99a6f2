//! The rules to reason with: built-in sets, and those of files.

use indexmap::IndexSet;
use oxigraph::model::Term;

use serde::{Deserialize, Serialize};

use super::list_rules::ListRuleTemplate;
use super::rule_files::{by_subject, describe, read_n3, read_query, read_rdf};
use crate::rdf::{Base, ContextLoader, Document, ontology};
use crate::reason::error::ReasonError;
use crate::rule::{InvalidRule, Rule, RuleDescription};

#[derive(Default, Serialize, Deserialize)]
pub struct RuleSet {
    pub(in crate::reason) rules: IndexSet<RuleDescription>,
    pub(in crate::reason) templates: Vec<ListRuleTemplate>,
    /// What the user should know of how the files were read.
    #[serde(skip)]
    pub notes: Vec<String>,
}

impl RuleSet {
    pub const BUILT_IN: [&str; 5] = ["rdfs", "owl-rl", "rdfs-trivial", "owl-trivial", "pace"];

    /// Returns whether there is a set of that name.
    pub fn add_built_in(&mut self, name: &str, base: &Base) -> bool {
        let Some(quads) = ontology(name, base).filter(|_| Self::BUILT_IN.contains(&name)) else {
            return false;
        };
        for (subject, about) in by_subject(&quads) {
            let description = RuleDescription { iri: None, ..describe(subject, &about) };
            let value = |name: &str| {
                about.iter().find(|quad| quad.predicate.as_str().ends_with(name)).map(|quad| &quad.object)
            };
            if let Some(Term::NamedNode(property)) = value("#listProperty")
                && let Some(Term::Literal(text)) = value("#template")
            {
                let description = RuleDescription { text: Some(text.value().to_owned()), ..description };
                self.templates.push(ListRuleTemplate { property: property.clone(), description });
            } else if description.text.is_some() {
                self.rules.insert(description);
            }
        }
        true
    }

    /// The extension gives the language: `.rq` is one SPARQL query, `.n3` is N3, and the rest RDF.
    pub fn add_file(
        &mut self,
        document: &Document,
        base: &Base,
        contexts: ContextLoader,
    ) -> Result<(), ReasonError> {
        let address = base.join_segment("", document.stem());
        let rules = match document.extension().as_str() {
            "rq" | "sparql" => vec![read_query(document, address.as_ref())?],
            "n3" => read_n3(document, address.as_ref(), &mut self.notes)?,
            _ => read_rdf(document, address.as_ref(), contexts)?,
        };
        if rules.is_empty() {
            let advice = "a rule is a resource with sp:text or sh:construct, a .rq file, or `{…} => {…}` in a .n3 file";
            return Err(ReasonError::RuleFile(format!("{} has no rules; {advice}", document.name())));
        }
        for description in rules {
            // A fault is reported now, before any data is read.
            parse_rule(&description)?;
            self.rules.insert(description);
        }
        Ok(())
    }
}

pub fn parse_rule(description: &RuleDescription) -> Result<Rule, ReasonError> {
    let refuse = |cause| ReasonError::Rule { name: description.display_name(), cause };
    let rule = Rule::parse(description.text.as_deref().unwrap_or_default()).map_err(refuse)?;
    if rule.is_existential() {
        return Err(refuse(InvalidRule::Unbound("a blank node".to_owned())));
    }
    Ok(rule)
}
