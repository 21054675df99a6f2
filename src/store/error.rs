//! What can go wrong with a store.

use std::io;

use serde::{Deserialize, Serialize};

use super::cycle::GraphCycle;
use crate::setting::Setting;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("there is no store here; `lexplain load` creates one")]
    Missing,
    #[error("there is a store here already, and a backup replaces nothing; give a new folder")]
    Occupied,
    #[error(
        "the store has format version {found}, and this lexplain reads up to {supported}; upgrade lexplain"
    )]
    Newer { found: u64, supported: u64 },
    #[error("there is no revision {asked}; the latest is {latest}")]
    NoSuchRevision { asked: u64, latest: u64 },
    #[error("this would close a cycle of graphs ({setting}): {0}", setting = Setting::Stratified)]
    Cycle(GraphCycle),
    #[error("the disk that holds the store is full, or refuses to be written; nothing was changed")]
    DiskFull,
    #[error("the store outgrew the address space reserved for it; start lexplain again to reserve more")]
    MapFull,
    #[error("the store holds the most distinct terms that it can")]
    TooManyTerms,
    #[error("{0}")]
    Busy(&'static str),
    #[error("another writer has had the store for longer than {setting}", setting = Setting::StoreTimeout)]
    LeaseTimeout,
    #[error("the external store cannot be reached: {0}")]
    Unavailable(String),
    #[error("the external store refused: {0}")]
    Refused(String),
    #[error("the external store refused a request as too large: {0}")]
    Oversized(String),
    #[error("{0}")]
    Unsupported(String),
    #[error("the store is damaged, or is not lexplain's: {0}; restore a backup")]
    Damaged(String),
    #[error("the store cannot be used: {0}")]
    Other(String),
}

/// The kinds of error that a client is told apart. Unlike the error, a kind can be sent between processes.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum StoreErrorKind {
    NotFound,
    Cycle,
    Full,
    Busy,
    Unavailable,
    Refused,
    Unsupported,
    Broken,
}

impl StoreError {
    pub fn kind(&self) -> StoreErrorKind {
        match self {
            Self::NoSuchRevision { .. } => StoreErrorKind::NotFound,
            Self::Cycle(_) => StoreErrorKind::Cycle,
            Self::DiskFull | Self::MapFull | Self::TooManyTerms => StoreErrorKind::Full,
            Self::Busy(_) | Self::LeaseTimeout => StoreErrorKind::Busy,
            Self::Unavailable(_) => StoreErrorKind::Unavailable,
            Self::Refused(_) | Self::Oversized(_) => StoreErrorKind::Refused,
            Self::Unsupported(_) => StoreErrorKind::Unsupported,
            Self::Missing | Self::Occupied | Self::Newer { .. } | Self::Damaged(_) | Self::Other(_) => {
                StoreErrorKind::Broken
            }
        }
    }

    pub(super) fn no_history() -> Self {
        let message = "an external store keeps only the present; history, citations and backups need a store in a folder";
        Self::Unsupported(message.to_owned())
    }

    pub(super) fn damaged(what: &str) -> Self {
        Self::Damaged(what.to_owned())
    }
}

impl From<io::Error> for StoreError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
                Self::DiskFull
            }
            _ => Self::Other(error.to_string()),
        }
    }
}
