//! A file, pipe or request body with a name. It can be read more than once, as the prescan needs.

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use tempfile::NamedTempFile;

use super::encoding::{ByteStream, decode_to_utf8, not_utf8};
use super::error::{Position, ReadError};
use super::format::Format;

/// Extensions that mark a file as RDF without saying which syntax it has.
const AMBIGUOUS_EXTENSIONS: [&str; 4] = ["rdf", "rdfs", "owl", "rdfxml"];
/// How much of a document is read to guess its format.
const SAMPLE_BYTES: u64 = 64 * 1024;

#[derive(Clone)]
pub struct Document {
    name: String,
    content: DocumentContent,
}

#[derive(Clone)]
enum DocumentContent {
    File(PathBuf),
    /// A copy of a pipe, which itself can be read only once.
    TemporaryFile(Arc<NamedTempFile>),
    Memory(Bytes),
}

impl Document {
    /// `name` is for messages, and its extension hints at the format.
    pub fn from_bytes(name: impl Into<String>, bytes: impl Into<Bytes>) -> Self {
        Self { name: name.into(), content: DocumentContent::Memory(bytes.into()) }
    }

    /// A file, a pipe, or standard input for `-`.
    pub fn from_path(path: &Path) -> Result<Self, ReadError> {
        let name = if path == "-" { "stdin".to_owned() } else { path.display().to_string() };
        let content = if path == "-" {
            copy_to_temporary_file(io::stdin().lock())
        } else if path.is_file() {
            Ok(DocumentContent::File(path.to_owned()))
        } else {
            File::open(path).and_then(copy_to_temporary_file)
        };
        let content = content.map_err(|error| ReadError::new(&name, None, error))?;
        Ok(Self { name, content })
    }

    pub fn has_rdf_extension(path: &Path) -> bool {
        let extension = FileName::of(&path.to_string_lossy()).extension.to_ascii_lowercase();
        Format::from_extension(&extension).is_some() || AMBIGUOUS_EXTENSIONS.contains(&extension.as_str())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The absolute path, without links. `None` if it is no file.
    pub fn real_path(&self) -> Option<PathBuf> {
        let DocumentContent::File(path) = &self.content else { return None };
        path.canonicalize().ok()
    }

    /// The file name without its folder, its extension and `.gz`.
    pub fn stem(&self) -> &str {
        FileName::of(&self.name).stem
    }

    /// The extension in lower case, not counting `.gz`.
    pub fn extension(&self) -> String {
        FileName::of(&self.name).extension.to_ascii_lowercase()
    }

    /// The format that the extension names, or else the one that the content suggests.
    pub fn guess_format(&self) -> Result<Format, ReadError> {
        if let Some(format) = Format::from_extension(&self.extension()) {
            return Ok(format);
        }
        let sample = self.first_bytes(SAMPLE_BYTES)?;
        Ok(Format::guess_from_content(&String::from_utf8_lossy(&sample)))
    }

    /// The content from its start, decompressed and decoded.
    pub fn text(&self) -> Result<ByteStream<'static>, ReadError> {
        self.open().and_then(decode_to_utf8).map_err(|error| self.error(None, error))
    }

    /// All of the text, unless it has more than `max_length` bytes.
    pub fn whole_text(&self, max_length: u64) -> Result<String, ReadError> {
        let bytes = self.first_bytes(max_length.saturating_add(1))?;
        if bytes.len() as u64 > max_length {
            return Err(self.too_long_error(max_length));
        }
        String::from_utf8(bytes).map_err(|error| {
            let (valid, invalid) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
            let mut position = Position::START;
            position.advance(valid);
            self.error(Some(position), not_utf8(invalid[0]))
        })
    }

    pub(super) fn too_long_error(&self, max_length: u64) -> ReadError {
        ReadError::over_size_limit(&self.name, format!("larger than {max_length} bytes once unpacked"))
    }

    /// The error for statements that take more than `max_memory` bytes.
    pub fn too_large_error(&self, max_memory: usize) -> ReadError {
        let cause = format!("its statements take more than {} MiB of memory", max_memory >> 20);
        ReadError::over_size_limit(&self.name, cause)
    }

    pub fn error(&self, position: Option<Position>, cause: impl fmt::Display) -> ReadError {
        ReadError::new(&self.name, position, cause)
    }

    fn open(&self) -> io::Result<ByteStream<'static>> {
        Ok(match &self.content {
            DocumentContent::File(path) => Box::new(File::open(path)?),
            DocumentContent::TemporaryFile(file) => Box::new(file.reopen()?),
            DocumentContent::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        })
    }

    fn first_bytes(&self, count: u64) -> Result<Vec<u8>, ReadError> {
        let mut bytes = Vec::new();
        self.text()?.take(count).read_to_end(&mut bytes).map_err(|error| self.error(None, error))?;
        Ok(bytes)
    }
}

fn copy_to_temporary_file(mut stream: impl Read) -> io::Result<DocumentContent> {
    let mut file = NamedTempFile::new()?;
    io::copy(&mut stream, &mut file)?;
    Ok(DocumentContent::TemporaryFile(Arc::new(file)))
}

/// For `data/people.ttl.gz`, these are `people` and `ttl`.
struct FileName<'a> {
    stem: &'a str,
    extension: &'a str,
}

impl<'a> FileName<'a> {
    fn of(path: &'a str) -> Self {
        let name = path.rsplit(['/', std::path::MAIN_SEPARATOR]).next().unwrap_or(path);
        let name = match name.rsplit_once('.') {
            Some((uncompressed, last)) if last.eq_ignore_ascii_case("gz") => uncompressed,
            _ => name,
        };
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        Self { stem, extension }
    }
}
