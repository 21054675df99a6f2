//! Why a rule cannot be read, and why matching it can stop early.

use crate::sparql::guard::GuardError;

/// Why a text is no rule. Worded to follow "the rule …".
#[derive(Debug, Clone, thiserror::Error)]
pub enum InvalidRule {
    #[error("is not valid SPARQL: {0}")]
    Syntax(String),
    #[error("uses {0}, which rules do not support")]
    Unsupported(String),
    #[error("concludes something about {0}, which its conditions do not bind")]
    Unbound(String),
    #[error("is too {0} to be read safely")]
    TooComplex(&'static str),
}

/// Why a join stopped before it had found every match.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    /// Its caller has seen enough.
    Done,
    /// It has looked at as many facts as it may.
    OutOfBudget,
    ValueTooLarge,
    /// The source of the facts failed, and keeps the cause.
    Unreadable,
}

impl From<GuardError> for InvalidRule {
    fn from(error: GuardError) -> Self {
        match error {
            GuardError::TooLong => Self::TooComplex("long"),
            GuardError::AmbiguousLessThan => Self::Syntax(error.to_string()),
            _ => Self::TooComplex("deeply nested or intricate"),
        }
    }
}
