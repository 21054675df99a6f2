//! Builds `VALUES` clauses. SPARQL allows no blank node in one, so each is written as [`exact::encode`] does.

use oxigraph::model::{Term, Variable};
use spargebra::algebra::GraphPattern;

use super::exact;
use crate::query::row::Row;
use crate::sparql::build::project;

pub fn values<'a>(
    variables: Vec<Variable>,
    rows: impl IntoIterator<Item = impl IntoIterator<Item = Option<&'a Term>>>,
) -> GraphPattern {
    let rows = rows.into_iter().map(|row| row.into_iter().map(|term| term.map(exact::encode)).collect());
    GraphPattern::Values { variables, bindings: rows.collect() }
}

/// `VALUES ?variable { terms }`.
pub fn values_of<'a>(variable: &Variable, terms: impl IntoIterator<Item = &'a Term>) -> GraphPattern {
    values(vec![variable.clone()], terms.into_iter().map(|term| [Some(term)]))
}

/// A pattern that has just these rows, in their order.
pub fn rows_as_pattern(columns: Vec<Variable>, rows: &[Row]) -> GraphPattern {
    let cells = rows.iter().map(|row| columns.iter().map(|name| row.get(name)));
    let inner = values(columns.clone(), cells);
    project(inner, columns)
}
