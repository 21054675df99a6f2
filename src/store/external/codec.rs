//! Encodes terms and graph names in forms that every store gives back unchanged, and decodes them.
//!
//! Blank nodes become IRIs, and the default graph gets a name. A literal that a store might refuse
//! is *wrapped* in a datatype of ours. One that it might normalise, such as `"007"^^xsd:int`, is
//! written twice: plain in its graph, for the store's other users, and wrapped in the exact graph.

use itertools::Itertools;
use oxigraph::model::vocab::xsd;
use oxigraph::model::{BlankNode, GraphName, GraphNameRef, Literal, NamedNode, Term, TermRef};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use super::iris::{
    BLANK_NODE_PREFIX, DEFAULT_GRAPH, ESCAPED_IRI_PREFIX, EXACT_GRAPH_PREFIX, NAMESPACE, NOTES_GRAPH,
    WRAPPER_DATATYPE,
};
use super::literal::{RoundTrip, round_trip};
use super::virtuoso::SYSTEM_GRAPHS;
use crate::rdf::graph_resource;

const ESCAPED_IN_WRAPPER: &AsciiSet = &CONTROLS.add(b'%').add(b'\\');

pub fn encode(term: TermRef<'_>) -> Term {
    let prefixed = |prefix: &str, rest: &str| NamedNode::new_unchecked(format!("{prefix}{rest}")).into();
    match term {
        TermRef::NamedNode(iri) if needs_escaping(iri.as_str()) => prefixed(ESCAPED_IRI_PREFIX, iri.as_str()),
        TermRef::NamedNode(_) => term.into_owned(),
        TermRef::BlankNode(node) => prefixed(BLANK_NODE_PREFIX, node.as_str()),
        TermRef::Literal(literal) if round_trip(literal) == RoundTrip::Unchanged => term.into_owned(),
        _ => {
            let text = utf8_percent_encode(&term.to_string(), ESCAPED_IN_WRAPPER).to_string();
            Literal::new_typed_literal(text, NamedNode::new_unchecked(WRAPPER_DATATYPE)).into()
        }
    }
}

fn needs_escaping(iri: &str) -> bool {
    iri.starts_with(NAMESPACE) || SYSTEM_GRAPHS.contains(&iri)
}

/// A term that is not a valid encoding stands for itself.
pub fn decode(stored: Term) -> Term {
    let decoded = match &stored {
        Term::NamedNode(iri) if let Some(label) = iri.as_str().strip_prefix(BLANK_NODE_PREFIX) => {
            BlankNode::new(label).ok().map(Term::from)
        }
        Term::NamedNode(iri) if let Some(original) = iri.as_str().strip_prefix(ESCAPED_IRI_PREFIX) => {
            NamedNode::new(original).ok().map(Term::from)
        }
        Term::Literal(literal) if literal.datatype().as_str() == WRAPPER_DATATYPE => {
            percent_decode_str(literal.value()).decode_utf8_lossy().parse().ok()
        }
        _ => None,
    };
    decoded.unwrap_or(stored)
}

/// Whether it is a literal that is written twice, because the store may keep only its value.
pub fn may_be_normalized(term: TermRef<'_>) -> bool {
    matches!(term, TermRef::Literal(literal) if round_trip(literal) == RoundTrip::Normalized)
}

/// Each form in which the store may have a term, as SPARQL. The encoded one comes first.
pub fn stored_forms(term: TermRef<'_>) -> Vec<String> {
    let mut forms = vec![encode(term).to_string()];
    if let TermRef::Literal(literal) = term {
        match round_trip(literal) {
            RoundTrip::Normalized => forms.push(literal.to_string()),
            // Stores from before RDF 1.1, such as Virtuoso 7.2, distinguish "a" from "a"^^xsd:string.
            RoundTrip::Unchanged if literal.datatype() == xsd::STRING => {
                forms.push(format!("{literal}^^{}", xsd::STRING));
            }
            _ => {}
        }
    }
    forms
}

pub fn encode_graph(graph: GraphNameRef<'_>) -> NamedNode {
    match graph_resource(graph).map(|name| encode(name.into())) {
        Some(Term::NamedNode(name)) => name,
        _ => NamedNode::new_unchecked(DEFAULT_GRAPH),
    }
}

pub fn exact_graph(graph: GraphNameRef<'_>) -> NamedNode {
    // An IRI may have brackets only around an IPv6 host.
    let escaped = encode_graph(graph).as_str().replace('[', "(%5B)").replace(']', "(%5D)");
    NamedNode::new_unchecked(format!("{EXACT_GRAPH_PREFIX}{escaped}"))
}

/// The two graphs of the store that hold a graph's statements.
pub fn stored_graphs(graph: GraphNameRef<'_>) -> [NamedNode; 2] {
    [encode_graph(graph), exact_graph(graph)]
}

/// The graph whose statements a stored graph holds. An unbound one is the store's own default graph.
pub fn decode_graph(stored: Option<&Term>) -> Option<GraphName> {
    let Some(stored) = stored else { return Some(GraphName::DefaultGraph) };
    let Term::NamedNode(name) = stored else { return None };
    let name = match name.as_str().strip_prefix(EXACT_GRAPH_PREFIX) {
        Some(escaped) => escaped.replace("(%5B)", "[").replace("(%5D)", "]"),
        None => name.as_str().to_owned(),
    };
    if name == DEFAULT_GRAPH {
        return Some(GraphName::DefaultGraph);
    }
    match decode(NamedNode::new(name).ok()?.into()) {
        Term::NamedNode(name) => Some(name.into()),
        Term::BlankNode(name) => Some(name.into()),
        _ => None,
    }
}

/// The graphs that hold no data.
pub fn hidden_graphs() -> impl Iterator<Item = &'static str> {
    SYSTEM_GRAPHS.into_iter().chain([NOTES_GRAPH])
}

/// A SPARQL condition that a variable is none of the hidden graphs.
pub fn is_not_hidden(variable: &str) -> String {
    hidden_graphs().map(|hidden| format!("{variable} != <{hidden}>")).join(" && ")
}
