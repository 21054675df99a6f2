//! Groups the statements of an EYE proof by lemma, and answers questions about each lemma.

use indexmap::IndexMap;
use oxigraph::model::NamedNode;
use oxigraph::model::vocab::rdf;
use rustc_hash::FxBuildHasher;

use super::triples::is_rdf_triple;
use crate::rdf::{N3, N3Statement};
use crate::rule::{N3Rule, built_in_test, is_built_in};

const REASON_NAMESPACE: &str = "http://www.w3.org/2000/10/swap/reason#";
/// EYE describes the variables and values of a binding in this vocabulary.
const REI_NAMESPACE: &str = "http://www.w3.org/2004/06/rei#";

/// What the proof says of one of its steps. The fields are named after the properties of `reason:`.
#[derive(Default)]
pub struct Lemma<'a> {
    /// Local names, such as `Inference`.
    classes: Vec<&'a str>,
    /// Empty if the lemma gives `true`, which EYE writes for what holds trivially.
    pub gives: &'a [N3Statement],
    /// The lemmas that it rests on, including the components of a conjunction.
    pub evidence: Vec<&'a N3>,
    pub rule: Option<&'a N3>,
    pub because: Option<&'a N3>,
    pub source: Option<&'a NamedNode>,
}

#[derive(Default)]
pub struct Lemmas<'a> {
    pub by_name: IndexMap<&'a N3, Lemma<'a>, FxBuildHasher>,
    /// How many `r:binding` statements were skipped.
    pub binding_count: usize,
    /// How many statements were no part of the proof.
    pub unrelated_count: usize,
}

impl Lemma<'_> {
    pub fn is(&self, class: &str) -> bool {
        self.classes.contains(&class)
    }

    /// Whether it only takes a rule from a file.
    pub fn is_extracted_rule(&self) -> bool {
        self.is("Extraction") && matches!(self.gives, [statement] if N3Rule::of(statement).is_some())
    }
}

impl<'a> Lemmas<'a> {
    pub fn new(statements: &'a [N3Statement]) -> Self {
        let mut lemmas = Self::default();
        for [subject, property, value] in statements {
            if reason_name(property) == Some("binding") {
                lemmas.binding_count += 1;
            }
            if describes_binding(property, value) {
                continue;
            }
            let lemma = lemmas.by_name.entry(subject).or_default();
            match (reason_name(property), value) {
                (None, _) if property.is(rdf::TYPE.as_str()) && reason_name(value).is_some() => {
                    lemma.classes.extend(reason_name(value))
                }
                (Some("gives"), N3::Formula(statements)) => lemma.gives = statements,
                (Some("gives"), _) => {}
                (Some("evidence"), N3::List(items)) => lemma.evidence.extend(items),
                (Some("evidence"), _) if value.is(rdf::NIL.as_str()) => {}
                (Some("component"), _) => {
                    if !lemma.is("Conjunction") {
                        lemma.classes.push("Conjunction");
                    }
                    lemma.evidence.push(value);
                }
                (Some("rule"), _) => lemma.rule = Some(value),
                (Some("because"), _) => lemma.because = Some(value),
                (Some("source"), N3::Iri(source)) => lemma.source = Some(source),
                _ => lemmas.unrelated_count += 1,
            }
        }
        lemmas
    }

    /// The lemma that `r:because` leads to.
    pub fn cause_of(&self, lemma: &Lemma<'a>) -> Option<&Lemma<'a>> {
        self.by_name.get(lemma.because?)
    }

    /// All the statements that a lemma's evidence gives.
    pub fn evidence_of(&self, lemma: &Lemma<'a>) -> impl Iterator<Item = &'a N3Statement> {
        let evidence = lemma.evidence.iter().filter_map(|name| self.by_name.get(*name));
        evidence.flat_map(|evidence| evidence.gives)
    }

    /// Whether it only repeats its evidence, by a rule like `{ ?x a :C } => { ?x a :C }`, as a query does.
    ///
    /// A lemma that uses such a rule but gives more is an ordinary step, so that its check fails.
    pub fn is_identity(&self, lemma: &Lemma<'a>) -> bool {
        let rule = lemma.rule.and_then(|rule| N3Rule::of(self.by_name.get(rule)?.gives.first()?));
        let is_in_evidence = |statement| self.evidence_of(lemma).any(|given| given == statement);
        rule.is_some_and(|rule| rule.is_identity()) && lemma.gives.iter().all(is_in_evidence)
    }

    /// Whether SPARQL can see all that EYE saw in this step, and computes as EYE does.
    pub fn is_checkable(&self, lemma: &Lemma<'a>) -> bool {
        let is_data = |statement: &N3Statement| is_rdf_triple(statement) && !is_built_in(&statement[1]);
        // A list in a conclusion brings its `rdf:first` and `rdf:rest` triples, which no rule's head makes.
        let has_list = |statement: &N3Statement| matches!(statement[2], N3::List(_));
        lemma.gives.iter().all(|statement| is_data(statement) && !has_list(statement))
            && self
                .evidence_of(lemma)
                .all(|statement| is_data(statement) || built_in_test(statement).is_some())
    }
}

/// The local name of an IRI in the `reason:` vocabulary.
fn reason_name(term: &N3) -> Option<&str> {
    if let N3::Iri(iri) = term { iri.as_str().strip_prefix(REASON_NAMESPACE) } else { None }
}

fn describes_binding(property: &N3, value: &N3) -> bool {
    matches!(reason_name(property), Some("binding" | "variable" | "boundTo"))
        || reason_name(value) == Some("Existential")
        || matches!(property, N3::Iri(iri) if iri.as_str().starts_with(REI_NAMESPACE))
}
