//! How much the server takes on at once. What is over a bound is refused with 503, except that writers wait.

use std::num::NonZeroU32;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use bytes::Bytes;
use http::StatusCode;
use ipnet::IpNet;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Problem;

/// A body up to this size goes straight into the buffers that every connection has, and is not counted.
pub const SMALL_BODY: usize = 64 << 10;
const LONGEST_WAIT: Duration = Duration::from_secs(5);
const BUDGET: usize = 256 << 20;

pub struct Traffic {
    pub connections: usize,
    /// Descriptions and pages being written.
    pub requests: usize,
    pub explanations: usize,
    /// How long a client may neither send nor take what it should.
    pub patience: Duration,
    /// Explanations and queries a minute, for each client.
    pub rate_limit: Option<NonZeroU32>,
    pub trusted_proxies: Vec<IpNet>,
    pub cache_bytes: u64,
}

impl Traffic {
    pub const DEFAULT: Self = Self {
        connections: 4096,
        requests: 64,
        explanations: 256,
        patience: Duration::from_secs(30),
        rate_limit: None,
        trusted_proxies: Vec::new(),
        cache_bytes: 256 << 20,
    };
}

pub struct Capacity {
    pub connections: Turns,
    pub requests: Turns,
    pub explanations: Turns,
    /// Each document being published may hold some hundred megabytes.
    pub publications: Turns,
    pub citations: Turns,
    pub dumps: Turns,
    /// Each may wait for an external store.
    pub probes: Turns,
    /// Responses that their readers have yet to take.
    pub unsent: Budget,
    /// The bodies of queries, apart from those of writes so that the public cannot keep writers out.
    pub queries: Budget,
    pub writes: Budget,
}

impl Capacity {
    pub fn new(traffic: &Traffic) -> Self {
        Self {
            connections: Turns::new(traffic.connections, "connections are open (--max-connections)"),
            requests: Turns::new(traffic.requests, "requests are under way (--concurrent-requests)"),
            explanations: Turns::new(
                traffic.explanations,
                "explanations are under way (--concurrent-explanations)",
            ),
            publications: Turns::new(8, "writes are under way"),
            citations: Turns::new(2, "citations are being made"),
            dumps: Turns::new(16, "dumps are being read"),
            probes: Turns::new(16, "health checks are waiting for the store"),
            unsent: Budget::default(),
            queries: Budget::default(),
            writes: Budget::default(),
        }
    }
}

#[derive(Clone)]
pub struct Turns {
    free: Arc<Semaphore>,
    total: usize,
    what: &'static str,
}

/// It ends when its last copy is dropped.
#[derive(Clone)]
pub struct Turn {
    _permit: Arc<OwnedSemaphorePermit>,
}

impl Turns {
    /// `what` follows "too many".
    pub fn new(total: usize, what: &'static str) -> Self {
        let total = total.min(Semaphore::MAX_PERMITS);
        Self { free: Semaphore::new(total).into(), total, what }
    }

    pub fn now(&self) -> Result<Turn, Problem> {
        self.free.clone().try_acquire_owned().map(Turn::new).map_err(|_| self.refusal())
    }

    pub async fn soon(&self) -> Result<Turn, Problem> {
        tokio::time::timeout(LONGEST_WAIT, self.eventually()).await.map_err(|_| self.refusal())?
    }

    pub async fn eventually(&self) -> Result<Turn, Problem> {
        self.free.clone().acquire_owned().await.map(Turn::new).map_err(Problem::internal)
    }

    pub fn taken(&self) -> usize {
        self.total - self.free.available_permits()
    }

    pub fn refusal(&self) -> Problem {
        Problem::new(StatusCode::SERVICE_UNAVAILABLE, format!("too many {}", self.what))
    }
}

impl Turn {
    fn new(permit: OwnedSemaphorePermit) -> Self {
        Self { _permit: permit.into() }
    }
}

/// Counts the bytes of large bodies for as long as they are in memory.
#[derive(Clone, Default)]
pub struct Budget(Arc<AtomicUsize>);

pub struct Share {
    budget: Budget,
    bytes: usize,
}

struct Counted(Bytes, #[expect(dead_code, reason = "it is given back when dropped")] Share);

impl Budget {
    pub fn used(&self) -> usize {
        self.0.load(Relaxed)
    }

    pub fn share(&self) -> Share {
        Share { budget: self.clone(), bytes: 0 }
    }
}

impl Share {
    /// Only what others hold counts, so that a body larger than the budget is not refused for ever.
    pub fn check(&self) -> Result<(), Problem> {
        if self.budget.used() - self.bytes < BUDGET {
            return Ok(());
        }
        Err(Problem::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "too many large bodies are on their way to or from clients",
        ))
    }

    pub fn grow_to(&mut self, bytes: usize) {
        self.budget.0.fetch_add(bytes.saturating_sub(self.bytes), Relaxed);
        self.bytes = self.bytes.max(bytes);
    }

    pub fn attach_to(mut self, bytes: Bytes) -> Bytes {
        self.grow_to(bytes.len());
        Bytes::from_owner(Counted(bytes, self))
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.budget.0.fetch_sub(self.bytes, Relaxed);
    }
}

impl AsRef<[u8]> for Counted {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}
