//! Words for statements in the vocabularies of RDF, RDFS and OWL, for a reader who knows none of them.
//!
//! For example, `:partOf a owl:TransitiveProperty` is "if A is part of B and B is part of C, then A
//! is part of C".

use oxigraph::model::{NamedNodeRef, NamedOrBlankNodeRef, TermRef, TripleRef};

use super::classes::ELLIPSIS;
use super::writer::ClauseWriter;
use crate::narrate::language::phrases::{self, Phrase};
use crate::narrate::names::Role;
use crate::narrate::sentence::Sentence;
use crate::proof::is_list_or_class_syntax;
use crate::rdf::as_resource;
use crate::rdf::vocab::{owl, rdf, rdfs};

/// Names for the things along a property chain. There are more than the items shown of a list.
const LETTERS: &str = "ABCDEFGHJKLMNPQRSTUVWXYZ";
const PROPERTY_CHARACTERISTICS: [(NamedNodeRef<'static>, Phrase); 6] = [
    (owl::TRANSITIVE_PROPERTY, phrases::TRANSITIVE),
    (owl::SYMMETRIC_PROPERTY, phrases::SYMMETRIC),
    (owl::ASYMMETRIC_PROPERTY, phrases::ASYMMETRIC),
    (owl::IRREFLEXIVE_PROPERTY, phrases::IRREFLEXIVE),
    (owl::FUNCTIONAL_PROPERTY, phrases::FUNCTIONAL),
    (owl::INVERSE_FUNCTIONAL_PROPERTY, phrases::INVERSE_FUNCTIONAL),
];

impl ClauseWriter<'_> {
    /// `None` if there is no fixed phrase for the triple.
    pub(super) fn schema_clause(&self, triple: TripleRef<'_>) -> Option<Sentence> {
        let TripleRef { subject, predicate, object } = triple;
        if !predicate.as_str().starts_with("http://www.w3.org/") {
            return None;
        }
        let may_start_axiom =
            subject.is_blank_node() && [rdf::TYPE, owl::SOURCE_INDIVIDUAL].contains(&predicate);
        if may_start_axiom && let Some(axiom) = self.axiom(subject) {
            return Some(axiom);
        }
        // The ways to word each end of the triple.
        let subject_term = || self.term(subject.into());
        let object_term = || self.term(object);
        let subject_member = || self.a_member_of(subject.into());
        let object_member = || self.a_member_of(object);
        let subject_verb = || self.verb(subject);
        let object_verb = || Some(self.verb(as_resource(object)?));
        let fill = |phrase, first, second| Some(self.grammar.fill(phrase, [first, second]));
        match predicate {
            rdf::TYPE => Some(self.type_clause(subject, object)),
            rdfs::SUB_CLASS_OF => fill(phrases::IS, self.every_member_of(subject), object_member()),
            owl::SAME_AS => fill(phrases::SAME, subject_term(), object_term()),
            owl::DIFFERENT_FROM => fill(phrases::DIFFERENT, subject_term(), object_term()),
            owl::EQUIVALENT_CLASS => fill(phrases::EQUIVALENT, subject_member(), object_member()),
            owl::DISJOINT_WITH => fill(phrases::DISJOINT, subject_member(), object_member()),
            rdfs::DOMAIN => fill(phrases::DOMAIN, subject_verb(), object_member()),
            rdfs::RANGE => fill(phrases::RANGE, subject_verb(), object_member()),
            rdfs::SUB_PROPERTY_OF => fill(phrases::SUBPROPERTY, subject_verb(), object_verb()?),
            owl::INVERSE_OF => fill(phrases::INVERSE, subject_verb(), object_verb()?),
            owl::EQUIVALENT_PROPERTY => {
                let name = |property| self.names.linked_name(property, Role::Property);
                fill(phrases::SAME_PROPERTY, name(subject), name(as_resource(object)?))
            }
            owl::HAS_KEY => {
                let keys = self.enumerate(object, phrases::AND, |key| self.quoted_property(key));
                fill(phrases::KEY, subject_member(), keys)
            }
            owl::PROPERTY_CHAIN_AXIOM => self.property_chain(subject, object),
            owl::INTERSECTION_OF | owl::UNION_OF | owl::ONE_OF | owl::COMPLEMENT_OF
                if subject.is_named_node() =>
            {
                let condition = self.constructor_condition(predicate, object)?;
                let definition = self.grammar.fill(phrases::SOMETHING_THAT, [condition]);
                fill(phrases::EQUIVALENT, subject_member(), definition)
            }
            owl::MEMBERS
            | owl::DISTINCT_MEMBERS
            | owl::ASSERTION_PROPERTY
            | owl::TARGET_INDIVIDUAL
            | owl::TARGET_VALUE => self.axiom(subject),
            rdf::FIRST => fill(phrases::LIST_STARTS, subject_term(), object_term()),
            rdf::REST if object == rdf::NIL.into() => {
                Some(self.grammar.fill(phrases::LIST_ENDS, [subject_term()]))
            }
            rdf::REST => fill(phrases::LIST_GOES_ON, subject_term(), object_term()),
            owl::ON_PROPERTY => fill(phrases::DEFINED_BY, subject_member(), self.quoted_property(object)),
            _ if is_list_or_class_syntax(triple) => {
                fill(phrases::DEFINED_BY, subject_member(), object_term())
            }
            _ => None,
        }
    }

    fn type_clause(&self, subject: NamedOrBlankNodeRef<'_>, class: TermRef<'_>) -> Sentence {
        if class == owl::NOTHING.into() {
            return self.grammar.fill(phrases::CONTRADICTION, [self.term(subject.into())]);
        }
        for (characteristic, phrase) in PROPERTY_CHARACTERISTICS {
            if class == characteristic.into() {
                return self.grammar.fill(phrase, [self.verb(subject)]);
            }
        }
        self.grammar.fill(phrases::IS, [self.term(subject.into()), self.a_member_of(class)])
    }

    /// "If A has parent B and B has brother C, then A has uncle C".
    fn property_chain(&self, property: NamedOrBlankNodeRef<'_>, list: TermRef<'_>) -> Option<Sentence> {
        let letter = |index: usize| Sentence::from(&LETTERS[index..=index]);
        let verbs = self.word_items(list, |item| match as_resource(item) {
            Some(property) => self.verb(property),
            None => ELLIPSIS.into(),
        });
        let last_letter = letter(verbs.len());
        let links = verbs
            .into_iter()
            .enumerate()
            .map(|(index, verb)| letter(index) + " " + verb + " " + letter(index + 1));
        let path = links.reduce(|path, link| self.grammar.fill(phrases::AND, [path, link]))?;
        Some(self.grammar.fill(phrases::CHAIN, [path, self.verb(property), last_letter]))
    }

    /// An axiom that takes several triples to write, all with `node` as their subject.
    fn axiom(&self, node: NamedOrBlankNodeRef<'_>) -> Option<Sentence> {
        let value = |property| self.first_value(node, property);
        if let Some(property) = value(owl::ASSERTION_PROPERTY).and_then(as_resource) {
            let source = value(owl::SOURCE_INDIVIDUAL)?;
            let target = value(owl::TARGET_INDIVIDUAL).or(value(owl::TARGET_VALUE))?;
            self.count_expression()?;
            let denied = self.term(source) + " " + self.verb(property) + " " + self.term(target);
            return Some(self.grammar.fill(phrases::DENIED, [denied]));
        }
        let members = value(owl::MEMBERS).or(value(owl::DISTINCT_MEMBERS))?;
        let has_type = |wanted: NamedNodeRef<'_>| {
            self.names.descriptions.objects(node, rdf::TYPE).any(|class| class.as_ref() == wanted.into())
        };
        if has_type(owl::ALL_DISJOINT_CLASSES) {
            let classes = self.enumerate(members, phrases::AND, |class| self.a_member_of(class));
            Some(self.grammar.fill(phrases::ALL_DISJOINT, [classes]))
        } else if has_type(owl::ALL_DISJOINT_PROPERTIES) {
            let properties = self.enumerate(members, phrases::AND, |property| self.quoted_property(property));
            Some(self.grammar.fill(phrases::ALL_DISJOINT_PROPERTIES, [properties]))
        } else if has_type(owl::ALL_DIFFERENT) {
            let individuals = self.enumerate(members, phrases::AND, |individual| self.term(individual));
            Some(self.grammar.fill(phrases::ALL_DIFFERENT, [individuals]))
        } else {
            None
        }
    }

    fn verb(&self, property: NamedOrBlankNodeRef<'_>) -> Sentence {
        self.names.verb(property).into()
    }

    fn quoted_property(&self, property: TermRef<'_>) -> Sentence {
        let name = match as_resource(property) {
            Some(property) => self.names.linked_name(property, Role::Property),
            None => ELLIPSIS.into(),
        };
        self.grammar.fill(phrases::QUOTED, [name])
    }
}
