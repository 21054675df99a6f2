//! The statements to reason from, and the graphs that stand for them in a proof.

mod given;
mod holders;
mod remote_graph;
mod source_data;
mod source_log;
mod source_reader;
mod source_version;
mod store_ids;
mod stored_graphs;
mod stored_sources;

pub use given::{FactOrigins, GivenFacts};
pub use holders::{HolderKind, Holders};
pub use remote_graph::{CitedCopy, RemoteGraph};
pub use source_data::SourceData;
pub use source_log::{SourceFailure, SourceLog, SourceState};
pub use source_reader::{SourceChange, advertised_dump, read_source, reread_source, source_fetcher};
pub use source_version::SourceVersion;
pub use store_ids::StoreIds;
pub use stored_graphs::StoredGraphs;
pub use stored_sources::{SourceEdits, store_sources};
