//! Finds things by the words of their names.

use indexmap::IndexMap;
use itertools::Itertools;
use oxigraph::model::{NamedNode, NamedNodeRef, Term};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::ids::{Id, OBJECT, PREDICATE, SUBJECT, with_only};
use super::{Snapshot, StoreError};
use crate::rdf::local_name;
use crate::rdf::vocab::{LABEL_PROPERTIES, skos};

const LONGEST_WORD: usize = 32;
const WORDS_PER_NAME: usize = 16;
pub(super) const MOST_CANDIDATES: usize = 20_000;
/// The start of the vocabulary of graphs and steps, which nobody looks for by name.
pub(super) const OF_PROOFS: &str = "http://ns.inria.fr/ratio4ta/";

pub struct Matches {
    /// The best first, each with the name that matched.
    pub things: Vec<(NamedNode, String)>,
    pub has_more: bool,
}

/// Labels and things that may match.
#[derive(Default)]
pub(super) struct Candidates {
    pub ids: Vec<Id>,
    pub has_more: bool,
}

pub(super) fn naming_properties() -> impl Iterator<Item = NamedNodeRef<'static>> {
    LABEL_PROPERTIES.into_iter().chain([skos::ALT_LABEL])
}

impl Snapshot {
    /// The things with a name in which each word of the query starts a word. Whole and short names come first.
    pub fn search(&self, query: &str, limit: usize) -> Result<Matches, StoreError> {
        let wanted = words(query);
        let candidates = match self {
            Self::Embedded(reader) => reader.candidates(&wanted)?,
            Self::External(reader) => reader.candidates(query, &wanted)?,
        };
        let mut names = Vec::new();
        for &id in &candidates.ids {
            let name = match self.term(id)? {
                Term::Literal(label) => label.value().to_owned(),
                Term::NamedNode(iri) => local_name(iri.as_str()).into_owned(),
                _ => continue,
            };
            let has = words(&name);
            if wanted.iter().all(|start| has.iter().any(|word| word.starts_with(start))) {
                names.push((
                    wanted.iter().filter(|word| !has.contains(word)).count(),
                    name.len(),
                    name,
                    id.0,
                ));
            }
        }
        names.sort_unstable();
        names.dedup();
        let names = names.into_iter().map(|(.., name, id)| (name, Id(id))).collect_vec();
        self.rehearse(|| self.things_named(&names[..names.len().min(4 * limit)], limit))?;
        let things = self.things_named(&names, limit)?;
        let has_more = things.len() > limit || candidates.has_more;
        Ok(Matches { things: things.into_iter().take(limit).collect(), has_more })
    }

    /// Stops once it has more than `limit`.
    fn things_named(
        &self,
        names: &[(String, Id)],
        limit: usize,
    ) -> Result<IndexMap<NamedNode, String>, StoreError> {
        let labels: Vec<_> = naming_properties().map(|property| self.id(property.into())).try_collect()?;
        let mut things = IndexMap::new();
        for &(ref name, id) in names {
            let is_used = self.has(with_only(SUBJECT, id))? || self.has(with_only(OBJECT, id))?;
            let itself = is_used.then_some(Ok(id));
            let labelled = self
                .scan(with_only(OBJECT, id))?
                .take(MOST_CANDIDATES)
                .filter_map_ok(|quad| labels.contains(&Some(quad[PREDICATE])).then_some(quad[SUBJECT]));
            for thing in itself.into_iter().chain(labelled).take(limit + 2) {
                if let Term::NamedNode(thing) = self.term(thing?)? {
                    things.entry(thing).or_insert_with(|| name.clone());
                }
            }
            if things.len() > limit {
                break;
            }
        }
        Ok(things)
    }
}

/// In lower case and without accents. A capital after a small letter starts a word, and an ideograph is one.
pub(super) fn words(name: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    let is_ideograph = |letter| ('\u{3400}'..='\u{9fff}').contains(&letter);
    let spelled_out = |letter| match letter {
        'ß' => [Some('s'), Some('s')],
        'œ' | 'Œ' => [Some('o'), Some('e')],
        'æ' | 'Æ' => [Some('a'), Some('e')],
        _ => [Some(letter), None],
    };
    for letter in name.nfkd().filter(|letter| !is_combining_mark(*letter)).flat_map(spelled_out).flatten() {
        let starts_word = is_ideograph(letter)
            || is_ideograph(previous)
            || !previous.is_alphanumeric()
            || (previous.is_lowercase() && letter.is_uppercase());
        previous = letter;
        let is_full = words.len() == WORDS_PER_NAME;
        match words.last_mut() {
            _ if !letter.is_alphanumeric() => {}
            Some(word) if !starts_word && word.len() < LONGEST_WORD => word.extend(letter.to_lowercase()),
            Some(_) if !starts_word => {}
            _ if is_full => break,
            _ => words.push(letter.to_lowercase().collect()),
        }
    }
    words
}
