//! A first pass over a document, which refuses what would harm a parser and takes its fingerprint.
//!
//! Parsers recurse, and copy namespaces and entities as often as a document asks, before they give
//! a statement that could be counted.

mod json;
mod lexer;
mod xml;

use std::io::Read;

pub use json::Shape;
use lexer::Guard;
pub use lexer::{code_offsets, opens_graph};

use super::decode::not_utf8;
use super::document::Position;
use super::{Document, Format, ReadError};

/// Triple terms and JSON-LD values are cloned, compared and dropped recursively.
pub const DEEPEST_NESTING: usize = 64;
/// What a parser may hold in copies of namespaces.
const MOST_COPIED: u64 = 64 << 20;
const LONGEST_TOKEN: u64 = 16 << 20;
const CHUNK: u64 = 64 * 1024;

pub struct Survey {
    pub fingerprint: blake3::Hash,
    pub length: u64,
    /// Of JSON-LD, whose remote contexts add to it.
    pub shape: Shape,
}

pub fn survey(document: &Document, format: Format, base: &str, max_length: u64) -> Result<Survey, ReadError> {
    let mut text = document.text()?;
    let mut hasher = blake3::Hasher::new();
    let mut guard = Guard::new(format, base);
    let mut position = Position::START;
    let mut chunk = Vec::new();
    loop {
        let added =
            text.by_ref().take(CHUNK).read_to_end(&mut chunk).map_err(|error| document.error(None, error))?;
        let fail = |offset: usize, cause: String| {
            let mut position = position;
            position.advance(&chunk[..offset]);
            document.error(Some(position), cause)
        };
        let whole = match str::from_utf8(&chunk) {
            Ok(text) => text.len(),
            Err(error) if error.error_len().is_none() && added > 0 => error.valid_up_to(),
            Err(error) => return Err(fail(error.valid_up_to(), not_utf8(chunk[error.valid_up_to()]))),
        };
        guard.read(&chunk[..whole]).map_err(|(offset, cause)| fail(offset, cause))?;
        position.advance(&chunk[..whole]);
        hasher.update(chunk.drain(..whole).as_slice());
        if hasher.count() > max_length {
            return Err(document.too_long(max_length));
        }
        if added == 0 {
            break;
        }
    }
    if format == Format::RdfXml {
        xml::check(document, base)?;
    }
    let shape =
        if format == Format::JsonLd { Shape::of(document, base, hasher.count())? } else { Shape::default() };
    Ok(Survey { fingerprint: hasher.finalize(), length: hasher.count(), shape })
}

fn too_deep(most: usize) -> String {
    format!("nested more than {most} levels deep")
}

fn too_long() -> String {
    format!("a token is longer than {} MiB", LONGEST_TOKEN >> 20)
}

fn too_many_copies() -> String {
    "its namespaces are so long, and used so often, that they expand to many times its size".to_owned()
}
