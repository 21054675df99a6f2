//! Publishing: a document of bundles is read, validated, and written as one revision.

mod blank_nodes;
mod commit;
mod submission;
mod validate;

pub use commit::{PublishError, Receipt, publish};
pub use submission::Submission;
pub use validate::RemoteDataChecks;
