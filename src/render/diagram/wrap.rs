//! Breaks the text of a box into lines, since SVG does not.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::narrate::printable;

const MAX_LINES: usize = 6;

/// A Chinese character takes two columns.
pub fn wrap(text: &str, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in printable(text).split_whitespace().flat_map(|word| split_long_word(word, columns)) {
        match lines.last_mut() {
            Some(line) if line.width() + piece.width() < columns => line.extend([" ", piece]),
            _ => lines.push(piece.to_owned()),
        }
    }
    if lines.len() > MAX_LINES {
        lines.truncate(MAX_LINES);
        lines[MAX_LINES - 1].push('…');
    }
    lines
}

fn split_long_word(word: &str, columns: usize) -> Vec<&str> {
    let mut pieces = Vec::new();
    let mut start = 0;
    let mut used_columns = 0;
    for (offset, letter) in word.char_indices() {
        let width = letter.width().unwrap_or(0);
        if used_columns + width > columns {
            pieces.push(&word[start..offset]);
            start = offset;
            used_columns = 0;
        }
        used_columns += width;
    }
    pieces.push(&word[start..]);
    pieces
}

#[cfg(test)]
mod tests {
    use super::wrap;

    #[test]
    fn lines_are_measured_in_columns() {
        assert_eq!(wrap("Bob is a Londoner.", 6), ["Bob is", "a", "London", "er."]);
        assert_eq!(wrap("東京都は日本 e\u{301}", 6), ["東京都", "は日本", "e\u{301}"]);
    }
}
