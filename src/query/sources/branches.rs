//! Sends several patterns as one query, and splits its rows again.
//!
//! The query is `{ A BIND(0 AS ?branch) } UNION { B BIND(1 AS ?branch) } …`.

use std::collections::HashMap;

use itertools::Itertools;
use oxigraph::model::{Literal, Term};
use spargebra::algebra::GraphPattern;

use crate::query::row::Row;
use crate::sparql::build::{distinct, union};
use crate::sparql::variables::internal_variable;

const MARKER: &str = "branch";

pub fn combine(patterns: impl Iterator<Item = GraphPattern>) -> GraphPattern {
    let marked = patterns.zip(0u64..).map(|(inner, index)| GraphPattern::Extend {
        inner: inner.into(),
        variable: internal_variable(MARKER),
        expression: Literal::from(index).into(),
    });
    distinct(marked.reduce(union).unwrap_or_default())
}

/// The rows, by the index of the pattern that made them.
pub fn split(rows: Vec<Row>) -> HashMap<usize, Vec<Row>> {
    let marker = internal_variable(MARKER);
    let numbered = rows.into_iter().filter_map(|mut row| {
        let Term::Literal(index) = row.remove(&marker)? else { return None };
        Some((index.value().parse().ok()?, row))
    });
    numbered.into_group_map()
}
