//! Converts Nemo's facts to triples, and its rules to SPARQL over those triples.
//!
//! | Atom | Triples |
//! |---|---|
//! | `p(a)` | `a rdf:type p` |
//! | `p(a, b)` | `a p b` |
//! | `p(a, b, c)`, or any other | `[] a p ; rdf:_1 a ; rdf:_2 b ; rdf:_3 c` |
//!
//! A literal cannot be a subject, so `p(7, b)` takes the last form. Then every `p` of two arguments
//! must, or a rule's pattern would match only some of them. That is why all facts are prescanned.

use oxigraph::model::vocab::{rdf, xsd};
use oxigraph::model::{BlankNode, Literal, NamedNode, Term, Triple};
use rustc_hash::FxHashSet;

use super::syntax::{NemoAtom, NemoComparison, NemoRule};
use crate::rdf::{Base, as_resource, mint_label, numbered_property};
use crate::rule::{Rule, RuleDescription};

pub struct NemoToRdf<'a> {
    base: &'a Base,
    document_key: String,
    /// The predicates whose first argument is a literal in some fact.
    with_literal_first: FxHashSet<NemoPredicate>,
}

#[derive(PartialEq, Eq, Hash)]
struct NemoPredicate {
    name: String,
    arity: usize,
}

impl NemoPredicate {
    fn of(atom: &NemoAtom<'_>) -> Self {
        Self { name: atom.predicate.to_owned(), arity: atom.arguments.len() }
    }
}

impl<'a> NemoToRdf<'a> {
    pub fn new(base: &'a Base, document_key: String) -> Self {
        Self { base, document_key, with_literal_first: FxHashSet::default() }
    }

    /// Must see every fact before anything is converted.
    pub fn prescan(&mut self, fact: &NemoAtom<'_>) {
        if fact.arguments.first().is_some_and(|first| as_resource(self.constant(first).as_ref()).is_none()) {
            self.with_literal_first.insert(NemoPredicate::of(fact));
        }
    }

    pub fn triples(&self, fact: &NemoAtom<'_>) -> Vec<Triple> {
        let arguments = fact.arguments.iter().map(|argument| self.constant(argument)).collect();
        let node = self.blank_node(&format!("{}({})", fact.predicate, fact.arguments.join(",")));
        self.arrange(fact, arguments, node, Term::from)
            .into_iter()
            .filter_map(|[subject, predicate, object]| Triple::from_terms(subject, predicate, object).ok())
            .collect()
    }

    pub fn rule(&self, text: &str, name: Option<&str>) -> RuleDescription {
        let sparql = NemoRule::parse(text).and_then(|rule| self.sparql(&rule));
        RuleDescription {
            name: "nemo".to_owned(),
            labels: vec![name.unwrap_or(text).trim_end_matches([' ', '.']).into()],
            text: sparql.filter(|sparql| Rule::parse(sparql).is_ok()),
            original: Some(text.to_owned()),
            ..RuleDescription::default()
        }
    }

    /// Arranges an atom's arguments as in the table above. `T` is a term for facts, and SPARQL text for rules.
    fn arrange<T: Clone>(
        &self,
        atom: &NemoAtom<'_>,
        arguments: Vec<T>,
        node: T,
        from_iri: impl Fn(NamedNode) -> T,
    ) -> Vec<[T; 3]> {
        let predicate = from_iri(self.iri(atom.predicate, "vocab/"));
        if !self.with_literal_first.contains(&NemoPredicate::of(atom)) {
            match &arguments[..] {
                [member] => return vec![[member.clone(), from_iri(rdf::TYPE.into()), predicate]],
                [subject, object] => return vec![[subject.clone(), predicate, object.clone()]],
                _ => {}
            }
        }
        let mut triples = Vec::new();
        for (position, argument) in (1..).zip(arguments) {
            triples.push([node.clone(), from_iri(numbered_property(position)), argument]);
        }
        triples.push([node, from_iri(rdf::TYPE.into()), predicate]);
        triples
    }

