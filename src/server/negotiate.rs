//! Chooses the format of a response, by `?format=` or else by `Accept` (RFC 9110, section 12.5.1).
//!
//! Each format on offer takes the quality (`q=`) of the most specific media range that matches it.
//! With `Accept: text/*;q=0.5, text/html`, HTML gets 1, Turtle gets 0.5, and JSON-LD is not acceptable.

use std::cmp::Reverse;

use http::header::ACCEPT;
use http::{HeaderMap, StatusCode};
use itertools::Itertools;
use mime::Mime;

use super::problem::Problem;
use crate::query::ResultsFormat;
use crate::rdf::Format;

/// Pairs of a media type that clients ask for, and one of ours that satisfies it.
const ALIASES: [(&str, &str); 9] = [
    ("application/xhtml+xml", "text/html"),
    ("application/json", "application/ld+json"),
    ("application/xml", "application/rdf+xml"),
    ("application/json", "application/sparql-results+json"),
    ("application/xml", "application/sparql-results+xml"),
    ("text/x-bibtex", "application/x-bibtex"),
    ("application/x-turtle", "text/turtle"),
    ("text/n3", "text/turtle"),
    ("application/x-trig", "application/trig"),
];

/// A format that a route can answer in.
pub trait Offer: Copy {
    /// Its name in `?format=`.
    fn name(self) -> &'static str;
    fn media_type(self) -> &'static str;
}

/// The formats of a description: any RDF syntax, or a page.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DescriptionFormat {
    Rdf(Format),
    Html,
}

impl DescriptionFormat {
    pub const ALL: [Self; 7] = {
        let [turtle, trig, ntriples, nquads, jsonld, rdfxml] = Format::ALL;
        [
            Self::Rdf(turtle),
            Self::Rdf(trig),
            Self::Rdf(ntriples),
            Self::Rdf(nquads),
            Self::Rdf(jsonld),
            Self::Rdf(rdfxml),
            Self::Html,
        ]
    };
}

impl Offer for DescriptionFormat {
    fn name(self) -> &'static str {
        if let Self::Rdf(format) = self { format.name() } else { "html" }
    }

    fn media_type(self) -> &'static str {
        if let Self::Rdf(format) = self { format.media_type() } else { "text/html" }
    }
}

impl Offer for Format {
    fn name(self) -> &'static str {
        self.name()
    }

    fn media_type(self) -> &'static str {
        self.media_type()
    }
}

impl Offer for ResultsFormat {
    fn name(self) -> &'static str {
        self.name()
    }

    fn media_type(self) -> &'static str {
        self.media_type()
    }
}

/// An offer for routes whose formats have no enum of their own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NamedFormat {
    pub name: &'static str,
    pub media_type: &'static str,
}

pub const JSON: NamedFormat = NamedFormat { name: "json", media_type: "application/json" };
pub const HTML: NamedFormat = NamedFormat { name: "html", media_type: "text/html" };

impl NamedFormat {
    pub fn of(offer: impl Offer) -> Self {
        Self { name: offer.name(), media_type: offer.media_type() }
    }
}

impl Offer for NamedFormat {
    fn name(self) -> &'static str {
        self.name
    }

    fn media_type(self) -> &'static str {
        self.media_type
    }
}

/// One item of `Accept`, such as `text/*;q=0.5`.
struct MediaRange {
    mime: Mime,
    /// In thousandths.
    quality: u16,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum RangeSpecificity {
    AnyType,
    AnySubtype,
    Alias,
    Exact,
}

/// How much a client wants a media type. Greater is better, and the fields are compared in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct AcceptScore {
    quality: u16,
    specificity: RangeSpecificity,
    /// Of the matching range in the header. Earlier is better.
    index: Reverse<usize>,
}

/// The acceptable offers, best first. There is at least one. Equally good offers keep their order.
pub fn acceptable<T: Offer>(
    offers: &[T],
    format: Option<&str>,
    headers: &HeaderMap,
) -> Result<Vec<T>, Problem> {
    if let Some(name) = format {
        return Ok(vec![offer_named(offers, name)?]);
    }
    let ranges = media_ranges(headers);
    if ranges.is_empty() {
        return Ok(offers.to_vec());
    }
    let mut scored: Vec<_> =
        offers.iter().filter_map(|&offer| Some((score(&ranges, offer.media_type())?, offer))).collect();
    if scored.is_empty() {
        let media_types = offers.iter().map(|offer| offer.media_type()).join(", ");
        return Err(Problem::new(StatusCode::NOT_ACCEPTABLE, format!("Accept allows none of {media_types}")));
    }
    scored.sort_by_key(|(score, _)| Reverse(*score));
    Ok(scored.into_iter().map(|(_, offer)| offer).collect())
}

/// The best of the [`acceptable`] offers.
pub fn preferred<T: Offer>(offers: &[T], format: Option<&str>, headers: &HeaderMap) -> Result<T, Problem> {
    Ok(acceptable(offers, format, headers)?[0])
}

pub fn prefers_html(headers: &HeaderMap) -> bool {
    matches!(preferred(&DescriptionFormat::ALL, None, headers), Ok(DescriptionFormat::Html))
}

fn offer_named<T: Offer>(offers: &[T], name: &str) -> Result<T, Problem> {
    // An RDF format has several names, such as `ttl` and `turtle`.
    let canonical = name.parse::<Format>().map_or(name, |format| format.name());
    offers.iter().copied().find(|offer| offer.name().eq_ignore_ascii_case(canonical)).ok_or_else(|| {
        let names = offers.iter().map(|offer| offer.name()).join(", ");
        Problem::bad_request(format!("format={name} is none of {names}"))
    })
}

/// Items that cannot be parsed are ignored.
fn media_ranges(headers: &HeaderMap) -> Vec<MediaRange> {
    headers
        .get_all(ACCEPT)
        .into_iter()
        .filter_map(|value| value.to_str().ok())
        .flat_map(|value| value.split(','))
        .filter_map(MediaRange::parse)
        .collect()
}

/// `None` if the media type is not acceptable.
fn score(ranges: &[MediaRange], media_type: &str) -> Option<AcceptScore> {
    let scores = ranges.iter().enumerate().filter_map(|(index, range)| {
        let specificity = range.specificity(media_type)?;
        Some(AcceptScore { quality: range.quality, specificity, index: Reverse(index) })
    });
    let most_specific = scores.max_by_key(|score| (score.specificity, score.quality, score.index))?;
    (most_specific.quality > 0).then_some(most_specific)
}

impl MediaRange {
    fn parse(item: &str) -> Option<Self> {
        let mut parts = item.split(';').map(str::trim);
        let mime = parts.next()?.parse().ok()?;
        let quality = parts.find_map(|part| part.strip_prefix(['q', 'Q'])?.strip_prefix('='));
        let quality = quality.map_or(Ok(1.0), str::parse::<f32>).ok()?;
        Some(Self { mime, quality: (quality.clamp(0.0, 1.0) * 1000.0).round() as u16 })
    }

    /// `None` if this range does not match the media type.
    fn specificity(&self, media_type: &str) -> Option<RangeSpecificity> {
        match self.mime.essence_str() {
            range if range == media_type => Some(RangeSpecificity::Exact),
            range if ALIASES.contains(&(range, media_type)) => Some(RangeSpecificity::Alias),
            "*/*" => Some(RangeSpecificity::AnyType),
            range => {
                let prefix = range.strip_suffix('*')?;
                let matches = prefix.ends_with('/') && media_type.starts_with(prefix);
                matches.then_some(RangeSpecificity::AnySubtype)
            }
        }
    }
}
