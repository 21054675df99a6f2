//! Which literals can be trusted to a store. Most stores keep values, and not their spellings.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use oxigraph::model::LiteralRef;

use super::codec::NAMESPACE;
use crate::rdf::vocab::XSD;

/// Datatypes that Virtuoso parses, and then refuses or cannot find again.
const PARSED: [&str; 3] = [
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral",
    "http://www.opengis.net/ont/geosparql#",
    "http://www.openlinksw.com/",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Kept,
    /// Its value is kept, perhaps rounded.
    Respelled,
    Unsafe,
}

pub fn fate(literal: LiteralRef<'_>) -> Fate {
    let (text, datatype) = (literal.value(), literal.datatype().as_str());
    // Some parsers read `\u` before they know that they are in a string, and XML results cannot hold controls.
    let is_awkward = text.contains("\\u")
        || text.contains("\\U")
        || text.chars().any(|letter| !crate::rdf::is_xml_char(letter) || letter == '\u{7f}');
    if is_awkward
        || literal.direction().is_some()
        || datatype.len() > 256
        || PARSED.iter().chain([&NAMESPACE]).any(|start| datatype.starts_with(start))
    {
        return Fate::Unsafe;
    }
    let only = |others: &str| text.chars().all(|letter| letter.is_ascii_digit() || others.contains(letter));
    let is_day =
        |day: String| day.len() == 10 && only("-") && day.parse::<Date>().is_ok_and(|day| day.year() >= 1000);
    let (is_valid, fate) = match datatype.strip_prefix(XSD) {
        None | Some("string" | "anyURI" | "token" | "normalizedString" | "language") => (true, Fate::Kept),
        Some("date") => (is_day(text.to_owned()), Fate::Kept),
        Some("gYearMonth") => (is_day(format!("{text}-01")), Fate::Kept),
        Some("gYear") => (is_day(format!("{text}-01-01")), Fate::Kept),
        Some("boolean") => (matches!(text, "true" | "false" | "0" | "1"), Fate::Respelled),
        Some("decimal") => (only("+-.") && text.len() <= 15 && number(literal).is_some(), Fate::Respelled),
        Some("float" | "double") => {
            let is_modest = |number: f64| number == 0.0 || (1e-30..1e30).contains(&number.abs());
            (only("+-.eE") && number(literal).is_some_and(is_modest), Fate::Respelled)
        }
        Some("dateTime" | "dateTimeStamp") => (only("-T:.+Z") && instant(literal).is_some(), Fate::Respelled),
        Some(name) => (is_integer(name) && text.len() <= 18 && text.parse::<i64>().is_ok(), Fate::Respelled),
    };
    if is_valid { fate } else { Fate::Unsafe }
}

/// Whether a store may have made `stored` of `written`.
pub fn is_respelling(stored: LiteralRef<'_>, written: LiteralRef<'_>) -> bool {
    match (number(stored).zip(number(written)), instant(stored).zip(instant(written))) {
        (Some((a, b)), _) if is_floating(written) => (a - b).abs() <= b.abs() * 1e-5,
        (Some(_), _)
            if let (Ok(a), Ok(b)) = (stored.value().parse::<i64>(), written.value().parse::<i64>()) =>
        {
            a == b
        }
        (Some((a, b)), _) => a == b,
        (_, Some((a, b))) => a.duration_since(b).as_millis().abs() <= 1,
        _ => false,
    }
}

/// A span of numbers that meets that of any respelling, so that one need not compare all with all.
pub fn magnitude(literal: LiteralRef<'_>) -> Option<RangeInclusive<f64>> {
    let (middle, margin) = match number(literal).filter(|number| number.is_finite()) {
        Some(number) => (number, number.abs() * 1e-5),
        None => (instant(literal)?.as_millisecond() as f64, 2.0),
    };
    Some(middle - margin..=middle + margin)
}

pub fn is_floating(literal: LiteralRef<'_>) -> bool {
    matches!(literal.datatype().as_str().strip_prefix(XSD), Some("float" | "double"))
}

fn is_integer(name: &str) -> bool {
    ["integer", "int", "long", "short", "byte"].contains(&name)
        || name.ends_with("Integer")
        || name.starts_with("unsigned")
}

fn number(literal: LiteralRef<'_>) -> Option<f64> {
    match (literal.datatype().as_str().strip_prefix(XSD)?, literal.value()) {
        ("boolean", "true") => Some(1.0),
        ("boolean", "false") => Some(0.0),
        (name, text) if is_integer(name) || ["boolean", "decimal", "float", "double"].contains(&name) => {
            text.parse().ok()
        }
        _ => None,
    }
}

/// A time without an offset is taken to be in UTC.
fn instant(literal: LiteralRef<'_>) -> Option<Timestamp> {
    let (text, bytes) = (literal.value(), literal.value().as_bytes());
    let zone = text.get(19..)?.trim_start_matches(|letter: char| letter == '.' || letter.is_ascii_digit());
    let is_regular = literal.datatype().as_str().strip_prefix(XSD)?.starts_with("dateTime")
        && [bytes[4], bytes[10], bytes[16]] == *b"-T:"
        && bytes[0] != b'0'
        && bytes[17] != b'6'
        && (matches!(zone, "" | "Z")
            || (zone.len() == 6 && zone.get(1..3).is_some_and(|hours| hours < "14")));
    let in_utc = || jiff::tz::TimeZone::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok();
    text.parse().ok().or_else(in_utc).filter(|_| is_regular)
}
