//! Predicts what a store does to a literal. Most stores keep its value, and not its lexical form.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use oxigraph::model::LiteralRef;

use super::iris::NAMESPACE;
use super::virtuoso::PARSED_DATATYPES;
use crate::rdf::is_xml_char;
use crate::rdf::vocab::XSD;

/// Virtuoso 7.2 sends only six digits of a float or a double.
const RELATIVE_ERROR: f64 = 1e-5;

/// What comes back when a literal is written to a store and read again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RoundTrip {
    Unchanged,
    /// The same value, perhaps rounded.
    Normalized,
    /// Some store may refuse or damage it.
    Unsafe,
}

pub fn round_trip(literal: LiteralRef<'_>) -> RoundTrip {
    let datatype = literal.datatype().as_str();
    if has_unsafe_text(literal.value()) || literal.direction().is_some() || is_unsafe_datatype(datatype) {
        return RoundTrip::Unsafe;
    }
    let text = literal.value();
    match datatype.strip_prefix(XSD) {
        None | Some("string" | "anyURI" | "token" | "normalizedString" | "language") => RoundTrip::Unchanged,
        Some("date") if is_plain_date(text) => RoundTrip::Unchanged,
        Some("gYearMonth") if is_plain_date(&format!("{text}-01")) => RoundTrip::Unchanged,
        Some("gYear") if is_plain_date(&format!("{text}-01-01")) => RoundTrip::Unchanged,
        Some(name) if has_ordinary_value(name, literal) => RoundTrip::Normalized,
        Some(_) => RoundTrip::Unsafe,
    }
}

/// SPARQL 1.1 lets a parser expand `\u` before it knows that it is in a string, and XML results cannot
/// hold control characters.
fn has_unsafe_text(text: &str) -> bool {
    text.contains("\\u") || text.contains("\\U") || text.chars().any(|c| !is_xml_char(c) || c == '\u{7f}')
}

fn is_unsafe_datatype(datatype: &str) -> bool {
    datatype.len() > 256
        || datatype.starts_with(NAMESPACE)
        || PARSED_DATATYPES.iter().any(|prefix| datatype.starts_with(prefix))
}

/// `YYYY-MM-DD`, from the year 1000 on.
fn is_plain_date(text: &str) -> bool {
    text.len() == 10
        && has_only_digits_and(text, "-")
        && text.parse::<Date>().is_ok_and(|date| date.year() >= 1000)
}

/// Whether it is a valid boolean, number or time within the range that all stores support.
fn has_ordinary_value(xsd_name: &str, literal: LiteralRef<'_>) -> bool {
    let text = literal.value();
    match xsd_name {
        "boolean" => matches!(text, "true" | "false" | "0" | "1"),
        "decimal" => has_only_digits_and(text, "+-.") && text.len() <= 15 && as_number(literal).is_some(),
        "float" | "double" => {
            let is_in_range = |number: f64| number == 0.0 || (1e-30..1e30).contains(&number.abs());
            has_only_digits_and(text, "+-.eE") && as_number(literal).is_some_and(is_in_range)
        }
        "dateTime" | "dateTimeStamp" => has_only_digits_and(text, "-T:.+Z") && as_instant(literal).is_some(),
        _ => is_integer(xsd_name) && text.len() <= 18 && text.parse::<i64>().is_ok(),
    }
}

fn has_only_digits_and(text: &str, others: &str) -> bool {
    text.chars().all(|c| c.is_ascii_digit() || others.contains(c))
}

/// Whether a store may have turned `written` into `stored`.
pub fn is_normalization_of(stored: LiteralRef<'_>, written: LiteralRef<'_>) -> bool {
    if let Some(stored_number) = as_number(stored)
        && let Some(written_number) = as_number(written)
    {
        if is_floating(written) {
            return (stored_number - written_number).abs() <= written_number.abs() * RELATIVE_ERROR;
        }
        // Large integers that differ may be equal as `f64`.
        return match (stored.value().parse::<i64>(), written.value().parse::<i64>()) {
            (Ok(stored), Ok(written)) => stored == written,
            _ => stored_number == written_number,
        };
    }
    match (as_instant(stored), as_instant(written)) {
        (Some(stored), Some(written)) => stored.duration_since(written).as_millis().abs() <= 1,
        _ => false,
    }
}

/// A range around the value. It overlaps the range of any normalisation of the literal.
pub fn value_range(literal: LiteralRef<'_>) -> Option<RangeInclusive<f64>> {
    if let Some(number) = as_number(literal).filter(|number| number.is_finite()) {
        let margin = number.abs() * RELATIVE_ERROR;
        return Some(number - margin..=number + margin);
    }
    let milliseconds = as_instant(literal)?.as_millisecond() as f64;
    Some(milliseconds - 2.0..=milliseconds + 2.0)
}

pub fn is_floating(literal: LiteralRef<'_>) -> bool {
    matches!(literal.datatype().as_str().strip_prefix(XSD), Some("float" | "double"))
}

fn is_integer(xsd_name: &str) -> bool {
    ["integer", "int", "long", "short", "byte"].contains(&xsd_name)
        || xsd_name.ends_with("Integer")
        || xsd_name.starts_with("unsigned")
}

/// Booleans count as numbers, because Virtuoso stores them as 0 and 1.
fn as_number(literal: LiteralRef<'_>) -> Option<f64> {
    match (literal.datatype().as_str().strip_prefix(XSD)?, literal.value()) {
        ("boolean", "true") => Some(1.0),
        ("boolean", "false") => Some(0.0),
        (name, text) if is_integer(name) || ["boolean", "decimal", "float", "double"].contains(&name) => {
            text.parse().ok()
        }
        _ => None,
    }
}

/// Only for `YYYY-MM-DDThh:mm:ss`, with any fraction and offset. Without an offset, it is taken as UTC.
fn as_instant(literal: LiteralRef<'_>) -> Option<Timestamp> {
    if !literal.datatype().as_str().strip_prefix(XSD)?.starts_with("dateTime") {
        return None;
    }
    let text = literal.value();
    let offset = text.get(19..)?.trim_start_matches(|c: char| c == '.' || c.is_ascii_digit());
    let bytes = text.as_bytes();
    let has_separators = [bytes[4], bytes[10], bytes[16]] == *b"-T:";
    let is_before_year_1000 = bytes[0] == b'0';
    let is_leap_second = bytes[17] == b'6';
    let has_usual_offset = matches!(offset, "" | "Z")
        || (offset.len() == 6 && offset.get(1..3).is_some_and(|hours| hours < "14"));
    if !has_separators || is_before_year_1000 || is_leap_second || !has_usual_offset {
        return None;
    }
    let in_utc = || jiff::tz::TimeZone::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok();
    text.parse().ok().or_else(in_utc)
}
