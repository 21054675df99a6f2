//! The time and the requests that one job may spend.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio::time::{Instant, timeout_at};
use url::Url;

use super::FetchError;

const CONCURRENT_PER_HOST: usize = 64;

/// Clones share one count of requests.
#[derive(Clone)]
pub struct Allowance {
    time: Duration,
    deadline: Instant,
    requests_per_host: usize,
    hosts: Arc<Mutex<HashMap<String, HostUse>>>,
}

struct HostUse {
    requests: usize,
    turns: Arc<Semaphore>,
}

impl Allowance {
    /// The time runs from now.
    pub fn new(time: Duration, requests_per_host: usize) -> Self {
        Self { time, deadline: Instant::now() + time, requests_per_host, hosts: Arc::default() }
    }

    /// For a single document, with its redirects.
    pub fn for_one_document() -> Self {
        Self::new(Duration::from_secs(10), 16)
    }

    /// The same allowance, ending within `time` from now.
    pub fn shortened(&self, time: Duration) -> Self {
        Self { deadline: self.deadline.min(Instant::now() + time), ..self.clone() }
    }

    pub fn deadline(&self) -> std::time::Instant {
        self.deadline.into_std()
    }

    pub fn check_time(&self) -> Result<(), FetchError> {
        if Instant::now() < self.deadline { Ok(()) } else { Err(FetchError::OutOfTime(self.time)) }
    }

    /// Gives up on `work` when the time is over.
    pub async fn in_time<T>(&self, work: impl Future<Output = T>) -> Result<T, FetchError> {
        timeout_at(self.deadline, work).await.map_err(|_| FetchError::OutOfTime(self.time))
    }

    /// Runs one request to the host of `url`.
    pub async fn spend<T>(
        &self,
        url: &Url,
        request: impl Future<Output = Result<T, FetchError>>,
    ) -> Result<T, FetchError> {
        self.check_time()?;
        let host = url.authority();
        let turns = self.count(host)?;
        let _turn = self.in_time(turns.acquire()).await?;
        let start = Instant::now();
        self.in_time(request).await.map_err(|out_of_time| {
            // A host that was asked at the last moment is not to blame.
            if start.elapsed() > self.time / 2 {
                FetchError::Slow { host: host.to_owned(), limit: self.time }
            } else {
                out_of_time
            }
        })?
    }

    fn count(&self, host: &str) -> Result<Arc<Semaphore>, FetchError> {
        let mut hosts = self.hosts.lock().unwrap_or_else(PoisonError::into_inner);
        let used = hosts
            .entry(host.to_owned())
            .or_insert_with(|| HostUse { requests: 0, turns: Arc::new(Semaphore::new(CONCURRENT_PER_HOST)) });
        if used.requests == self.requests_per_host {
            return Err(FetchError::OutOfRequests { host: host.to_owned(), limit: self.requests_per_host });
        }
        used.requests += 1;
        Ok(used.turns.clone())
    }
}
