//! Keeps quads in another program's SPARQL 1.1 store, such as Virtuoso or the Oxigraph server.
//!
//! An [`ExternalReader`] fetches the patterns that it is asked for, and caches them. `prefetch.rs`
//! explains how it needs few requests for that. An [`ExternalWriter`] keeps its edits in memory, on
//! top of a reader, and sends their net effect when it commits.
//!
//! `docs/external-store.md` specifies the layout in the store. Three words recur here:
//!
//! - A *foreign* term or quad is one that another program wrote to the store.
//! - An *exact graph* accompanies a data graph, and has its numbers and times as they were written.
//! - A *note* is lexplain's own metadata, such as the revision, kept in a hidden graph.

mod auth;
mod batch;
mod cache;
mod client;
mod codec;
mod direct;
mod edits;
mod graphs;
mod iris;
mod lease;
mod literal;
mod lookup;
mod metadata;
mod notes;
mod overview;
mod prefetch;
mod quad_index;
mod reader;
mod rows;
mod search;
mod terms;
mod transport;
mod updates;
mod virtuoso;
mod writer;

pub use auth::Credentials;
pub use client::ExternalClient;
pub use direct::ExternalLayout;
pub use reader::ExternalReader;
pub use transport::Endpoints;
pub use writer::ExternalWriter;
