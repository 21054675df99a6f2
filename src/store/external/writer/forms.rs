//! The stored quads to insert or delete for a quad of the data. `codec.rs` says why there may be several.

use oxigraph::model::{NamedNode, Quad};

use crate::store::external::client::StoreProfile;
use crate::store::external::codec::{encode, encode_graph, exact_graph, may_be_normalized, stored_forms};
use crate::store::external::updates::{EncodedQuad, UpdateStep};

pub fn quads_to_insert(quad: &Quad) -> Vec<EncodedQuad> {
    let data_graph = Some(encode_graph(quad.graph_name.as_ref()));
    if may_be_normalized(quad.object.as_ref()) {
        vec![in_exact_graph(quad), with_object(quad, &quad.object.to_string(), data_graph)]
    } else {
        vec![with_object(quad, &encode(quad.object.as_ref()).to_string(), data_graph)]
    }
}

/// Deletes each form in which the store may have some quads.
#[derive(Default)]
pub struct QuadDeletions {
    /// The plain copies of literals that are stored twice. The store matches them by value, so they
    /// must be deleted first: deleting `07` after inserting `7` would delete both.
    pub copies: Vec<UpdateStep>,
    pub originals: Vec<UpdateStep>,
}

impl QuadDeletions {
    pub fn of(quads: &[Quad], profile: StoreProfile) -> Self {
        let mut deletions = Self::default();
        for quad in quads {
            if may_be_normalized(quad.object.as_ref()) {
                deletions.copies.extend(delete_from_data_graph(quad, &[quad.object.to_string()], profile));
                deletions.originals.push(UpdateStep::Delete(in_exact_graph(quad)));
            } else {
                deletions.originals.extend(delete_from_data_graph(
                    quad,
                    &stored_forms(quad.object.as_ref()),
                    profile,
                ));
            }
        }
        deletions
    }
}

fn delete_from_data_graph(quad: &Quad, objects: &[String], profile: StoreProfile) -> Vec<UpdateStep> {
    let mut graphs = vec![Some(encode_graph(quad.graph_name.as_ref()))];
    if quad.graph_name.is_default_graph() && profile.has_default_graph {
        graphs.push(None);
    }
    let mut steps = Vec::new();
    for graph in graphs {
        steps.extend(
            objects.iter().map(|object| UpdateStep::Delete(with_object(quad, object, graph.clone()))),
        );
    }
    steps
}

fn in_exact_graph(quad: &Quad) -> EncodedQuad {
    with_object(quad, &encode(quad.object.as_ref()).to_string(), Some(exact_graph(quad.graph_name.as_ref())))
}

fn with_object(quad: &Quad, object: &str, graph: Option<NamedNode>) -> EncodedQuad {
    let subject = encode(quad.subject.as_ref().into());
    let predicate = encode(quad.predicate.as_ref().into());
    EncodedQuad { graph, triple: format!("{subject} {predicate} {object}") }
}
