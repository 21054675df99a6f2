//! Reads the response of a SPARQL endpoint as rows.
//!
//! JSON results are parsed here, because sparesults 0.3.5 rejects the blank node labels that Virtuoso
//! 7.2 sends, such as `nodeID://b1`. It would also reject a whole response for one invalid IRI.

use std::collections::BTreeMap;

use http::HeaderName;
use itertools::Itertools;
use oxigraph::model::{BaseDirection, BlankNode, Literal, NamedNode, Term, Triple, Variable};
use oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;

use super::response::FetchedResponse;
use crate::rdf::{mint_label, relabel};

const MAX_ERROR_DETAIL_BYTES: usize = 300;

/// One solution of a query. It has no entry for an unbound variable.
pub type Row = BTreeMap<Variable, Term>;

type ResultsParseError = Box<dyn std::error::Error>;

impl FetchedResponse {
    /// A boolean result is one empty row if true, and none if false. Blank nodes get labels that are
    /// unique to `endpoint`.
    pub fn rows(&self, endpoint: &str) -> Result<Vec<Row>, String> {
        self.parse_rows(endpoint, InvalidTermPolicy::Refuse)
    }

    /// Like [`Self::rows`], but each invalid IRI or language tag becomes an IRI in `namespace`.
    pub fn rows_with_placeholders(&self, namespace: &str) -> Result<Vec<Row>, String> {
        self.parse_rows(namespace, InvalidTermPolicy::Replace { namespace })
    }

    /// Fails, with the endpoint's own words, unless it did all that it was asked.
    pub fn check_status(&self) -> Result<(), String> {
        if !self.status.is_success() {
            let detail = self.error_detail().map(|detail| format!(" ({detail})")).unwrap_or_default();
            return Err(format!("its host answered {}{detail}", self.status));
        }
        // When Virtuoso runs out of time, it sends the rows found so far with status 200 and this header.
        if self.header(HeaderName::from_static("x-sql-state")) == Some("S1TAT") {
            return Err("it ran out of time, and sent only a part of the result".to_owned());
        }
        Ok(())
    }

    /// The first line of an error response, if it is plain text or problem details (RFC 9457).
    fn error_detail(&self) -> Option<String> {
        let problem = serde_json::from_slice::<serde_json::Value>(&self.body).unwrap_or_default();
        let body = String::from_utf8_lossy(&self.body);
        let line = problem["detail"].as_str().unwrap_or(&body).trim().lines().next()?;
        if line.starts_with(['<', '{']) {
            return None;
        }
        Some(line[..line.floor_char_boundary(MAX_ERROR_DETAIL_BYTES)].to_owned())
    }

    fn parse_rows(&self, blank_node_salt: &str, policy: InvalidTermPolicy<'_>) -> Result<Vec<Row>, String> {
        self.check_status()?;
        let media_type = self.media_type();
        let rows = match media_type.and_then(QueryResultsFormat::from_media_type) {
            Some(QueryResultsFormat::Json) => parse_json(&self.body, policy),
            Some(format @ (QueryResultsFormat::Xml | QueryResultsFormat::Tsv)) => {
                parse_with_oxigraph(format, &self.body)
            }
            _ => {
                let sent = media_type.unwrap_or("something");
                return Err(format!("its host sent {sent}, and not SPARQL results"));
            }
        };
        let rows = rows.map_err(|error| format!("its host sent invalid results ({error})"))?;
        let mut rename = |node: &BlankNode| {
            BlankNode::new_unchecked(mint_label(&[blank_node_salt.as_bytes(), node.as_str().as_bytes()]))
        };
        let relabel_row =
            |row: Row| row.into_iter().map(|(name, term)| (name, relabel(term, &mut rename))).collect();
        Ok(rows.into_iter().map(relabel_row).collect())
    }
}

fn boolean_as_rows(value: bool) -> Vec<Row> {
    if value { vec![Row::new()] } else { Vec::new() }
}

