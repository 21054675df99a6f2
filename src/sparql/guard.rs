//! Refuses text that would overflow the SPARQL parser's stack, or keep it busy for too long.
//!
//! This is a workaround for two faults of spargebra 0.4.8:
//!
//! - It recurses with no limit on depth, so 20,000 `{` abort the process.
//! - It backtracks without remembering what it has parsed. For example, it parses the arguments of
//!   `REGEX` once for each number of arguments that `REGEX` can have, so nested calls take
//!   exponential time.
//!
//! [`check_limits`] reads the tokens once, measures the text, and compares the measures with
//! [`ParserLimits`].

use super::tokens::{is_space_or_comment, tokens_with_spaces};

/// The functions whose arguments the parser reads twice.
const REPARSED_FUNCTIONS: [&str; 4] = ["REGEX", "REPLACE", "SUBSTR", "GROUP_CONCAT"];
/// A triple term takes as much of the parser's stack as this many operators.
const OPERATORS_PER_TRIPLE_TERM: usize = 8;
const NO_LIMIT: usize = usize::MAX;

pub struct ParserLimits {
    max_bytes: usize,
    /// Brackets inside one another.
    max_depth: usize,
    /// Calls of [`REPARSED_FUNCTIONS`] inside one another.
    max_call_depth: usize,
    /// Operators and brackets in the whole text. Each can make the parsed tree one level deeper.
    max_operators: usize,
    /// The bytes that the parser reads in the worst case, counting each time that it reads one.
    max_parsed_bytes: usize,
    /// See [`GuardError::AmbiguousLessThan`].
    allows_ambiguous_less_than: bool,
}

impl ParserLimits {
    /// For text that is parsed in a worker process. These limits only give an early and clear
    /// answer: what passes them is stopped by the time limit, or ends only its worker.
    pub const QUERY: Self = Self {
        max_bytes: NO_LIMIT,
        max_depth: 200,
        max_call_depth: 14,
        max_operators: NO_LIMIT,
        max_parsed_bytes: NO_LIMIT,
        allows_ambiguous_less_than: true,
    };

    /// For text that is parsed in the server's own process, where the worst case must be safe.
    pub const RULE: Self = Self {
        max_bytes: 64 * 1024,
        max_depth: NO_LIMIT,
        max_call_depth: NO_LIMIT,
        max_operators: 400,
        max_parsed_bytes: 4 << 20,
        allows_ambiguous_less_than: false,
    };
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum GuardError {
    #[error("the text is too long")]
    TooLong,
    #[error("brackets are nested more than {0} deep")]
    BracketsTooDeep(usize),
    #[error("calls of REGEX, REPLACE or SUBSTR are nested more than {0} deep; name a part with BIND")]
    CallsTooDeep(usize),
    /// Too many operators, or too much backtracking.
    #[error("the text is too complex")]
    TooComplex,
    /// In `(?a<(((1)))>2)`, the part from `<` to `>` looks like an IRI, but the parser reads it as
    /// "less than" and an expression. The brackets in it would not be measured.
    #[error("put a space after `<`, or a comma before the IRI")]
    AmbiguousLessThan,
}

pub fn check_limits(text: &str, limits: &ParserLimits) -> Result<(), GuardError> {
    if text.len() > limits.max_bytes {
        return Err(GuardError::TooLong);
    }
    let mut measures = TextMeasures::default();
    for token in tokens_with_spaces(text) {
        measures.add(token);
        if measures.has_ambiguous_less_than && !limits.allows_ambiguous_less_than {
            return Err(GuardError::AmbiguousLessThan);
        }
        if measures.call_depths.len() > limits.max_depth {
            return Err(GuardError::BracketsTooDeep(limits.max_depth));
        }
        if measures.call_depth() > limits.max_call_depth {
            return Err(GuardError::CallsTooDeep(limits.max_call_depth));
        }
        if measures.operators > limits.max_operators || measures.parsed_bytes > limits.max_parsed_bytes {
            return Err(GuardError::TooComplex);
        }
    }
    Ok(())
}

/// The measures of the tokens read so far.
#[derive(Default)]
struct TextMeasures<'a> {
    /// For each open `(`, `{`, `[` or `<<`: how many calls of [`REPARSED_FUNCTIONS`] are open there.
    call_depths: Vec<usize>,
    /// Each open `(`, `{` or `[`. A `<<` is left out, as it may be "less than" and an IRI.
    brackets: Vec<OpenBracket>,
    operators: usize,
    parsed_bytes: usize,
    has_ambiguous_less_than: bool,
    previous_token: &'a [u8],
}

