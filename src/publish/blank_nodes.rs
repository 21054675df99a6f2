//! The blank nodes of a submission: naming those that need an IRI, and recognising those that are stored.

use indexmap::IndexMap;
use oxigraph::model::{BlankNode, NamedNode, NamedOrBlankNodeRef, Quad};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bundle::{Relation, explained_by};
use crate::rdf::{Base, as_resource, graph_resource, mint_label, rename_blank_nodes};

/// Gives IRIs under the base to the blank nodes that a reader of the proof will want to look up,
/// and returns those IRIs. They come from the nodes' labels, which depend on the document alone.
pub fn name_blank_nodes(quads: &mut [Quad], base: &Base) -> FxHashSet<NamedNode> {
    let mut names: FxHashMap<BlankNode, NamedNode> = FxHashMap::default();
    let mut name = |node: Option<NamedOrBlankNodeRef<'_>>, folder: &str| {
        if let Some(NamedOrBlankNodeRef::BlankNode(node)) = node {
            names.entry(node.into_owned()).or_insert_with(|| base.join_segment(folder, node.as_str()));
        }
    };
    for (data, bundle) in quads.iter().filter_map(|quad| explained_by(quad.as_ref().into())) {
        name(Some(bundle), "explanation/");
        name(Some(data), "data/");
    }
    for quad in quads.iter() {
        name(graph_resource(quad.graph_name.as_ref()), "data/");
        let folder = match Relation::of(quad.predicate.as_ref()) {
            Some(Relation::DerivedFrom) => "data/",
            Some(Relation::DerivedBy) => "derivation/",
            Some(Relation::UsedRule) => "rule/",
            Some(Relation::PerformedAsPartOf) => "process/",
            Some(Relation::BelongsTo) => "result/",
            Some(Relation::DerivationReasoner | Relation::PerformedBy | Relation::ResultReasoner) => {
                "reasoner/"
            }
            Some(Relation::HasExplanation | Relation::Explains) | None => continue,
        };
        name(as_resource(quad.object.as_ref()), folder);
    }
    for quad in quads {
        rename_blank_nodes(quad, &mut |node| {
            names.get(node).map_or_else(|| node.clone().into(), |iri| iri.clone().into())
        });
    }
    names.into_values().collect()
}

/// Pairs the blank nodes of a graph that was sent again with those of the stored one, by the
/// statements around each. The caller still has to see that the graphs are then equal.
pub fn pair_blank_nodes(
    sent: &[Quad],
    stored: &[Quad],
) -> impl Iterator<Item = (BlankNode, BlankNode)> + use<> {
    in_canonical_order(sent).into_iter().zip(in_canonical_order(stored))
}

/// Sorts blank nodes in an order that does not depend on their labels, by colour refinement. All nodes
/// start with one colour. In each round a node's new colour is a hash of the quads that it is in, written
/// with the old colours, until every node has its own.
fn in_canonical_order(quads: &[Quad]) -> Vec<BlankNode> {
    const MAX_ROUNDS: usize = 16;
    let mut colours: IndexMap<BlankNode, BlankNode> = IndexMap::new();
    for _ in 0..MAX_ROUNDS {
        let mut surroundings: IndexMap<BlankNode, Vec<String>> = IndexMap::new();
        for quad in quads {
            let mut coloured = quad.clone();
            let mut nodes = Vec::new();
            rename_blank_nodes(&mut coloured, &mut |node| {
                nodes.push(node.clone());
                colours.get(node).cloned().unwrap_or_else(|| BlankNode::new_unchecked("b")).into()
            });
            for (position, node) in nodes.into_iter().enumerate() {
                surroundings.entry(node).or_default().push(format!("{position} {coloured}"));
            }
        }
        colours.clear();
        for (node, mut lines) in surroundings {
            lines.sort_unstable();
            colours.insert(node, BlankNode::new_unchecked(mint_label(&[lines.concat().as_bytes()])));
        }
        if colours.values().collect::<FxHashSet<_>>().len() == colours.len() {
            break;
        }
    }
    colours.sort_by(|_, a, _, b| a.as_str().cmp(b.as_str()));
    colours.into_keys().collect()
}
