//! Names the blank nodes of a submission that need an IRI.

use oxigraph::model::{BlankNode, NamedNode, NamedOrBlankNodeRef, Quad};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bundle::{Relation, data_and_bundle};
use crate::rdf::{Base, as_resource, graph_resource, rename_blank_nodes};

/// Gives IRIs under the base to the blank nodes that a reader of the proof will want to look up,
/// and returns those IRIs. They come from the nodes' labels, which depend on the document alone.
pub fn name_blank_nodes(quads: &mut [Quad], base: &Base) -> FxHashSet<NamedNode> {
    let mut names: FxHashMap<BlankNode, NamedNode> = FxHashMap::default();
    let mut name = |node: Option<NamedOrBlankNodeRef<'_>>, folder: &str| {
        if let Some(NamedOrBlankNodeRef::BlankNode(node)) = node {
            names.entry(node.into_owned()).or_insert_with(|| base.join_segment(folder, node.as_str()));
        }
    };
    for (data, bundle) in quads.iter().filter_map(|quad| data_and_bundle(quad.as_ref().into())) {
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
