//! The rules to reason with: built-in sets, and those of files.

use indexmap::IndexSet;
use oxigraph::model::Term;

use super::error::ReasonError;
use super::list_rules::ListRuleTemplate;
use super::rule_files::{by_subject, describe, read_n3, read_query, read_rdf};
use crate::rdf::{Base, ContextLoader, Document, TermInterner, ontology};
use crate::rule::{Facts, InvalidRule, Rule, RuleDescription};

#[derive(Default)]
pub struct RuleSet {
    rules: IndexSet<RuleDescription>,
    templates: Vec<ListRuleTemplate>,
    /// What the user should know of how the files were read.
    pub notes: Vec<String>,
}

/// A rule that is ready to apply, with what is published about it.
pub struct NamedRule {
    pub description: RuleDescription,
    pub rule: Rule,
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
            NamedRule::new(description.clone())?;
            self.rules.insert(description);
        }
        Ok(())
    }

    /// The facts decide for which lengths of list the templates are written out.
    pub(super) fn compile(
        mut self,
        terms: &TermInterner,
        facts: &Facts,
    ) -> Result<Vec<NamedRule>, ReasonError> {
        for template in &self.templates {
            self.rules.extend(template.instances(terms, facts)?);
        }
        self.rules.into_iter().map(NamedRule::new).collect()
    }
}

impl NamedRule {
    pub(super) fn new(description: RuleDescription) -> Result<Self, ReasonError> {
        let refuse = |cause| ReasonError::Rule { name: description.display_name(), cause };
        let rule = Rule::parse(description.text.as_deref().unwrap_or_default()).map_err(refuse)?;
        if rule.is_existential() {
            return Err(refuse(InvalidRule::Unbound("a blank node".to_owned())));
        }
        Ok(Self { description, rule })
    }
}
