//! Conclusions and proofs as plain quads. An external store holds them so, and a store of release 1
//! until `reason` is run again.
//!
//! Such a store has no rules, so a write gains no conclusions. But it loses those that it took the support of.

mod graphs;
mod retract;
mod write;

pub use graphs::spelled_graphs;
pub use retract::retract;
pub use write::reason_in_external_store;
