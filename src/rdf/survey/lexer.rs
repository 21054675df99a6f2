//! Tells punctuation from strings, IRIs and comments, in the Turtle family and in JSON.

use super::{DEEPEST_NESTING, LONGEST_TOKEN, MOST_COPIED, too_deep, too_long, too_many_copies};
use crate::rdf::Format;

/// Other brackets cost the parser memory, but no recursion.
const DEEPEST_BRACKETS: usize = 100_000;

/// Whether Turtle-like text has a `{` that opens a graph, as only TriG does.
pub fn opens_graph(text: &str) -> bool {
    let mut lexer = Lexer::default();
    text.as_bytes().windows(2).any(|pair| lexer.step(pair[0]) && pair[0] == b'{' && pair[1] != b'|')
}

/// Where `byte` stands in Turtle-like text, outside strings, IRIs and comments.
pub fn code_offsets(text: &str, byte: u8) -> Vec<usize> {
    let mut lexer = Lexer::default();
    text.bytes()
        .enumerate()
        .filter(|&(_, next)| lexer.step(next) && next == byte)
        .map(|(offset, _)| offset)
        .collect()
}

/// Follows a document, chunk by chunk, for what its parser would have to hold.
pub struct Guard {
    format: Format,
    lexer: Lexer,
    /// The last bytes of code, in lower case. White space shows only before a word.
    tail: u64,
    is_after_space: bool,
    nesting: usize,
    brackets: usize,
    /// Bytes since a chunk last had the end of a token.
    run: u64,
    /// The length so far of an IRI that is declared as a base or a prefix, and whether it has a scheme, once that is known.
    declared: Option<(u64, Option<bool>)>,
    base: u64,
    longest_namespace: u64,
    copied: u64,
}

impl Guard {
    pub fn new(format: Format, base: &str) -> Self {
        let base = base.len() as u64;
        Self {
            format,
            lexer: Lexer::default(),
            tail: 0,
            is_after_space: false,
            nesting: 0,
            brackets: 0,
            run: 0,
            declared: None,
            base,
            longest_namespace: base,
            copied: 0,
        }
    }

    /// An error has its offset in the chunk.
    pub fn read(&mut self, chunk: &[u8]) -> Result<(), (usize, String)> {
        self.run += chunk.len() as u64;
        if self.format != Format::RdfXml {
            let mut offset = 0;
            while let Some(&byte) = chunk.get(offset) {
                self.step(byte).map_err(|cause| (offset, cause))?;
                offset += 1;
                // Most of a document is IRIs.
                if matches!(self.lexer.state, State::Iri) && self.declared.is_none() {
                    offset += chunk[offset..].iter().take_while(|&&byte| !ends_iri(byte)).count();
                }
            }
        } else if chunk.contains(&b'<') {
            self.run = 0;
        }
        if self.run > LONGEST_TOKEN + super::CHUNK { Err((0, too_long())) } else { Ok(()) }
    }

    fn step(&mut self, byte: u8) -> Result<(), String> {
        let is_code = self.lexer.step(byte);
        match (self.lexer.state, &mut self.declared) {
            (State::AfterAngle, _) => {
                self.declared = (self.follows_base() || self.follows(b":")).then_some((0, None));
                return Ok(());
            }
            (State::Iri, Some((length, has_scheme))) => {
                *length += 1;
                if !byte.is_ascii_alphanumeric() && !b"+-.".contains(&byte) {
                    has_scheme.get_or_insert(byte == b':' && *length > 1);
                }
                return Ok(());
            }
            (State::Code, _) => self.run = 0,
            _ => return Ok(()),
        }
        match self.declared.take() {
            Some((length, has_scheme)) if !is_code => self.declare(length, has_scheme == Some(true)),
            _ if is_code && byte > b' ' => self.punctuate(byte),
            _ => {
                self.is_after_space = true;
                Ok(())
            }
        }
    }

    fn declare(&mut self, length: u64, has_scheme: bool) -> Result<(), String> {
        let inherited = if has_scheme { 0 } else { self.base };
        if self.follows_base() {
            // It may have been a language tag, so no base is taken to be shorter than the one before.
            self.base = self.base.max(inherited + length);
        } else {
            self.copied += inherited;
        }
        (self.tail, self.longest_namespace) = (0, self.longest_namespace.max(inherited + length));
        self.check_copies()
    }

