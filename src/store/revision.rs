//! What the store records about each change.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

/// The agent of commands, and of the token that may write everywhere.
pub const OPERATOR: &str = "operator";

/// Who makes a change, and why.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Authorship {
    pub agent: String,
    pub message: String,
}

impl Authorship {
    pub fn operator(message: impl Into<String>) -> Self {
        Self { agent: OPERATOR.to_owned(), message: message.into() }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Revision {
    pub number: u64,
    pub time: Timestamp,
    #[serde(flatten)]
    pub authorship: Authorship,
    pub added: u64,
    pub removed: u64,
    /// The triples that the reasoner gained and lost. Their quads, and those of their proofs, are counted above.
    #[serde(default)]
    pub conclusions: EditCounts,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct EditCounts {
    pub added: u64,
    pub removed: u64,
}

impl EditCounts {
    pub fn total(self) -> u64 {
        self.added + self.removed
    }
}

/// What a committed change did, in numbers of quads.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outcome {
    /// The new revision, or the current one if nothing changed.
    pub revision: u64,
    pub added: u64,
    pub removed: u64,
}

impl Outcome {
    pub fn is_unchanged(&self) -> bool {
        self.added == 0 && self.removed == 0
    }
}

impl Revision {
    /// The one after `latest`, with nothing in it yet.
    pub(super) fn after(latest: Option<&Self>, authorship: Authorship) -> Self {
        let (number, time) = latest.map_or((0, Timestamp::UNIX_EPOCH), |latest| (latest.number, latest.time));
        Self {
            number: number + 1,
            time,
            authorship,
            added: 0,
            removed: 0,
            conclusions: EditCounts::default(),
        }
    }

    /// Sets the time to now. It is always after the revision before, even if the clock was set back.
    pub(super) fn stamp(&mut self) {
        let now = Timestamp::from_microsecond(Timestamp::now().as_microsecond()).unwrap_or(Timestamp::MIN);
        self.time = now.max(self.time.checked_add(SignedDuration::from_micros(1)).unwrap_or(Timestamp::MAX));
    }
}
