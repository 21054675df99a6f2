//! What a worker is asked to do.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Ask, ResultsFormat};
use crate::bundle::Publisher;
use crate::fetch::Policy;
use crate::rdf::Format;
use crate::store::{Address, Outcome};

/// The name of the store among endpoints.
pub const LOCAL: &str = "local";

/// What stays the same for all of a worker's jobs.
#[derive(Serialize, Deserialize)]
pub struct Setup {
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
    pub concurrent: usize,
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
    pub at: Option<u64>,
    /// In place of the query's own `FROM` clauses.
    pub graphs: Option<Graphs>,
    /// What to read in place of the store. One of them may be [`LOCAL`].
    pub endpoints: Vec<String>,
    pub task: Task,
}

impl Query {
    /// Over the store as it is.
    pub fn new(text: String, task: Task) -> Self {
        Self { text, scope: Scope::Data, at: None, graphs: None, endpoints: Vec::new(), task }
    }

    pub fn reads_store(&self) -> bool {
        self.scope == Scope::Data
            && (self.endpoints.is_empty() || self.endpoints.iter().any(|name| name == LOCAL))
    }

    /// Whether it reads the store as it is, and nothing else.
    pub fn is_plain(&self) -> bool {
        self.scope == Scope::Data && self.at.is_none() && self.endpoints.iter().all(|name| name == LOCAL)
    }
}

#[derive(Serialize, Deserialize)]
pub enum Task {
    Result(Output),
    /// A [`super::Report`], as JSON.
    Why(Ask, Wording),
    /// A [`super::Shape`], as JSON.
    Shape,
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

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Output {
    /// Which of the two is used depends on the form of the query.
    Document { results: Option<ResultsFormat>, graph: Option<Format> },
    /// A [`super::Table`], as JSON.
    Table { rows: usize },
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

#[derive(Serialize, Deserialize)]
pub struct Applied {
    #[serde(flatten)]
    pub outcome: Outcome,
    pub warnings: Vec<String>,
}
