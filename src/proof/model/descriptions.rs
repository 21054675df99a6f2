//! What is known of the terms in a proof: their labels and classes, what unnamed classes and lists
//! consist of, and the texts of rules.

use std::sync::Arc;

use oxigraph::model::{NamedNodeRef, NamedOrBlankNode, NamedOrBlankNodeRef, Term, Triple, TripleRef};
use rustc_hash::FxHashMap;

use super::fetch_failure::FetchFailure;
use crate::rdf::resource_id;
use crate::rdf::vocab::DEFINING_PROPERTIES;
use crate::rule::RULE_TEXT;

pub const MAX_VALUES_PER_PROPERTY: usize = 400;
const MAX_STATEMENTS_PER_TERM: usize = 2 * MAX_VALUES_PER_PROPERTY;

#[derive(Default)]
pub struct TermDescriptions {
    /// By subject, those of the most trusted source first.
    statements: FxHashMap<String, Vec<Triple>>,
    /// The rules whose host could not be read, and why.
    pub unreadable_rules: FxHashMap<NamedOrBlankNode, Arc<FetchFailure>>,
}

/// Whether a statement is only a part of how a list or an unnamed class is written down.
pub fn is_list_or_class_syntax(triple: TripleRef<'_>) -> bool {
    triple.subject.is_blank_node() && DEFINING_PROPERTIES.contains(&triple.predicate)
}

impl TermDescriptions {
    pub fn add(&mut self, triple: TripleRef<'_>) {
        let known = self.statements.entry(resource_id(triple.subject).into_owned()).or_default();
        if known.len() < MAX_STATEMENTS_PER_TERM && !known.iter().any(|other| other.as_ref() == triple) {
            known.push(triple.into_owned());
        }
    }

    pub fn about(&self, subject: NamedOrBlankNodeRef<'_>) -> &[Triple] {
        self.statements.get(&*resource_id(subject)).map_or(&[], Vec::as_slice)
    }

    pub fn objects<'s, 'p>(
        &'s self,
        subject: NamedOrBlankNodeRef<'_>,
        property: NamedNodeRef<'p>,
    ) -> impl Iterator<Item = &'s Term> + use<'s, 'p> {
        self.about(subject)
            .iter()
            .filter(move |triple| triple.predicate == property)
            .map(|triple| &triple.object)
    }

    pub fn statements(&self) -> impl Iterator<Item = &Triple> {
        self.statements.values().flatten()
    }

    pub fn rule_texts(&self, rule: NamedOrBlankNodeRef<'_>) -> Vec<&str> {
        let mut texts = Vec::new();
        for value in RULE_TEXT.into_iter().flat_map(|property| self.objects(rule, property)) {
            if let Term::Literal(text) = value {
                texts.push(text.value());
            }
        }
        texts.dedup();
        texts
    }
}
