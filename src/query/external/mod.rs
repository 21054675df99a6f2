//! Queries over an external store, where each read is an HTTP request.
//!
//! A query that reads little is prefetched and evaluated here. One that reads much is delegated to
//! the store, if it means the same there.

pub mod delegate;
pub mod prefetch;
