//! Quads in a folder, with every change kept. The only module that knows LMDB.
//!
//! Any number of processes may have the store open. Readers never wait, and writers go one at a time.
//!
//! # How history is kept
//!
//! Terms are replaced by ids, and each quad is a key in four sorted indexes. The value is the revision
//! that added it. A quad that is removed moves to a second set of four indexes, with the revision that
//! removed it. Say revision 1 adds `a` and `b`, and revision 2 replaces `b` by `c`:
//!
//! | Live indexes | Removed indexes | Log of changes |
//! |---|---|---|
//! | `a`, added in 1 | `b`, added in 1, removed in 2 | 1: `+a +b` |
//! | `c`, added in 2 | | 2: `-b +c` |
//!
//! The present is read from the live indexes alone, so it never pays for history. Revision 1 is a
//! merge of both sets, less what was added after it or removed by then. The log answers the other
//! question: what one revision did.
//!
//! What the reasoner writes is kept in the same way, in tables of its own, and mostly as records.
//! `spelling` joins it with the plain quads for every reader. `docs/storage.md` has the layout of every table.

mod backup;
mod derived_log;
mod derived_writer;
mod dictionary;
mod environment;
mod folder;
mod forget;
mod hashed_iris;
mod history;
mod index;
mod layers;
mod locks;
mod log;
mod reader;
mod records;
mod revisions;
mod rewrite;
mod sorted;
mod spelling;
mod tables;
mod term_codec;
mod undo;
mod word_index;
mod writer;

pub use derived_writer::QuadEdits;
pub use folder::Folder;
pub use hashed_iris::HashedIris;

pub use log::{Action, Edit};
pub use reader::{EmbeddedReader, Generation};
pub use spelling::LayerQuads;
pub use writer::EmbeddedWriter;

#[cfg(test)]
mod tests;
