//! The results of a search by name. The same view is the page's data and the JSON response.

use oxigraph::model::vocab::rdf;
use oxigraph::model::{NamedNode, Term};
use serde::Serialize;

use super::links::{Links, local_href};
use super::terms::triple_mentioning;
use crate::narrate::{Languages, Narrator, Role, proper_name};
use crate::proof::TermDescriptions;
use crate::rdf::Base;
use crate::server::config::Config;
use crate::server::problem::Problem;
use crate::store::{Snapshot, StoreError};

const MAX_RESULTS: usize = 50;
const MAX_CLASSES: usize = 3;

#[derive(Serialize)]
pub struct SearchView<'a> {
    query: &'a str,
    results: Vec<SearchResultView>,
    has_more: bool,
}

#[derive(Serialize)]
struct SearchResultView {
    iri: String,
    label: String,
    /// The name that matched, if it differs from the label.
    matched: Option<String>,
    classes: Vec<String>,
    href: String,
}

impl<'a> SearchView<'a> {
    pub fn new(
        snapshot: &Snapshot,
        base: &Base,
        query: &'a str,
        languages: &Languages,
    ) -> Result<Self, StoreError> {
        let matches = snapshot.search(query, MAX_RESULTS)?;
        let triples = matches.things.iter().map(|(iri, _)| triple_mentioning(iri.as_ref()));
        let descriptions = TermDescriptions::stored(snapshot, triples)?;
        let narrator = Narrator::new(&descriptions, languages, []);
        let links = Links::new(base, snapshot);
        let mut results = Vec::new();
        for (iri, name) in &matches.things {
            let label = narrator.name(iri.into(), Role::Thing);
            let is_label =
                name.eq_ignore_ascii_case(&label) || proper_name(name).eq_ignore_ascii_case(&label);
            results.push(SearchResultView {
                iri: iri.as_str().to_owned(),
                label,
                matched: (!is_label).then(|| name.clone()),
                classes: class_names(iri, &descriptions, &narrator),
                href: local_href(links, iri.as_str()),
            });
        }
        Ok(Self { query, results, has_more: matches.has_more })
    }

    pub fn render(&self, config: &Config) -> Result<Vec<u8>, Problem> {
        config.templates.render("search", "Search", Some(&config.base), self).map_err(Problem::internal)
    }
}

fn class_names(iri: &NamedNode, descriptions: &TermDescriptions, narrator: &Narrator<'_>) -> Vec<String> {
    let names = descriptions.objects(iri.into(), rdf::TYPE).filter_map(|class| match class {
        Term::NamedNode(class) => Some(narrator.name(class.into(), Role::Class)),
        _ => None,
    });
    names.take(MAX_CLASSES).collect()
}
