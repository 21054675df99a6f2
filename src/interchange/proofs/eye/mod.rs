//! Reads proofs in the SWAP `reason:` vocabulary, as the EYE reasoner writes them in N3.
//!
//! A proof is a set of *lemmas*, each of which `r:gives` some statements:
//!
//! ```text
//! :proof a r:Proof ;      r:component :step .
//! :step  a r:Inference ;  r:gives { :tom a :Animal } ; r:evidence ( :given ) ; r:rule :rule .
//! :given a r:Extraction ; r:gives { :tom a :Cat } .
//! :rule  a r:Extraction ; r:gives { { ?x a :Cat } => { ?x a :Animal } } .
//! ```
//!
//! This becomes the asserted fact `:tom a :Cat`, and one step from it to `:tom a :Animal`, with the
//! rule translated to SPARQL so that the step can be checked.

mod import;
mod label;
mod lemma;
mod triples;

pub use import::read;
