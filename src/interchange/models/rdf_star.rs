//! Rewrites N-Quads as TriG, because only the Turtle and TriG parsers read RDF-star's `<< s p o >>`.
//!
//! The line `<< <a> <b> <c> >> <p> <o> <g> .` becomes `<g> { << <a> <b> <c> >> <p> <o> }`. Any other
//! line is copied, and the TriG parser then accepts it or reports the error.

use std::io::Read;
use std::ops::Range;

use crate::rdf::{Document, ReadError};
use crate::sparql::tokens::{iri_length, string_length};

/// Each line stays one line, so that errors name the right one.
pub fn nquads_to_trig(document: &Document) -> Result<Document, ReadError> {
    let mut text = Vec::new();
    document.text()?.read_to_end(&mut text).map_err(|error| document.error(None, error))?;
    let mut trig = Vec::new();
    for line in text.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
        match &term_ranges(line)[..] {
            [_, _, _, graph, full_stop] if line[full_stop.start] == b'.' => {
                let triple = &line[..graph.start];
                let line_end = &line[full_stop.start + 1..];
                trig.extend([&line[graph.clone()], b" { ", triple, b"}", line_end].concat());
            }
            _ => trig.extend(line),
        }
    }
    Ok(Document::from_bytes(document.name(), trig))
}

/// Where each term of a line is, and its full stop. All of a `<< … >>` is one term.
fn term_ranges(line: &[u8]) -> Vec<Range<usize>> {
    let mut terms: Vec<Range<usize>> = Vec::new();
    let mut offset = 0;
    let mut depth = 0_usize;
    while offset < line.len() {
        let rest = &line[offset..];
        // A datatype or a language tag belongs to the string before it.
        let continues_last_term = depth > 0 || b"^@".contains(&rest[0]);
        let length = match rest {
            [b'#', ..] => break,
            [b'<', b'<', ..] => {
                depth += 1;
                2
            }
            [b'>', b'>', ..] => {
                depth = depth.saturating_sub(1);
                2
            }
            [b'<', ..] => iri_length(rest).unwrap_or(1),
            [b'^', b'^', b'<', ..] => 2 + iri_length(&rest[2..]).unwrap_or(1),
            [b'"', ..] => string_length(rest),
            _ => word_length(rest).max(1),
        };
        let end = (offset + length).min(line.len());
        if !rest[0].is_ascii_whitespace() {
            match terms.last_mut() {
                Some(last) if continues_last_term => last.end = end,
                _ => terms.push(offset..end),
            }
        }
        offset = end;
    }
    terms
}

/// The length of a blank node label or a language tag, without the full stop that may touch it.
fn word_length(text: &[u8]) -> usize {
    let length = text.iter().take_while(|byte| !byte.is_ascii_whitespace() && !b"<>#".contains(byte)).count();
    if length > 1 && text[length - 1] == b'.' { length - 1 } else { length }
}
