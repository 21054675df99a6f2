//! A Linked Explanations server: it publishes RDF with its proofs, and tells why a triple holds.
//!
//! Most of lexplain is the `lexplain` command. The library is for reasoners written in Rust: build
//! a [`Bundle`] for each conclusion, and send it to a server's `POST /-/bundles`.

mod bundle;
mod cli;
mod estimate;
mod fetch;
mod history;
mod interchange;
mod narrate;
mod proof;
mod publish;
mod query;
mod rdf;
mod reason;
mod refresh;
mod render;
mod rule;
mod server;
mod setting;
mod sparql;
mod store;
mod write;

pub use bundle::{Bundle, BundleBuilder, InvalidBundle};
/// The RDF terms that bundles are made of: those of Oxigraph 0.5.
pub use oxigraph::model;

/// For `main.rs` alone. It may change in any release.
#[doc(hidden)]
pub mod __binary {
    pub use crate::cli::main;
    pub use crate::query::Metered;
}
