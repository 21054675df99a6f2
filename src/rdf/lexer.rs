//! A minimal lexer for JSON and the Turtle family of syntaxes.
//!
//! It only finds out which bytes are *code*: those outside strings, IRIs and comments. That is enough
//! to count brackets and find keywords without running a parser.

/// Whether Turtle-like text has a `{` that opens a graph, as only TriG does. `{|` opens an annotation.
pub fn has_graph_block(text: &str) -> bool {
    code_offsets(text, b'{')
        .into_iter()
        .any(|offset| text.as_bytes().get(offset + 1).is_some_and(|&next| next != b'|'))
}

/// The offsets at which `wanted` occurs as code.
pub fn code_offsets(text: &str, wanted: u8) -> Vec<usize> {
    let mut lexer = TurtleLexer::default();
    let mut offsets = Vec::new();
    for (offset, byte) in text.bytes().enumerate() {
        let is_code = lexer.advance(byte);
        if is_code && byte == wanted {
            offsets.push(offset);
        }
    }
    offsets
}

#[derive(Default)]
pub struct TurtleLexer {
    state: LexerState,
    is_after_backslash: bool,
}

#[derive(Default, Clone, Copy)]
pub enum LexerState {
    #[default]
    Code,
    Comment,
    /// After a `<`, which starts an IRI or a `<<`.
    AfterAngle,
    Iri,
    /// After one or two quotes. A third would open a long string.
    OpeningQuotes {
        quote: u8,
        count: u8,
    },
    ShortString {
        quote: u8,
    },
    /// `closing` counts the quotes just read. The third ends the string.
    LongString {
        quote: u8,
        closing: u8,
    },
}

impl TurtleLexer {
    pub fn state(&self) -> LexerState {
        self.state
    }

    /// Reads one byte, and returns whether it is code. Of the angle brackets, only the second of `<<`
    /// and both of `>>` are.
    pub fn advance(&mut self, byte: u8) -> bool {
        use LexerState::{AfterAngle, Code, Comment, Iri, LongString, OpeningQuotes, ShortString};

        if let Iri = self.state {
            if ends_iri(byte) {
                self.state = Code;
            }
            return false;
        }
        if std::mem::take(&mut self.is_after_backslash) {
            return false;
        }
        self.is_after_backslash = byte == b'\\' && !matches!(self.state, Comment | AfterAngle);
        self.state = match (self.state, byte) {
            (OpeningQuotes { quote, count: 1 }, _) if byte == quote => OpeningQuotes { quote, count: 2 },
            (OpeningQuotes { quote, count: 1 }, _) => ShortString { quote },
            (OpeningQuotes { quote, .. }, _) if byte == quote => LongString { quote, closing: 0 },
            // From here on, two opening quotes were an empty string.
            (Code | OpeningQuotes { .. }, b'#') => Comment,
            (Code | OpeningQuotes { .. }, b'<') => AfterAngle,
            (Code | OpeningQuotes { .. }, b'"' | b'\'') => OpeningQuotes { quote: byte, count: 1 },
            (Code | OpeningQuotes { .. }, _) | (AfterAngle, b'<') => {
                self.state = Code;
                return true;
            }
            (AfterAngle, b'>') | (Comment, b'\n' | b'\r') => Code,
            (AfterAngle, _) => Iri,
            (ShortString { quote } | LongString { quote, closing: 2 }, _) if byte == quote => Code,
            (LongString { quote, closing }, _) if byte == quote => LongString { quote, closing: closing + 1 },
            (LongString { quote, .. }, _) => LongString { quote, closing: 0 },
            (state, _) => state,
        };
        false
    }
}

/// White space or a brace shows that the `<` was part of N3's `<=`, and started no IRI.
pub fn ends_iri(byte: u8) -> bool {
    byte == b'>' || byte <= b' ' || byte == b'{'
}
