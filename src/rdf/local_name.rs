//! The last part of an IRI, which names a resource that has no label.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

/// Fragments that say nothing about the resource.
const GENERIC_FRAGMENTS: [&str; 5] = ["this", "it", "id", "me", "i"];

/// The fragment or the last path segment, with percent-escapes undone.
pub fn local_name(iri: &str) -> Cow<'_, str> {
    let name = match iri.split_once('#') {
        Some((_, fragment)) if !fragment.is_empty() && !GENERIC_FRAGMENTS.contains(&fragment) => fragment,
        Some((document, _)) => document.trim_end_matches('/'),
        None => iri.trim_end_matches('/'),
    };
    let separator = if name.contains('/') { '/' } else { ':' };
    let name = name.rsplit(separator).next().unwrap_or(name);
    percent_decode_str(name).decode_utf8().unwrap_or(Cow::Borrowed(name))
}

/// Whether the local name is a code, such as `3027301`, `Q42`, `GO_0008150` or a hash, and not words.
pub fn is_opaque(iri: &str) -> bool {
    let name = local_name(iri);
    let digits = name.chars().filter(char::is_ascii_digit).count();
    let has_letters = name.chars().any(char::is_alphabetic);
    let has_word = name.split(|c: char| !c.is_alphabetic()).any(|letters| {
        let is_abbreviation = letters.chars().count() < 3 || letters.chars().all(|c| c.is_ascii_uppercase());
        let is_part_of_hash = digits >= 4 && letters.chars().all(|c| c.is_ascii_hexdigit());
        !is_abbreviation && !is_part_of_hash
    });
    !has_letters || (digits > 0 && !has_word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_opaque_and_words_are_not() {
        for name in
            ["3027301/", "Q42", "P31", "GO_0008150", "123#this", "550e8400-e29b-41d4-abcd-446655440000"]
        {
            assert!(is_opaque(&format!("http://ex.org/{name}")), "{name}");
        }
        for name in ["Bob", "UK", "v#isPartOf", "Room_101", "%D1%80%D0%B0%D0%BA", "Games_of_1924"] {
            assert!(!is_opaque(&format!("http://ex.org/{name}")), "{name}");
        }
    }
}
