//! The statements to reason from, and the graphs that stand for them in a proof.

mod given;
mod holders;
mod source_data;
mod source_reader;
mod store_ids;
mod stored_graphs;
mod stored_sources;

pub use given::{FactOrigins, GivenFacts};
pub use holders::{HolderKind, Holders};
pub use source_data::SourceData;
pub use source_reader::read_source;
pub use store_ids::StoreIds;
pub use stored_graphs::StoredGraphs;
pub use stored_sources::{RemoteGraph, SourceEdits, store_sources};
