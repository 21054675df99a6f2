//! Words for ordinary triples and terms.

use std::cell::Cell;

use oxigraph::model::{NamedNodeRef, NamedOrBlankNodeRef, Term, TermRef, TripleRef};

use crate::narrate::language::{Grammar, english, phrases};
use crate::narrate::names::{ResourceNames, Role};
use crate::narrate::plain_text::shorten;
use crate::narrate::sentence::Sentence;
use crate::rdf::as_text_statement;
use crate::rdf::vocab::LABEL_PROPERTIES;

/// Expressions can contain one another in a cycle, so one writer describes only so many.
const MAX_EXPRESSIONS: usize = 32;

/// Make a new one for each sentence.
pub struct ClauseWriter<'a> {
    pub(super) names: &'a ResourceNames<'a>,
    pub(super) grammar: Grammar,
    expressions_left: Cell<usize>,
}

impl<'a> ClauseWriter<'a> {
    pub fn new(names: &'a ResourceNames<'a>) -> Self {
        Self { names, grammar: names.grammar, expressions_left: Cell::new(MAX_EXPRESSIONS) }
    }

    /// Recurses into triple terms, whose depth is limited when RDF is read.
    pub fn clause(&self, triple: TripleRef<'_>) -> Sentence {
        if let Some(text) = as_text_statement(triple) {
            let label = self.names.label(triple.subject);
            return shorten(label.map_or(text, |label| label.value())).into();
        }
        if let Some(template) = self.names.property_template(triple.predicate) {
            return Sentence::fill(&template, |placeholder| match placeholder {
                "?s" => Some(self.term(triple.subject.into())),
                "?o" => Some(self.term(triple.object)),
                _ => None,
            });
        }
        self.schema_clause(triple).unwrap_or_else(|| self.verb_clause(triple))
    }

    /// Any term, as a subject or an object.
    pub fn term(&self, term: TermRef<'_>) -> Sentence {
        match term {
            TermRef::NamedNode(iri) => self.resource(iri.into()),
            TermRef::BlankNode(node) => self.resource(node.into()),
            TermRef::Literal(literal) => self.grammar.value(literal).into(),
            TermRef::Triple(triple) => {
                self.grammar.fill(phrases::STATEMENT_THAT, [self.clause(triple.as_ref())])
            }
        }
    }

    /// Counts one more expression as described. `None` if the limit is reached.
    pub(super) fn count_expression(&self) -> Option<()> {
        self.expressions_left.set(self.expressions_left.get().checked_sub(1)?);
        Some(())
    }

    pub(super) fn first_value(
        &self,
        subject: NamedOrBlankNodeRef<'_>,
        property: NamedNodeRef<'_>,
    ) -> Option<TermRef<'a>> {
        self.names.descriptions.objects(subject, property).next().map(Term::as_ref)
    }

    fn verb_clause(&self, TripleRef { subject, predicate, object }: TripleRef<'_>) -> Sentence {
        let verb = self.names.verb(predicate.into());
        let rest = match object {
            TermRef::Literal(_) if LABEL_PROPERTIES[..2].contains(&predicate) => {
                return self.grammar.fill(phrases::CALLED, [self.resource(subject), self.term(object)]);
            }
            TermRef::Literal(value) => self.grammar.with_value(&verb, value).into(),
            _ => {
                let object = self.names.indefinite_name(object).unwrap_or_else(|| self.term(object));
                self.grammar.join(&verb, object)
            }
        };
        self.resource(subject) + " " + rest
    }

    fn resource(&self, resource: NamedOrBlankNodeRef<'_>) -> Sentence {
        if self.names.is_expression(resource) {
            return self.expression(resource);
        }
        let name = self.names.linked_name(resource, Role::Thing);
        if self.grammar == Grammar::English && english::takes_definite_article(&name.parts[0].text) {
            return Sentence::from("the ") + name;
        }
        name
    }
}
