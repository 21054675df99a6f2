//! Rows (SPARQL's solutions), and putting their values into patterns.

use std::collections::BTreeMap;

use oxigraph::model::{GraphName, NamedNode, Term, Triple, Variable};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use crate::rdf::is_partly_blank;

pub use crate::fetch::Row;

/// What some variables of a row must be; `None` for unbound.
pub type RequiredValues = BTreeMap<Variable, Option<Term>>;

pub fn has_values(row: &Row, required: &RequiredValues) -> bool {
    required.iter().all(|(variable, term)| row.get(variable) == term.as_ref())
}

/// The term that a pattern stands for in a row. `None` if a variable of it is unbound.
pub fn instantiate_term(pattern: &TermPattern, row: &Row) -> Option<Term> {
    Some(match pattern {
        TermPattern::NamedNode(iri) => iri.clone().into(),
        TermPattern::Literal(literal) => literal.clone().into(),
        TermPattern::Variable(variable) => row.get(variable)?.clone(),
        TermPattern::Triple(triple) => instantiate(triple, row)?.into(),
        TermPattern::BlankNode(_) => return None,
    })
}

pub fn instantiate(pattern: &TriplePattern, row: &Row) -> Option<Triple> {
    let subject = instantiate_term(&pattern.subject, row)?;
    let predicate: NamedNode = instantiate_term(&pattern.predicate.clone().into(), row)?.try_into().ok()?;
    let object = instantiate_term(&pattern.object, row)?;
    Triple::from_terms(subject, predicate, object).ok()
}

pub fn instantiate_graph(name: &NamedNodePattern, row: &Row) -> Option<GraphName> {
    match instantiate_term(&name.clone().into(), row)? {
        Term::NamedNode(iri) => Some(iri.into()),
        Term::BlankNode(node) => Some(node.into()),
        _ => None,
    }
}

pub fn has_blank_node(row: &Row) -> bool {
    row.values().any(is_partly_blank)
}
