//! Finds what to call a resource: its label in the reader's language, or else its IRI as words.
//!
//! Resources that would get the same name get a *qualifier* too: "Paris (dbpedia.org)" and
//! "Paris (geonames.org)". Blank nodes without a label are numbered: "unnamed cook 1".

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use oxigraph::model::{LiteralRef, NamedNodeRef, NamedOrBlankNodeRef, Term, TermRef};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::humanize::{common_name, is_identifier, proper_name};
use super::language::phrases::{self, Phrase};
use super::language::{Grammar, Languages, english};
use super::plain_text::shorten;
use super::sentence::Sentence;
use crate::proof::TermDescriptions;
use crate::rdf::vocab::{DEFINING_PROPERTIES, LABEL_PROPERTIES, owl, rdf, rdfs};
use crate::rdf::{as_resource, is_opaque, local_name, resource_id};

/// In an IRI split at `/` and `#`, the index of the host. The scheme has index 0.
const HOST_SEGMENT: usize = 1;
const LAST_COMPARED_SEGMENT: usize = 8;

/// The part that a term plays, which decides how its IRI is read as words.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Thing,
    Class,
    Property,
    /// A file or a dataset, which people know by its identifier.
    Entity,
}

pub struct ResourceNames<'a> {
    pub descriptions: &'a TermDescriptions,
    pub grammar: Grammar,
    languages: &'a Languages,
    /// By IRI or blank node label. An empty one marks the only unnamed thing of its class, among several.
    qualifiers: FxHashMap<String, String>,
}

impl<'a> ResourceNames<'a> {
    /// Each of `resources` gets a name that no other of them has.
    pub fn new(
        descriptions: &'a TermDescriptions,
        languages: &'a Languages,
        resources: IndexSet<NamedOrBlankNodeRef<'_>, FxBuildHasher>,
    ) -> Self {
        let grammar = languages.grammar();
        let mut names = Self { descriptions, grammar, languages, qualifiers: FxHashMap::default() };
        names.add_qualifiers(resources);
        names
    }

    /// With its qualifier, if it has one.
    pub fn name(&self, resource: NamedOrBlankNodeRef<'_>, role: Role) -> String {
        let qualifier = self.qualifiers.get(&*resource_id(resource)).filter(|_| role != Role::Property);
        let Some(qualifier) = qualifier else { return self.unqualified_name(resource, role) };
        if !self.is_unnamed(resource) {
            format!("{} ({qualifier})", self.unqualified_name(resource, role))
        } else if qualifier.is_empty() {
            self.name_by_class(resource, phrases::THE_UNNAMED)
        } else {
            format!("{} {qualifier}", self.name_by_class(resource, phrases::UNNAMED))
        }
    }

    /// The name, as a piece of a sentence that can link to the resource.
    pub fn linked_name(&self, resource: NamedOrBlankNodeRef<'_>, role: Role) -> Sentence {
        let iri = match resource {
            NamedOrBlankNodeRef::NamedNode(iri) => Some(iri.into_owned()),
            NamedOrBlankNodeRef::BlankNode(_) => None,
        };
        Sentence::name_of(iri, self.name(resource, role))
    }

    /// "A cook", for a thing that has a class but no name, if no other could be taken for it.
    pub fn indefinite_name(&self, term: TermRef<'_>) -> Option<Sentence> {
        let resource = as_resource(term)?;
        if !self.is_unnamed(resource) || self.qualifiers.contains_key(&*resource_id(resource)) {
            return None;
        }
        let class = self.class_name(resource)?;
        Some(Sentence::from(self.grammar.article(&class)) + class.as_str())
    }

