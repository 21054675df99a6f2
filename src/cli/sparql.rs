//! The options that `query` and `update` share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::shared::{DEFAULT_PORT, SharedOptions};
use super::values::seconds;
use crate::query::{DefaultGraph, QueryLimits, WorkerPool};
use crate::rdf::Document;
use crate::store::Store;

const MAX_FILE_BYTES: u64 = 1 << 30;

#[derive(Args)]
pub struct SparqlOptions {
    /// A file of SPARQL, or - for standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,
    /// What patterns outside GRAPH are matched against
    #[arg(long, env = "LEXPLAIN_DEFAULT_GRAPH", default_value = "union")]
    default_graph: DefaultGraph,
    /// How long it may take [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    query_timeout: Option<Duration>,
}

impl SparqlOptions {
    pub fn read_file(&self) -> anyhow::Result<String> {
        Ok(Document::from_path(&self.file)?.whole_text(MAX_FILE_BYTES)?)
    }

    /// For error messages.
    pub fn file_name(&self) -> String {
        if self.file == Path::new("-") {
            return "standard input".to_owned();
        }
        self.file.display().to_string()
    }

    /// Unlike a server's workers, these have no limits but the timeout.
    pub fn workers(
        &self,
        store: &Store,
        endpoints: &[String],
        shared: &SharedOptions,
    ) -> anyhow::Result<WorkerPool> {
        let base = shared.base(store, DEFAULT_PORT)?;
        let fetcher = shared.fetcher(endpoints.iter().map(String::as_str));
        let limits =
            QueryLimits { time: self.query_timeout.unwrap_or(QueryLimits::NONE.time), ..QueryLimits::NONE };
        Ok(WorkerPool::new(store, &base, &fetcher, self.default_graph, limits))
    }
}
