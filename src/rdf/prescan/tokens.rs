//! The checks that need only tokens: token length in every syntax, nesting in JSON and the Turtle
//! family, and what a Turtle parser would hold in copies of namespaces.

use super::limits::{
    CHUNK_BYTES, MAX_COPIED_BYTES, MAX_NESTING, MAX_TOKEN_BYTES, token_too_long, too_deep, too_many_copies,
};
use crate::rdf::format::Format;
use crate::rdf::lexer::{LexerState, TurtleLexer, ends_iri};

/// For brackets that cost the parser memory but no recursion, such as Turtle's `[` and `(`.
const MAX_OPEN_BRACKETS: usize = 100_000;

pub struct TokenChecker {
    format: Format,
    lexer: TurtleLexer,
    /// The last eight bytes of code, in lower case. White space is kept, as a zero, only before a word.
    recent_code: u64,
    is_after_space: bool,
    /// The open brackets that cause recursion: triple terms, and all of JSON's.
    recursion_depth: usize,
    open_brackets: usize,
    /// The bytes in the chunks since the last one in which a token ended.
    token_bytes: u64,
    declared_iri: Option<DeclaredIri>,
    base_length: u64,
    max_namespace_length: u64,
    /// What relative prefixes have copied from the base.
    copied_bytes: u64,
}

/// The IRI being read, if it may be that of a `@base` or a `@prefix`.
#[derive(Default)]
struct DeclaredIri {
    length: u64,
    /// `None` while all of it could still be a scheme.
    has_scheme: Option<bool>,
}

pub struct ChunkError {
    pub offset: usize,
    pub cause: String,
}

impl TokenChecker {
    pub fn new(format: Format, base: &str) -> Self {
        let base_length = base.len() as u64;
        Self {
            format,
            lexer: TurtleLexer::default(),
            recent_code: 0,
            is_after_space: false,
            recursion_depth: 0,
            open_brackets: 0,
            token_bytes: 0,
            declared_iri: None,
            base_length,
            max_namespace_length: base_length,
            copied_bytes: 0,
        }
    }

    pub fn check_chunk(&mut self, chunk: &[u8]) -> Result<(), ChunkError> {
        self.token_bytes += chunk.len() as u64;
        if self.format != Format::RdfXml {
            let mut offset = 0;
            while let Some(&byte) = chunk.get(offset) {
                self.check_byte(byte).map_err(|cause| ChunkError { offset, cause })?;
                offset += 1;
                // Most of a document is IRIs, so skipping them saves most of the time.
                if matches!(self.lexer.state(), LexerState::Iri) && self.declared_iri.is_none() {
                    offset += chunk[offset..].iter().take_while(|&&byte| !ends_iri(byte)).count();
                }
            }
        } else if chunk.contains(&b'<') {
            self.token_bytes = 0;
        }
        if self.token_bytes > MAX_TOKEN_BYTES + CHUNK_BYTES {
            return Err(ChunkError { offset: 0, cause: token_too_long() });
        }
        Ok(())
    }

    fn check_byte(&mut self, byte: u8) -> Result<(), String> {
        let is_code = self.lexer.advance(byte);
        match (self.lexer.state(), &mut self.declared_iri) {
            (LexerState::AfterAngle, _) => {
                let is_declaration = self.is_after_base_keyword() || self.is_after(b":");
                self.declared_iri = is_declaration.then(DeclaredIri::default);
                return Ok(());
            }
            (LexerState::Iri, Some(iri)) => {
                iri.push(byte);
                return Ok(());
            }
            (LexerState::Code, _) => self.token_bytes = 0,
            _ => return Ok(()),
        }
        match self.declared_iri.take() {
            Some(iri) if !is_code => self.end_declaration(&iri),
            _ if is_code && byte > b' ' => self.check_code(byte),
            _ => {
                self.is_after_space = true;
                Ok(())
            }
        }
    }

    fn end_declaration(&mut self, iri: &DeclaredIri) -> Result<(), String> {
        let from_base = if iri.has_scheme == Some(true) { 0 } else { self.base_length };
        let resolved_length = from_base + iri.length;
        if self.is_after_base_keyword() {
            // In `"a"@base <x>`, `@base` is a language tag. So never assume that the base got shorter.
            self.base_length = self.base_length.max(resolved_length);
        } else {
            self.copied_bytes += from_base;
        }
        self.recent_code = 0;
        self.max_namespace_length = self.max_namespace_length.max(resolved_length);
        self.check_copies()
    }

    fn check_code(&mut self, byte: u8) -> Result<(), String> {
        if std::mem::take(&mut self.is_after_space) && byte.is_ascii_alphabetic() {
            self.recent_code <<= 8;
        }
        self.recent_code = self.recent_code << 8 | u64::from(byte.to_ascii_lowercase());
        if b"[{(<".contains(&byte) {
            return self.open_bracket();
        }
        if b"]})".contains(&byte) || self.is_after(b">>") {
            self.close_bracket(byte);
        }
        Ok(())
    }

    fn open_bracket(&mut self) -> Result<(), String> {
        self.open_brackets += 1;
        if self.format == Format::JsonLd || self.is_after(b"<(") {
            self.recursion_depth += 1;
        }
        if self.recursion_depth > MAX_NESTING {
            return Err(too_deep(MAX_NESTING));
        }
        if self.open_brackets > MAX_OPEN_BRACKETS {
            return Err(too_deep(MAX_OPEN_BRACKETS));
        }
        self.check_copies()
    }

    fn close_bracket(&mut self, byte: u8) {
        self.open_brackets = self.open_brackets.saturating_sub(1);
        if self.format == Format::JsonLd || self.is_after(b")>>") {
            self.recursion_depth = self.recursion_depth.saturating_sub(1);
        }
        // `>>>>` closes two brackets, not three.
        if byte == b'>' {
            self.recent_code = 0;
        }
    }

    /// The parser keeps a subject and a property for each open bracket.
    fn check_copies(&self) -> Result<(), String> {
        let in_brackets = 2 * self.open_brackets as u64 * self.max_namespace_length;
        if self.copied_bytes + in_brackets > MAX_COPIED_BYTES {
            return Err(too_many_copies());
        }
        Ok(())
    }

    /// False after a longer name, such as `:database`.
    fn is_after_base_keyword(&self) -> bool {
        let byte_before = (self.recent_code >> 32) as u8;
        self.is_after(b"base") && !byte_before.is_ascii_alphanumeric() && !b":_-".contains(&byte_before)
    }

    fn is_after(&self, code: &[u8]) -> bool {
        self.recent_code.to_be_bytes().ends_with(code)
    }
}

impl DeclaredIri {
    fn push(&mut self, byte: u8) {
        self.length += 1;
        let may_be_in_scheme = byte.is_ascii_alphanumeric() || b"+-.".contains(&byte);
        if !may_be_in_scheme && self.has_scheme.is_none() {
            self.has_scheme = Some(byte == b':' && self.length > 1);
        }
    }
}
