//! The data that a proof consists of.
//!
//! A [`Proof`] is flat: nodes refer to one another by index, and nothing recurses over them,
//! because real proofs are thousands of levels deep, or exponential when seen as trees.

mod cycles;
mod descriptions;
mod fetch_failure;
mod gap;
mod node;
mod origin;
mod reread;

mod step_check;
mod whole_proof;

pub use cycles::{mark_cycles, proof_heights};
pub use descriptions::{MAX_VALUES_PER_PROPERTY, TermDescriptions, is_list_or_class_syntax};
pub use fetch_failure::FetchFailure;
pub use gap::{Gap, UnreadableResource};
pub use node::{Derivation, Fidelity, NodeKind, NodeStatus, ProofNode};
pub use origin::Origin;
pub use reread::{Reread, RereadFailure, UsedSource};
pub use step_check::{FailureReason, StepCheck, UncheckedReason};
pub use whole_proof::Proof;
