//! Proofs as the embedded store keeps them.
//!
//! A *node* is a data graph of one triple, named by its content: a conclusion, or the quote of a premise.
//! Its quad is in the store's derived layer. All else that Ratio4TA says of it is spelled from records:
//!
//! | Record | Fields |
//! |---|---|
//! | Step | bundle, derivation, conclusion's node, rule, and each premise's node or graph |
//! | Quote | node |
//! | Source | a quote's node, and a graph that asserts its triple |

mod names;
mod process_graph;
mod read;
mod templates;
mod write;

pub use read::{StoredProofs, StoredStep};
pub use templates::ProofTemplates;
pub use write::write_consequences;
