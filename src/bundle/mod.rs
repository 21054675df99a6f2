//! Ratio4TA, the vocabulary of explanations: writing bundles, and reading what they say.
//!
//! A *data graph* holds statements. Its *bundle* is another graph, which says by which rule and from
//! which other data graphs they were derived. Plain PROV is read as a bundle without a rule.

mod build;
mod provenance;
mod read;
mod relation;
mod role;
mod source;
mod step;
mod view;
mod writer;

pub use build::{Bundle, BundleBuilder, InvalidBundle};
pub use provenance::{DERIVATIONS, made_from, reifiers_of};
pub use read::{BundleContents, ExplanationLink, bundle_contents, data_and_bundle, explanation_links};
pub use relation::{Relation, uses_ratio4ta};
pub use role::GraphRole;
pub use source::QuadSource;
pub use view::{DatasetView, StatementCounts, ViewReader};
pub use writer::{BundleWriter, Process, ProcessStep};