#[derive(Clone, Copy)]
struct OpenBracket {
    /// Whether it is `(`, which may hold an expression.
    is_round: bool,
    /// How often the parser may read what is inside.
    times_parsed: usize,
}

impl<'a> TextMeasures<'a> {
    fn add(&mut self, token: &'a [u8]) {
        let top_level = OpenBracket { is_round: false, times_parsed: 1 };
        let bracket = self.brackets.last().copied().unwrap_or(top_level);
        let parsed_bytes = bracket.times_parsed.saturating_mul(token.len());
        self.parsed_bytes = self.parsed_bytes.saturating_add(parsed_bytes);
        if is_space_or_comment(token) {
            return;
        }
        match token {
            b"(" | b"{" | b"[" => {
                self.open_level();
                self.operators += 1;
                // After a name, the bracket may start a call, which is one more alternative to try.
                let alternatives = if self.previous_byte().is_ascii_alphanumeric() { 3 } else { 2 };
                let times_parsed = bracket.times_parsed.saturating_mul(alternatives);
                self.brackets.push(OpenBracket { is_round: token == b"(", times_parsed });
            }
            b")" | b"}" | b"]" => {
                self.call_depths.pop();
                self.brackets.pop();
            }
            b"<<" => {
                self.open_level();
                self.operators += OPERATORS_PER_TRIPLE_TERM;
            }
            b">>" => {
                self.call_depths.pop();
            }
            // After an operand, the parser takes `<` for "less than", and reads on as an expression.
            [b'<', inside @ ..] if bracket.is_round && self.is_after_operand() => {
                self.has_ambiguous_less_than |= inside.iter().any(|byte| b"#'()[]".contains(byte));
                self.operators += inside.iter().filter(|byte| b"+-*/&!".contains(byte)).count();
            }
            b"+" | b"*" | b"/" | b"|" | b"&" | b"!" | b"^" => self.operators += 1,
            b"-" if bracket.is_round => self.operators += 1,
            _ => {}
        }
        self.previous_token = token;
    }

    fn open_level(&mut self) {
        let is_reparsed =
            REPARSED_FUNCTIONS.iter().any(|name| self.previous_token.eq_ignore_ascii_case(name.as_bytes()));
        self.call_depths.push(self.call_depth() + usize::from(is_reparsed));
    }

    fn call_depth(&self) -> usize {
        self.call_depths.last().copied().unwrap_or(0)
    }

    fn is_after_operand(&self) -> bool {
        !b"(,=!&|^<>+*/".contains(&self.previous_byte())
    }

