//! What a writer is told: what its write did, or why it was refused.

use std::fmt::Write;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::reason::{Contradiction, Maintenance, ReasonError};
use crate::store::{EditCounts, Outcome, StoreError};

const MAX_CONTRADICTIONS_LISTED: usize = 100;

/// Its JSON is the receipt of a write.
#[derive(Serialize, Deserialize)]
pub struct WriteReport {
    #[serde(flatten)]
    pub outcome: Outcome,
    pub conclusions: EditCounts,
    /// Where each new contradiction is explained.
    pub contradictions: Vec<String>,
    pub warnings: Vec<String>,
    /// A new rule set makes a revision even if nothing follows from it.
    #[serde(skip)]
    pub has_new_rules: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum CommitError {
    #[error(transparent)]
    Reason(ReasonError),
    #[error("{}", describe_contradictions(.0))]
    Inconsistent(Vec<Contradiction>),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl WriteReport {
    pub(super) fn new(outcome: Outcome, maintenance: Maintenance) -> Self {
        let Maintenance { conclusions, contradictions, mut warnings } = maintenance;
        if contradictions.len() > MAX_CONTRADICTIONS_LISTED {
            let count = contradictions.len();
            warnings.push(format!(
                "the write brought {count} contradictions; the first {MAX_CONTRADICTIONS_LISTED} are listed"
            ));
        }
        let listed = contradictions.into_iter().take(MAX_CONTRADICTIONS_LISTED);
        Self {
            outcome,
            conclusions,
            contradictions: listed.map(|contradiction| contradiction.url).collect(),
            warnings,
            has_new_rules: false,
        }
    }
}

impl From<ReasonError> for CommitError {
    fn from(error: ReasonError) -> Self {
        match error {
            ReasonError::Store(error) => Self::Store(error),
            error => Self::Reason(error),
        }
    }
}

/// A write that is refused leaves no proof to link to, so the message must carry it.
fn describe_contradictions(contradictions: &[Contradiction]) -> String {
    let mut text = String::from("the write would bring a contradiction, so nothing was changed");
    let told =
        contradictions.iter().take_while(|contradiction| contradiction.grounds.is_some()).count().max(1);
    for Contradiction { triple, grounds, .. } in contradictions.iter().take(told) {
        // Writing to a string cannot fail.
        let _ = write!(text, "\n{} would be an owl:Nothing", triple.subject);
        let Some(grounds) = grounds.as_ref().filter(|grounds| !grounds.rules.is_empty()) else { continue };
        let _ = write!(text, ", by {}, because of", grounds.rules.iter().join(" and "));
        for statement in &grounds.statements {
            let _ = write!(text, "\n  {statement} .");
        }
        for graph in &grounds.graphs {
            let _ = write!(text, "\n  the graph {graph}");
        }
        if !grounds.is_complete {
            text.push_str("\n  and more");
        }
    }
    if contradictions.len() > told {
        let _ = write!(text, "\nand {} more", contradictions.len() - told);
    }
    text
}
