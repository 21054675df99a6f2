//! The RDF syntaxes, and how to recognise them.

use std::str::FromStr;
use std::{fmt, io};

use oxigraph::io::{JsonLdProfileSet, RdfFormat, RdfParser};

use super::lexer::has_graph_block;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Format {
    Turtle,
    TriG,
    NTriples,
    NQuads,
    JsonLd,
    RdfXml,
}

impl Format {
    pub const ALL: [Self; 6] =
        [Self::Turtle, Self::TriG, Self::NTriples, Self::NQuads, Self::JsonLd, Self::RdfXml];

    /// The name by which a user asks for the format.
    pub fn name(self) -> &'static str {
        match self {
            Self::Turtle => "turtle",
            Self::TriG => "trig",
            Self::NTriples => "ntriples",
            Self::NQuads => "nquads",
            Self::JsonLd => "jsonld",
            Self::RdfXml => "rdfxml",
        }
    }

    pub fn media_type(self) -> &'static str {
        self.syntax().media_type()
    }

    /// The format's IRI in <https://www.w3.org/ns/formats/>.
    pub fn iri(self) -> &'static str {
        self.syntax().iri()
    }

    pub fn has_graphs(self) -> bool {
        self.syntax().supports_datasets()
    }

    /// `text/plain` names no format: static hosts send it for everything.
    pub fn from_media_type(header: &str) -> Option<Self> {
        let essence = header.split(';').next()?.trim();
        if essence.eq_ignore_ascii_case("text/plain") {
            return None;
        }
        Self::from_syntax(RdfFormat::from_media_type(essence)?)
    }

    /// Only extensions that leave no doubt: `.owl`, `.rdf` and `.txt` files hold any syntax.
    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "ttl" | "turtle" | "n3" => Some(Self::Turtle),
            "trig" => Some(Self::TriG),
            "nt" | "ntriples" => Some(Self::NTriples),
            "nq" | "nquads" => Some(Self::NQuads),
            "jsonld" => Some(Self::JsonLd),
            _ => None,
        }
    }

    /// Guesses from the start of a document. What fits nothing else is taken for Turtle, whose
    /// parser then says what is wrong.
    pub(super) fn guess_from_content(head: &str) -> Self {
        if looks_like_xml(head) {
            Self::RdfXml
        } else if looks_like_json(head) {
            Self::JsonLd
        } else if looks_like_n_quads(head) {
            Self::NQuads
        } else if has_graph_block(head) {
            Self::TriG
        } else {
            Self::Turtle
        }
    }

    /// The error for something that this format has no syntax for.
    pub(super) fn cannot_hold(self, what: &str) -> io::Error {
        let message = format!("{self} cannot hold {what}; TriG and N-Quads can");
        io::Error::new(io::ErrorKind::InvalidInput, message)
    }

    pub(super) fn syntax(self) -> RdfFormat {
        match self {
            Self::Turtle => RdfFormat::Turtle,
            Self::TriG => RdfFormat::TriG,
            Self::NTriples => RdfFormat::NTriples,
            Self::NQuads => RdfFormat::NQuads,
            Self::JsonLd => RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() },
            Self::RdfXml => RdfFormat::RdfXml,
        }
    }

    fn from_syntax(syntax: RdfFormat) -> Option<Self> {
        match syntax {
            RdfFormat::N3 => Some(Self::Turtle),
            _ => Self::ALL.into_iter().find(|format| format.syntax() == syntax),
        }
    }
}

/// Turtle may also start with `<`. But an IRI has no white space, and a root tag has some before `xmlns`.
fn looks_like_xml(head: &str) -> bool {
    let tag = head.trim_start().split('>').next().unwrap_or_default();
    let has_namespace = tag.split_ascii_whitespace().skip(1).any(|part| part.starts_with("xmlns"));
    tag.starts_with("<?") || tag.starts_with("<!") || (tag.starts_with('<') && has_namespace)
}

/// TriG may also start with `{` or `[`, so the next character decides.
fn looks_like_json(head: &str) -> bool {
    let mut characters = head.chars().filter(|character| !character.is_whitespace());
    let first = characters.next();
    let second = characters.next();
    matches!((first, second), (Some('{'), Some('"' | '}')) | (Some('['), Some('{')))
}

fn looks_like_n_quads(head: &str) -> bool {
    let whole_lines = head.rsplit_once('\n').map_or(head, |(whole_lines, _)| whole_lines);
    let mut quads = RdfParser::from_format(RdfFormat::NQuads).for_slice(whole_lines).peekable();
    quads.peek().is_some() && quads.all(|quad| quad.is_ok())
}

#[derive(Debug, thiserror::Error)]
#[error("the formats are turtle, trig, ntriples, nquads, jsonld and rdfxml")]
pub struct UnknownFormat;

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(text: &str) -> Result<Self, UnknownFormat> {
        let name = text.to_ascii_lowercase().replace(['-', '/', '+'], "");
        Self::ALL
            .into_iter()
            .find(|format| format.name() == name || format.syntax().file_extension() == name)
            .ok_or(UnknownFormat)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.syntax().name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_format_is_guessed_from_the_content() {
        for (head, format) in [
            ("<?xml version=\"1.0\"?>", Format::RdfXml),
            ("\n<rdf:RDF\n xmlns:rdf=\"x\">", Format::RdfXml),
            ("{ \"@id\": \"x\" }", Format::JsonLd),
            ("[\n{}]", Format::JsonLd),
            ("[] a <x> .", Format::Turtle),
            ("<a:s> <a:p> <a:o> <a:g> .\n<a:s> <a:", Format::NQuads),
            ("@prefix : <a:> . :s :p \"{\" {| :q 1 |} . # {", Format::Turtle),
            ("@prefix : <a:> . :g { :s :p :o }", Format::TriG),
        ] {
            assert_eq!(Format::guess_from_content(head), format, "{head}");
        }
    }
}
