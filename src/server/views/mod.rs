//! The HTML pages.
//!
//! Each page builds a *view*, a struct of plain data, and passes it to a Handlebars template. Users
//! may supply their own templates, so the serialized names and shapes of view fields must not change.
//!
//! Templates escape every field except those whose names end in `_html`, which [`markup`] builds
//! from escaped text.

mod cells;
mod citation;
mod console;
mod data_preview;
mod explanation;
mod history;
mod home;
mod links;
mod markup;
mod past;
mod problem;
mod proof_format;
mod resource;
mod search;
mod sources;
pub mod templates;
mod terms;
mod why;

pub use citation::citation_page;
pub use console::{ConsoleOutcome, ConsolePage};
pub use history::HistoryPage;
pub use home::home_page;
pub use links::{Links, Location, Site, absolute_url, is_reserved, local_href};
pub use problem::problem_page;
pub use proof_format::{ProofFormat, ProofRenderer};
pub use resource::ResourcePage;
pub use search::SearchView;
pub use sources::SourcesPage;
pub use templates::Templates;
pub use why::{InlineProof, WhyPage};
