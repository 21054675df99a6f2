//! The formats in which a proof can be asked for, and which code renders each.

use std::io;
use std::str::FromStr;

use oxigraph::model::Quad;

use super::explanation::explanation_page;
use super::links::Site;
use super::templates::Templates;
use crate::narrate::NarratedProof;
use crate::rdf::{Format, Prefixes, to_bytes};
use crate::render::{DiagramKind, Palette, proof_quads, summary_quads, to_json, to_svg, to_text};
use crate::server::negotiate::Offer;

/// More statements than the largest diagram has boxes.
const DIAGRAM_RANKING_LENGTH: usize = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ProofFormat {
    Text,
    Json,
    Html,
    Svg,
    Rdf(Format),
}

impl ProofFormat {
    pub(in crate::server) const ALL: [Self; 10] = [
        Self::Text,
        Self::Json,
        Self::Html,
        Self::Svg,
        Self::Rdf(Format::TriG),
        Self::Rdf(Format::NQuads),
        Self::Rdf(Format::JsonLd),
        Self::Rdf(Format::Turtle),
        Self::Rdf(Format::NTriples),
        Self::Rdf(Format::RdfXml),
    ];
}

impl Offer for ProofFormat {
    fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Json => "json",
            Self::Html => "html",
            Self::Svg => "svg",
            Self::Rdf(format) => format.name(),
        }
    }

    fn media_type(self) -> &'static str {
        match self {
            Self::Text => "text/plain",
            Self::Json => "application/json",
            Self::Html => "text/html",
            Self::Svg => "image/svg+xml",
            Self::Rdf(format) => format.media_type(),
        }
    }
}

impl FromStr for ProofFormat {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let format = Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(name));
        format
            .or(name.parse().ok().map(Self::Rdf))
            .ok_or_else(|| format!("the formats are {}", Self::ALL.map(Self::name).join(", ")))
    }
}

/// Where a proof will be shown.
pub struct ProofRenderer<'a> {
    pub templates: &'a Templates,
    /// Without one, HTML is a file that stands alone.
    pub site: Option<Site<'a>>,
    pub palette: Palette,
}

impl ProofRenderer<'_> {
    pub fn render(&self, narrated: &NarratedProof<'_>, format: ProofFormat) -> io::Result<Vec<u8>> {
        match format {
            ProofFormat::Text => Ok(to_text(narrated, self.palette).into_bytes()),
            ProofFormat::Json => Ok(to_json(narrated).into_bytes()),
            ProofFormat::Html => explanation_page(narrated, self.site, self.templates),
            ProofFormat::Svg => {
                let ranking = narrated.ranking(DIAGRAM_RANKING_LENGTH);
                Ok(to_svg(narrated, &ranking, DiagramKind::Document).into_bytes())
            }
            ProofFormat::Rdf(format) => {
                let quads = match narrated.summary() {
                    Some(summary) => summary_quads(narrated.proof, &summary),
                    None => proof_quads(narrated.proof),
                };
                let base = self.site.map(|site| site.base);
                let prefixes = Prefixes::choose(quads.iter().map(Quad::as_ref), base, |_| None);
                to_bytes(quads.iter().map(Quad::as_ref), format, &prefixes)
            }
        }
    }
}
