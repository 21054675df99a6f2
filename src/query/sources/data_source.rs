//! What can be asked for the rows of a pattern, and for where a matched triple is.

use itertools::Itertools;
use oxigraph::model::{GraphName, Quad, Triple};
use spargebra::algebra::GraphPattern;

use super::holding_graphs::{HoldingGraph, find_at_endpoint, find_in_store};
use crate::bundle::ViewReader;
use crate::query::endpoint::Endpoint;
use crate::query::evaluate::evaluator::Evaluator;
use crate::query::evaluate::join_order::choose_first_patterns;
use crate::query::evaluate::store_dataset::StoreDataset;
use crate::query::external::prefetch::prefetch;
use crate::query::messages::failure::QueryError;
use crate::query::messages::job::{DefaultGraph, LOCAL};
use crate::query::remote::wait_for;
use crate::query::row::{Row, has_blank_node};

/// What why-provenance needs of the data: one [`DataSource`], or what was gathered from several.
pub trait RowSource {
    fn select(&self, pattern: &GraphPattern) -> Result<Vec<Row>, QueryError>;

    /// The location of each quad. A quad that was matched outside `GRAPH` has the default graph here.
    fn locate(&self, matched: &[Quad]) -> Result<Vec<TripleLocation>, QueryError>;
}

#[derive(Clone)]
pub struct TripleLocation {
    /// `local`, or the URL of an endpoint.
    pub source: String,
    pub graph: GraphName,
    /// A graph that holds the triple and has an explanation.
    pub derived_in: Option<GraphName>,
}

/// The store, or an endpoint.
pub enum DataSource<'a> {
    Store { reader: ViewReader<'a>, mode: DefaultGraph, evaluator: &'a Evaluator },
    Remote(Box<Endpoint>),
}

impl DataSource<'_> {
    pub async fn rows(&self, pattern: &GraphPattern) -> Result<Vec<Row>, QueryError> {
        match self {
            Self::Store { reader, mode, evaluator } => {
                let dataset = StoreDataset::new(reader.clone(), evaluator.graphs.as_ref(), *mode)?;
                let mut pattern = pattern.clone();
                prefetch(evaluator, &evaluator.select_query(pattern.clone()), &dataset)?;
                choose_first_patterns(&mut pattern, reader.store);
                evaluator.select(pattern, dataset)
            }
            Self::Remote(endpoint) => endpoint.select(pattern).await,
        }
    }

    fn name(&self) -> &str {
        match self {
            Self::Store { .. } => LOCAL,
            Self::Remote(endpoint) => &endpoint.url,
        }
    }

    /// Whether a named graph is part of the query's default graph.
    fn is_in_default_graph(&self, graph: &GraphName) -> bool {
        let (graphs, mode) = match self {
            Self::Store { evaluator, mode, .. } => (evaluator.graphs.as_ref(), *mode),
            Self::Remote(endpoint) => (endpoint.graphs(), DefaultGraph::Union),
        };
        match graphs {
            Some(graphs) => graphs.default.iter().any(|name| *graph == name.clone().into()),
            None => mode == DefaultGraph::Union,
        }
    }

    /// Among the graphs that could have given a match, prefers the one where the triple was first stated.
    fn location(&self, matched: &Quad, holding: &[HoldingGraph]) -> TripleLocation {
        let candidates = holding.iter().filter(|holding| self.is_in_default_graph(&holding.graph));
        let graph = match candidates.min_by_key(|holding| (holding.is_quote, holding.is_derived)) {
            Some(original) if matched.graph_name.is_default_graph() => &original.graph,
            _ => &matched.graph_name,
        };
        let derived = holding.iter().find(|holding| holding.is_derived);
        TripleLocation {
            source: self.name().to_owned(),
            graph: graph.clone(),
            derived_in: derived.map(|holding| holding.graph.clone()),
        }
    }
}

impl RowSource for DataSource<'_> {
    /// An endpoint's blank node cannot be asked about, so meeting one is a failure.
    fn select(&self, pattern: &GraphPattern) -> Result<Vec<Row>, QueryError> {
        let rows = wait_for(self.rows(pattern))?;
        if matches!(self, Self::Remote(_)) && rows.iter().any(has_blank_node) {
            return Err(QueryError::BlankNode);
        }
        Ok(rows)
    }

    fn locate(&self, matched: &[Quad]) -> Result<Vec<TripleLocation>, QueryError> {
        let triples = matched.iter().map(|quad| Triple::from(quad.clone())).collect_vec();
        let holding = match self {
            Self::Store { reader, .. } => find_in_store(reader, &triples)?,
            Self::Remote(endpoint) => {
                let whole_endpoint = Endpoint::clone(endpoint).with_graphs(None);
                wait_for(find_at_endpoint(&whole_endpoint, &triples))?
            }
        };
        let graphs_of = |triple| holding.get(triple).map_or(&[][..], Vec::as_slice);
        Ok(matched
            .iter()
            .zip(&triples)
            .map(|(quad, triple)| self.location(quad, graphs_of(triple)))
            .collect())
    }
}
