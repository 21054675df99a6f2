//! The state that all requests share.

use std::sync::Arc;

use super::cache::ResponseCache;
use super::clients::RateLimit;
use super::config::Config;
use super::metrics::Metrics;
use super::permits::Permit;
use super::problem::Problem;
use super::traffic::Capacity;

pub struct App {
    pub config: Config,
    pub capacity: Capacity,
    pub rate_limit: Option<RateLimit>,
    pub cache: Option<ResponseCache>,
    pub metrics: Metrics,
}

impl App {
    pub fn new(config: Config) -> Self {
        Self {
            capacity: Capacity::new(&config.traffic),
            rate_limit: config.traffic.rate_limit.map(RateLimit::new),
            cache: ResponseCache::new(&config.store, config.traffic.cache_bytes),
            metrics: Metrics::new(),
            config,
        }
    }

    /// Runs slow work on a blocking thread, where it delays no other request.
    pub async fn blocking<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Config) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let permit = self.capacity.requests.acquire_with_timeout().await?;
        self.blocking_with(permit, work).await
    }

    /// Like [`Self::blocking`], with a permit from another pool. The permit is kept until the work
    /// ends, even if the client disconnects.
    pub async fn blocking_with<T: Send + 'static>(
        self: &Arc<Self>,
        permit: Permit,
        work: impl FnOnce(&Config) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let app = self.clone();
        let task = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            work(&app.config)
        });
        task.await.map_err(Problem::internal)?
    }
}
