//! The result of re-checking one step. `narrate::reasons` has the words for the reasons.

use std::sync::Arc;

use oxigraph::model::{NamedOrBlankNode, Term, Triple, Variable};

use super::fetch_failure::FetchFailure;
use crate::rule::InvalidRule;

#[derive(Debug, Clone)]
pub enum StepCheck {
    /// With the values of the rule's variables.
    Verified(Vec<(Variable, Term)>),
    Failed(FailureReason),
    Unchecked(UncheckedReason),
}

/// Why a step is wrong.
#[derive(Debug, Clone)]
pub enum FailureReason {
    /// The content of this graph, bundle or rule does not match the hash in its IRI.
    HashMismatch(NamedOrBlankNode),
    ConclusionDoesNotFollow,
    /// The first of the conclusion's several statements that the rule does not give.
    StatementDoesNotFollow(Box<Triple>),
}

/// Why it is not known whether a step is right.
#[derive(Debug, Clone)]
pub enum UncheckedReason {
    OutOfTime,
    PlainProvenance,
    NoRule,
    UnreadableRule(Arc<FetchFailure>),
    NoRuleText,
    SeveralRuleTexts,
    InvalidRule(InvalidRule),
    /// This premise or conclusion was not read whole from its own host.
    IncompleteNode(NamedOrBlankNode),
    /// Only some statements of this premise or conclusion were kept.
    NodeTooLarge(NamedOrBlankNode),
    TooCostly,
    TooManyDigits,
    /// The step may join its premises on blank nodes, whose labels differ from document to document.
    UnmatchableBlankNodes,
    /// This premise has lost statements since the step was made.
    ChangedPremise(NamedOrBlankNode),
}

impl StepCheck {
    /// As it is written in JSON and in CSS classes.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Verified(_) => "verified",
            Self::Failed(_) => "failed",
            Self::Unchecked(_) => "unchecked",
        }
    }

    pub fn is_verified(&self) -> bool {
        matches!(self, Self::Verified(_))
    }

    pub fn is_failed(&self) -> bool {
        matches!(self, Self::Failed(_))
    }
}

impl From<FailureReason> for StepCheck {
    fn from(reason: FailureReason) -> Self {
        Self::Failed(reason)
    }
}

impl From<UncheckedReason> for StepCheck {
    fn from(reason: UncheckedReason) -> Self {
        Self::Unchecked(reason)
    }
}
