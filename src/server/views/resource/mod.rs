//! The page for any IRI: a thing, a graph, a bundle, a rule or a reasoner.
//!
//! From top to bottom it has an [`introduction`] that depends on the kind of resource, its
//! [`statements`], and the [`dependents`] that were derived from it. [`page`] puts them together.

mod dependents;
mod introduction;
mod page;
mod statements;

pub use page::ResourcePage;
