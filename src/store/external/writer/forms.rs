//! The statements that stand for a quad in the store.

use itertools::Itertools;
use oxigraph::model::{NamedNode, Quad};

use crate::store::external::client::Profile;
use crate::store::external::codec::{encode, graph_names, is_respelled, spellings};
use crate::store::external::requests::Statement;

/// What is written for a quad.
pub fn statements(quad: &Quad) -> Vec<Statement> {
    let ([graph, twin], exact) =
        (graph_names(quad.graph_name.as_ref()), encode(quad.object.as_ref()).to_string());
    if is_respelled(quad.object.as_ref()) {
        vec![statement(quad, &exact, Some(twin)), statement(quad, &quad.object.to_string(), Some(graph))]
    } else {
        vec![statement(quad, &exact, Some(graph))]
    }
}

/// Each way in which the store may have a quad: copies of a literal that it respells, and the others.
pub fn forms(quad: &Quad, profile: Profile) -> (Vec<Statement>, Vec<Statement>) {
    let ([graph, twin], objects) = (graph_names(quad.graph_name.as_ref()), spellings(quad.object.as_ref()));
    let unnamed = (quad.graph_name.is_default_graph() && profile.has_default_graph).then_some(None);
    let in_graph = |objects: &[String]| {
        let graphs = [Some(graph.clone())].into_iter().chain(unnamed.clone());
        graphs.cartesian_product(objects).map(|(graph, object)| statement(quad, object, graph)).collect()
    };
    if is_respelled(quad.object.as_ref()) {
        (in_graph(&objects[1..]), vec![statement(quad, &objects[0], Some(twin))])
    } else {
        (Vec::new(), in_graph(&objects))
    }
}

fn statement(quad: &Quad, object: &str, graph: Option<NamedNode>) -> Statement {
    Statement {
        graph,
        triple: format!(
            "{} {} {object}",
            encode(quad.subject.as_ref().into()),
            encode(quad.predicate.as_ref().into())
        ),
    }
}
