//! SPARQL text and algebra, for both rules and queries. Nothing here reads data.
//!
//! The algebra is that of the `spargebra` crate: a tree of graph patterns (`Bgp`, `Join`, `Filter`
//! and so on), some of which hold expressions.

pub mod analysis;
pub mod build;
pub mod guard;
pub mod tokens;
pub mod variables;
pub mod walk;
pub mod write;
