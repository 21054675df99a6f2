//! The first rows of any result, for a page.
//!
//! A table holds only short strings, so the server can read one without recursion or much memory.

use itertools::Itertools;
use oxigraph::model::vocab::xsd;
use oxigraph::model::{Literal, Term};
use serde::{Deserialize, Serialize};
use spareval::{QueryEvaluationError, QueryResults};

use super::failure::QueryError;
use crate::rdf::local_name;

const MAX_CELL_BYTES: usize = 2000;
const MAX_CELLS: usize = 20_000;

#[derive(Serialize, Deserialize)]
pub struct ResultTable {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Option<Cell>>>,
    /// For each row, its values as the parameters of `/-/why`. A graph has none.
    pub keys: Vec<String>,
    pub has_more: bool,
    pub is_graph: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Cell {
    Iri(String),
    /// A text, and the language or datatype if it is a literal's.
    Text(String, Option<String>),
}

type TermRows<'a> = Box<dyn Iterator<Item = Result<Vec<Option<Term>>, QueryEvaluationError>> + 'a>;

impl ResultTable {
    pub fn of(results: QueryResults<'_>, max_rows: usize) -> Result<Self, QueryError> {
        let is_graph = matches!(results, QueryResults::Graph(_));
        let is_select = matches!(results, QueryResults::Solutions(_));
        let columns = column_names(&results);
        let max_rows = max_rows.min(MAX_CELLS / columns.len().max(1));
        let mut all_rows = term_rows(results);
        let mut rows = Vec::new();
        let mut keys = Vec::new();
        for row in all_rows.by_ref().take(max_rows) {
            let terms = row?.into_iter().pad_using(columns.len(), |_| None).collect_vec();
            if is_select {
                keys.push(why_parameters(&columns, &terms));
            } else if !is_graph {
                keys.push(String::new());
            }
            rows.push(terms.into_iter().map(|term| term.map(Cell::of)).collect());
        }
        let has_more = all_rows.next().transpose()?.is_some();
        Ok(Self { columns, rows, keys, has_more, is_graph })
    }
}

fn column_names(results: &QueryResults<'_>) -> Vec<String> {
    match results {
        QueryResults::Boolean(_) => vec!["answer".to_owned()],
        QueryResults::Solutions(solutions) => {
            solutions.variables().iter().map(|variable| variable.as_str().to_owned()).collect()
        }
        QueryResults::Graph(_) => ["subject", "predicate", "object"].map(String::from).into(),
    }
}

fn term_rows(results: QueryResults<'_>) -> TermRows<'_> {
    match results {
        QueryResults::Boolean(answer) => {
            Box::new(std::iter::once(Ok(vec![Some(Literal::from(answer).into())])))
        }
        QueryResults::Solutions(solutions) => {
            Box::new(solutions.map_ok(|solution| solution.values().to_vec()))
        }
        QueryResults::Graph(triples) => Box::new(triples.map_ok(|triple| {
            [triple.subject.into(), triple.predicate.into(), triple.object].map(Some).into()
        })),
    }
}

/// A term that is too long for a URL is left out, so the parameters may match several rows.
fn why_parameters(columns: &[String], terms: &[Option<Term>]) -> String {
    let mut parameters = url::form_urlencoded::Serializer::new(String::new());
    for (name, term) in columns.iter().zip(terms) {
        let value = term.as_ref().map(ToString::to_string).unwrap_or_default();
        if value.len() <= MAX_CELL_BYTES {
            parameters.append_pair(&format!("${name}"), &value);
        }
    }
    parameters.finish()
}

impl Cell {
    pub fn of(term: Term) -> Self {
        match term {
            Term::NamedNode(iri) if iri.as_str().len() <= MAX_CELL_BYTES => Self::Iri(iri.into_string()),
            Term::Literal(literal) => {
                let note = match literal.language() {
                    Some(language) => Some(shorten(language)),
                    None if literal.datatype() == xsd::STRING => None,
                    None => Some(shorten(&local_name(literal.datatype().as_str()))),
                };
                Self::Text(shorten(literal.value()), note)
            }
            term => Self::Text(shorten(&term.to_string()), None),
        }
    }
}

fn shorten(text: &str) -> String {
    if text.len() <= MAX_CELL_BYTES {
        return text.to_owned();
    }
    format!("{}…", &text[..text.floor_char_boundary(MAX_CELL_BYTES)])
}
