//! Looks up the descriptions of a proof's terms: rule texts, labels, classes and OWL definitions.

mod lookup;
mod sources;

pub use lookup::DescriptionLookup;
