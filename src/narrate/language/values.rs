//! Literals as people write them. What is not a valid value is shown as it is.

use jiff::civil::{Date, DateTime};
use jiff::fmt::friendly::{Designator, Spacing, SpanPrinter};
use oxigraph::model::LiteralRef;
use oxigraph::model::vocab::xsd;

use super::grammar::Grammar;
use super::phrases::{NO, QUOTED, YES};
use super::{english, french};
use crate::narrate::plain_text::shorten;
use crate::rdf::is_number;

const FRENCH_MONTHS: [&str; 12] = [
    "janvier",
    "février",
    "mars",
    "avril",
    "mai",
    "juin",
    "juillet",
    "août",
    "septembre",
    "octobre",
    "novembre",
    "décembre",
];

/// Words that mark a number as a name, and not as an amount.
const IDENTIFIER_NOUNS: [&str; 9] =
    ["code", "id", "identifier", "zip", "postcode", "phone", "telephone", "isbn", "number"];

const DATE_LENGTH: usize = "2000-01-01".len();
const DATE_TIME_LENGTH: usize = "2000-01-01T00:00:00".len();

impl Grammar {
    /// A verb phrase with its value, each adapted to the other: "was born in 1952", "is not alive".
    pub fn with_value(self, verb: &str, literal: LiteralRef<'_>) -> String {
        let boolean_phrase = as_boolean(literal).and_then(|truth| match self {
            Self::English => Some(english::with_boolean(verb, truth)),
            Self::French => french::with_boolean(verb, truth),
        });
        if let Some(phrase) = boolean_phrase {
            return phrase;
        }
        let last_word = verb.rsplit(' ').next().unwrap_or_default();
        let is_identifier =
            is_number(literal) && IDENTIFIER_NOUNS.contains(&last_word.to_lowercase().as_str());
        let value = if is_identifier { shorten(literal.value()) } else { self.value(literal) };
        let is_period = [xsd::G_YEAR, xsd::G_YEAR_MONTH].contains(&literal.datatype());
        let (day_preposition, period_preposition) = match self {
            Self::English => (" on", "in"),
            Self::French => (" le", "en"),
        };
        match verb.strip_suffix(day_preposition) {
            Some(verb) if is_period => format!("{verb} {period_preposition} {value}"),
            _ => format!("{verb} {value}"),
        }
    }

    pub fn value(self, literal: LiteralRef<'_>) -> String {
        let text = literal.value();
        if literal.datatype() == xsd::STRING || literal.language().is_some() {
            return self.say(QUOTED, [&shorten(text)]);
        }
        let formatted = match literal.datatype() {
            xsd::BOOLEAN => {
                as_boolean(literal).map(|truth| self.words(if truth { YES } else { NO }).to_owned())
            }
            xsd::DATE => text.get(..DATE_LENGTH).and_then(|day| day.parse().ok()).map(|day| self.date(day)),
            xsd::DATE_TIME | xsd::DATE_TIME_STAMP => self.date_time(text),
            xsd::DURATION | xsd::DAY_TIME_DURATION | xsd::YEAR_MONTH_DURATION => self.duration(text),
            _ if is_number(literal) => Some(self.number(text)),
            _ => None,
        };
        shorten(formatted.as_deref().unwrap_or(text))
    }

