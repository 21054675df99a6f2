//! Finds things by the words of their names.
//!
//! The store gives candidates, which are labels and IRIs that may have the words. Those that do are
//! ranked, and each leads to the things that it names.

use indexmap::IndexMap;
use itertools::Itertools;
use oxigraph::model::{NamedNode, Term};

use super::error::StoreError;
use super::ids::{Id, OBJECT, PREDICATE, SUBJECT, with_only};
use super::limits::MAX_SEARCH_CANDIDATES;
use super::view::Snapshot;
use super::words::{naming_properties, words};
use crate::rdf::local_name;

pub struct SearchResults {
    /// The best first, each with the name that matched.
    pub things: Vec<(NamedNode, String)>,
    pub has_more: bool,
}

/// A label or IRI that has all the words. The order of the fields is the ranking.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct MatchingName {
    /// How many words of the query are only the start of a word of the name.
    partial_words: usize,
    length: usize,
    text: String,
    id: Id,
}

impl Snapshot {
    /// The things with a name in which each word of the query starts a word. Whole and short names come first.
    pub fn search(&self, query: &str, limit: usize) -> Result<SearchResults, StoreError> {
        let query_words = words(query);
        let candidates = match self {
            Self::Embedded(reader) => reader.candidates(&query_words)?,
            Self::External(reader) => reader.candidates(query, &query_words)?,
        };
        let names = self.matching_names(&candidates.ids, &query_words)?;
        let likely_needed = &names[..names.len().min(4 * limit)];
        self.prefetch(|| self.things_named(likely_needed, limit))?;
        let things = self.things_named(&names, limit)?;
        let has_more = things.len() > limit || candidates.has_more;
        Ok(SearchResults { things: things.into_iter().take(limit).collect(), has_more })
    }

    /// The best first.
    fn matching_names(
        &self,
        candidates: &[Id],
        query_words: &[String],
    ) -> Result<Vec<MatchingName>, StoreError> {
        let mut names = Vec::new();
        for &id in candidates {
            let text = match self.term(id)? {
                Term::Literal(label) => label.value().to_owned(),
                Term::NamedNode(iri) => local_name(iri.as_str()).into_owned(),
                _ => continue,
            };
            let name_words = words(&text);
            if query_words.iter().all(|start| name_words.iter().any(|word| word.starts_with(start))) {
                let partial_words = query_words.iter().filter(|word| !name_words.contains(word)).count();
                names.push(MatchingName { partial_words, length: text.len(), text, id });
            }
        }
        names.sort_unstable();
        names.dedup();
        Ok(names)
    }

    /// Stops once it has more than `limit` things.
    fn things_named(
        &self,
        names: &[MatchingName],
        limit: usize,
    ) -> Result<IndexMap<NamedNode, String>, StoreError> {
        let label_properties: Vec<_> =
            naming_properties().map(|property| self.id(property.into())).try_collect()?;
        let mut things = IndexMap::new();
        for name in names {
            let is_used = self.has(with_only(SUBJECT, name.id))? || self.has(with_only(OBJECT, name.id))?;
            // An IRI names itself, and a label names the subjects that have it.
            let itself = is_used.then_some(Ok(name.id));
            let labelled = self
                .scan(with_only(OBJECT, name.id))?
                .take(MAX_SEARCH_CANDIDATES)
                .filter_ok(|quad| label_properties.contains(&Some(quad[PREDICATE])))
                .map_ok(|quad| quad[SUBJECT]);
            for thing in itself.into_iter().chain(labelled).take(limit + 2) {
                if let Term::NamedNode(thing) = self.term(thing?)? {
                    things.entry(thing).or_insert_with(|| name.text.clone());
                }
            }
            if things.len() > limit {
                break;
            }
        }
        Ok(things)
    }
}