fn parse_with_oxigraph(format: QueryResultsFormat, body: &[u8]) -> Result<Vec<Row>, ResultsParseError> {
    Ok(match QueryResultsParser::from_format(format).for_slice(body)? {
        SliceQueryResultsParserOutput::Boolean(value) => boolean_as_rows(value),
        SliceQueryResultsParserOutput::Solutions(rows) => rows
            .map_ok(|row| row.iter().map(|(name, term)| (name.clone(), term.clone())).collect())
            .try_collect()?,
    })
}

fn parse_json(body: &[u8], policy: InvalidTermPolicy<'_>) -> Result<Vec<Row>, ResultsParseError> {
    let json: JsonResults = serde_json::from_slice(body)?;
    if let Some(value) = json.boolean {
        return Ok(boolean_as_rows(value));
    }
    let results = json.results.ok_or("there are neither rows nor a boolean")?;
    let binding = |(name, term): (String, JsonTerm)| Ok((Variable::new(name)?, term.into_term(policy)?));
    results.bindings.into_iter().map(|row| row.into_iter().map(binding).collect()).collect()
}

#[derive(Deserialize)]
struct JsonResults {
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
    /// Virtuoso 7.2 still sends `typed-literal`, from before SPARQL 1.1.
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

impl JsonTerm {
    fn into_term(self, policy: InvalidTermPolicy<'_>) -> Result<Term, ResultsParseError> {
        Ok(match self {
            Self::Uri { value } => policy.iri(&value)?.into(),
            Self::Bnode { value } => BlankNode::new_unchecked(value).into(),
            Self::Literal { value, language: Some(tag), direction, .. } if !tag.is_empty() => {
                policy.tagged_literal(value, &tag, direction.as_deref())?.into()
            }
            Self::Literal { value, datatype: Some(datatype), .. } => {
                Literal::new_typed_literal(value, policy.iri(&datatype)?).into()
            }
            Self::Literal { value, .. } => Literal::from(value).into(),
            Self::Triple { value } => {
                let subject = value.subject.into_term(policy)?;
                let predicate = value.predicate.into_term(policy)?;
                let object = value.object.into_term(policy)?;
                Triple::from_terms(subject, predicate, object)?.into()
            }
        })
    }
}

/// What to do with an invalid IRI or language tag. It is never kept, since it may go into the next query.
#[derive(Clone, Copy)]
enum InvalidTermPolicy<'a> {
    Refuse,
    Replace { namespace: &'a str },
}

impl InvalidTermPolicy<'_> {
    fn iri(self, text: &str) -> Result<NamedNode, String> {
        NamedNode::new(text)
            .or_else(|error| self.placeholder(text).ok_or_else(|| format!("{text:?} is not an IRI: {error}")))
    }

    /// The placeholder for an invalid tag becomes the datatype.
    fn tagged_literal(
        self,
        value: String,
        tag: &str,
        direction: Option<&str>,
    ) -> Result<Literal, ResultsParseError> {
        let literal = match direction {
            Some("ltr") => Literal::new_directional_language_tagged_literal(value, tag, BaseDirection::Ltr),
            Some("rtl") => Literal::new_directional_language_tagged_literal(value, tag, BaseDirection::Rtl),
            _ => Literal::new_language_tagged_literal(&value, tag).or_else(|error| {
                let datatype = self.placeholder(tag).ok_or(error)?;
                Ok(Literal::new_typed_literal(value, datatype))
            }),
        };
        Ok(literal?)
    }

    fn placeholder(self, text: &str) -> Option<NamedNode> {
        let Self::Replace { namespace } = self else { return None };
        let escaped = utf8_percent_encode(text, NON_ALPHANUMERIC);
        Some(NamedNode::new_unchecked(format!("{namespace}{escaped}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sparesults_rejects_the_blank_node_labels_of_virtuoso() {
        let is_accepted = |label: &str| {
            let row = format!(r#"{{"s": {{"type": "bnode", "value": "{label}"}}}}"#);
            let json = format!(r#"{{"head": {{"vars": ["s"]}}, "results": {{"bindings": [{row}]}}}}"#);
            parse_with_oxigraph(QueryResultsFormat::Json, json.as_bytes()).is_ok()
        };
        assert!(is_accepted("b1"));
        assert!(!is_accepted("nodeID://b1"), "fixed: `parse_json` is now needed only for placeholders");
    }
}
