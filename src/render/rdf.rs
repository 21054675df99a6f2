//! A proof as RDF: mostly the quads that it was read from.

use oxigraph::model::vocab::xsd;
use oxigraph::model::{BlankNode, GraphName, Literal, NamedOrBlankNode, Quad, Term};

use crate::narrate::reread_problem;
use crate::proof::{Origin, Proof, ProofNode, RankedStatement};
use crate::rdf::vocab::{r4ta, rdf, rdfs, void};
use crate::rdf::{Base, memory_size};

/// Together well under the size that a crawler accepts by default.
const MAX_SHARED_NODE_BYTES: usize = 8 << 20;
const MAX_SHARED_DESCRIPTION_BYTES: usize = 4 << 20;

/// The data, the bundles and the labels. The default graph says which data is not all there.
pub fn proof_quads(proof: &Proof) -> Vec<Quad> {
    let mut quads = Vec::new();
    for node in &proof.nodes {
        quads.extend(node_quads(node));
        if node.statements.len() < node.statement_count {
            quads.push(size_quad(node));
        }
        if let Some(gap) = &node.gap {
            quads.push(comment_quad(node, format!("Incomplete in this proof: {gap}")));
        }
        if let Some(problem) = node.reread.as_ref().and_then(reread_problem) {
            quads.push(comment_quad(node, format!("Not re-read for this proof: {problem}")));
        }
    }
    if let Some(past) = &proof.past
        && proof.has_remote_parts()
    {
        let note = format!("As of revision {} here. Parts from other hosts are as of now.", past.number);
        quads.push(comment_quad(proof.root(), note));
    }
    // Classes and lists that were looked up only to word the sentences are no part of the proof.
    let is_text = |quad: &Quad| quad.subject.is_named_node() && quad.object.is_literal();
    quads.extend(description_quads(proof).into_iter().filter(is_text));
    quads
}

/// A bundle that abridges the root's, with the summary's statements and the root's own. It is a
/// blank node, since no host serves it.
pub fn summary_quads(proof: &Proof, summary: &[RankedStatement]) -> Vec<Quad> {
    let root = proof.root();
    let bundle = NamedOrBlankNode::from(BlankNode::new_unchecked("summary"));
    let in_bundle = |subject: &NamedOrBlankNode, property, value: Term| {
        Quad::new(subject.clone(), property, value, bundle.clone())
    };
    let note = Literal::new_language_tagged_literal_unchecked("An overview, not the full deduction.", "en");
    let mut quads = vec![
        in_bundle(&bundle, rdf::TYPE, r4ta::EXPLANATION_BUNDLE.into()),
        in_bundle(&bundle, rdfs::COMMENT, note.into()),
    ];
    for derivation in &root.derivations {
        quads.push(in_bundle(&bundle, r4ta::SUMMARIZATION_OF, derivation.bundle.clone().into()));
    }
    for ranked in summary {
        quads.push(in_bundle(&root.id, r4ta::DERIVED_FROM, proof.nodes[ranked.node].id.clone().into()));
    }
    for triple in root.relevant_statements() {
        quads.push(triple.clone().in_graph(root.id.clone()));
    }
    for ranked in summary {
        let node = &proof.nodes[ranked.node];
        quads.push(node.statements[ranked.statement].clone().in_graph(node.id.clone()));
    }
    quads
}

/// What this host sends to a crawler that asks with `Prefer: proof`. `None` if not even the root fits.
///
/// First come the local nodes that fit, each marked by its size. Then come labels and rules. If all
/// of those fit, `void:uriSpace` tells the crawler that it need not ask about our rules again.
pub fn shared_proof_quads(proof: &Proof, base: &Base) -> Option<Vec<Quad>> {
    let mut quads = Vec::new();
    let mut node_bytes = 0;
    for node in &proof.nodes {
        if node.source == Origin::Local && node.statement_count > 0 {
            let part: Vec<Quad> = node_quads(node).chain([size_quad(node)]).collect();
            node_bytes += part.iter().map(|quad| memory_size(quad.as_ref())).sum::<usize>();
            if node_bytes > MAX_SHARED_NODE_BYTES {
                break;
            }
            quads.extend(part);
        } else if quads.is_empty() {
            break;
        }
    }
    // The root comes first, so it is there if anything is.
    if quads.is_empty() {
        return None;
    }
    let mut description_bytes = 0;
    for quad in description_quads(proof) {
        description_bytes += memory_size(quad.as_ref());
        if description_bytes >= MAX_SHARED_DESCRIPTION_BYTES {
            return Some(quads);
        }
        quads.push(quad);
    }
    quads.push(Quad::new(
        base.join(""),
        void::URI_SPACE,
        Literal::from(base.as_str()),
        GraphName::DefaultGraph,
    ));
    Some(quads)
}

fn description_quads(proof: &Proof) -> Vec<Quad> {
    let statements = proof.descriptions.statements();
    let mut quads: Vec<Quad> =
        statements.map(|triple| triple.clone().in_graph(GraphName::DefaultGraph)).collect();
    quads.sort_by_cached_key(|quad| quad.subject.to_string());
    quads
}

fn node_quads(node: &ProofNode) -> impl Iterator<Item = Quad> {
    let data = node.statements.iter().map(|triple| triple.clone().in_graph(node.id.clone()));
    data.chain(node.evidence.iter().cloned())
}

fn size_quad(node: &ProofNode) -> Quad {
    let size = Literal::new_typed_literal(node.statement_count.to_string(), xsd::INTEGER);
    Quad::new(node.id.clone(), void::TRIPLES, size, GraphName::DefaultGraph)
}

fn comment_quad(node: &ProofNode, text: String) -> Quad {
    Quad::new(node.id.clone(), rdfs::COMMENT, Literal::from(text), GraphName::DefaultGraph)
}