    /// A label in a language that the reader did not ask for is used only if the IRI has no words.
    pub fn label(&self, resource: NamedOrBlankNodeRef<'_>) -> Option<LiteralRef<'a>> {
        let label = *self.texts(resource, &LABEL_PROPERTIES).first()?;
        let has_words =
            || matches!(resource, NamedOrBlankNodeRef::NamedNode(iri) if !is_opaque(iri.as_str()));
        (self.languages.accepts(label.language()) || !has_words()).then_some(label)
    }

    /// What stands between subject and object for this property.
    pub fn verb(&self, property: NamedOrBlankNodeRef<'_>) -> String {
        let mut inverses = self.descriptions.objects(property, owl::INVERSE_OF);
        if property.is_blank_node()
            && let Some(inverse) = inverses.find_map(|inverse| as_resource(inverse.as_ref()))
        {
            return self.inverse_verb(inverse);
        }
        let language = self.label(property).and_then(|label| label.language());
        self.grammar.verb(&self.name(property, Role::Property), language)
    }

    /// The sentence that the publisher gave a property: a comment with `{?s}` and `{?o}` in it.
    pub fn property_template(&self, property: NamedNodeRef<'_>) -> Option<String> {
        let mut comments = self.texts(property.into(), &[rdfs::COMMENT]).into_iter();
        let template =
            comments.find(|comment| comment.value().contains("{?s}") && comment.value().contains("{?o}"))?;
        self.template_text(template)
    }

    /// The sentence that the publisher gave a rule: its comment.
    pub fn rule_template(&self, rule: NamedOrBlankNodeRef<'_>) -> Option<String> {
        self.template_text(*self.texts(rule, &[rdfs::COMMENT]).first()?)
    }

    /// Whether it is a blank node that only stands for an OWL class or property expression, or a list.
    pub fn is_expression(&self, resource: NamedOrBlankNodeRef<'_>) -> bool {
        let mut statements = self.descriptions.about(resource).iter();
        self.is_unnamed(resource)
            && statements.any(|triple| DEFINING_PROPERTIES.contains(&triple.predicate.as_ref()))
    }

    pub fn is_unnamed(&self, resource: NamedOrBlankNodeRef<'_>) -> bool {
        resource.is_blank_node() && self.label(resource).is_none()
    }

    fn inverse_verb(&self, property: NamedOrBlankNodeRef<'_>) -> String {
        let name = self.name(property, Role::Property);
        if self.grammar == Grammar::English
            && let Some(verb) = english::inverse(&english::verb_phrase(&name))
        {
            return verb;
        }
        self.grammar.say(phrases::REVERSED, [&name])
    }

    /// `None` if its language suits the reader less than that of our own sentences.
    fn template_text(&self, comment: LiteralRef<'_>) -> Option<String> {
        let suits_reader =
            comment.language().is_none_or(|tag| self.languages.suits_as_well(tag, self.grammar));
        suits_reader.then(|| shorten(comment.value()))
    }

    /// The values of these properties: the best language first, and then the most trusted source.
    fn texts(
        &self,
        resource: NamedOrBlankNodeRef<'_>,
        properties: &[NamedNodeRef<'_>],
    ) -> Vec<LiteralRef<'a>> {
        let mut texts = Vec::new();
        for triple in self.descriptions.about(resource) {
            if properties.contains(&triple.predicate.as_ref())
                && let Term::Literal(text) = &triple.object
                && !text.value().trim().is_empty()
            {
                texts.push(text.as_ref());
            }
        }
        texts.sort_by_cached_key(|text| self.languages.rank(text.language()));
        texts
    }

    fn add_qualifiers(&mut self, resources: IndexSet<NamedOrBlankNodeRef<'_>, FxBuildHasher>) {
        let mut by_name = IndexMap::<String, Vec<_>, FxBuildHasher>::default();
        let mut unnamed = Vec::new();
        for resource in resources.into_iter().filter(|&resource| !self.is_expression(resource)) {
            let name = if self.is_unnamed(resource) {
                unnamed.push(resource_id(resource).into_owned());
                self.name_by_class(resource, phrases::UNNAMED)
            } else {
                self.unqualified_name(resource, Role::Thing)
            };
            by_name.entry(name.to_lowercase()).or_default().push(resource);
        }
        // Only one thing can be called "something".
        if unnamed.len() > 1 {
            self.qualifiers.extend(unnamed.into_iter().map(|label| (label, String::new())));
        }
        for same_name in by_name.into_values().filter(|resources| resources.len() > 1) {
            let qualifiers = self.distinct_qualifiers(&same_name);
            let ids = same_name.into_iter().map(|resource| resource_id(resource).into_owned());
            self.qualifiers.extend(ids.zip(qualifiers));
        }
    }

    /// The first of these in which all differ: their hosts, their classes, a word in their IRIs, numbers.
    fn distinct_qualifiers(&self, resources: &[NamedOrBlankNodeRef<'_>]) -> Vec<String> {
        let segments = |index| -> Option<Vec<String>> {
            resources.iter().map(|&resource| iri_segment(resource, index)).collect()
        };
        let classes = resources
            .iter()
            .map(|&resource| self.class_name(resource).filter(|_| resource.is_named_node()))
            .collect();
        let words = (HOST_SEGMENT + 1..=LAST_COMPARED_SEGMENT).map(segments);
        let mut candidates = [segments(HOST_SEGMENT), classes].into_iter().chain(words).flatten();
        candidates
            .find(|qualifiers| qualifiers.iter().all_unique())
            .unwrap_or_else(|| (1..=resources.len()).map(|number| number.to_string()).collect())
    }

    fn unqualified_name(&self, resource: NamedOrBlankNodeRef<'_>, role: Role) -> String {
        let name = match (self.label(resource), resource) {
            (Some(label), _) => name_from_label(label.value().trim(), role),
            (None, NamedOrBlankNodeRef::NamedNode(iri)) => name_from_iri(iri.as_str(), role),
            (None, NamedOrBlankNodeRef::BlankNode(_)) => self.grammar.words(phrases::SOMETHING).to_owned(),
        };
        if name.trim().is_empty() { shorten(&resource.to_string()) } else { shorten(&name) }
    }

    /// "Unnamed cook", or "unnamed thing" if it has no class.
    fn name_by_class(&self, resource: NamedOrBlankNodeRef<'_>, phrase: Phrase) -> String {
        let class = self.class_name(resource);
        self.grammar.say(phrase, [class.as_deref().unwrap_or(self.grammar.words(phrases::THING))])
    }

    /// The name of its first named class. Those of RDF and OWL themselves say too little.
    fn class_name(&self, resource: NamedOrBlankNodeRef<'_>) -> Option<String> {
        self.descriptions.objects(resource, rdf::TYPE).find_map(|class| match class {
            Term::NamedNode(class) if !class.as_str().starts_with("http://www.w3.org/") => {
                Some(self.unqualified_name(class.into(), Role::Class))
            }
            _ => None,
        })
    }
}

fn name_from_label(label: &str, role: Role) -> String {
    let is_title_case = || label.split(' ').all(|word| word.starts_with(char::is_uppercase));
    match role {
        Role::Class | Role::Property if is_identifier(label) => common_name(label),
        // It will stand in the middle of a sentence.
        Role::Property if is_title_case() => common_name(label),
        _ => label.to_owned(),
    }
}

fn name_from_iri(iri: &str, role: Role) -> String {
    match role {
        Role::Thing => proper_name(&local_name(iri)),
        Role::Class | Role::Property => common_name(&local_name(iri)),
        Role::Entity if is_opaque(iri) => iri.to_owned(),
        Role::Entity => local_name(iri).into_owned(),
    }
}

/// `None` for a segment that is neither the host nor a word.
fn iri_segment(resource: NamedOrBlankNodeRef<'_>, index: usize) -> Option<String> {
    let NamedOrBlankNodeRef::NamedNode(iri) = resource else { return None };
    let segment = iri.as_str().split(['/', '#']).filter(|segment| !segment.is_empty()).nth(index)?;
    let is_readable = index == HOST_SEGMENT || segment.contains(char::is_alphabetic);
    is_readable.then(|| shorten(segment.trim_start_matches("www.")))
}
