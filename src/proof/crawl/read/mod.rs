//! Reads one node of a proof: a data graph and its bundles.
//!
//! [`DocumentReader`] gives access to the store and to the documents of other hosts. [`NodeReader`]
//! makes a [`NodeRecord`] from them.

mod content;
mod document;
mod documents;
mod entity;
mod follow;
mod node;
mod quotes;
mod record;
mod referrals;
mod stored;
mod web;

pub use document::{CHECKED_QUOTES, PREFERENCE, RemoteDocument};
pub use documents::DocumentReader;
pub use node::NodeReader;
pub use quotes::{is_stale_quote, locations_in};
pub use record::{Explanation, NodeRecord};
