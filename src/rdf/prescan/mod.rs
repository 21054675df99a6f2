//! A first pass over a document, before it is parsed.
//!
//! It checks that the text is UTF-8, takes the hash from which blank node labels are made, and
//! refuses a document that would exhaust the parser's stack or memory.
//!
//! Counting the parser's output would be too late. The parsers (oxttl 0.2.5, oxrdfxml 0.2.5 and
//! oxjsonld 0.2.7) limit neither nesting nor expansion, and do both before they yield a statement.
//! For example, after `@prefix : <…1 MB…>`, each `[ :p` of `[ :p [ :p [ :p …` makes the Turtle parser
//! hold another megabyte. So each syntax has a check that estimates what its parser would hold.
//! `library_faults.rs` has a test for each missing limit.

mod json_ld;
mod limits;
mod scan;
mod tokens;
mod xml;

pub use json_ld::JsonLdSize;
pub use limits::MAX_NESTING;
pub use scan::prescan;
