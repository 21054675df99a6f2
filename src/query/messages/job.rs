//! What a worker is asked to do. The pool sends each of these as one line of JSON.

use std::time::Duration;

use oxigraph::model::NamedNode;
use serde::{Deserialize, Serialize};
use spargebra::algebra::QueryDataset;

use super::output::ResultForm;
use crate::bundle::DatasetView;
use crate::fetch::Policy;
use crate::store::StoreAddress;
use crate::write::Publisher;

/// The name of the store among endpoints.
pub const LOCAL: &str = "local";

/// The settings that all jobs of a worker share. It is the first line that a worker reads.
#[derive(Serialize, Deserialize)]
pub struct WorkerSetup {
    pub store: StoreAddress,
    pub base: String,
    pub policy: Policy,
    pub max_response: usize,
    pub default_graph: DefaultGraph,
    pub is_stratified: bool,
    pub is_consistent: bool,
    pub limits: QueryLimits,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
pub enum DefaultGraph {
    /// Every triple of every graph, once
    Union,
    /// Only the statements that are in no named graph
    Strict,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct QueryLimits {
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

impl QueryLimits {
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
    Query(QueryJob),
    Update(UpdateJob),
}

#[derive(Serialize, Deserialize)]
pub struct QueryJob {
    pub text: String,
    pub scope: QueryScope,
    /// The revision to read; `None` for the latest.
    pub at: Option<u64>,
    pub view: DatasetView,
    /// In place of the query's own `FROM` clauses.
    pub graphs: Option<DatasetIris>,
    /// What to read in place of the store. One of them may be [`LOCAL`].
    pub endpoints: Vec<String>,
    pub task: QueryTask,
}

impl QueryJob {
    /// A query over the latest revision of the store.
    pub fn new(text: String, task: QueryTask) -> Self {
        Self {
            text,
            scope: QueryScope::Data,
            at: None,
            view: DatasetView::All,
            graphs: None,
            endpoints: Vec::new(),
            task,
        }
    }

    pub fn reads_store(&self) -> bool {
        self.scope == QueryScope::Data
            && (self.endpoints.is_empty() || self.endpoints.iter().any(|name| name == LOCAL))
    }

    /// Whether it reads all of the latest revision of the store, and nothing else.
    pub fn reads_only_latest_store(&self) -> bool {
        self.scope == QueryScope::Data
            && self.at.is_none()
            && self.view == DatasetView::All
            && self.endpoints.iter().all(|name| name == LOCAL)
    }
}

/// What to compute from a query.
#[derive(Serialize, Deserialize)]
pub enum QueryTask {
    Result(ResultForm),
    /// The why-provenance of its rows, as JSON.
    Why(WhyOptions, WhyWording),
    /// The features from which its time is estimated, as JSON.
    Shape,
}

/// Which rows to explain, and how far.
#[derive(Clone, Serialize, Deserialize)]
pub struct WhyOptions {
    /// Names of variables with their terms. An empty term means unbound.
    pub bindings: Vec<(String, String)>,
    /// The most rows to explain.
    pub rows: usize,
    /// The most witnesses for each row.
    pub witnesses: usize,
}

impl WhyOptions {
    pub const DEFAULT_WITNESSES: usize = 100;
}

#[derive(Serialize, Deserialize)]
pub enum WhyWording {
    Terms,
    /// `languages` is as in `Accept-Language`.
    Sentences {
        languages: String,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum QueryScope {
    Data,
    /// The revisions, as PROV-STAR.
    History,
}

/// A dataset, by the IRIs of its graphs.
#[derive(Serialize, Deserialize)]
pub struct DatasetIris {
    pub default: Vec<String>,
    pub named: Vec<String>,
}

impl DatasetIris {
    pub fn to_dataset(&self) -> QueryDataset {
        let nodes = |iris: &[String]| iris.iter().map(NamedNode::new_unchecked).collect();
        QueryDataset { default: nodes(&self.default), named: Some(nodes(&self.named)) }
    }
}

#[derive(Serialize, Deserialize)]
pub struct UpdateJob {
    pub text: String,
    pub publisher: Publisher,
    pub message: String,
    /// In place of `USING` clauses.
    pub graphs: Option<DatasetIris>,
    /// The revision that the store must be at.
    pub required_revision: Option<u64>,
}
