//! Parses facts and rules as Nemo prints them, such as `far(?X) :- road(?X, ?D), ?D > 5 .`
//!
//! It only splits them into atoms and arguments. The arguments stay text.

const COMPARISON_OPERATORS: [&str; 6] = ["<=", ">=", "!=", "=", "<", ">"];

#[derive(Debug, PartialEq, Eq)]
pub struct NemoAtom<'a> {
    pub predicate: &'a str,
    pub arguments: Vec<&'a str>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct NemoComparison<'a> {
    pub left: &'a str,
    pub operator: &'a str,
    pub right: &'a str,
}

pub struct NemoRule<'a> {
    pub head: Vec<NemoAtom<'a>>,
    pub body: Vec<NemoAtom<'a>>,
    pub comparisons: Vec<NemoComparison<'a>>,
}

impl<'a> NemoAtom<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let text = text.trim().trim_end_matches('.').trim_end();
        let predicate_length =
            if text.starts_with('<') { text.find('>')? + 1 } else { text.find('(').unwrap_or(text.len()) };
        let (predicate, rest) = text.split_at(predicate_length);
        // These start a negation, a variable and an aggregate.
        if predicate.is_empty()
            || predicate.starts_with(['~', '?', '#'])
            || predicate.contains(char::is_whitespace)
        {
            return None;
        }
        if rest.is_empty() {
            return Some(Self { predicate, arguments: Vec::new() });
        }
        let arguments = split_top_level(rest.strip_prefix('(')?.strip_suffix(')')?, ",")?;
        Some(Self { predicate, arguments })
    }
}

impl<'a> NemoRule<'a> {
    /// Returns `None` for a rule with negation, or anything else beyond atoms and comparisons.
    pub fn parse(text: &'a str) -> Option<Self> {
        let text = text.trim().strip_suffix('.').unwrap_or(text);
        let [head, body] = split_top_level(text, ":-")?[..] else { return None };
        let head = split_top_level(head, ",")?.into_iter().map(NemoAtom::parse).collect::<Option<_>>()?;
        let mut rule = Self { head, body: Vec::new(), comparisons: Vec::new() };
        for condition in split_top_level(body, ",")? {
            match split_top_level(condition, " ")?[..] {
                [left, operator, right] if COMPARISON_OPERATORS.contains(&operator) => {
                    rule.comparisons.push(NemoComparison { left, operator, right })
                }
                _ => rule.body.push(NemoAtom::parse(condition)?),
            }
        }
        Some(rule)
    }
}

/// Splits at each separator that is outside brackets, strings and IRIs. Returns `None` if those do not close.
fn split_top_level<'a>(text: &'a str, separator: &str) -> Option<Vec<&'a str>> {
    let mut parts = Vec::new();
    let mut part_start = 0;
    let mut depth = 0_usize;
    let mut offset = 0;
    while let Some(character) = text[offset..].chars().next() {
        let rest = &text[offset..];
        let mut length = character.len_utf8();
        match character {
            '"' => length = string_length(rest)?,
            '<' => length = iri_length(rest).unwrap_or(1),
            '(' | '{' | '[' => depth += 1,
            ')' | '}' | ']' => depth = depth.checked_sub(1)?,
            _ if depth == 0 && rest.starts_with(separator) => {
                parts.push(text[part_start..offset].trim());
                length = separator.len();
                part_start = offset + length;
            }
            _ => {}
        }
        offset += length;
    }
    let last = text[part_start..].trim();
    if !last.is_empty() {
        parts.push(last);
    }
    (depth == 0).then_some(parts)
}

/// The length of the IRI that starts the text, with its brackets. `None` if the `<` means "less than".
fn iri_length(text: &str) -> Option<usize> {
    let end = 1 + text[1..].find([' ', '<', '>'])?;
    text[end..].starts_with('>').then_some(end + 1)
}

/// The length of the string that starts the text, with its quotes. `None` if it does not close.
fn string_length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    for (offset, character) in text.char_indices().skip(1) {
        if character == '"' && !is_escaped {
            return Some(offset + 1);
        }
        is_escaped = character == '\\' && !is_escaped;
    }
    None
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn commas_and_brackets_inside_terms_do_not_split_them() {
        let atom = NemoAtom::parse(r#"<a:p(>("a, \")\\", <a:x,(>, f(1, 2), 3)"#).unwrap();
        assert_eq!(
            atom,
            NemoAtom { predicate: "<a:p(>", arguments: vec![r#""a, \")\\""#, "<a:x,(>", "f(1, 2)", "3"] }
        );
        let rule = NemoRule::parse("p(?X), q(?X, !Y) :- r(?X, \":-\"), ?X < 3 .").unwrap();
        let comparison = NemoComparison { left: "?X", operator: "<", right: "3" };
        assert_eq!((rule.head.len(), rule.body.len(), rule.comparisons), (2, 1, vec![comparison]));
        assert!(NemoRule::parse("p(?X) :- q(?X), ~r(?X) .").is_none());
    }

    proptest! {
        #[test]
        fn any_text_is_read_or_refused(text in r#"[a é(),"<>\\:\-.?{}]{0,24}"#) {
            let rule_atoms = NemoRule::parse(&text).into_iter().flat_map(|rule| rule.body);
            let atoms = NemoAtom::parse(&text).into_iter().chain(rule_atoms);
            prop_assert!(atoms.flat_map(|atom| atom.arguments).all(|argument| text.contains(argument)));
        }
    }
}
