//! The store and other hosts' endpoints behind one interface, for federation and why-provenance.

pub mod branches;
pub mod data_source;
mod holding_graphs;
