//! Finds the other graphs that hold, or once held, data from some graphs.
//!
//! `forget` erases what the reasoner made of the graphs. It keeps these others, and warns of them.

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode, NamedNodeRef, Term};

use crate::bundle::Relation;
use crate::rdf::Pattern;
use crate::store::{GRAPH, Id, Snapshot, StoreError};

pub struct GraphDependents {
    /// Other graphs with some of the same triples.
    pub copies: Vec<GraphName>,
    /// Data that has one of the erased graphs as a premise.
    pub conclusions: Vec<GraphName>,
}

impl GraphDependents {
    /// `erased` are the graphs that go with `graphs`.
    pub fn of(snapshot: &Snapshot, graphs: &[NamedNode], erased: &[Id]) -> Result<Self, StoreError> {
        let mut gone = IndexSet::<NamedNode>::from_iter(graphs.iter().cloned());
        for &graph in erased {
            gone.extend(NamedNode::try_from(snapshot.term(graph)?).ok());
        }
        let names = gone.iter().cloned().collect_vec();
        let copies = graphs_sharing_triples(snapshot, &names)?;
        let mut conclusions = subjects_at_any_time(snapshot, &Relation::DERIVED_FROM, &names)?;
        conclusions.retain(|data| !gone.contains(data));
        Ok(Self {
            copies: copies.into_iter().collect(),
            conclusions: conclusions.into_iter().map_into().collect(),
        })
    }
}

/// The other graphs that have ever held a triple that one of these has ever held.
fn graphs_sharing_triples(
    snapshot: &Snapshot,
    graphs: &[NamedNode],
) -> Result<IndexSet<GraphName>, StoreError> {
    let graph_ids: IndexSet<Id> =
        graphs.iter().filter_map(|graph| snapshot.id(graph.into()).transpose()).try_collect()?;
    let mut others = IndexSet::new();
    for &graph in &graph_ids {
        for edit in snapshot.history()?.edits([None, None, None, Some(graph)])? {
            let [subject, predicate, object, _] = edit?.quad.map(Some);
            for same_triple in snapshot.history()?.edits([subject, predicate, object, None])? {
                let quad = same_triple?.quad;
                if !graph_ids.contains(&quad[GRAPH]) {
                    others.insert(snapshot.quad(quad)?.graph_name);
                }
            }
        }
    }
    Ok(others)
}

/// The IRIs that have ever had one of the properties with one of the objects.
fn subjects_at_any_time(
    snapshot: &Snapshot,
    properties: &[NamedNodeRef<'_>],
    objects: &[NamedNode],
) -> Result<IndexSet<NamedNode>, StoreError> {
    let mut subjects = IndexSet::new();
    for (&property, object) in properties.iter().cartesian_product(objects) {
        let pattern = Pattern::any().with_predicate(property).with_object(object);
        let Some(pattern) = snapshot.encode(pattern)? else { continue };
        for edit in snapshot.history()?.edits(pattern)? {
            let [subject, ..] = edit?.quad;
            if let Term::NamedNode(subject) = snapshot.term(subject)? {
                subjects.insert(subject);
            }
        }
    }
    Ok(subjects)
}
