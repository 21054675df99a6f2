//! Parses a document into quads. All RDF that lexplain is given goes through [`RdfReader`].

mod contexts;
mod input;
mod parser_thread;
mod reader;
#[cfg(test)]
mod tests;

pub use contexts::ContextLoader;
pub use reader::{ProgressCallback, RdfReader};
