//! Pages. Views are plain data made here. Templates escape all of it but the fields whose names
//! end in `_html`, which [`markup`] makes from escaped text.

mod cells;
mod console;
mod explanation;
mod history;
mod home;
mod links;
mod markup;
mod past;
mod proof_format;
mod related;
mod resource;
mod search;
mod sources;
mod templates;
mod terms;
mod why;

pub use console::ConsolePage;
pub use history::HistoryPage;
pub use home::home_page;
pub use links::{Links, Location, Site, is_reserved, local_href};
pub use proof_format::{ProofFormat, Rendering};
pub use resource::ResourcePage;
pub use search::{search_page, search_results};
pub use sources::SourcesPage;
pub use templates::Templates;
pub use why::WhyPage;

use super::{Config, Problem};
use crate::history::Citation;
use crate::rdf::Base;

/// If an overriding template fails, the problem stays JSON.
pub fn problem_page(problem: &Problem, base: &Base, templates: &Templates) -> Option<Vec<u8>> {
    let mut view = serde_json::to_value(problem).ok()?;
    // A parameter, an IRI or a quotation must keep its case.
    let first = view["detail"].as_str()?.split(' ').next()?;
    view["starts_with_word"] = first.bytes().all(|byte| byte.is_ascii_lowercase()).into();
    templates.render("problem", problem.title(), Some(base), &view).ok()
}

pub fn citation_page(citation: &Citation, here: Location<'_>, config: &Config) -> Result<Vec<u8>, Problem> {
    let view = serde_json::json!({
        "citation": citation,
        "credited": citation.credited().collect::<Vec<_>>(),
        "time": past::spelled(citation.time),
        "bibtex": citation.to_bibtex(),
        "is_public": config.public_history,
        "formats": terms::TermView::formats(here, &[("json", "JSON"), ("bibtex", "BibTeX")], &[]),
    });
    config.templates.render("citation", "Citation", Some(&config.base), &view).map_err(Problem::internal)
}
