//! The page that shows a citation and its BibTeX.

use serde_json::json;

use super::links::Location;
use super::past::readable_time;
use super::terms::TermView;
use crate::history::Citation;
use crate::server::config::Config;
use crate::server::problem::Problem;

pub fn citation_page(citation: &Citation, here: Location<'_>, config: &Config) -> Result<Vec<u8>, Problem> {
    let view = json!({
        "citation": citation,
        "credited": citation.credited().collect::<Vec<_>>(),
        "time": readable_time(citation.time),
        "bibtex": citation.to_bibtex(),
        "is_public": config.public_history,
        "formats": TermView::formats(here, &[("json", "JSON"), ("bibtex", "BibTeX")], &[]),
    });
    config.templates.render("citation", "Citation", Some(&config.base), &view).map_err(Problem::internal)
}
