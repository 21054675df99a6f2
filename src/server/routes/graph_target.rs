//! What a request of the Graph Store Protocol reads or writes: one graph, or the whole dataset.

use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode};

use crate::rdf::Base;
use crate::server::params::Params;
use crate::server::problem::Problem;
use crate::store::{Snapshot, StoreError};

pub enum GraphTarget {
    Graph(GraphName),
    Dataset,
}

impl GraphTarget {
    /// Reads `?graph=IRI` or `?default`. With neither, the target is the dataset.
    pub fn of(params: &Params, base: &Base) -> Result<Self, Problem> {
        let is_default = params.has("default");
        if !params.has("graph") {
            return Ok(if is_default { Self::Graph(GraphName::DefaultGraph) } else { Self::Dataset });
        }
        let graph = match params.all("graph").exactly_one() {
            Ok(graph) if !is_default => graph,
            _ => return Err(Problem::bad_request("name one graph, with either ?graph=IRI or ?default")),
        };
        // As in a document, the IRI may be relative.
        let iri = oxiri::Iri::parse_unchecked(base.as_str())
            .resolve(graph)
            .map_err(|error| Problem::bad_request(format!("graph={graph} is not an IRI: {error}")))?;
        Ok(Self::Graph(NamedNode::from(iri).into()))
    }

    /// The last revision that changed the target, or `None` if it does not exist.
    pub fn version(&self, snapshot: &Snapshot) -> Result<Option<u64>, StoreError> {
        let Self::Graph(graph) = self else { return snapshot.number().map(Some) };
        let version = snapshot.graph_version(graph.as_ref())?.unwrap_or(0);
        let exists = graph.is_default_graph() || snapshot.has_graph(graph)?;
        Ok(exists.then_some(version))
    }

    pub fn not_found(&self) -> Problem {
        Problem::not_found(match self {
            Self::Graph(graph) => format!("there is no graph {graph}"),
            Self::Dataset => "there is no dataset".to_owned(),
        })
    }
}
