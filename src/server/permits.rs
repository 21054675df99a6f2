//! Limits how many tasks of one kind run at once. A task holds a permit while it runs.

use std::sync::Arc;
use std::time::Duration;

use http::StatusCode;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::problem::Problem;

const MAX_WAIT: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct PermitPool {
    semaphore: Arc<Semaphore>,
    size: usize,
    /// Completes the message "too many …".
    description: &'static str,
}

/// It returns to its pool when its last clone is dropped.
#[derive(Clone)]
pub struct Permit {
    _inner: Arc<OwnedSemaphorePermit>,
}

impl PermitPool {
    pub fn new(size: usize, description: &'static str) -> Self {
        let size = size.min(Semaphore::MAX_PERMITS);
        Self { semaphore: Semaphore::new(size).into(), size, description }
    }

    /// Fails at once if no permit is free.
    pub fn try_acquire(&self) -> Result<Permit, Problem> {
        self.semaphore.clone().try_acquire_owned().map(Permit::new).map_err(|_| self.refusal())
    }

    pub async fn acquire_with_timeout(&self) -> Result<Permit, Problem> {
        tokio::time::timeout(MAX_WAIT, self.acquire()).await.map_err(|_| self.refusal())?
    }

    /// Waits for as long as it takes.
    pub async fn acquire(&self) -> Result<Permit, Problem> {
        self.semaphore.clone().acquire_owned().await.map(Permit::new).map_err(Problem::internal)
    }

    pub fn in_use(&self) -> usize {
        self.size - self.semaphore.available_permits()
    }

    pub fn refusal(&self) -> Problem {
        Problem::new(StatusCode::SERVICE_UNAVAILABLE, format!("too many {}", self.description))
    }
}

impl Permit {
    fn new(inner: OwnedSemaphorePermit) -> Self {
        Self { _inner: inner.into() }
    }
}
