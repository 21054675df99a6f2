//! Limits the time and the number of requests that one job, such as a crawl or a query, may spend.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio::time::{Instant, timeout_at};
use url::Url;

use super::error::FetchError;

const MAX_CONCURRENT_PER_HOST: usize = 64;

/// Clones share one count of requests.
#[derive(Clone)]
pub struct FetchBudget {
    time_limit: Duration,
    deadline: Instant,
    requests_per_host: usize,
    hosts: Arc<Mutex<HashMap<String, HostUsage>>>,
}

struct HostUsage {
    requests: usize,
    /// One for each request that may run at once.
    permits: Arc<Semaphore>,
}

impl FetchBudget {
    /// The time runs from now.
    pub fn new(time_limit: Duration, requests_per_host: usize) -> Self {
        Self { time_limit, deadline: Instant::now() + time_limit, requests_per_host, hosts: Arc::default() }
    }

    /// For a single document, with its redirects.
    pub fn for_one_document() -> Self {
        Self::new(Duration::from_secs(10), 16)
    }

    /// The same budget, ending within `time` from now.
    pub fn shortened(&self, time: Duration) -> Self {
        Self { deadline: self.deadline.min(Instant::now() + time), ..self.clone() }
    }

    pub fn deadline(&self) -> std::time::Instant {
        self.deadline.into_std()
    }

    pub fn check_time(&self) -> Result<(), FetchError> {
        if Instant::now() < self.deadline { Ok(()) } else { Err(FetchError::OutOfTime(self.time_limit)) }
    }

    /// Gives up on `work` when the time is over.
    pub async fn in_time<T>(&self, work: impl Future<Output = T>) -> Result<T, FetchError> {
        timeout_at(self.deadline, work).await.map_err(|_| FetchError::OutOfTime(self.time_limit))
    }

    /// Runs one request to the host of `url`, if the budget allows it.
    pub async fn spend<T>(
        &self,
        url: &Url,
        request: impl Future<Output = Result<T, FetchError>>,
    ) -> Result<T, FetchError> {
        self.check_time()?;
        let host = url.authority();
        let permits = self.count_request(host)?;
        let _permit = self.in_time(permits.acquire()).await?;
        let start = Instant::now();
        self.in_time(request).await.map_err(|out_of_time| {
            // A host that was asked just before the deadline was not necessarily slow.
            if start.elapsed() > self.time_limit / 2 {
                FetchError::Slow { host: host.to_owned(), limit: self.time_limit }
            } else {
                out_of_time
            }
        })?
    }

    fn count_request(&self, host: &str) -> Result<Arc<Semaphore>, FetchError> {
        let mut hosts = self.hosts.lock().unwrap_or_else(PoisonError::into_inner);
        let usage = hosts.entry(host.to_owned()).or_insert_with(|| HostUsage {
            requests: 0,
            permits: Arc::new(Semaphore::new(MAX_CONCURRENT_PER_HOST)),
        });
        if usage.requests == self.requests_per_host {
            return Err(FetchError::OutOfRequests { host: host.to_owned(), limit: self.requests_per_host });
        }
        usage.requests += 1;
        Ok(usage.permits.clone())
    }
}