    /// Returns `None` if SPARQL cannot say exactly what the rule says.
    fn sparql(&self, rule: &NemoRule<'_>) -> Option<String> {
        let head = self.patterns(&rule.head, 0)?;
        let mut body = self.patterns(&rule.body, rule.head.len())?;
        for comparison in &rule.comparisons {
            body += &format!("\n  FILTER({})", self.filter(comparison, rule)?);
        }
        Some(format!("CONSTRUCT {{{head}\n}} WHERE {{{body}\n}}"))
    }

    /// The atoms' blank nodes are numbered from `first_number`.
    fn patterns(&self, atoms: &[NemoAtom<'_>], first_number: usize) -> Option<String> {
        let mut text = String::new();
        for (number, atom) in (first_number..).zip(atoms) {
            let arguments = atom.arguments.iter().map(|argument| self.pattern_term(argument));
            let arguments = arguments.collect::<Option<_>>()?;
            for triple in self.arrange(atom, arguments, format!("_:fact{number}"), |iri| iri.to_string()) {
                text += &format!("\n  {} .", triple.join(" "));
            }
        }
        Some(text)
    }

    fn filter(&self, comparison: &NemoComparison<'_>, rule: &NemoRule<'_>) -> Option<String> {
        let NemoComparison { left, operator, right } = *comparison;
        // With a variable that no atom binds, `=` is an assignment.
        let is_bound = |term: &str| {
            !term.starts_with('?') || rule.body.iter().any(|atom| atom.arguments.contains(&term))
        };
        if !is_bound(left) || !is_bound(right) {
            return None;
        }
        let is_numeric = left.parse::<f64>().is_ok() || right.parse::<f64>().is_ok();
        let left = self.pattern_term(left)?;
        let right = self.pattern_term(right)?;
        if operator == "!=" {
            return Some(format!("!sameTerm({left}, {right})"));
        }
        // Nemo can compare any two values, but agrees with SPARQL only on numbers.
        is_numeric.then(|| format!("{left} {operator} {right}"))
    }

    /// Returns `None` for functions, aggregates and existential variables (`!X`). Such a variable may stand
    /// for a null from an earlier step, which a blank node in a SPARQL template cannot.
    fn pattern_term(&self, text: &str) -> Option<String> {
        match text.strip_prefix('?') {
            Some(name) => name.chars().all(|c| c.is_alphanumeric() || c == '_').then(|| text.to_owned()),
            None if text == "_" => Some("[]".to_owned()),
            None if !text.starts_with(['"', '<']) && text.contains(['?', '!', '#', '(', ' ']) => None,
            None => Some(self.constant(text).to_string()),
        }
    }

    fn constant(&self, text: &str) -> Term {
        let starts_like_number = text.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '+');
        if starts_like_number && text.parse::<i128>().is_ok() {
            Literal::new_typed_literal(text, xsd::INTEGER).into()
        } else if starts_like_number && text.parse::<f64>().is_ok() {
            Literal::new_typed_literal(text, xsd::DOUBLE).into()
        } else if text.starts_with('"') {
            text.parse().unwrap_or_else(|_| Literal::from(text.trim_matches('"'))).into()
        } else if text.starts_with("_:") {
            self.blank_node(text)
        } else if !text.starts_with('<') && text.contains(['(', '{']) {
            // A tuple, a map or a function term.
            Literal::from(text).into()
        } else {
            self.iri(text, "id/").into()
        }
    }

    /// Nemo's plain names are relative IRIs, and are put in `folder` under the base.
    fn iri(&self, text: &str, folder: &str) -> NamedNode {
        let text = text.strip_prefix('<').and_then(|text| text.strip_suffix('>')).unwrap_or(text);
        NamedNode::new(text).unwrap_or_else(|_| self.base.join_segment(folder, text))
    }

    /// The same text gives the same node, within this trace only.
    fn blank_node(&self, text: &str) -> Term {
        BlankNode::new_unchecked(mint_label(&[self.document_key.as_bytes(), text.as_bytes()])).into()
    }
}
