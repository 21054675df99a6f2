//! Parses terms as people type them in options and URLs, and has small helpers for terms and quads.

use std::borrow::Cow;

use oxigraph::model::{
    GraphName, GraphNameRef, LiteralRef, NamedNode, NamedOrBlankNodeRef, Quad, QuadRef, Term, TermRef,
    Triple, TripleRef,
};

use super::lexer::code_offsets;
use super::prefixes::Prefixes;
use super::prescan::MAX_NESTING;
use super::vocab::{XSD, rdf};

#[derive(Debug, thiserror::Error)]
#[error("{text:?} is not {expected}")]
pub struct InvalidTerm {
    text: String,
    expected: &'static str,
}

/// Reads a term as in N-Triples, a bare IRI, a well-known prefixed name, or `a`.
pub fn parse_term(text: &str) -> Result<Term, InvalidTerm> {
    let text = text.trim();
    let invalid = || InvalidTerm {
        text: text.to_owned(),
        expected: "a term: write a full IRI, a well-known prefixed name such as rdf:type, or \"text\" in double quotes",
    };
    if text == "a" {
        return Ok(rdf::TYPE.into());
    }
    // Triple terms are parsed recursively.
    if code_offsets(text, b'(').len() > MAX_NESTING {
        return Err(invalid());
    }
    if let Some((value, prefixed_name)) = text.rsplit_once("^^")
        && let Some(datatype) = Prefixes::expand(prefixed_name)
    {
        return format!("{value}^^<{datatype}>").parse().map_err(|_| invalid());
    }
    let iri = Prefixes::expand(text).unwrap_or_else(|| text.to_owned());
    NamedNode::new(iri).map(Term::from).or_else(|_| text.parse()).map_err(|_| invalid())
}

pub fn parse_iri(text: &str) -> Result<NamedNode, InvalidTerm> {
    match parse_term(text) {
        Ok(Term::NamedNode(iri)) => Ok(iri),
        _ => Err(InvalidTerm { text: text.to_owned(), expected: "an absolute IRI" }),
    }
}

/// An IRI, or `default`.
pub fn parse_graph_name(text: &str) -> Result<GraphName, InvalidTerm> {
    if text == "default" { Ok(GraphName::DefaultGraph) } else { parse_iri(text).map(Into::into) }
}

pub fn parse_triple(subject: &str, predicate: &str, object: &str) -> Result<Triple, InvalidTerm> {
    let term = parse_term(subject)?;
    let subject = as_resource(term.as_ref()).ok_or_else(|| InvalidTerm {
        text: subject.to_owned(),
        expected: "an IRI or a blank node, as a subject must be",
    })?;
    Ok(Triple::new(subject, parse_iri(predicate)?, parse_term(object)?))
}

/// A *resource* here is an IRI or a blank node.
pub fn as_resource(term: TermRef<'_>) -> Option<NamedOrBlankNodeRef<'_>> {
    match term {
        TermRef::NamedNode(node) => Some(node.into()),
        TermRef::BlankNode(node) => Some(node.into()),
        _ => None,
    }
}

pub fn graph_resource(graph: GraphNameRef<'_>) -> Option<NamedOrBlankNodeRef<'_>> {
    match graph {
        GraphNameRef::NamedNode(node) => Some(node.into()),
        GraphNameRef::BlankNode(node) => Some(node.into()),
        GraphNameRef::DefaultGraph => None,
    }
}

/// The IRIs and blank nodes of a statement, including those in its triple terms.
pub fn resources(triple: TripleRef<'_>) -> impl Iterator<Item = NamedOrBlankNodeRef<'_>> {
    let nested_triples = std::iter::successors(Some(triple), |triple| match triple.object {
        TermRef::Triple(inner) => Some(inner.as_ref()),
        _ => None,
    });
    nested_triples
        .flat_map(|triple| [Some(triple.subject), Some(triple.predicate.into()), as_resource(triple.object)])
        .flatten()
}

pub fn has_blank_nodes<'a>(triple: impl Into<TripleRef<'a>>) -> bool {
    resources(triple.into()).any(|resource| resource.is_blank_node())
}

/// Whether it is a blank node, or a triple term with one.
pub fn is_partly_blank(term: &Term) -> bool {
    if let Term::Triple(triple) = term { has_blank_nodes(&**triple) } else { term.is_blank_node() }
}

/// Whether the literal has a numeric datatype of XML Schema.
pub fn is_number(literal: LiteralRef<'_>) -> bool {
    let name = literal.datatype().as_str().strip_prefix(XSD).unwrap_or_default();
    ["decimal", "double", "float", "integer", "long", "int", "short", "byte"].contains(&name)
        || name.ends_with("Integer")
        || name.starts_with("unsigned")
}

/// A bare IRI, or `_:label`.
pub fn resource_id(resource: NamedOrBlankNodeRef<'_>) -> Cow<'_, str> {
    match resource {
        NamedOrBlankNodeRef::NamedNode(node) => node.as_str().into(),
        NamedOrBlankNodeRef::BlankNode(node) => node.to_string().into(),
    }
}

/// About how many bytes an owned quad takes.
pub fn memory_size(quad: QuadRef<'_>) -> usize {
    let without_object = |triple: TripleRef<'_>| {
        size_of::<Quad>() + resource_id(triple.subject).len() + triple.predicate.as_str().len()
    };
    let mut bytes = without_object(quad.into());
    if let GraphNameRef::NamedNode(graph) = quad.graph_name {
        bytes += graph.as_str().len();
    }
    let mut object = quad.object;
    loop {
        match object {
            TermRef::NamedNode(node) => return bytes + node.as_str().len(),
            TermRef::BlankNode(node) => return bytes + node.as_str().len(),
            TermRef::Literal(literal) => {
                let annotation = literal.language().unwrap_or(literal.datatype().as_str());
                return bytes + literal.value().len() + annotation.len();
            }
            TermRef::Triple(inner) => {
                bytes += without_object(inner.as_ref());
                object = inner.object.as_ref();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_are_read_in_every_documented_spelling() {
        for (typed, term) in [
            ("a", "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"),
            ("owl:sameAs", "<http://www.w3.org/2002/07/owl#sameAs>"),
            ("http://ex.org/é", "<http://ex.org/é>"),
            ("<urn:x:1>", "<urn:x:1>"),
            ("\"a: b\"@en", "\"a: b\"@en"),
            ("\"+1\"^^xsd:int", "\"+1\"^^<http://www.w3.org/2001/XMLSchema#int>"),
        ] {
            assert_eq!(parse_term(typed).unwrap().to_string(), term);
        }
        for typed in ["", "Bob", "<a b>", "\"open", &"<<( <a:s> <a:p> ".repeat(9999)] {
            assert!(parse_term(typed).is_err());
        }
    }

    proptest::proptest! {
        #[test]
        fn what_is_read_as_a_term_is_a_valid_one(
            typed in r#"(<<\(|\)>>|<|>|"|"a"|\^\^|@|@en|--ltr|_:|a:b|<a:b>|xsd:|rdf:langString|\\|\\u0022|\\uD800|%|#|é| |\n|1|\.|e|-|true){0,8}"#
        ) {
            if let Ok(term) = parse_term(&typed) {
                let line = format!("<a:s> <a:p> {term} .");
                let read: Vec<_> = oxttl::NTriplesParser::new().for_slice(&line).map(|triple| triple.ok().map(|triple| triple.object)).collect();
                proptest::prop_assert_eq!(read, [Some(term)]);
            }
        }
    }
}
