//! One file for each way of attaching provenance to a statement in RDF.
//!
//! Each has functions that read, which convert to named graphs, and that write, which convert from them. Their
//! examples all write the graph `:g { :s :p :o }`. What the default graph says of `:g` is copied unchanged.

pub(super) mod n_ary;
pub(super) mod nanopub;
pub(super) mod pace;
pub(super) mod rdf_star;
pub(super) mod reification;
pub(super) mod singleton;
mod statement_nodes;

pub use statement_nodes::with_named_statements;
