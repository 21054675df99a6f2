//! Finds the original sources that a proof or a triple rests on.

mod source_sets;
mod triple_sources;

pub use source_sets::SourceSets;
pub use triple_sources::{TripleHolder, TripleSources};
