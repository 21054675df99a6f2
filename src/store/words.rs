//! Splits names into the words by which a search finds them.

use oxigraph::model::NamedNodeRef;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::ids::Id;
use crate::rdf::vocab::{LABEL_PROPERTIES, skos};

const MAX_WORD_LENGTH: usize = 32;
const MAX_WORDS_PER_NAME: usize = 16;
/// What the IRIs of every version of Ratio4TA start with. Nobody looks for bundles or steps by name.
pub const RATIO4TA_PREFIX: &str = "http://ns.inria.fr/ratio4ta/";

/// The labels and IRIs that may match a search.
#[derive(Default)]
pub struct SearchCandidates {
    pub ids: Vec<Id>,
    pub has_more: bool,
}

pub fn naming_properties() -> impl Iterator<Item = NamedNodeRef<'static>> {
    LABEL_PROPERTIES.into_iter().chain([skos::ALT_LABEL])
}

/// The words of a name, in lower case and without accents: `Café_auLait` gives `cafe`, `au` and `lait`.
pub fn words(name: &str) -> Vec<String> {
    let letters = name.nfkd().filter(|letter| !is_combining_mark(*letter)).flat_map(expand_ligature);
    let mut words = Vec::<String>::new();
    let mut previous = ' ';
    for letter in letters.flatten() {
        let is_start = starts_word(previous, letter);
        previous = letter;
        if !letter.is_alphanumeric() {
            continue;
        }
        if !is_start && let Some(word) = words.last_mut() {
            if word.len() < MAX_WORD_LENGTH {
                word.extend(letter.to_lowercase());
            }
        } else if words.len() < MAX_WORDS_PER_NAME {
            words.push(letter.to_lowercase().collect());
        } else {
            break;
        }
    }
    words
}

/// A capital after a small letter starts a word, and an ideograph is a word by itself.
fn starts_word(previous: char, letter: char) -> bool {
    let is_ideograph = |letter| ('\u{3400}'..='\u{9fff}').contains(&letter);
    is_ideograph(letter)
        || is_ideograph(previous)
        || !previous.is_alphanumeric()
        || (previous.is_lowercase() && letter.is_uppercase())
}

/// Unicode normalisation leaves these as they are, and people type them as two letters.
fn expand_ligature(letter: char) -> [Option<char>; 2] {
    match letter {
        'ß' => [Some('s'), Some('s')],
        'œ' | 'Œ' => [Some('o'), Some('e')],
        'æ' | 'Æ' => [Some('a'), Some('e')],
        _ => [Some(letter), None],
    }
}

pub fn is_naming_property(property: NamedNodeRef<'_>) -> bool {
    naming_properties().any(|naming| naming == property)
}
