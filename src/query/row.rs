//! Solutions.

use std::collections::BTreeMap;

use oxigraph::model::{GraphName, NamedNode, Term, Triple, Variable};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

pub use crate::fetch::Row;
use crate::rdf::is_partly_blank;

/// What some variables of a row must be; `None` for unbound.
pub type Wanted = BTreeMap<Variable, Option<Term>>;

pub fn fits(row: &Row, wanted: &Wanted) -> bool {
    wanted.iter().all(|(variable, term)| row.get(variable) == term.as_ref())
}

pub fn fill_term(pattern: &TermPattern, row: &Row) -> Option<Term> {
    Some(match pattern {
        TermPattern::NamedNode(iri) => iri.clone().into(),
        TermPattern::Literal(literal) => literal.clone().into(),
        TermPattern::Variable(variable) => row.get(variable)?.clone(),
        TermPattern::Triple(triple) => fill(triple, row)?.into(),
        TermPattern::BlankNode(_) => return None,
    })
}

pub fn fill(pattern: &TriplePattern, row: &Row) -> Option<Triple> {
    let predicate: NamedNode = fill_term(&pattern.predicate.clone().into(), row)?.try_into().ok()?;
    Triple::from_terms(fill_term(&pattern.subject, row)?, predicate, fill_term(&pattern.object, row)?).ok()
}

pub fn fill_graph(name: &NamedNodePattern, row: &Row) -> Option<GraphName> {
    match fill_term(&name.clone().into(), row)? {
        Term::NamedNode(iri) => Some(iri.into()),
        Term::BlankNode(node) => Some(node.into()),
        _ => None,
    }
}

pub fn has_blank_node(row: &Row) -> bool {
    row.values().any(is_partly_blank)
}
