//! Reasons over the whole store, and compares the result with the proofs that it has.

mod closure;
mod compare;

pub use closure::{RunSummary, WholeClosure};
pub use compare::compare_with_stored;
