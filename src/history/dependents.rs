//! Finds the other graphs that hold, or once held, data from some graphs.
//!
//! `forget` erases the quotes with the graphs, and warns of the copies and conclusions, which it keeps.

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode, NamedNodeRef, Term};

use crate::bundle::Relation;
use crate::rdf::vocab::prov;
use crate::rdf::{ContentHash, Pattern};
use crate::store::{GRAPH, Id, Snapshot, StoreError};

pub struct GraphDependents {
    /// The premises that the reasoner copied out of the graphs.
    pub quotes: Vec<NamedNode>,
    /// Other graphs with some of the same triples.
    pub copies: Vec<GraphName>,
    /// Data that has one of the graphs or quotes as a premise.
    pub conclusions: Vec<GraphName>,
}

impl GraphDependents {
    pub fn of(snapshot: &Snapshot, graphs: &[NamedNode]) -> Result<Self, StoreError> {
        let mut quotes = subjects_at_any_time(snapshot, &[prov::WAS_QUOTED_FROM], graphs)?;
        // Anyone may use that property. The reasoner's quotes are those named after their content.
        quotes.retain(|quote| ContentHash::claimed_by(quote.as_str()).is_some());
        let graphs_and_quotes = graphs.iter().chain(&quotes).cloned().collect_vec();
        let copies = graphs_sharing_triples(snapshot, &graphs_and_quotes)?;
        let mut conclusions = subjects_at_any_time(snapshot, &Relation::DERIVED_FROM, &graphs_and_quotes)?;
        conclusions.retain(|data| !graphs.contains(data));
        Ok(Self {
            quotes: quotes.into_iter().collect(),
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
