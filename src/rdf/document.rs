//! A document that can be read more than once, and what can be wrong with it.

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use tempfile::NamedTempFile;

use super::Format;
use super::decode::{Stream, decode, not_utf8};

/// Extensions that make a file in a folder count as RDF without saying which syntax it has.
const VAGUE_EXTENSIONS: [&str; 4] = ["rdf", "rdfs", "owl", "rdfxml"];
const SNIFFED_BYTES: u64 = 64 * 1024;

#[derive(Clone)]
pub struct Document {
    name: String,
    content: Content,
}

#[derive(Clone)]
enum Content {
    File(PathBuf),
    Spooled(Arc<NamedTempFile>),
    Memory(Bytes),
}

impl Document {
    /// `name` is for messages, and its extension hints at the format.
    pub fn from_bytes(name: impl Into<String>, bytes: impl Into<Bytes>) -> Self {
        Self { name: name.into(), content: Content::Memory(bytes.into()) }
    }

    /// A file, a pipe, or standard input for `-`.
    pub fn from_path(path: &Path) -> Result<Self, ReadError> {
        let name = if path == "-" { "stdin".to_owned() } else { path.display().to_string() };
        let content = if path == "-" {
            spool(io::stdin().lock())
        } else if path.is_file() {
            Ok(Content::File(path.to_owned()))
        } else {
            File::open(path).and_then(spool)
        };
        match content {
            Ok(content) => Ok(Self { name, content }),
            Err(error) => Err(ReadError::new(&name, None, error)),
        }
    }

    pub fn has_rdf_extension(path: &Path) -> bool {
        let extension = stem_and_extension(&path.to_string_lossy()).1.to_ascii_lowercase();
        Format::from_extension(&extension).is_some() || VAGUE_EXTENSIONS.contains(&extension.as_str())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file name without its folder, its extension and `.gz`.
    pub fn stem(&self) -> &str {
        stem_and_extension(&self.name).0
    }

    /// In lower case, and not counting `.gz`.
    pub fn extension(&self) -> String {
        stem_and_extension(&self.name).1.to_ascii_lowercase()
    }

    /// The format that the extension names, or else the one that the content suggests.
    pub fn guess_format(&self) -> Result<Format, ReadError> {
        if let Some(format) = Format::from_extension(stem_and_extension(&self.name).1) {
            return Ok(format);
        }
        let mut head = Vec::new();
        self.text()?.take(SNIFFED_BYTES).read_to_end(&mut head).map_err(|error| self.error(None, error))?;
        Ok(Format::sniff(&String::from_utf8_lossy(&head)))
    }

    /// The content from its start, unpacked and decoded.
    pub fn text(&self) -> Result<Stream<'static>, ReadError> {
        let raw: io::Result<Stream<'static>> = match &self.content {
            Content::File(path) => File::open(path).map(|file| Box::new(file) as _),
            Content::Spooled(file) => file.reopen().map(|file| Box::new(file) as _),
            Content::Memory(bytes) => Ok(Box::new(Cursor::new(bytes.clone()))),
        };
        raw.and_then(decode).map_err(|error| self.error(None, error))
    }

    /// All of the text, which may have so many bytes.
    pub fn whole_text(&self, max_length: u64) -> Result<String, ReadError> {
        let mut bytes = Vec::new();
        self.text()?
            .take(max_length.saturating_add(1))
            .read_to_end(&mut bytes)
            .map_err(|error| self.error(None, error))?;
        if bytes.len() as u64 > max_length {
            return Err(self.too_long(max_length));
        }
        String::from_utf8(bytes).map_err(|error| {
            let ((valid, rest), mut position) =
                (error.as_bytes().split_at(error.utf8_error().valid_up_to()), Position::START);
            position.advance(valid);
            self.error(Some(position), not_utf8(rest[0]))
        })
    }

    pub(super) fn too_long(&self, max_length: u64) -> ReadError {
        self.error(None, format!("larger than {max_length} bytes once unpacked")).for_size()
    }

    pub fn too_large(&self, max_weight: usize) -> ReadError {
        self.error(None, format!("its statements take more than {} MiB of memory", max_weight >> 20))
            .for_size()
    }

    pub fn error(&self, position: Option<Position>, cause: impl fmt::Display) -> ReadError {
        ReadError::new(&self.name, position, cause)
    }
}

fn spool(mut stream: impl Read) -> io::Result<Content> {
    let mut file = NamedTempFile::new()?;
    io::copy(&mut stream, &mut file)?;
    Ok(Content::Spooled(Arc::new(file)))
}

fn stem_and_extension(name: &str) -> (&str, &str) {
    let file = name.rsplit(['/', std::path::MAIN_SEPARATOR]).next().unwrap_or(name);
    let file = match file.rsplit_once('.') {
        Some((unpacked, last)) if last.eq_ignore_ascii_case("gz") => unpacked,
        _ => file,
    };
    file.rsplit_once('.').unwrap_or((file, ""))
}

/// A place in a text. Both counts start at 1, and columns count characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Position {
    pub line: u64,
    pub column: u64,
}

impl Position {
    pub(super) const START: Self = Self { line: 1, column: 1 };

    pub(super) fn advance(&mut self, text: &[u8]) {
        let last_line = text.rsplit(|&byte| byte == b'\n').next().unwrap_or(text);
        if last_line.len() < text.len() {
            self.line += text.iter().filter(|&&byte| byte == b'\n').count() as u64;
            self.column = 1;
        }
        self.column += last_line.iter().filter(|&&byte| byte & 0xc0 != 0x80).count() as u64;
    }
}

/// Why a document could not be read, and where.
#[derive(Debug, Clone, thiserror::Error)]
pub struct ReadError {
    document: String,
    position: Option<Position>,
    cause: String,
    too_large: bool,
}

impl ReadError {
    /// Parsers quote the token at fault, which may be megabytes long.
    const LONGEST_CAUSE: usize = 500;

    fn new(document: &str, position: Option<Position>, cause: impl fmt::Display) -> Self {
        let mut cause = cause.to_string();
        if cause.len() > Self::LONGEST_CAUSE {
            cause.truncate(cause.floor_char_boundary(Self::LONGEST_CAUSE));
            cause.push('…');
        }
        Self { document: document.to_owned(), position, cause, too_large: false }
    }

    fn for_size(self) -> Self {
        Self { too_large: true, ..self }
    }

    pub fn position(&self) -> Option<Position> {
        self.position
    }

    /// Whether a size limit, and not a fault in the document, stopped the reading.
    pub fn is_too_large(&self) -> bool {
        self.too_large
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
