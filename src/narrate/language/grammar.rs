//! The languages that sentences can be made in. [`Grammar`] picks the phrases and rules of each.

use super::phrases::Phrase;
use super::{english, french};
use crate::narrate::sentence::Sentence;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Grammar {
    English,
    French,
}

impl Grammar {
    pub const ALL: [Self; 2] = [Self::English, Self::French];

    pub fn tag(self) -> &'static str {
        match self {
            Self::English => "en",
            Self::French => "fr",
        }
    }

    /// The phrase in this language, with nothing filled in.
    pub fn words(self, phrase: Phrase) -> &'static str {
        phrase[self as usize]
    }

    /// The phrase with `parts` in place of `{0}`, `{1}`, …
    pub fn fill<const N: usize>(self, phrase: Phrase, parts: [Sentence; N]) -> Sentence {
        Sentence::fill(self.words(phrase), |placeholder| {
            parts.get(placeholder.parse::<usize>().ok()?).cloned()
        })
    }

    /// Like [`Self::fill`], for plain text.
    pub fn say<const N: usize>(self, phrase: Phrase, parts: [&str; N]) -> String {
        self.fill(phrase, parts.map(Sentence::from)).to_string()
    }

    pub fn count(self, number: usize, singular: Phrase, plural: Phrase) -> String {
        let phrase = if number == 1 { singular } else { plural };
        self.say(phrase, [&self.number(&number.to_string())])
    }

    /// The indefinite article with its space, or nothing.
    pub fn article(self, noun: &str) -> &'static str {
        match self {
            Self::English => english::article(noun),
            Self::French => french::article(noun),
        }
    }

    /// What stands between subject and object, for a label in the language `tag`.
    pub fn verb(self, label: &str, tag: Option<&str>) -> String {
        match (self, tag.map(primary_subtag)) {
            (Self::English, None | Some("en")) => english::verb_phrase(label),
            (Self::French, Some("fr")) => french::verb_phrase(label),
            // English words are quoted in a French sentence.
            (Self::French, None | Some("en")) => {
                let phrase = english::verb_phrase(label);
                match phrase.strip_prefix("has ") {
                    Some(noun) => format!("a pour « {noun} »"),
                    None => format!("« {phrase} »"),
                }
            }
            // No grammar is known for it.
            _ => label.to_owned(),
        }
    }

    /// The verb, followed by its object.
    pub fn join(self, verb: &str, object: Sentence) -> Sentence {
        match self {
            Self::English => Sentence::from(verb) + " " + object,
            Self::French => french::contract(verb, object),
        }
    }

    /// The preposition that ends a verb phrase, which can stand for it when it is repeated.
    pub fn final_preposition(self, verb: &str) -> Option<&str> {
        let prepositions: &[&str] = match self {
            Self::English => &english::PREPOSITIONS,
            Self::French => &french::PREPOSITIONS,
        };
        verb.rsplit(' ').next().filter(|last| prepositions.contains(last))
    }
}

/// "fr" of "fr-ca".
pub fn primary_subtag(tag: &str) -> &str {
    tag.split('-').next().unwrap_or(tag)
}
