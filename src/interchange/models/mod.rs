//! One file for each way of attaching provenance to a statement in RDF.
//!
//! Each has a `read`, which converts to named graphs, and a `write`, which converts from them. Their
//! examples all write the graph `:g { :s :p :o }`. What the default graph says of `:g` passes through.

pub(super) mod n_ary;
pub(super) mod nanopub;
pub(super) mod pace;
pub(super) mod rdf_star;
pub(super) mod reification;
pub(super) mod singleton;
mod statement_nodes;

pub use statement_nodes::with_named_statements;
