//! Refuses rule text that would overflow the SPARQL parser's stack, or make it backtrack for long.

use super::InvalidRule;

const LONGEST: usize = 64 * 1024;
/// Each operator or bracket can deepen the parsed tree by one level.
const MOST_OPERATORS: usize = 400;
/// The parser may read what is in brackets once for each alternative, at each level.
const MOST_REREADING: usize = 4 << 20;

pub fn check(text: &str) -> Result<(), InvalidRule> {
    if text.len() > LONGEST {
        return Err(InvalidRule::TooComplex("long"));
    }
    let bytes = text.as_bytes();
    let (mut open, mut operators, mut rereading) = (Vec::<(u8, usize)>::new(), 0, 0_usize);
    let (mut offset, mut previous) = (0, b' ');
    while let Some(&byte) = bytes.get(offset) {
        let rest = &bytes[offset..];
        let (innermost, factor) = open.last().copied().unwrap_or((b'{', 1));
        let mut length = 1;
        match byte {
            b'#' => length = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(rest.len()),
            b'"' | b'\'' => length = string_length(rest),
            b'\\' => length = 2,
            b'<' if rest.starts_with(b"<<") => {
                length = 2;
                operators += 8;
            }
            b'<' => {
                length = iri_length(rest).unwrap_or(1);
                // After an operand, the parser takes this for "less than" and reads on as code.
                if innermost == b'(' && !b"(,=!&|^<>+*/".contains(&previous) {
                    let inside = &rest[1..length];
                    if inside.iter().any(|byte| b"#'()[]".contains(byte)) {
                        return Err(InvalidRule::Syntax(
                            "put a space after `<`, or a comma before the IRI".to_owned(),
                        ));
                    }
                    operators += inside.iter().filter(|byte| b"+-*/&!".contains(byte)).count();
                }
            }
            b'(' | b'{' | b'[' => {
                operators += 1;
                open.push((
                    byte,
                    factor.saturating_mul(if previous.is_ascii_alphanumeric() { 3 } else { 2 }),
                ));
            }
            b')' | b'}' | b']' => drop(open.pop()),
            b'+' | b'*' | b'/' | b'|' | b'&' | b'!' | b'^' => operators += 1,
            b'-' if innermost == b'(' => operators += 1,
            _ => {}
        }
        if !byte.is_ascii_whitespace() && byte != b'#' {
            // The end of an IRI is an operand, and not "greater than".
            previous = if byte == b'<' && length > 2 { b'0' } else { byte };
        }
        rereading = rereading.saturating_add(factor.saturating_mul(length));
        if operators > MOST_OPERATORS || rereading > MOST_REREADING {
            return Err(InvalidRule::TooComplex("deeply nested or intricate"));
        }
        offset += length;
    }
    Ok(())
}

pub fn iri_length(text: &[u8]) -> Option<usize> {
    let end = 1 + text[1..].iter().position(|&byte| byte <= b' ' || b"<>\"{}|^`".contains(&byte))?;
    (text[end] == b'>').then_some(end + 1)
}

pub fn string_length(text: &[u8]) -> usize {
    let quote = if text.starts_with(&[text[0]; 3]) { &text[..3] } else { &text[..1] };
    let mut offset = quote.len();
    while offset < text.len() && !text[offset..].starts_with(quote) {
        offset += if text[offset] == b'\\' { 2 } else { 1 };
    }
    offset + quote.len()
}
