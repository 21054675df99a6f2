//! A sentence, or a piece of one, that knows which resource each name in it stands for. A page uses
//! that to make links of the names.

use std::fmt;
use std::ops::Add;

use oxigraph::model::NamedNode;

#[derive(Debug, Clone, Default)]
pub struct Sentence {
    pub parts: Vec<SentencePart>,
}

#[derive(Debug, Clone)]
pub struct SentencePart {
    pub text: String,
    /// The resource that the text is the name of.
    pub iri: Option<NamedNode>,
}

impl Sentence {
    pub(super) fn name_of(iri: Option<NamedNode>, text: String) -> Self {
        Self { parts: vec![SentencePart { text, iri }] }
    }

    /// Replaces each `{placeholder}` that `value` knows. What is filled in is not looked at again.
    pub fn fill(template: &str, value: impl Fn(&str) -> Option<Self>) -> Self {
        let mut pieces = template.split('{');
        let mut sentence = Self::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            if let Some((placeholder, rest)) = piece.split_once('}')
                && let Some(filled) = value(placeholder)
            {
                sentence = sentence + filled + rest;
            } else {
                sentence = sentence + "{" + piece;
            }
        }
        sentence
    }

    /// "a, b, c".
    pub(super) fn comma_separated(items: impl IntoIterator<Item = Self>) -> Self {
        items.into_iter().reduce(|list, item| list + ", " + item).unwrap_or_default()
    }

    /// Adds the capital letter and the full stop.
    pub(super) fn finish(mut self) -> Self {
        if let Some(first) = self.parts.first_mut() {
            capitalize(&mut first.text);
        }
        let has_full_stop = self.parts.last().is_some_and(|last| last.text.ends_with(['.', '!', '?']));
        if has_full_stop { self } else { self + "." }
    }
}

/// A first word with capitals or digits of its own, such as "iPhone", is left alone.
fn capitalize(text: &mut String) {
    let first_word = text.split([' ', '-', '’']).next().unwrap_or_default();
    if first_word.chars().all(char::is_lowercase)
        && let Some(initial) = text.chars().next()
    {
        text.replace_range(..initial.len_utf8(), &initial.to_uppercase().to_string());
    }
}

impl From<&str> for Sentence {
    fn from(text: &str) -> Self {
        Self::default() + text
    }
}

impl From<String> for Sentence {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl Add for Sentence {
    type Output = Self;

    fn add(mut self, rest: Self) -> Self {
        self.parts.extend(rest.parts);
        self
    }
}

impl Add<&str> for Sentence {
    type Output = Self;

    fn add(mut self, text: &str) -> Self {
        match self.parts.last_mut() {
            _ if text.is_empty() => {}
            Some(SentencePart { text: words, iri: None }) => words.push_str(text),
            _ => self.parts.push(SentencePart { text: text.to_owned(), iri: None }),
        }
        self
    }
}

impl fmt::Display for Sentence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parts.iter().try_for_each(|part| f.write_str(&part.text))
    }
}
