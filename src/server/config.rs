//! What a server is started with. None of it changes while the server runs.

use super::estimator::Estimator;
use super::tokens::WriteAccess;
use super::traffic::TrafficLimits;
use super::views::templates::Templates;
use crate::fetch::Fetcher;
use crate::proof::{CrawlLimits, Crawler};
use crate::query::WorkerPool;
use crate::rdf::Base;
use crate::store::{Snapshot, Store};

pub struct Config {
    pub store: Store,
    pub base: Base,
    pub fetcher: Fetcher,
    pub workers: WorkerPool,
    /// The SPARQL endpoints that readers may choose to query.
    pub endpoints: Vec<String>,
    pub estimator: Option<Estimator>,
    pub write_access: WriteAccess,
    /// Whether history may be read without a token.
    pub public_history: bool,
    /// Whether things that are not documents answer 303.
    pub see_other: bool,
    /// The highest crawl limits that a reader may ask for.
    pub max_crawl_limits: CrawlLimits,
    /// The largest body of a write, in bytes, once decompressed.
    pub max_body: usize,
    pub templates: Templates,
    pub traffic: TrafficLimits,
}

impl Config {
    /// A crawler over the store and the Web. Its time limit counts from this call.
    pub(super) fn crawler(&self, snapshot: Snapshot, limits: CrawlLimits) -> Crawler {
        Crawler::new(limits)
            .with_store(snapshot)
            .with_fetcher(self.fetcher.clone())
            .with_home(self.base.clone())
    }

    /// The limits that a reader asked for, or else the defaults, reduced to what this server allows.
    pub(super) fn crawl_limits(&self, depth: Option<usize>, nodes: Option<usize>) -> CrawlLimits {
        CrawlLimits {
            depth: depth.unwrap_or(CrawlLimits::DEFAULT.depth).clamp(1, self.max_crawl_limits.depth),
            nodes: nodes.unwrap_or(CrawlLimits::DEFAULT.nodes).clamp(1, self.max_crawl_limits.nodes),
            ..self.max_crawl_limits
        }
    }
}
