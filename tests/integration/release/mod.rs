//! What release 1 (commit 79785b5) promised, and every later release must keep.
//!
//! `tests/fixtures/release-1/make.sh` made a store, an external store and two estimate models with
//! that release's binary, and recorded what it answered. These tests ask the present binary the same.
//! It may add commands, options, routes and JSON fields, and reword sentences. If one of these tests
//! fails, change the code and not the recording.

mod answers;
mod fixtures;
mod interface;
mod json;
mod library;
mod stored_data;

pub use fixtures::format_1_store;
