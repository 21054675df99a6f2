//! Feeds a document's text to a parser, and reports progress.
//!
//! It also works around two faults, which `library_faults.rs` tests for:
//!
//! - Errors of oxrdfxml 0.2.5 have no position, nor have those of oxjsonld 0.2.7 if the JSON itself
//!   is valid. These parsers get one tag or object at a time, so an error is where the input stands.
//! - oxrdfxml 0.2.5 keeps a CR LF in a literal, though XML requires it to be read as one line feed.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read};

use crate::rdf::encoding::ByteStream;
use crate::rdf::error::Position;
use crate::rdf::format::Format;

pub struct ParserInput<'a> {
    text: BufReader<ByteStream<'static>>,
    /// How far the parser has read. `None` for parsers that report positions themselves.
    position: Option<&'a Cell<Position>>,
    normalizes_line_ends: bool,
    is_after_carriage_return: bool,
    bytes_read: u64,
    on_progress: &'a dyn Fn(u64),
}

impl<'a> ParserInput<'a> {
    pub fn new(
        text: ByteStream<'static>,
        format: Format,
        position: &'a Cell<Position>,
        on_progress: &'a dyn Fn(u64),
    ) -> Self {
        Self {
            text: BufReader::with_capacity(64 * 1024, text),
            position: matches!(format, Format::RdfXml | Format::JsonLd).then_some(position),
            normalizes_line_ends: format == Format::RdfXml,
            is_after_carriage_return: false,
            bytes_read: 0,
            on_progress,
        }
    }
}

impl Read for ParserInput<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_after_carriage_return && self.text.fill_buf()?.starts_with(b"\n") {
            self.text.consume(1);
        }
        let available = self.text.fill_buf()?;
        let mut piece = &available[..available.len().min(buffer.len())];
        if self.position.is_some()
            && let Some(end) = piece.iter().position(|byte| b">}]\r".contains(byte))
        {
            piece = &piece[..=end];
        }
        let length = piece.len();
        buffer[..length].copy_from_slice(piece);
        self.is_after_carriage_return = self.normalizes_line_ends && piece.ends_with(b"\r");
        if self.is_after_carriage_return {
            buffer[length - 1] = b'\n';
        }
        if let Some(position) = self.position {
            let mut reached = position.get();
            reached.advance(&buffer[..length]);
            position.set(reached);
        }
        self.text.consume(length);
        self.bytes_read += length as u64;
        (self.on_progress)(self.bytes_read);
        Ok(length)
    }
}
