//! Reads a document chunk by chunk, hashes it, and runs the checks for its syntax.

use std::io::Read;

use super::json_ld::JsonLdSize;
use super::limits::CHUNK_BYTES;
use super::tokens::TokenChecker;
use super::xml::check_xml;
use crate::rdf::document::Document;
use crate::rdf::encoding::not_utf8;
use crate::rdf::error::{Position, ReadError};
use crate::rdf::format::Format;

pub struct Prescan {
    /// A hash of the decoded text.
    pub fingerprint: blake3::Hash,
    /// The bytes of decoded text.
    pub length: u64,
    /// Zero for other formats. The caller checks it, because remote contexts add to it.
    pub json_ld_size: JsonLdSize,
}

pub fn prescan(
    document: &Document,
    format: Format,
    base: &str,
    max_length: u64,
) -> Result<Prescan, ReadError> {
    let hasher = check_and_hash(document, TokenChecker::new(format, base), max_length)?;
    let length = hasher.count();
    let mut json_ld_size = JsonLdSize::default();
    match format {
        Format::RdfXml => check_xml(document, base)?,
        Format::JsonLd => json_ld_size = JsonLdSize::measure(document, base, length)?,
        _ => {}
    }
    Ok(Prescan { fingerprint: hasher.finalize(), length, json_ld_size })
}

fn check_and_hash(
    document: &Document,
    mut checker: TokenChecker,
    max_length: u64,
) -> Result<blake3::Hasher, ReadError> {
    let mut text = document.text()?;
    let mut hasher = blake3::Hasher::new();
    let mut chunk_start = Position::START;
    let mut chunk = Vec::new();
    loop {
        let bytes_read = text.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk);
        let is_at_end = bytes_read.map_err(|error| document.error(None, error))? == 0;
        let error_at = |offset: usize, cause: String| {
            let mut position = chunk_start;
            position.advance(&chunk[..offset]);
            document.error(Some(position), cause)
        };
        let valid_length = match str::from_utf8(&chunk) {
            Ok(text) => text.len(),
            // The chunk ends inside a character, which is kept for the next round.
            Err(error) if error.error_len().is_none() && !is_at_end => error.valid_up_to(),
            Err(error) => return Err(error_at(error.valid_up_to(), not_utf8(chunk[error.valid_up_to()]))),
        };
        let valid = &chunk[..valid_length];
        checker.check_chunk(valid).map_err(|error| error_at(error.offset, error.cause))?;
        chunk_start.advance(valid);
        hasher.update(valid);
        chunk.drain(..valid_length);
        if hasher.count() > max_length {
            return Err(document.too_long_error(max_length));
        }
        if is_at_end {
            return Ok(hasher);
        }
    }
}
