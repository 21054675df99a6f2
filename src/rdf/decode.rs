//! From the bytes that someone saved to UTF-8.

use std::io::{self, Cursor, Read};
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

pub type Stream<'a> = Box<dyn Read + 'a>;

const HEAD: u64 = 1024;

/// Undoes gzip, a byte-order mark, UTF-16 and an encoding declared in XML. Other bytes pass as they
/// are, so that an undeclared code page is reported and never guessed.
pub fn decode(raw: Stream<'_>) -> io::Result<Stream<'_>> {
    let (mut head, mut rest) = split_head(raw)?;
    if head.starts_with(&[0x1f, 0x8b]) {
        (head, rest) = split_head(Box::new(MultiGzDecoder::new(rejoin(head, rest))))?;
    }
    let (encoding, mark_length) = detect(&head)?;
    head.drain(..mark_length);
    if encoding != UTF_8 {
        let text = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(rejoin(head, rest));
        (head, rest) = split_head(Box::new(text))?;
    }
    // The declaration is now untrue. Spaces keep the columns of error messages right.
    if let Some((attribute, _)) = declared_encoding(&head) {
        head[attribute].fill(b' ');
    }
    Ok(rejoin(head, rest))
}

pub fn not_utf8(byte: u8) -> String {
    format!(
        "byte 0x{byte:02X} is not UTF-8; if the encoding is Latin-1 or Windows-1252, convert it with `iconv -f cp1252 -t utf-8`"
    )
}

fn split_head(mut stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let mut head = Vec::new();
    stream.by_ref().take(HEAD).read_to_end(&mut head)?;
    Ok((head, stream))
}

fn rejoin(head: Vec<u8>, rest: Stream<'_>) -> Stream<'_> {
    Box::new(Cursor::new(head).chain(rest))
}

/// The encoding, and the length of its byte-order mark.
fn detect(head: &[u8]) -> io::Result<(&'static Encoding, usize)> {
    let unsupported =
        |name: &str| io::Error::other(format!("the encoding {name} is not supported; save it as UTF-8"));
    if let [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] = head {
        return Err(unsupported("UTF-32"));
    }
    if let Some(marked) = Encoding::for_bom(head) {
        return Ok(marked);
    }
    let encoding = match (head, declared_encoding(head)) {
        ([1..=127, 0, 1..=127, 0, ..], _) => UTF_16LE,
        ([0, 1..=127, 0, 1..=127, ..], _) => UTF_16BE,
        // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
        (_, Some((_, label))) => Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| unsupported(label))?
            .output_encoding(),
        _ => UTF_8,
    };
    Ok((encoding, 0))
}

/// The place of `encoding="…"` in an XML declaration, and its value.
fn declared_encoding(head: &[u8]) -> Option<(Range<usize>, &str)> {
    let text = head.utf8_chunks().next()?.valid();
    let (declaration, _) = text.split_once("?>").filter(|_| text.starts_with("<?xml"))?;
    let start = declaration.find("encoding")?;
    let open = start + declaration[start..].find(['"', '\''])? + 1;
    let close = open + declaration[open..].find(['"', '\''])?;
    Some((start..close + 1, &declaration[open..close]))
}
