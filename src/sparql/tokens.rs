//! Splits SPARQL text into tokens without parsing it, for what must be known before parsing or is
//! lost by it. Any text can be split, valid or not, in linear time.

/// Words, variables, strings, IRIs and punctuation.
pub fn tokens(text: &str) -> impl Iterator<Item = &[u8]> {
    tokens_with_spaces(text).filter(|token| !is_space_or_comment(token))
}

/// The tokens, and the white space and comments between them. No item is empty.
pub fn tokens_with_spaces(text: &str) -> impl Iterator<Item = &[u8]> {
    let mut rest = text.as_bytes();
    std::iter::from_fn(move || {
        let length = match rest {
            [] => return None,
            [b'#', ..] => rest.iter().take_while(|byte| !matches!(byte, b'\n' | b'\r')).count(),
            [b'"' | b'\'', ..] => string_length(rest),
            [b'\\', ..] | [b'<', b'<', ..] | [b'>', b'>', ..] => 2,
            [b'<', ..] => iri_length(rest).unwrap_or(1),
            [first, ..] if first.is_ascii_whitespace() => rest.len() - rest.trim_ascii_start().len(),
            [first, others @ ..] if is_word_byte(*first) || b"?$".contains(first) => {
                1 + others.iter().take_while(|&&byte| is_word_byte(byte)).count()
            }
            _ => 1,
        };
        rest.split_off(..length.min(rest.len()))
    })
}

pub fn is_space_or_comment(token: &[u8]) -> bool {
    token[0] == b'#' || token[0].is_ascii_whitespace()
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// For text that starts with `<`: the length of the IRI with its brackets, if it can be one.
pub fn iri_length(text: &[u8]) -> Option<usize> {
    let end = 1 + text[1..].iter().position(|&byte| byte <= b' ' || b"<>\"{}|^`".contains(&byte))?;
    (text[end] == b'>').then_some(end + 1)
}

/// For text that starts with a quote: the length of the string with its quotes. If the string is not
/// closed, this is more than the length of the text.
pub fn string_length(text: &[u8]) -> usize {
    let quote = if text.starts_with(&[text[0]; 3]) { &text[..3] } else { &text[..1] };
    let mut offset = quote.len();
    while offset < text.len() && !text[offset..].starts_with(quote) {
        offset += if text[offset] == b'\\' { 2 } else { 1 };
    }
    offset + quote.len()
}