    fn punctuate(&mut self, byte: u8) -> Result<(), String> {
        if std::mem::take(&mut self.is_after_space) && byte.is_ascii_alphabetic() {
            self.tail <<= 8;
        }
        self.tail = self.tail << 8 | u64::from(byte.to_ascii_lowercase());
        let is_json = self.format == Format::JsonLd;
        if b"[{(<".contains(&byte) {
            self.brackets += 1;
            self.nesting += usize::from(is_json || self.follows(b"<("));
            return match (self.nesting > DEEPEST_NESTING, self.brackets > DEEPEST_BRACKETS) {
                (true, _) => Err(too_deep(DEEPEST_NESTING)),
                (_, true) => Err(too_deep(DEEPEST_BRACKETS)),
                _ => self.check_copies(),
            };
        }
        if b"]})".contains(&byte) || self.follows(b">>") {
            self.brackets = self.brackets.saturating_sub(1);
            self.nesting = self.nesting.saturating_sub(usize::from(is_json || self.follows(b")>>")));
            if byte == b'>' {
                self.tail = 0;
            }
        }
        Ok(())
    }

    /// Each open bracket keeps a subject and a property.
    fn check_copies(&self) -> Result<(), String> {
        let held = self.copied + 2 * self.brackets as u64 * self.longest_namespace;
        if held > MOST_COPIED { Err(too_many_copies()) } else { Ok(()) }
    }

    fn follows_base(&self) -> bool {
        let before = (self.tail >> 32) as u8;
        self.follows(b"base") && !before.is_ascii_alphanumeric() && !b":_-".contains(&before)
    }

    fn follows(&self, code: &[u8]) -> bool {
        self.tail.to_be_bytes().ends_with(code)
    }
}

#[derive(Default)]
struct Lexer {
    state: State,
    escaped: bool,
}

#[derive(Default, Clone, Copy)]
enum State {
    #[default]
    Code,
    Comment,
    AfterAngle,
    Iri,
    /// After one or two quotes, which may yet open a long string.
    Opening(u8, u8),
    Short(u8),
    /// In a long string, after so many closing quotes.
    Long(u8, u8),
}

impl Lexer {
    /// Whether `byte` is code. Of the angle brackets, only the second of `<<` and those of `>>` are.
    fn step(&mut self, byte: u8) -> bool {
        if let State::Iri = self.state {
            if ends_iri(byte) {
                self.state = State::Code;
            }
            return false;
        }
        if std::mem::take(&mut self.escaped) {
            return false;
        }
        self.escaped = byte == b'\\' && !matches!(self.state, State::Comment | State::AfterAngle);
        let (state, is_code) = match (self.state, byte) {
            (State::Opening(quote, 1), _) if byte == quote => (State::Opening(quote, 2), false),
            (State::Opening(quote, 1), _) => (State::Short(quote), false),
            (State::Opening(quote, _), _) if byte == quote => (State::Long(quote, 0), false),
            (State::Code | State::Opening(..), b'#') => (State::Comment, false),
            (State::Code | State::Opening(..), b'<') => (State::AfterAngle, false),
            (State::Code | State::Opening(..), b'"' | b'\'') => (State::Opening(byte, 1), false),
            (State::Code | State::Opening(..), _) | (State::AfterAngle, b'<') => (State::Code, true),
            (State::AfterAngle, b'>') | (State::Comment, b'\n' | b'\r') => (State::Code, false),
            (State::AfterAngle, _) => (State::Iri, false),
            (State::Short(quote) | State::Long(quote, 2), _) if byte == quote => (State::Code, false),
            (State::Long(quote, closing), _) => {
                (State::Long(quote, if byte == quote { closing + 1 } else { 0 }), false)
            }
            (state, _) => (state, false),
        };
        self.state = state;
        is_code
    }
}

/// White space or a brace shows that it was N3's `<=`.
fn ends_iri(byte: u8) -> bool {
    byte == b'>' || byte <= b' ' || byte == b'{'
}
