//! The built-in reasoner. It keeps the store's conclusions a function of its assertions and its rules.
//!
//! `reason` stores a [`Program`]. From then on a [`Maintainer`] runs before each commit:
//!
//! ```text
//! edits ──► incremental, or batch if they are many ──► Consequences ──► records
//! ```
//!
//! Both ways only read, and give the same kind of answer: what is gained and lost, with its derivations.
//! `incremental` joins over the store. `batch` loads the `input` into memory and runs the `engine`.
//! An external store cannot hold records, so it gets conclusions `spelled_out`, as release 1 wrote them.

mod batch;
mod consequences;
mod contradictions;
mod edits;
mod engine;
mod error;
mod forget;
mod grounding;
mod incremental;
mod input;
mod maintain;
mod own_graphs;
mod process;
mod records;
mod report;
mod rules;
mod spelled_out;

pub use batch::RunSummary;
pub use contradictions::Contradiction;
pub use error::ReasonError;
pub use forget::{Forgotten, find_forgotten};
pub use input::{
    CitedCopy, SourceChange, SourceData, SourceEdits, SourceFailure, SourceLog, SourceState, SourceVersion,
    advertised_dump, read_source, reread_source, source_fetcher, store_sources,
};
pub use maintain::{Maintainer, drop_conclusions};
pub use report::{Maintenance, ReasonProgress};
pub use rules::{Program, RuleSet};
pub use spelled_out::{reason_in_external_store, retract, spelled_graphs};

#[cfg(test)]
pub mod samples;
