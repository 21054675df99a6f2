//! Reading what a SPARQL endpoint sent.

use std::collections::BTreeMap;

use http::HeaderName;
use itertools::Itertools;
use oxigraph::model::{BaseDirection, BlankNode, Literal, NamedNode, Term, Triple, Variable};
use oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;

use super::Fetched;
use crate::rdf::{mint_label, relabel};

pub const SPARQL_RESULTS: &str = "application/sparql-results+json, application/sparql-results+xml;q=0.9";
const LONGEST_EXCUSE: usize = 300;

pub type Row = BTreeMap<Variable, Term>;

/// The library's parser refuses Virtuoso's labels of blank nodes, such as `nodeID://b1`.
#[derive(Deserialize)]
struct Json {
    boolean: Option<bool>,
    results: Option<JsonRows>,
}

#[derive(Deserialize)]
struct JsonRows {
    bindings: Vec<BTreeMap<String, JsonTerm>>,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum JsonTerm {
    Uri {
        value: String,
    },
    Bnode {
        value: String,
    },
    #[serde(alias = "typed-literal")]
    Literal {
        value: String,
        datatype: Option<String>,
        #[serde(rename = "xml:lang")]
        language: Option<String>,
        #[serde(rename = "its:dir")]
        direction: Option<String>,
    },
    Triple {
        value: Box<JsonTriple>,
    },
}

#[derive(Deserialize)]
struct JsonTriple {
    subject: JsonTerm,
    predicate: JsonTerm,
    object: JsonTerm,
}

type Error = Box<dyn std::error::Error>;

impl Fetched {
    /// True is one empty row, and false none. Blank nodes get labels that no other `endpoint` has.
    pub fn rows(&self, endpoint: &str) -> Result<Vec<Row>, String> {
        self.check_status()?;
        rows(&self.body, self.media_type(), endpoint, None)
    }

    /// The same, with an IRI in `namespace` for each IRI or language tag that is not valid.
    pub fn rows_with_stand_ins(&self, namespace: &str) -> Result<Vec<Row>, String> {
        self.check_status()?;
        rows(&self.body, self.media_type(), namespace, Some(namespace))
    }

    /// Whether the endpoint did all that it was asked, or else what it said.
    pub fn check_status(&self) -> Result<(), String> {
        if !self.status.is_success() {
            return Err(format!("its host answered {}{}", self.status, self.excuse()));
        }
        // How Virtuoso marks the rows that it had found when its time ran out.
        if self.header(HeaderName::from_static("x-sql-state")).is_some_and(|state| state == "S1TAT") {
            return Err("it ran out of time, and sent only a part of the result".to_owned());
        }
        Ok(())
    }

    /// The start of what a refusal says, unless it is a page.
    fn excuse(&self) -> String {
        let problem = serde_json::from_slice::<serde_json::Value>(&self.body).unwrap_or_default();
        let body = String::from_utf8_lossy(&self.body);
        let text = problem["detail"].as_str().unwrap_or(&body).trim().lines().next().unwrap_or_default();
        if text.is_empty() || text.starts_with(['<', '{']) {
            return String::new();
        }
        format!(" ({})", &text[..text.floor_char_boundary(LONGEST_EXCUSE)])
    }
}

fn rows(
    body: &[u8],
    media_type: Option<&str>,
    endpoint: &str,
    stand_ins: Option<&str>,
) -> Result<Vec<Row>, String> {
    let rows = match media_type.and_then(QueryResultsFormat::from_media_type) {
        Some(QueryResultsFormat::Json) => json(body, stand_ins),
        Some(format @ (QueryResultsFormat::Xml | QueryResultsFormat::Tsv)) => other(format, body),
        _ => {
            return Err(format!(
                "its host sent {}, and not SPARQL results",
                media_type.unwrap_or("something")
            ));
        }
    };
    let mut rename = |node: &BlankNode| {
        BlankNode::new_unchecked(mint_label(&[endpoint.as_bytes(), node.as_str().as_bytes()]))
    };
    let rows = rows.map_err(|error| format!("its host sent invalid results ({error})"))?.into_iter();
    Ok(rows
        .map(|row| row.into_iter().map(|(name, term)| (name, relabel(term, &mut rename))).collect())
        .collect())
}

fn json(body: &[u8], stand_ins: Option<&str>) -> Result<Vec<Row>, Error> {
    match serde_json::from_slice(body)? {
        Json { boolean: Some(holds), .. } => Ok(Vec::from_iter(holds.then(Row::new))),
        Json { results: Some(JsonRows { bindings }), .. } => {
            let cell = |(name, term): (String, JsonTerm)| Ok((Variable::new(name)?, term.read(stand_ins)?));
            bindings.into_iter().map(|row| row.into_iter().map(cell).collect()).collect()
        }
        _ => Err("there are neither rows nor a boolean".into()),
    }
}

fn other(format: QueryResultsFormat, body: &[u8]) -> Result<Vec<Row>, Error> {
    Ok(match QueryResultsParser::from_format(format).for_slice(body)? {
        SliceQueryResultsParserOutput::Boolean(holds) => Vec::from_iter(holds.then(Row::new)),
        SliceQueryResultsParserOutput::Solutions(rows) => rows
            .map_ok(|row| row.iter().map(|(name, term)| (name.clone(), term.clone())).collect())
            .try_collect()?,
    })
}

impl JsonTerm {
    /// Terms are checked, since they may go into the next query.
    fn read(self, stand_ins: Option<&str>) -> Result<Term, Error> {
        let stand_in = |text: &str| {
            Some(NamedNode::new_unchecked(format!(
                "{}{}",
                stand_ins?,
                utf8_percent_encode(text, NON_ALPHANUMERIC)
            )))
        };
        let iri = |text: String| {
            NamedNode::new(&text)
                .or_else(|error| stand_in(&text).ok_or_else(|| format!("{text:?} is not an IRI: {error}")))
        };
        Ok(match self {
            Self::Uri { value } => iri(value)?.into(),
            Self::Bnode { value } => BlankNode::new_unchecked(value).into(),
            Self::Literal { value, language: Some(tag), direction, .. } if !tag.is_empty() => {
                match direction.as_deref() {
                    Some("ltr") => {
                        Literal::new_directional_language_tagged_literal(value, tag, BaseDirection::Ltr)?
                    }
                    Some("rtl") => {
                        Literal::new_directional_language_tagged_literal(value, tag, BaseDirection::Rtl)?
                    }
                    _ => Literal::new_language_tagged_literal(&value, &tag).or_else(|error| {
                        stand_in(&tag).map(|tag| Literal::new_typed_literal(value, tag)).ok_or(error)
                    })?,
                }
                .into()
            }
            Self::Literal { value, datatype: Some(datatype), .. } => {
                Literal::new_typed_literal(value, iri(datatype)?).into()
            }
            Self::Literal { value, .. } => Literal::from(value).into(),
            Self::Triple { value } => Triple::from_terms(
                value.subject.read(stand_ins)?,
                value.predicate.read(stand_ins)?,
                value.object.read(stand_ins)?,
            )?
            .into(),
        })
    }
}
