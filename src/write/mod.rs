//! The one way to write to a store.
//!
//! Loading, publishing, SPARQL updates, the graph store, reasoning, `revert`, `restore` and `forget`
//! all begin a [`Transaction`], make their edits, and commit it. What must hold for every write
//! belongs here. The store below knows only quads and revisions.

mod conflict;
mod labels;
mod load;
mod origins;
mod permissions;
mod publisher;
mod report;
mod transaction;

pub use conflict::OnConflict;
pub use labels::LabelKeeper;
pub use load::Loader;
pub use permissions::{PermissionError, is_bundle, permit_roles, protected_subject};
pub use publisher::Publisher;
pub use report::{CommitError, WriteReport};
pub use transaction::{ReasonReport, Transaction};

#[cfg(test)]
mod tests;
