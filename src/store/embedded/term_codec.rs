//! Terms as bytes. Literals are kept exactly as written.
//!
//! A letter gives the kind of term, and its parts follow: `"7"^^xsd:int` is `D`, the datatype's IRI, a
//! space and `7`. Spaces can separate the parts because only the last one, a literal's text, can hold one.

use oxigraph::model::vocab::xsd;
use oxigraph::model::{BaseDirection, BlankNodeRef, LiteralRef, NamedNodeRef, Term, TermRef, Triple};

/// Replaces the contents of `buffer` with the encoded term.
pub fn encode<'b>(buffer: &'b mut Vec<u8>, term: TermRef<'_>) -> &'b [u8] {
    buffer.clear();
    // Enough for most terms, so that a new buffer is allocated once.
    buffer.reserve(256);
    append(term, buffer);
    buffer
}

fn append(term: TermRef<'_>, out: &mut Vec<u8>) {
    let mut push = |parts: &[&str]| {
        for part in parts {
            out.extend_from_slice(part.as_bytes());
        }
    };
    match term {
        TermRef::NamedNode(node) => push(&["I", node.as_str()]),
        TermRef::BlankNode(node) => push(&["B", node.as_str()]),
        TermRef::Literal(literal) => match (literal.language(), literal.direction()) {
            (Some(language), None) => push(&["G", language, " ", literal.value()]),
            (Some(language), Some(BaseDirection::Ltr)) => push(&["L", language, " ", literal.value()]),
            (Some(language), Some(BaseDirection::Rtl)) => push(&["R", language, " ", literal.value()]),
            (None, _) if literal.datatype() == xsd::STRING => push(&["S", literal.value()]),
            (None, _) => push(&["D", literal.datatype().as_str(), " ", literal.value()]),
        },
        TermRef::Triple(triple) => {
            out.push(b'T');
            append(triple.subject.as_ref().into(), out);
            out.extend_from_slice(&[b" ", triple.predicate.as_str().as_bytes(), b" "].concat());
            append(triple.object.as_ref(), out);
        }
    }
}

/// `None` if the text is not an encoded term.
pub fn decode(encoded: &str) -> Option<Term> {
    let (kind, rest) = encoded.split_at_checked(1)?;
    Some(match kind {
        "I" => NamedNodeRef::new_unchecked(rest).into(),
        "B" => BlankNodeRef::new_unchecked(rest).into(),
        "S" => LiteralRef::new_simple_literal(rest).into(),
        "G" => {
            let (language, value) = rest.split_once(' ')?;
            LiteralRef::new_language_tagged_literal_unchecked(value, language).into()
        }
        "L" | "R" => {
            let direction = if kind == "L" { BaseDirection::Ltr } else { BaseDirection::Rtl };
            let (language, value) = rest.split_once(' ')?;
            LiteralRef::new_directional_language_tagged_literal_unchecked(value, language, direction).into()
        }
        "D" => {
            let (datatype, value) = rest.split_once(' ')?;
            LiteralRef::new_typed_literal(value, NamedNodeRef::new_unchecked(datatype)).into()
        }
        "T" => {
            let (subject, rest) = rest.split_once(' ')?;
            let (predicate, object) = rest.split_once(' ')?;
            let predicate = NamedNodeRef::new_unchecked(predicate);
            Triple::from_terms(decode(subject)?, predicate, decode(object)?).ok()?.into()
        }
        _ => return None,
    })
}
