//! Where else a graph's data has gone, at any time.

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode, NamedNodeRef, Term};

use crate::bundle::Relation;
use crate::rdf::vocab::prov;
use crate::rdf::{ContentHash, Pattern};
use crate::store::{GRAPH, Id, Snapshot, StoreError};

pub struct Traces {
    /// The premises that the reasoner copied out of it.
    pub quotes: Vec<NamedNode>,
    /// Other graphs with some of its triples.
    pub copies: Vec<GraphName>,
    /// Data that has it or a quote as a premise.
    pub conclusions: Vec<GraphName>,
}

impl Traces {
    pub fn of(snapshot: &Snapshot, graphs: &[NamedNode]) -> Result<Self, StoreError> {
        let mut quotes = subjects(snapshot, &[prov::WAS_QUOTED_FROM], graphs)?;
        quotes.retain(|quote| ContentHash::claimed_by(quote.as_str()).is_some());
        let sources = graphs.iter().chain(&quotes).cloned().collect_vec();
        let ids: IndexSet<Id> =
            sources.iter().filter_map(|graph| snapshot.id(graph.into()).transpose()).try_collect()?;
        let mut copies = IndexSet::new();
        for &graph in &ids {
            for edit in snapshot.history()?.edits([None, None, None, Some(graph)])? {
                let [s, p, o, _] = edit?.quad.map(Some);
                for other in snapshot
                    .history()?
                    .edits([s, p, o, None])?
                    .filter_ok(|other| !ids.contains(&other.quad[GRAPH]))
                {
                    copies.insert(snapshot.quad(other?.quad)?.graph_name);
                }
            }
        }
        let conclusions = subjects(snapshot, &Relation::DERIVED_FROM, &sources)?
            .into_iter()
            .filter(|data| !graphs.contains(data));
        Ok(Self {
            conclusions: conclusions.map_into().collect(),
            quotes: quotes.into_iter().collect(),
            copies: copies.into_iter().collect(),
        })
    }
}

fn subjects(
    snapshot: &Snapshot,
    properties: &[NamedNodeRef<'_>],
    objects: &[NamedNode],
) -> Result<IndexSet<NamedNode>, StoreError> {
    let mut subjects = IndexSet::new();
    for (&property, object) in properties.iter().cartesian_product(objects) {
        let Some(pattern) = snapshot.encode(Pattern::any().with_predicate(property).with_object(object))?
        else {
            continue;
        };
        for edit in snapshot.history()?.edits(pattern)? {
            if let Term::NamedNode(subject) = snapshot.term(edit?.quad[0])? {
                subjects.insert(subject);
            }
        }
    }
    Ok(subjects)
}
