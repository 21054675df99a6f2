//! Converts N3 statements to RDF triples.
//!
//! N3 allows more than RDF does: formulas, variables, and literals or lists as subjects. Such a statement
//! is kept as its N3 text, on a new IRI whose label says it in words.

use indexmap::IndexSet;
use oxigraph::model::vocab::{rdf, rdfs};
use oxigraph::model::{BlankNode, Literal, Term, Triple};

use super::label::describe_statement;
use crate::rdf::{Base, ContentHash, N3, N3Statement, Prefixes, mint_label, text_statement};

pub struct N3ToRdf<'a> {
    pub base: &'a Base,
    pub document_key: &'a str,
    pub prefixes: &'a Prefixes,
    /// The label of each statement that was kept as text.
    pub labels: IndexSet<Triple>,
}

impl N3ToRdf<'_> {
    pub fn triples(&mut self, statements: &[N3Statement]) -> Vec<Triple> {
        let mut triples = Vec::new();
        for statement in statements {
            let triple = self.triple(statement, &mut triples).unwrap_or_else(|| self.keep_as_text(statement));
            triples.push(triple);
        }
        triples
    }

    fn triple(&self, statement: &N3Statement, list_triples: &mut Vec<Triple>) -> Option<Triple> {
        if !is_rdf_triple(statement) {
            return None;
        }
        let [subject, predicate, object] = statement.each_ref().map(|term| self.term(term, list_triples));
        Triple::from_terms(subject?, predicate?, object?).ok()
    }

    fn term(&self, term: &N3, list_triples: &mut Vec<Triple>) -> Option<Term> {
        match term {
            // EYE reuses its skolem IRIs for other things in other proofs.
            N3::Iri(iri) if iri.as_str().contains("/.well-known/genid/") => {
                Some(self.blank_node(iri.as_str()).into())
            }
            N3::Iri(iri) => Some(iri.clone().into()),
            N3::Blank(node) => Some(node.clone().into()),
            N3::Literal(literal) => Some(literal.clone().into()),
            N3::List(items) => self.list(items, list_triples),
            N3::Variable(_) | N3::Formula(_) => None,
        }
    }

    /// Each cell is named after its content, because in N3 equal lists are the same thing.
    fn list(&self, items: &[N3], list_triples: &mut Vec<Triple>) -> Option<Term> {
        let mut rest = Term::from(rdf::NIL);
        for item in items.iter().rev() {
            let first = self.term(item, list_triples)?;
            let cell = self.blank_node(&format!("{first} {rest}"));
            list_triples.push(Triple::new(cell.clone(), rdf::FIRST, first));
            list_triples.push(Triple::new(cell.clone(), rdf::REST, rest));
            rest = cell.into();
        }
        Some(rest)
    }

    /// The same text gives the same node, within this proof only.
    fn blank_node(&self, text: &str) -> BlankNode {
        BlankNode::new_unchecked(mint_label(&[self.document_key.as_bytes(), text.as_bytes()]))
    }

    fn keep_as_text(&mut self, statement: &N3Statement) -> Triple {
        let text = N3::join(statement, self.prefixes);
        let iri = ContentHash::of_text(&text).iri(self.base, "statement/", self.document_key);
        let label = Literal::from(describe_statement(statement));
        self.labels.insert(Triple::new(iri.clone(), rdfs::LABEL, label));
        text_statement(iri, text)
    }
}

pub fn is_rdf_triple([subject, predicate, object]: &N3Statement) -> bool {
    matches!(subject, N3::Iri(_) | N3::Blank(_)) && matches!(predicate, N3::Iri(_)) && is_rdf_object(object)
}

fn is_rdf_object(term: &N3) -> bool {
    match term {
        N3::List(items) => items.iter().all(is_rdf_object),
        other => !matches!(other, N3::Variable(_) | N3::Formula(_)),
    }
}
