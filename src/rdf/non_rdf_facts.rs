//! Triples that represent the facts of other reasoners which RDF cannot hold.
//!
//! An N3 statement with a formula is kept as text. An atom such as `p(a, b, c)` becomes
//! `[] a p ; rdf:_1 a ; rdf:_2 b ; rdf:_3 c`.

use oxigraph::model::vocab::rdf;
use oxigraph::model::{Literal, NamedNode, Term, TermRef, Triple, TripleRef};

use super::term::resource_id;

const NUMBERED_PROPERTY_PREFIX: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#_";

/// A statement kept as text. `name` must be a content-hash IRI in a `statement/` folder.
pub fn text_statement(name: NamedNode, text: String) -> Triple {
    Triple::new(name, rdf::VALUE, Literal::from(text))
}

/// The text, if [`text_statement`] made this triple.
pub fn as_text_statement(triple: TripleRef<'_>) -> Option<&str> {
    let TermRef::Literal(text) = triple.object else { return None };
    let is_text_statement =
        triple.predicate == rdf::VALUE && resource_id(triple.subject).contains("/statement/lx1-");
    is_text_statement.then_some(text.value())
}

/// `rdf:_1`, `rdf:_2` and so on.
pub fn numbered_property(number: usize) -> NamedNode {
    NamedNode::new_unchecked(format!("{NUMBERED_PROPERTY_PREFIX}{number}"))
}

/// The predicate and the arguments, if these statements are those of one atom.
pub fn as_atom(statements: &[Triple]) -> Option<(&Term, Vec<&Term>)> {
    let node = &statements.first()?.subject;
    if !node.is_blank_node() || !(2..100).contains(&statements.len()) {
        return None;
    }
    let value_of = |property: NamedNode| {
        let triple =
            statements.iter().find(|triple| triple.subject == *node && triple.predicate == property)?;
        Some(&triple.object)
    };
    let arguments =
        (1..statements.len()).map(|number| value_of(numbered_property(number))).collect::<Option<_>>()?;
    let predicate = value_of(rdf::TYPE.into())?;
    Some((predicate, arguments))
}
