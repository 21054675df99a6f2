//! HTTP: a file for each group of routes, one error type, and views.

mod body;
mod cache;
mod clients;
mod connections;
mod estimator;
mod metrics;
mod middleware;
mod negotiate;
mod params;
mod past;
mod precondition;
mod problem;
mod respond;
mod routes;
mod tokens;
mod traffic;
mod views;

use std::sync::Arc;

use tokio::net::TcpListener;

use cache::Cache;
use clients::RateLimit;
pub use connections::listen;
pub use estimator::Estimator;
use metrics::Metrics;
use problem::Problem;
pub use tokens::Tokens;
pub use traffic::Traffic;
use traffic::{Capacity, Turn};
pub use views::{ProofFormat, Rendering, Templates};

use crate::fetch::Fetcher;
use crate::proof::{Crawler, Limits};
use crate::query::Workers;
use crate::rdf::Base;
use crate::store::{Snapshot, Store};

pub struct Config {
    pub store: Store,
    pub base: Base,
    pub fetcher: Fetcher,
    pub workers: Workers,
    /// The SPARQL endpoints that readers may choose to query.
    pub endpoints: Vec<String>,
    pub estimator: Option<Estimator>,
    pub writing: Writing,
    /// Whether the past may be read without a token.
    pub public_history: bool,
    /// Whether things that are not documents answer 303.
    pub see_other: bool,
    pub ceilings: Limits,
    pub max_body: usize,
    pub templates: Templates,
    pub traffic: Traffic,
}

pub enum Writing {
    Tokens(Tokens),
    /// With how to turn it on.
    Off(&'static str),
}

struct App {
    config: Config,
    capacity: Capacity,
    rate_limit: Option<RateLimit>,
    cache: Option<Cache>,
    metrics: Metrics,
}

/// Serves until `stop` resolves, and then lets the requests under way finish.
pub async fn serve(listener: TcpListener, config: Config, stop: impl Future<Output = ()>) {
    let app = App {
        capacity: Capacity::new(&config.traffic),
        rate_limit: config.traffic.rate_limit.map(RateLimit::new),
        cache: Cache::new(&config.store, config.traffic.cache_bytes),
        metrics: Metrics::new(),
        config,
    };
    connections::serve(listener, app.into(), stop).await;
}

impl App {
    /// Runs work that may take long on a thread where it holds up no other request.
    async fn blocking<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Config) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        self.blocking_in(self.capacity.requests.soon().await?, work).await
    }

    /// The turn lasts as long as the work, even if the client leaves.
    async fn blocking_in<T: Send + 'static>(
        self: &Arc<Self>,
        turn: Turn,
        work: impl FnOnce(&Config) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let app = self.clone();
        let running = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            work(&app.config)
        });
        running.await.map_err(Problem::internal)?
    }
}

impl Config {
    /// A crawler over the store and the Web, whose time starts now.
    fn crawler(&self, snapshot: Snapshot, limits: Limits) -> Crawler {
        Crawler::new(limits)
            .with_store(snapshot)
            .with_fetcher(self.fetcher.clone())
            .with_home(self.base.clone())
    }

    /// What was asked for, or else the default, within the ceilings.
    fn limits(&self, depth: Option<usize>, nodes: Option<usize>) -> Limits {
        Limits {
            depth: depth.unwrap_or(Limits::DEFAULT.depth).clamp(1, self.ceilings.depth),
            nodes: nodes.unwrap_or(Limits::DEFAULT.nodes).clamp(1, self.ceilings.nodes),
            ..self.ceilings
        }
    }
}
