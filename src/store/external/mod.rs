//! Quads in another program's SPARQL 1.1 store. `docs/external-store.md` has the layout there.
//!
//! A [`Reader`] fetches what it is asked for, and keeps it. A [`Writer`] lays its edits over a
//! reader, and sends their net effect when it commits.

mod ask;
mod auth;
mod client;
mod codec;
mod direct;
mod lease;
mod literal;
mod memory;
mod notes;
mod overview;
mod reader;
mod requests;
mod terms;
mod writer;

pub use auth::Credentials;
pub use client::{Client, Endpoints};
pub use direct::Layout;
pub use reader::Reader;
pub use writer::Writer;
