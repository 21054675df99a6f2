//! Converts between lexplain's own form of provenance and the forms that other programs use.
//!
//! The store has one form: statements in named graphs, and other statements about those graphs.
//! `models` reads and writes other ways of saying that in RDF, such as reification. `proofs` reads the
//! proofs of other reasoners, and writes them as Ratio4TA bundles. [`Model`] chooses among all of them.

mod converted;
#[cfg(test)]
mod fuzz;
mod model;
mod models;
mod proofs;
#[cfg(test)]
mod tests;

pub use converted::Converted;
pub use model::Model;
pub use models::with_named_statements;
pub use proofs::Import;
