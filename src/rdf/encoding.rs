//! Turns the bytes of a file into UTF-8, the only encoding that the parsers read.

use std::io::{self, Cursor, Read};
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

pub type ByteStream<'a> = Box<dyn Read + 'a>;

/// Enough to hold an XML declaration.
const HEAD_BYTES: u64 = 1024;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Undoes gzip, a byte-order mark, UTF-16 and an encoding declared in XML. Other bytes pass as they
/// are, so that an undeclared code page is reported and never guessed.
pub fn decode_to_utf8(raw: ByteStream<'_>) -> io::Result<ByteStream<'_>> {
    let mut stream = PeekedStream::new(raw)?;
    if stream.head.starts_with(&GZIP_MAGIC) {
        stream = PeekedStream::new(Box::new(MultiGzDecoder::new(stream.rejoin())))?;
    }
    let encoding = detect_encoding(&mut stream.head)?;
    if encoding != UTF_8 {
        let decoder = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(stream.rejoin());
        stream = PeekedStream::new(Box::new(decoder))?;
    }
    // The declared encoding is no longer true. Spaces in its place keep the columns of errors right.
    if let Some(EncodingAttribute { range, .. }) = EncodingAttribute::find(&stream.head) {
        stream.head[range].fill(b' ');
    }
    Ok(stream.rejoin())
}

/// The message for an invalid byte.
pub fn not_utf8(byte: u8) -> String {
    format!(
        "byte 0x{byte:02X} is not UTF-8; if the encoding is Latin-1 or Windows-1252, convert it with `iconv -f cp1252 -t utf-8`"
    )
}

/// A stream whose first bytes can be inspected and changed.
struct PeekedStream<'a> {
    head: Vec<u8>,
    rest: ByteStream<'a>,
}

impl<'a> PeekedStream<'a> {
    fn new(mut stream: ByteStream<'a>) -> io::Result<Self> {
        let mut head = Vec::new();
        stream.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self { head, rest: stream })
    }

    fn rejoin(self) -> ByteStream<'a> {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }
}

/// Also removes a byte-order mark from `head`.
fn detect_encoding(head: &mut Vec<u8>) -> io::Result<&'static Encoding> {
    let unsupported =
        |name: &str| io::Error::other(format!("the encoding {name} is not supported; save it as UTF-8"));
    if let [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] = head[..] {
        return Err(unsupported("UTF-32"));
    }
    if let Some((encoding, mark_length)) = Encoding::for_bom(head) {
        head.drain(..mark_length);
        return Ok(encoding);
    }
    match head[..] {
        [1..=127, 0, 1..=127, 0, ..] => return Ok(UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => return Ok(UTF_16BE),
        _ => {}
    }
    let Some(EncodingAttribute { value, .. }) = EncodingAttribute::find(head) else { return Ok(UTF_8) };
    let declared = Encoding::for_label_no_replacement(value.as_bytes()).ok_or_else(|| unsupported(value))?;
    // This maps UTF-16 to UTF-8: a declaration that we could read as ASCII is not in UTF-16.
    Ok(declared.output_encoding())
}

/// The `encoding="…"` of an XML declaration.
struct EncodingAttribute<'a> {
    range: Range<usize>,
    value: &'a str,
}

impl<'a> EncodingAttribute<'a> {
    fn find(head: &'a [u8]) -> Option<Self> {
        let text = head.utf8_chunks().next()?.valid();
        if !text.starts_with("<?xml") {
            return None;
        }
        let (declaration, _) = text.split_once("?>")?;
        let start = declaration.find("encoding")?;
        let value_start = start + declaration[start..].find(['"', '\''])? + 1;
        let value_end = value_start + declaration[value_start..].find(['"', '\''])?;
        Some(Self { range: start..value_end + 1, value: &declaration[value_start..value_end] })
    }
}
