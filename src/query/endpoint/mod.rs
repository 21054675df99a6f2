//! Queries another host's SPARQL endpoint, for `SERVICE`, federation and `why`.

pub mod cache;
mod client;
mod select;

pub use client::{Endpoint, VALUES_PER_REQUEST};