    /// Keeps every significant digit: a rounded premise might not give its conclusion.
    pub fn number(self, text: &str) -> String {
        let decimal = without_exponent(text);
        let (sign, digits) = match decimal.strip_prefix('-') {
            Some(digits) => ("-", digits),
            None => ("", decimal.trim_start_matches('+')),
        };
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if digits.is_empty() || !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
            return text.to_owned();
        }
        let (group_separator, decimal_point) = match self {
            Self::English => (",", "."),
            Self::French => ("\u{202f}", ","),
        };
        let whole = match whole.trim_start_matches('0') {
            "" => "0",
            whole => whole,
        };
        // Four digits may be a year.
        let is_grouped = whole.len() > 4;
        let mut out = sign.to_owned();
        for (index, digit) in whole.chars().enumerate() {
            if is_grouped && index > 0 && (whole.len() - index) % 3 == 0 {
                out += group_separator;
            }
            out.push(digit);
        }
        if fraction.is_empty() { out } else { [&out, decimal_point, fraction].concat() }
    }

    fn date(self, date: Date) -> String {
        match self {
            Self::English => date.strftime("%-d %B %Y").to_string(),
            Self::French => {
                let ordinal = if date.day() == 1 { "er" } else { "" };
                let month = FRENCH_MONTHS[date.month() as usize - 1];
                format!("{}{ordinal} {month} {}", date.day(), date.year())
            }
        }
    }

    fn date_time(self, text: &str) -> Option<String> {
        let zone_start = match text.get(DATE_TIME_LENGTH..)?.find(['Z', '+', '-']) {
            Some(offset) => DATE_TIME_LENGTH + offset,
            None => text.len(),
        };
        let (local, zone) = text.split_at(zone_start);
        let moment: DateTime = local.parse().ok()?;
        let time = moment.time().to_string();
        let time = time.strip_suffix(":00").unwrap_or(&time);
        let zone =
            if zone.is_empty() { String::new() } else { format!(" UTC{}", zone.trim_start_matches('Z')) };
        let at = if self == Self::French { "à" } else { "at" };
        Some(format!("{} {at} {time}{zone}", self.date(moment.date())))
    }

    /// Jiff has words for durations only in English. It also parses forms that XSD does not have.
    fn duration(self, text: &str) -> Option<String> {
        if self != Self::English || !text.starts_with('P') {
            return None;
        }
        let printer =
            SpanPrinter::new().designator(Designator::Verbose).spacing(Spacing::BetweenUnitsAndDesignators);
        Some(printer.span_to_string(&text.parse().ok()?))
    }
}

fn as_boolean(literal: LiteralRef<'_>) -> Option<bool> {
    match (literal.datatype(), literal.value()) {
        (xsd::BOOLEAN, "true" | "1") => Some(true),
        (xsd::BOOLEAN, "false" | "0") => Some(false),
        _ => None,
    }
}

/// "2.5E1" becomes "25". A very large or very small number keeps its exponent.
fn without_exponent(text: &str) -> String {
    if text.contains(['e', 'E'])
        && let Ok(value) = text.parse::<f64>()
        && (value == 0.0 || (1e-4..1e15).contains(&value.abs()))
    {
        return value.to_string();
    }
    text.to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verb_and_value_adapt_to_each_other() {
        for (verb, text, datatype, expected) in [
            ("is alive", "false", xsd::BOOLEAN, "is not alive"),
            ("can fly", "0", xsd::BOOLEAN, "cannot fly"),
            ("has children", "false", xsd::BOOLEAN, "has no children"),
            ("has active", "true", xsd::BOOLEAN, "is active"),
            ("smokes", "false", xsd::BOOLEAN, "smokes: no"),
            ("was born on", "1952", xsd::G_YEAR, "was born in 1952"),
            ("has postal code", "90210", xsd::INTEGER, "has postal code 90210"),
        ] {
            assert_eq!(
                Grammar::English.with_value(verb, LiteralRef::new_typed_literal(text, datatype)),
                expected
            );
        }
    }

    #[test]
    fn values_are_written_as_each_language_does() {
        for (text, datatype, english, french) in [
            ("+1234567.50", xsd::DECIMAL, "1,234,567.50", "1\u{202f}234\u{202f}567,50"),
            ("1924", xsd::INTEGER, "1924", "1924"),
            ("-2.5E1", xsd::DOUBLE, "-25", "-25"),
            ("PT1H30M", xsd::DURATION, "1 hour 30 minutes", "PT1H30M"),
            ("INF", xsd::DOUBLE, "INF", "INF"),
            ("1924-02-01", xsd::DATE, "1 February 1924", "1er février 1924"),
            ("1924-02-31", xsd::DATE, "1924-02-31", "1924-02-31"),
            (
                "2010-01-20T09:30:00+01:00",
                xsd::DATE_TIME,
                "20 January 2010 at 09:30 UTC+01:00",
                "20 janvier 2010 à 09:30 UTC+01:00",
            ),
        ] {
            assert_eq!(
                Grammar::ALL.map(|grammar| grammar.value(LiteralRef::new_typed_literal(text, datatype))),
                [english, french]
            );
        }
    }
}
