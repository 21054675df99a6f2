//! Counts the bytes of large HTTP bodies while they are in memory, so that many slow clients
//! together cannot use all of it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytes::Bytes;
use http::StatusCode;

use super::problem::Problem;

/// A body of up to this many bytes fits in the buffers that every connection has, and is not counted.
pub const MAX_SMALL_BODY: usize = 64 << 10;
const BUDGET_BYTES: usize = 256 << 20;

#[derive(Clone, Default)]
pub struct BodyBudget {
    used: Arc<AtomicUsize>,
}

/// The part of a budget that one body uses. It is released when dropped.
pub struct Reservation {
    budget: BodyBudget,
    bytes: usize,
}

struct ReservedBytes {
    bytes: Bytes,
    _reservation: Reservation,
}

impl BodyBudget {
    pub fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    /// It starts with no bytes.
    pub fn reservation(&self) -> Reservation {
        Reservation { budget: self.clone(), bytes: 0 }
    }
}

impl Reservation {
    /// Fails if other bodies have used up the budget. This one is left out of the count, or a body
    /// larger than the budget would always be refused.
    pub fn check(&self) -> Result<(), Problem> {
        if self.budget.used() - self.bytes < BUDGET_BYTES {
            return Ok(());
        }
        let detail = "too many large bodies are on their way to or from clients";
        Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, detail))
    }

    pub fn grow_to(&mut self, bytes: usize) {
        self.budget.used.fetch_add(bytes.saturating_sub(self.bytes), Relaxed);
        self.bytes = self.bytes.max(bytes);
    }

    /// Makes the reservation last until the bytes are freed.
    pub fn attach_to(mut self, bytes: Bytes) -> Bytes {
        self.grow_to(bytes.len());
        Bytes::from_owner(ReservedBytes { bytes, _reservation: self })
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.used.fetch_sub(self.bytes, Relaxed);
    }
}

impl AsRef<[u8]> for ReservedBytes {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}