    /// A byte that tells what kind of token came last.
    fn previous_byte(&self) -> u8 {
        match self.previous_token {
            [] => b' ',
            // An IRI counts as a name: its `>` is not "greater than".
            [b'<', _, _, ..] => b'a',
            // An escaped character is not an operator.
            [b'\\', ..] => b'\\',
            [.., last] => *last,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;
    use std::time::Instant;

    use spargebra::SparqlParser;

    use super::*;

    fn nested(open: &str, close: &str, times: usize) -> String {
        format!("{}?b{}", open.repeat(times), close.repeat(times))
    }

    fn nested_regex(times: usize) -> String {
        format!("FILTER({})", nested("REGEX(", ", 'a')", times))
    }

    fn check_body(body: &str, limits: &ParserLimits) -> Result<(), GuardError> {
        check_limits(&format!("PREFIX : <a:> CONSTRUCT {{ }} WHERE {{ {body} }}"), limits)
    }

    #[test]
    fn rules_are_limited_by_their_worst_case() {
        for (body, error) in [
            (" ".repeat(70_000), GuardError::TooLong),
            (nested("{", "}", 20_000), GuardError::TooComplex),
            (nested_regex(20), GuardError::TooComplex),
            (format!("FILTER({})", nested("1+", "", 9000)), GuardError::TooComplex),
            (format!("FILTER(?a<{}>1)", nested("(", ")", 9000)), GuardError::AmbiguousLessThan),
            (format!("FILTER(?a<?b#>{}\n)", nested("", ")", 9)), GuardError::AmbiguousLessThan),
            (format!("?a :p {}", nested("<<( ?a :p ", " )>>", 3000)), GuardError::TooComplex),
        ] {
            assert_eq!(check_body(&body, &ParserLimits::RULE), Err(error), "{body:.40}");
        }
    }

    #[test]
    fn queries_are_limited_by_their_depth() {
        for (body, expected) in [
            (nested("{", "}", 199), Ok(())),
            (nested("{", "}", 200), Err(GuardError::BracketsTooDeep(200))),
            (nested("<<( ?a :p ", " )>>", 100), Err(GuardError::BracketsTooDeep(200))),
            (nested_regex(14), Ok(())),
            (nested_regex(15), Err(GuardError::CallsTooDeep(14))),
            (format!("FILTER({})", nested("1+", "", 9000)), Ok(())),
            ("FILTER(?a<(?b)&&?c>1)".to_owned(), Ok(())),
        ] {
            assert_eq!(check_body(&body, &ParserLimits::QUERY), expected, "{body:.40}");
        }
    }

    #[test]
    fn ordinary_text_passes_both_limits() {
        let brackets = "(".repeat(500);
        for body in [
            "?l rdf:rest*/rdf:first ?x . :s :p ?l".to_owned(),
            "?a :p ?n FILTER(?n < 1) BIND(?n / 3 AS ?m) FILTER(?a IN (<a:#b>, <a:#c>))".to_owned(),
            format!("?a :p ?b FILTER({} = '')", nested("REPLACE(", ", '.', STR(?b))", 5)),
            format!("?a <a:{brackets}> '{brackets}', \"\"\"\"{brackets}\"\"\" # {brackets}\n"),
        ] {
            assert_eq!(check_body(&body, &ParserLimits::RULE), Ok(()), "{body:.40}");
            assert_eq!(check_body(&body, &ParserLimits::QUERY), Ok(()), "{body:.40}");
        }
    }

    /// An overflow aborts the process, so the test runs itself again in a child process.
    #[test]
    fn spargebra_still_overflows_its_stack() {
        const IS_CHILD: &str = "LEXPLAIN_TEST_OVERFLOW";
        if std::env::var_os(IS_CHILD).is_some() {
            drop(SparqlParser::new().parse_query(&format!("ASK {}", "{".repeat(200_000))));
            return;
        }
        let child = Command::new(std::env::current_exe().unwrap())
            .arg("spargebra_still_overflows_its_stack")
            .env(IS_CHILD, "1")
            .output()
            .unwrap();
        assert!(
            String::from_utf8_lossy(&child.stderr).contains("overflowed its stack"),
            "spargebra now limits its depth: remove `max_depth` and `max_operators`"
        );
    }

    #[test]
    fn spargebra_still_takes_exponential_time_on_nested_calls() {
        let time = |depth| {
            let text = format!("ASK {{ {} }}", nested_regex(depth));
            let start = Instant::now();
            SparqlParser::new().parse_query(&text).unwrap();
            start.elapsed()
        };
        let shallow = (0..10).map(|_| time(3)).min().unwrap();
        assert!(
            time(12) > 40 * shallow,
            "spargebra no longer backtracks: remove `max_call_depth` and `max_parsed_bytes`"
        );
    }
}
