//! Imports the proofs of other reasoners. `eye` and `nemo` each read their format into an
//! `ImportedProof`, which then writes itself as Ratio4TA bundles.

pub(super) mod eye;
mod imported;
pub(super) mod nemo;

pub use imported::Import;
