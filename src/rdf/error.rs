//! The error for a document that cannot be read, with the position of the fault.

use std::fmt;

/// Parsers quote the invalid token, which may be megabytes long.
const MAX_CAUSE_BYTES: usize = 500;

/// A position in a text. Both counts start at 1, and columns count characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Position {
    pub line: u64,
    pub column: u64,
}

impl Position {
    pub(super) const START: Self = Self { line: 1, column: 1 };

    pub(super) fn from_zero_based(line: u64, column: u64) -> Self {
        Self { line: line + 1, column: column + 1 }
    }

    /// Moves past some UTF-8 text.
    pub(super) fn advance(&mut self, text: &[u8]) {
        let last_line = text.rsplit(|&byte| byte == b'\n').next().unwrap_or(text);
        if last_line.len() < text.len() {
            self.line += text.iter().filter(|&&byte| byte == b'\n').count() as u64;
            self.column = 1;
        }
        let starts_character = |byte: u8| byte & 0xc0 != 0x80;
        self.column += last_line.iter().filter(|&&byte| starts_character(byte)).count() as u64;
    }
}

/// Why a document could not be read, and where.
#[derive(Debug, Clone, thiserror::Error)]
pub struct ReadError {
    document: String,
    position: Option<Position>,
    cause: String,
    is_too_large: bool,
}

impl ReadError {
    pub(super) fn new(document: &str, position: Option<Position>, cause: impl fmt::Display) -> Self {
        let mut cause = cause.to_string();
        if cause.len() > MAX_CAUSE_BYTES {
            cause.truncate(cause.floor_char_boundary(MAX_CAUSE_BYTES));
            cause.push('…');
        }
        Self { document: document.to_owned(), position, cause, is_too_large: false }
    }

    pub(super) fn over_size_limit(document: &str, cause: String) -> Self {
        Self { is_too_large: true, ..Self::new(document, None, cause) }
    }

    pub fn position(&self) -> Option<Position> {
        self.position
    }

    /// Whether a size limit, and not a fault in the document, stopped the reading.
    pub fn is_too_large(&self) -> bool {
        self.is_too_large
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.document)?;
        if let Some(Position { line, column }) = self.position {
            write!(f, ", line {line}, column {column}")?;
        }
        write!(f, ": {}", self.cause)
    }
}
