//! Terms and quads as the store has them, in forms that every store gives back unchanged.
//!
//! Blank nodes become IRIs, and the default graph gets a name. A literal that a store might refuse
//! is wrapped in a datatype of ours. One that it might respell is written twice: as it is, for the
//! store's other users, and wrapped, in the graph's twin.

use std::ops::RangeInclusive;

use itertools::Itertools;
use oxigraph::model::vocab::xsd;
use oxigraph::model::{
    BlankNode, GraphName, GraphNameRef, Literal, NamedNode, NamedNodeRef, Quad, Term, TermRef,
};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use super::literal::{Fate, fate, is_respelling, magnitude};
use crate::fetch::Row;
use crate::rdf::{graph_resource, mint_label, rename_blank_nodes};
use crate::store::ids::assemble;

pub const NAMESPACE: &str = "urn:lexplain:";
pub const NOTES: &str = "urn:lexplain:notes";
pub const TWIN: &str = "urn:lexplain:exact:";
/// The start of what stands for an invalid IRI or language tag that another program wrote.
pub const INVALID: &str = "urn:lexplain:invalid:";
const DEFAULT_GRAPH: &str = "urn:lexplain:default";
const BLANK: &str = "urn:lexplain:blank:";
const ESCAPED: &str = "urn:lexplain:iri:";
const WRAPPED: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:lexplain:term");
const UNWRAPPABLE: &AsciiSet = &CONTROLS.add(b'%').add(b'\\');

/// Where Virtuoso keeps its own settings.
const SYSTEM_GRAPHS: [&str; 3] = [
    "http://www.openlinksw.com/schemas/virtrdf#",
    "http://www.w3.org/ns/ldp#",
    "http://localuriqaserver/sparql",
];

/// A quad that the store sent.
pub struct Held {
    pub quad: Quad,
    /// Whether it has a blank node of the store's own, which no request can name.
    pub has_native_blank: bool,
    /// Whether another program wrote its literal, in a form that lexplain would not have trusted.
    pub has_native_literal: bool,
}

/// The form that comes back unchanged.
pub fn encode(term: TermRef<'_>) -> Term {
    let iri = |start: &str, rest: &str| NamedNode::new_unchecked(format!("{start}{rest}")).into();
    match term {
        TermRef::NamedNode(node)
            if node.as_str().starts_with(NAMESPACE) || SYSTEM_GRAPHS.contains(&node.as_str()) =>
        {
            iri(ESCAPED, node.as_str())
        }
        TermRef::NamedNode(_) => term.into_owned(),
        TermRef::BlankNode(node) => iri(BLANK, node.as_str()),
        TermRef::Literal(literal) if fate(literal) == Fate::Kept => term.into_owned(),
        _ => Literal::new_typed_literal(
            utf8_percent_encode(&term.to_string(), UNWRAPPABLE).to_string(),
            WRAPPED,
        )
        .into(),
    }
}

pub fn decode(stored: Term) -> Term {
    let decoded = match &stored {
        Term::NamedNode(node) => {
            match (node.as_str().strip_prefix(BLANK), node.as_str().strip_prefix(ESCAPED)) {
                (Some(label), _) => BlankNode::new(label).ok().map(Term::from),
                (_, Some(iri)) => NamedNode::new(iri).ok().map(Term::from),
                _ => None,
            }
        }
        Term::Literal(literal) if literal.datatype() == WRAPPED => {
            percent_decode_str(literal.value()).decode_utf8_lossy().parse().ok()
        }
        _ => None,
    };
    decoded.unwrap_or(stored)
}

pub fn is_respelled(term: TermRef<'_>) -> bool {
    matches!(term, TermRef::Literal(literal) if fate(literal) == Fate::Respelled)
}

/// Each way in which the store may have a term, as SPARQL.
pub fn spellings(term: TermRef<'_>) -> Vec<String> {
    let other = match term {
        _ if is_respelled(term) => Some(term.to_string()),
        // Stores from before RDF 1.1, Virtuoso among them, tell "a" from "a"^^xsd:string.
        TermRef::Literal(text) if text.datatype() == xsd::STRING && fate(text) == Fate::Kept => {
            Some(format!("{text}^^{}", xsd::STRING))
        }
        _ => None,
    };
    [encode(term).to_string()].into_iter().chain(other).collect()
}

