//! Writes the next revision: collects edits, compares them with the store, and sends the difference.

mod commit;
mod diff;
mod edit;
mod forms;
mod notes;

pub use edit::ExternalWriter;
