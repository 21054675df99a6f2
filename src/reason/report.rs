//! What reasoning tells its caller.

use oxigraph::model::Literal;

use super::contradictions::Contradiction;
use crate::store::EditCounts;

pub const OWN_GRAPHS_WARNING: &str = "the write reached conclusions or proofs of the reasoner, and those were left as they are; they change only with the statements that they follow from";

/// What followed from a change.
#[derive(Default)]
pub struct Maintenance {
    pub conclusions: EditCounts,
    /// Those that the change brought or, after `reason`, all.
    pub contradictions: Vec<Contradiction>,
    pub warnings: Vec<String>,
}

pub enum ReasonProgress {
    Derived(usize),
    Writing,
}

pub fn overflow_warning(number: &Literal) -> String {
    format!(
        "a rule could not compute with {:.60}, so conclusions may be missing; integers have 64 bits, and decimals 18 places",
        number.value()
    )
}
