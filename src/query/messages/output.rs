//! The forms in which the result of a query can be asked for.

use std::str::FromStr;

use oxigraph::sparql::results::QueryResultsFormat;
use serde::{Deserialize, Serialize};

use crate::rdf::Format;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum ResultForm {
    /// `results` is used for `SELECT` and `ASK`, and `graph` for `CONSTRUCT` and `DESCRIBE`.
    Document { results: Option<ResultsFormat>, graph: Option<Format> },
    /// The first rows, as JSON for a page.
    Table { rows: usize },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ResultsFormat {
    Json,
    Xml,
    Csv,
    Tsv,
}

impl ResultsFormat {
    pub const ALL: [Self; 4] = [Self::Json, Self::Xml, Self::Csv, Self::Tsv];

    pub fn name(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Xml => "xml",
            Self::Csv => "csv",
            Self::Tsv => "tsv",
        }
    }

    pub fn media_type(self) -> &'static str {
        self.syntax().media_type().split(';').next().unwrap_or_default()
    }

    pub fn iri(self) -> &'static str {
        self.syntax().iri()
    }

    pub fn syntax(self) -> QueryResultsFormat {
        match self {
            Self::Json => QueryResultsFormat::Json,
            Self::Xml => QueryResultsFormat::Xml,
            Self::Csv => QueryResultsFormat::Csv,
            Self::Tsv => QueryResultsFormat::Tsv,
        }
    }
}

impl FromStr for ResultForm {
    type Err = String;

    /// Clients that do not know the form of their query say `json` or `xml` for a graph too.
    fn from_str(name: &str) -> Result<Self, String> {
        let results = ResultsFormat::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(name));
        let graph = match results {
            Some(ResultsFormat::Json) => Some(Format::JsonLd),
            Some(ResultsFormat::Xml) => Some(Format::RdfXml),
            _ => name.parse().ok().or_else(|| Format::from_extension(name)),
        };
        if results.is_none() && graph.is_none() {
            return Err(format!(
                "the formats are {}, and for a graph {}",
                ResultsFormat::ALL.map(ResultsFormat::name).join(", "),
                Format::ALL.map(Format::name).join(", ")
            ));
        }
        Ok(Self::Document { results, graph })
    }
}
