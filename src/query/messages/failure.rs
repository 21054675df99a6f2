//! The one error type of queries and updates.

use std::io;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use spareval::QueryEvaluationError;

use crate::setting::Setting;
use crate::sparql::guard::GuardError;
use crate::sparql::variables::ReservedVariableName;
use crate::store::{StoreError, StoreErrorKind};
use crate::write::{CommitError, PermissionError};

/// Why a query or an update gave no whole result. A worker sends it to its parent as JSON.
#[derive(Debug, thiserror::Error, Serialize, Deserialize)]
pub enum QueryError {
    #[error("line {line}, column {column}: {cause}")]
    Syntax { line: u64, column: u64, cause: String },
    #[error("{0}")]
    Invalid(String),
    #[error("the nesting limit was reached: {0}")]
    Nesting(String),
    #[error(
        "the query is larger than the size limit of {0} bytes ({setting})",
        setting = Setting::MaxQuerySize
    )]
    Size(usize),
    #[error("the time limit of {0:?} was reached ({setting})", setting = Setting::QueryTimeout)]
    Time(Duration),
    #[error(
        "the query is predicted to take {estimate:.1?}, which is over the limit of {limit:?} ({setting})",
        setting = Setting::MaxEstimate
    )]
    Predicted { estimate: Duration, limit: Duration },
    #[error("the memory limit of {0} bytes was reached ({setting})", setting = Setting::QueryMemory)]
    Memory(usize),
    #[error(
        "the result is larger than the size limit of {0} bytes ({setting})",
        setting = Setting::MaxResultSize
    )]
    ResultSize(usize),
    #[error(
        "the limit of {0} concurrent queries was reached ({setting}); try again shortly",
        setting = Setting::ConcurrentQueries
    )]
    Busy(usize),
    #[error("{0}")]
    NotAcceptable(String),
    #[error("{0}")]
    Forbidden(String),
    #[error("the store has changed since it had that tag")]
    Outdated,
    /// The update would bring a contradiction.
    #[error("{0}")]
    Inconsistent(String),
    /// The store's rules cannot be applied to what the update would leave.
    #[error("{0}")]
    Reasoning(String),
    /// Valid SPARQL that cannot be explained or federated.
    #[error("{0}")]
    Unsupported(String),
    #[error("an endpoint's blank node cannot be asked about")]
    BlankNode,
    /// An endpoint, or the host of a `LOAD`, failed.
    #[error("{0}")]
    Remote(String),
    /// A [`StoreError`], as its kind and its message.
    #[error("{1}")]
    Store(StoreErrorKind, String),
    #[error("{0}")]
    Internal(String),
}

impl From<StoreError> for QueryError {
    fn from(error: StoreError) -> Self {
        Self::Store(error.kind(), error.to_string())
    }
}

impl From<CommitError> for QueryError {
    fn from(error: CommitError) -> Self {
        match error {
            CommitError::Store(error) => error.into(),
            CommitError::Inconsistent(_) => Self::Inconsistent(error.to_string()),
            CommitError::Reason(_) => Self::Reasoning(error.to_string()),
        }
    }
}

impl From<PermissionError> for QueryError {
    fn from(error: PermissionError) -> Self {
        match error {
            PermissionError::Store(error) => error.into(),
            _ => Self::Forbidden(error.to_string()),
        }
    }
}

impl From<QueryEvaluationError> for QueryError {
    fn from(error: QueryEvaluationError) -> Self {
        match error {
            QueryEvaluationError::Service(_) => Self::Remote(error.to_string()),
            QueryEvaluationError::Dataset(cause) => cause
                .downcast::<StoreError>()
                .map_or_else(|other| Self::Internal(other.to_string()), |error| (*error).into()),
            QueryEvaluationError::Unexpected(_) => Self::Internal(error.to_string()),
            _ => Self::Invalid(error.to_string()),
        }
    }
}

impl From<io::Error> for QueryError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::InvalidInput => Self::NotAcceptable(error.to_string()),
            _ => Self::Internal(format!("a query worker cannot be used: {error}")),
        }
    }
}

impl From<serde_json::Error> for QueryError {
    fn from(error: serde_json::Error) -> Self {
        Self::Internal(format!("a query worker was not understood: {error}"))
    }
}

impl From<GuardError> for QueryError {
    fn from(error: GuardError) -> Self {
        Self::Nesting(error.to_string())
    }
}

impl From<ReservedVariableName> for QueryError {
    fn from(error: ReservedVariableName) -> Self {
        Self::Unsupported(error.to_string())
    }
}
