//! The statements to reason from, and the graphs that stand for them in a proof.

mod given;
mod holders;
mod source_data;
mod source_reader;
mod stored_graphs;
mod stored_sources;
mod term_ids;

pub use given::{FactOrigins, GivenFacts};
pub use holders::{HolderKind, Holders};
pub use source_data::SourceData;
pub use source_reader::read_source;
pub use stored_graphs::StoredGraphs;
pub use stored_sources::{RemoteGraph, SourceEdits, store_sources};
pub use term_ids::TermIds;
