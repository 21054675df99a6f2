//! What can be asked for rows, and for where a triple is.

use itertools::Itertools;
use oxigraph::model::{GraphName, Quad, Triple};
use rustc_hash::FxHashMap;
use spargebra::algebra::GraphPattern;

use super::dataset::Dataset;
use super::endpoint::Endpoint;
use super::evaluate::Evaluator;
use super::holders::{self, Holder};
use super::remote::wait_for;
use super::row::{Row, has_blank_node};
use super::{DefaultGraph, Failure, LOCAL};
use crate::store::Snapshot;

pub trait Source {
    fn select(&self, pattern: &GraphPattern) -> Result<Vec<Row>, Failure>;

    /// A place for each quad that a query matched. Its graph is the default one outside `GRAPH`.
    fn locate(&self, matched: &[Quad]) -> Result<Vec<Place>, Failure>;
}

#[derive(Clone)]
pub struct Place {
    /// `local`, or the URL of an endpoint.
    pub source: String,
    pub graph: GraphName,
    /// A graph that holds the triple and has an explanation.
    pub derived_in: Option<GraphName>,
}

/// The store, or an endpoint.
pub enum Member<'a> {
    Store { snapshot: &'a Snapshot, mode: DefaultGraph, evaluator: &'a Evaluator },
    Remote(Box<Endpoint>),
}

impl Member<'_> {
    pub async fn rows(&self, pattern: &GraphPattern) -> Result<Vec<Row>, Failure> {
        match self {
            Self::Store { snapshot, mode, evaluator } => evaluator
                .select_stored(pattern.clone(), Dataset::new(snapshot, evaluator.graphs.as_ref(), *mode)?),
            Self::Remote(endpoint) => endpoint.select(pattern).await,
        }
    }

    fn place(&self, matched: &Quad, holders: &[Holder]) -> Place {
        let (source, graphs, mode) = match self {
            Self::Store { evaluator, mode, .. } => (LOCAL, evaluator.graphs.as_ref(), *mode),
            Self::Remote(endpoint) => (&*endpoint.url, endpoint.graphs(), DefaultGraph::Union),
        };
        let was_read = |holder: &&Holder| match graphs {
            Some(graphs) => graphs.default.iter().any(|graph| holder.graph == graph.clone().into()),
            None => mode == DefaultGraph::Union,
        };
        let original =
            holders.iter().filter(was_read).min_by_key(|holder| (holder.is_quote, holder.is_derived));
        Place {
            source: source.to_owned(),
            graph: original
                .filter(|_| matched.graph_name.is_default_graph())
                .map_or(&matched.graph_name, |holder| &holder.graph)
                .clone(),
            derived_in: holders.iter().find(|holder| holder.is_derived).map(|holder| holder.graph.clone()),
        }
    }
}

impl Source for Member<'_> {
    /// An endpoint's blank node cannot be asked about, so meeting one is a failure.
    fn select(&self, pattern: &GraphPattern) -> Result<Vec<Row>, Failure> {
        let rows = wait_for(self.rows(pattern))?;
        if matches!(self, Self::Remote(_)) && rows.iter().any(has_blank_node) {
            return Err(Failure::BlankNode);
        }
        Ok(rows)
    }

    fn locate(&self, matched: &[Quad]) -> Result<Vec<Place>, Failure> {
        let triples = matched.iter().map(|quad| Triple::from(quad.clone())).collect_vec();
        let holders: FxHashMap<Triple, Vec<Holder>> = match self {
            Self::Store { snapshot, .. } => {
                let find = || {
                    triples
                        .iter()
                        .map(|triple| holders::stored(snapshot, triple).map(|all| (triple.clone(), all)))
                        .try_collect()
                };
                snapshot.rehearse(find)?;
                find()?
            }
            Self::Remote(endpoint) => {
                wait_for(holders::remote(&Endpoint::clone(endpoint).with_graphs(None), &triples))?
            }
        };
        let of = |triple| holders.get(triple).map_or(&[][..], Vec::as_slice);
        Ok(matched.iter().zip(&triples).map(|(quad, triple)| self.place(quad, of(triple))).collect())
    }
}
