//! Reads the traces that the Nemo rule engine writes as JSON.
//!
//! A trace lists inferences, whose facts and rules are strings in Nemo's Datalog:
//!
//! ```text
//! {"rule": "animal(?X) :- cat(?X) .", "conclusion": "animal(tom)", "premises": ["cat(tom)"]}
//! ```
//!
//! `syntax` parses those strings, and `to_rdf` turns facts into triples and rules into SPARQL.

mod import;
mod syntax;
mod to_rdf;

pub use import::read;