/// The names of a graph and of its twin.
pub fn graph_names(graph: GraphNameRef<'_>) -> [NamedNode; 2] {
    let name = graph_resource(graph).and_then(|name| NamedNode::try_from(encode(name.into())).ok());
    let name = name.unwrap_or_else(|| NamedNode::new_unchecked(DEFAULT_GRAPH));
    // The brackets of an IPv6 host may stand nowhere else in an IRI.
    let twin = NamedNode::new_unchecked(format!(
        "{TWIN}{}",
        name.as_str().replace('[', "(%5B)").replace(']', "(%5D)")
    ));
    [name, twin]
}

/// The graph that a stored one is, or is the twin of. Unbound is the store's own default graph.
pub fn decode_graph(stored: Option<&Term>) -> Option<GraphName> {
    let Some(stored) = stored else { return Some(GraphName::DefaultGraph) };
    let Term::NamedNode(name) = stored else { return None };
    let twinned =
        name.as_str().strip_prefix(TWIN).map(|name| name.replace("(%5B)", "[").replace("(%5D)", "]"));
    let name = twinned.as_deref().unwrap_or(name.as_str());
    if name == DEFAULT_GRAPH {
        return Some(GraphName::DefaultGraph);
    }
    match decode(NamedNode::new(name).ok()?.into()) {
        Term::NamedNode(name) => Some(name.into()),
        Term::BlankNode(name) => Some(name.into()),
        _ => None,
    }
}

pub fn hidden_graphs() -> impl Iterator<Item = &'static str> {
    SYSTEM_GRAPHS.into_iter().chain([NOTES])
}

/// A condition that passes over the graphs which hold no data.
pub fn is_data(graph: &str) -> String {
    hidden_graphs().map(|hidden| format!("{graph} != <{hidden}>")).join(" && ")
}

/// Reads rows of `?s ?p ?o ?g`, leaving out what the store made of a literal that is there as written.
pub fn quads(rows: &[Row]) -> Vec<Held> {
    let read = |row: &Row| {
        let [subject, predicate, object, graph] = ["s", "p", "o", "g"].map(|name| column(row, name));
        let (subject, predicate, object) = (subject?, predicate?, object?);
        let mut quad = assemble([subject, predicate, object].map(|term| term.clone()), None)?;
        quad.graph_name = decode_graph(graph)?;
        // Labels may be good for one response only, and one response has those of one graph.
        let (salt, mut has_native_blank) = (std::mem::take(&mut quad.graph_name), false);
        rename_blank_nodes(&mut quad, &mut |node| {
            has_native_blank = true;
            BlankNode::new_unchecked(mint_label(&[salt.to_string().as_bytes(), node.as_str().as_bytes()]))
                .into()
        });
        let has_native_literal = encode(object.as_ref()) != *object
            && !object.is_named_node()
            && !object.is_blank_node()
            && !matches!(object, Term::Literal(literal) if literal.datatype() == WRAPPED);
        let decoded = assemble([quad.subject.into(), quad.predicate.into(), quad.object].map(decode), None)?;
        Some(Held { quad: Quad { graph_name: salt, ..decoded }, has_native_blank, has_native_literal })
    };
    let all = rows.iter().filter_map(read).collect_vec();
    let place = |quad: &Quad| (quad.subject.clone(), quad.predicate.clone(), quad.graph_name.clone());
    let written =
        all.iter().filter(|held| !held.has_native_literal && is_respelled(held.quad.object.as_ref()));
    let mut written =
        written.filter_map(|held| Some((place(&held.quad), measured(&held.quad)?))).into_group_map();
    written
        .values_mut()
        .for_each(|literals| literals.sort_by(|(a, _), (b, _)| a.start().total_cmp(b.start())));
    let is_copy = |held: &Held| {
        let (span, stored) = measured(&held.quad).filter(|_| held.has_native_literal)?;
        let literals = written.get(&place(&held.quad))?;
        let near = literals[literals.partition_point(|(other, _)| other.end() < span.start())..].iter();
        near.take_while(|(other, _)| other.start() <= span.end())
            .find(|(_, original)| is_respelling(stored.as_ref(), original.as_ref()))
    };
    all.into_iter().filter(|held| is_copy(held).is_none()).collect()
}

fn measured(quad: &Quad) -> Option<(RangeInclusive<f64>, Literal)> {
    let Term::Literal(literal) = &quad.object else { return None };
    Some((magnitude(literal.as_ref())?, literal.clone()))
}

pub fn column<'r>(row: &'r Row, name: &str) -> Option<&'r Term> {
    row.iter().find(|(variable, _)| variable.as_str() == name).map(|(_, term)| term)
}
