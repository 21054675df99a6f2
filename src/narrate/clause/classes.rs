//! Words for OWL's class and property expressions, and for lists.
//!
//! A class expression is put as the *condition* that its members meet. For
//! `[ owl:onProperty :hasPart ; owl:someValuesFrom :Fan ]` that is "has a part that is a fan", which
//! then completes "something that …" or "everything that …".

use oxigraph::model::{NamedNodeRef, NamedOrBlankNodeRef, TermRef};

use super::writer::ClauseWriter;
use crate::narrate::language::english;
use crate::narrate::language::phrases::{self, Phrase};
use crate::narrate::names::Role;
use crate::narrate::sentence::Sentence;
use crate::rdf::as_resource;
use crate::rdf::vocab::{facet, owl, rdf};

/// Stands for what is unknown or left out.
pub const ELLIPSIS: &str = "…";
const MAX_LIST_ITEMS: usize = 12;

const CONSTRUCTORS: [NamedNodeRef<'static>; 5] =
    [owl::INTERSECTION_OF, owl::UNION_OF, owl::ONE_OF, owl::COMPLEMENT_OF, owl::WITH_RESTRICTIONS];

const CARDINALITIES: [(NamedNodeRef<'static>, Phrase); 6] = [
    (owl::MIN_CARDINALITY, phrases::AT_LEAST),
    (owl::MIN_QUALIFIED_CARDINALITY, phrases::AT_LEAST),
    (owl::MAX_CARDINALITY, phrases::AT_MOST),
    (owl::MAX_QUALIFIED_CARDINALITY, phrases::AT_MOST),
    (owl::CARDINALITY, phrases::EXACTLY),
    (owl::QUALIFIED_CARDINALITY, phrases::EXACTLY),
];

const FACETS: [(NamedNodeRef<'static>, Phrase); 4] = [
    (facet::MIN_INCLUSIVE, phrases::AT_LEAST),
    (facet::MIN_EXCLUSIVE, phrases::MORE_THAN),
    (facet::MAX_INCLUSIVE, phrases::AT_MOST),
    (facet::MAX_EXCLUSIVE, phrases::LESS_THAN),
];

impl<'a> ClauseWriter<'a> {
    /// "A fan", or "something that has a part that is a fan".
    pub fn a_member_of(&self, class: TermRef<'_>) -> Sentence {
        let Some(class) = as_resource(class) else { return self.term(class) };
        if self.names.is_unnamed(class) {
            return match self.condition(class) {
                Some(condition) => self.grammar.fill(phrases::SOMETHING_THAT, [condition]),
                None => self.grammar.words(phrases::UNNAMED_KIND).into(),
            };
        }
        let name = if class == owl::THING.into() {
            self.grammar.words(phrases::THING).into()
        } else {
            self.names.linked_name(class, Role::Class)
        };
        Sentence::from(self.grammar.article(&name.to_string())) + name
    }

    /// "Every fan", or "everything that has a fan".
    pub(super) fn every_member_of(&self, class: NamedOrBlankNodeRef<'_>) -> Sentence {
        if self.names.is_expression(class)
            && let Some(condition) = self.condition(class)
        {
            return self.grammar.fill(phrases::EVERYTHING_THAT, [condition]);
        }
        self.grammar.fill(phrases::EVERY, [self.names.linked_name(class, Role::Class)])
    }

    /// A list, or a class or property expression, as a subject or an object.
    pub(super) fn expression(&self, node: NamedOrBlankNodeRef<'_>) -> Sentence {
        if self.first_value(node, owl::INVERSE_OF).is_some() {
            return self.grammar.fill(phrases::QUOTED, [self.names.verb(node).into()]);
        }
        let is_list = self.first_value(node, rdf::FIRST).is_some();
        if !is_list || self.count_expression().is_none() {
            return self.a_member_of(node.into());
        }
        let items = self.word_items(node.into(), |item| self.term(item));
        self.grammar.fill(phrases::LIST, [Sentence::comma_separated(items)])
    }

    /// The condition that one of [`CONSTRUCTORS`] sets.
    pub(super) fn constructor_condition(
        &self,
        constructor: NamedNodeRef<'_>,
        operand: TermRef<'_>,
    ) -> Option<Sentence> {
        Some(match constructor {
            owl::INTERSECTION_OF => self.enumerate(operand, phrases::AND, |class| self.is_member_of(class)),
            owl::UNION_OF => self.enumerate(operand, phrases::OR, |class| self.is_member_of(class)),
            owl::ONE_OF => {
                let members = self.enumerate(operand, phrases::AND, |member| self.term(member));
                self.grammar.fill(phrases::BE, [self.grammar.fill(phrases::ONE_OF, [members])])
            }
            owl::COMPLEMENT_OF => self.grammar.fill(phrases::NOT, [self.a_member_of(operand)]),
            owl::WITH_RESTRICTIONS => {
                let word_facet = |node: TermRef<'_>| self.facet(node).unwrap_or_else(|| ELLIPSIS.into());
                self.grammar.fill(phrases::BE, [self.enumerate(operand, phrases::AND, word_facet)])
            }
            _ => return None,
        })
    }

    /// "a, b and c", with the conjunction given.
    pub(super) fn enumerate(
        &self,
        list: TermRef<'_>,
        conjunction: Phrase,
        word_item: impl Fn(TermRef<'_>) -> Sentence,
    ) -> Sentence {
        let mut items = self.word_items(list, word_item);
        let last = items.pop().unwrap_or_else(|| ELLIPSIS.into());
        if items.is_empty() {
            return last;
        }
        self.grammar.fill(conjunction, [Sentence::comma_separated(items), last])
    }

    /// The words for the first items of a list, and an ellipsis if it has more or they are unknown.
    pub(super) fn word_items(
        &self,
        list: TermRef<'_>,
        word_item: impl Fn(TermRef<'_>) -> Sentence,
    ) -> Vec<Sentence> {
        let mut items = Vec::new();
        let mut rest = as_resource(list);
        while rest != Some(rdf::NIL.into()) {
            if let Some(cell) = rest
                && let Some(item) = self.first_value(cell, rdf::FIRST)
                && items.len() < MAX_LIST_ITEMS
            {
                items.push(word_item(item));
                rest = self.first_value(cell, rdf::REST).and_then(as_resource);
            } else {
                items.push(ELLIPSIS.into());
                break;
            }
        }
        items
    }

    /// "Is a fan", or "has a part that is a fan".
    fn is_member_of(&self, class: TermRef<'_>) -> Sentence {
        if let Some(class) = as_resource(class)
            && self.names.is_expression(class)
            && let Some(condition) = self.condition(class)
        {
            return condition;
        }
        self.grammar.fill(phrases::BE, [self.a_member_of(class)])
    }

    fn condition(&self, class: NamedOrBlankNodeRef<'_>) -> Option<Sentence> {
        self.count_expression()?;
        if let Some(property) = self.first_value(class, owl::ON_PROPERTY).and_then(as_resource) {
            return self.restriction_condition(class, &self.names.verb(property));
        }
        CONSTRUCTORS.into_iter().find_map(|constructor| {
            self.constructor_condition(constructor, self.first_value(class, constructor)?)
        })
    }

    /// "At least 18".
    fn facet(&self, node: TermRef<'_>) -> Option<Sentence> {
        let node = as_resource(node)?;
        FACETS.into_iter().find_map(|(property, phrase)| match self.first_value(node, property)? {
            TermRef::Literal(limit) => Some(self.grammar.fill(phrase, [self.grammar.value(limit).into()])),
            _ => None,
        })
    }

    /// A verb such as "has part" contains a noun, which can take an article or be counted.
    fn restriction_condition(&self, class: NamedOrBlankNodeRef<'_>, verb: &str) -> Option<Sentence> {
        let noun = verb.strip_prefix("has ");
        if let Some(filler) = self.first_value(class, owl::SOME_VALUES_FROM) {
            let Some(noun) = noun else { return Some(Sentence::from(verb) + " " + self.a_member_of(filler)) };
            let has_one = Sentence::from("has ") + self.grammar.article(noun) + noun;
            if filler == owl::THING.into() {
                return Some(has_one);
            }
            return Some(self.grammar.fill(phrases::THAT, [has_one, self.is_member_of(filler)]));
        }
        if let Some(filler) = self.first_value(class, owl::ALL_VALUES_FROM) {
            let verb = noun.map_or(verb.to_owned(), |noun| format!("has as {noun}"));
            return Some(self.grammar.fill(phrases::ONLY, [verb.into(), self.is_member_of(filler)]));
        }
        if let Some(value) = self.first_value(class, owl::HAS_VALUE) {
            return Some(Sentence::from(verb) + " " + self.term(value));
        }
        if self.first_value(class, owl::HAS_SELF).is_some() {
            return Some(Sentence::from(verb) + " " + self.grammar.words(phrases::ITSELF));
        }
        match noun {
            Some(noun) => self.cardinality_condition(class, "has", noun),
            None => self.cardinality_condition(class, verb, self.grammar.words(phrases::THING)),
        }
    }

    /// "Has at least 2 parts (a fan)".
    fn cardinality_condition(
        &self,
        class: NamedOrBlankNodeRef<'_>,
        verb: &str,
        noun: &str,
    ) -> Option<Sentence> {
        let how_many = CARDINALITIES.into_iter().find_map(|(property, phrase)| {
            let number = self.first_value(class, property)?;
            Some(self.grammar.fill(phrase, [self.term(number)]))
        })?;
        let is_one = how_many.to_string().ends_with(" 1");
        let noun = if is_one { noun.to_owned() } else { english::plural(noun) };
        let condition = Sentence::from(verb) + " " + how_many + " " + noun.as_str();
        Some(match self.first_value(class, owl::ON_CLASS) {
            Some(counted_class) => condition + " (" + self.a_member_of(counted_class) + ")",
            None => condition,
        })
    }
}
