//! What a worker is asked to do. The pool sends each of these as one line of JSON.

use std::time::Duration;

use oxigraph::model::NamedNode;
use serde::{Deserialize, Serialize};
use spargebra::algebra::QueryDataset;

use super::output::Output;
use crate::fetch::Policy;
use crate::store::{Address, Outcome};
use crate::write::Publisher;

/// The name of the store among endpoints.
pub const LOCAL: &str = "local";

/// The settings that all jobs of a worker share. It is the first line that a worker reads.
#[derive(Serialize, Deserialize)]
pub struct WorkerSetup {
    pub store: Address,
    pub base: String,
    pub policy: Policy,
    pub max_response: usize,
    pub default_graph: DefaultGraph,
    pub is_stratified: bool,
    pub limits: Limits,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
pub enum DefaultGraph {
    /// Every triple of every graph, once
    Union,
    /// Only the statements that are in no named graph
    Strict,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Limits {
    /// From arrival to the last byte of the result.
    pub time: Duration,
    pub memory_bytes: usize,
    pub query_bytes: usize,
    pub result_bytes: usize,
    /// How many queries may run at once.
    pub concurrent: usize,
    /// How many requests one job may send to another host.
    pub host_requests: usize,
}

impl Limits {
    pub const PUBLIC: Self = Self {
        time: Duration::from_secs(30),
        memory_bytes: 512 << 20,
        query_bytes: 1 << 20,
        result_bytes: 256 << 20,
        concurrent: 8,
        host_requests: 5000,
    };
    pub const NONE: Self = Self {
        time: Duration::from_secs(1 << 30),
        memory_bytes: usize::MAX,
        query_bytes: usize::MAX,
        result_bytes: usize::MAX,
        concurrent: 1,
        host_requests: usize::MAX,
    };
}

#[derive(Serialize, Deserialize)]
pub enum Job {
    Query(Query),
    Update(Update),
}

#[derive(Serialize, Deserialize)]
pub struct Query {
    pub text: String,
    pub scope: Scope,
    /// The revision to read; `None` for the latest.
    pub at: Option<u64>,
    /// In place of the query's own `FROM` clauses.
    pub graphs: Option<Graphs>,
    /// What to read in place of the store. One of them may be [`LOCAL`].
    pub endpoints: Vec<String>,
    pub task: Task,
}

impl Query {
    /// A query over the latest revision of the store.
    pub fn new(text: String, task: Task) -> Self {
        Self { text, scope: Scope::Data, at: None, graphs: None, endpoints: Vec::new(), task }
    }

    pub fn reads_store(&self) -> bool {
        self.scope == Scope::Data
            && (self.endpoints.is_empty() || self.endpoints.iter().any(|name| name == LOCAL))
    }

    /// Whether it reads the latest revision of the store, and nothing else.
    pub fn is_plain(&self) -> bool {
        self.scope == Scope::Data && self.at.is_none() && self.endpoints.iter().all(|name| name == LOCAL)
    }
}

/// What to compute from a query.
#[derive(Serialize, Deserialize)]
pub enum Task {
    Result(Output),
    /// The why-provenance of its rows, as JSON.
    Why(Ask, Wording),
    /// The features from which its time is estimated, as JSON.
    Shape,
}

/// Which rows to explain, and how far.
#[derive(Clone, Serialize, Deserialize)]
pub struct Ask {
    /// Names of variables with their terms. An empty term means unbound.
    pub bindings: Vec<(String, String)>,
    /// The most rows to explain.
    pub rows: usize,
    /// The most witnesses for each row.
    pub witnesses: usize,
}

impl Ask {
    pub const WITNESSES: usize = 100;
}

#[derive(Serialize, Deserialize)]
pub enum Wording {
    Terms,
    /// `languages` is as in `Accept-Language`.
    Sentences {
        languages: String,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Scope {
    Data,
    /// The revisions, as PROV-STAR.
    History,
}

/// A dataset, by the IRIs of its graphs.
#[derive(Serialize, Deserialize)]
pub struct Graphs {
    pub default: Vec<String>,
    pub named: Vec<String>,
}

impl Graphs {
    pub fn to_dataset(&self) -> QueryDataset {
        let nodes = |iris: &[String]| iris.iter().map(NamedNode::new_unchecked).collect();
        QueryDataset { default: nodes(&self.default), named: Some(nodes(&self.named)) }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Update {
    pub text: String,
    pub publisher: Publisher,
    pub message: String,
    /// In place of `USING` clauses.
    pub graphs: Option<Graphs>,
    /// The revision that the store must be at.
    pub only_at: Option<u64>,
}

/// The reply to an update that was committed.
#[derive(Serialize, Deserialize)]
pub struct Applied {
    #[serde(flatten)]
    pub outcome: Outcome,
    pub warnings: Vec<String>,
}
