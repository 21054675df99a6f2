//! All that depends on a human language: grammar, fixed phrases, and how values are written.

pub mod english;
mod french;
mod grammar;
pub mod phrases;
mod preferences;
mod values;

pub use grammar::Grammar;
pub use preferences::Languages;
