//! Gets all the rows of a pattern from an endpoint, in pages if need be (see `fetch/paging.rs`).
//!
//! An endpoint is not ours, and may page wrongly. So its rows are counted first, and it is an error
//! if the pages do not agree with the count or with each other.

use futures_util::future::try_join_all;
use itertools::Itertools;
use oxigraph::model::Term;
use spargebra::algebra::{GraphPattern, OrderExpression};

use super::client::{Endpoint, EndpointError};
use crate::fetch::paging::{RowPager, SparqlTransport, as_subquery, row_at};
use crate::query::QueryError;
use crate::query::row::{Row, has_blank_node};
use crate::sparql::variables::internal_variable;
use crate::sparql::write::{SelectClauses, SparqlWriter};

/// The page size to try first if the whole response had too many bytes.
const FIRST_PAGE_ROWS: usize = 10_000;

impl Endpoint {
    pub async fn select(&self, pattern: &GraphPattern) -> Result<Vec<Row>, QueryError> {
        let select = SelectClauses::of(pattern);
        let mut rows = self.all_rows(&select).await.map_err(|error| self.failure(&error))?;
        for row in &mut rows {
            row.retain(|name, _| select.variables.contains(name));
        }
        Ok(rows)
    }

    /// The rows of several queries, which are sent at once.
    pub async fn select_all(
        &self,
        patterns: impl Iterator<Item = GraphPattern>,
    ) -> Result<Vec<Row>, QueryError> {
        let results = try_join_all(patterns.map(async |pattern| self.select(&pattern).await)).await?;
        Ok(results.concat())
    }

    async fn all_rows(&self, select: &SelectClauses<'_>) -> Result<Vec<Row>, EndpointError> {
        let first = match self.query(&SparqlWriter::Exact.select(select, self.graphs())).await {
            Ok(first) => first,
            Err(error) if Self::needs_smaller_pages(&error) => {
                let total = self.count(select).await?;
                return self.read_pages(select, total, FIRST_PAGE_ROWS).await;
            }
            Err(error) => return Err(error),
        };
        if !first.may_be_capped || select.limit == Some(first.rows.len()) {
            return Ok(first.rows);
        }
        let total = self.count(select).await?;
        if first.rows.len() >= total {
            return Ok(first.rows);
        }
        self.read_pages(select, total, first.rows.len()).await
    }

    async fn count(&self, select: &SelectClauses<'_>) -> Result<usize, EndpointError> {
        let count = internal_variable("count");
        let unordered =
            SparqlWriter::Exact.select(&SelectClauses { order: Vec::new(), ..select.clone() }, None);
        let query = format!("SELECT (COUNT(*) AS {count}){} WHERE {{ {unordered} }}", self.dataset_clauses());
        match self.query(&query).await?.rows.first().and_then(|row| row.get(&count)) {
            Some(Term::Literal(number)) if let Ok(number) = number.value().parse() => Ok(number),
            _ => {
                Err(EndpointError::Response("it did not count its rows, so they may be only some".to_owned()))
            }
        }
    }

    async fn read_pages(
        &self,
        select: &SelectClauses<'_>,
        total: usize,
        page_size: usize,
    ) -> Result<Vec<Row>, EndpointError> {
        let tie_breakers =
            select.variables.iter().map(|variable| OrderExpression::Asc(variable.clone().into()));
        let order = select.order.iter().cloned().chain(tie_breakers).collect();
        let sorted = SparqlWriter::Exact
            .select(&SelectClauses { order, offset: 0, limit: None, ..select.clone() }, None);
        let query = as_subquery(&format!("SELECT *{}", self.dataset_clauses()), &sorted);
        let mut pager = RowPager::new(query.clone(), page_size).with_range(select.offset, total);
        let rows = pager.read_up_to(self, total).await?;
        if rows.len() != total || (select.is_distinct && !rows.iter().all_unique()) {
            let cause = format!("its pages do not add up to the {total} rows that it counted");
            return Err(EndpointError::Response(cause));
        }
        // Some endpoints number the blank nodes of each response from the start. A late row then has
        // other labels when it is requested alone.
        if let Some(index) = last_row_with_other_blank_nodes(&rows) {
            let alone = row_at(self, &query, select.offset.saturating_add(index)).await?;
            if alone.as_ref() != Some(&rows[index]) {
                let cause = "its result needs pages, and its blank nodes change between them";
                return Err(EndpointError::Response(cause.to_owned()));
            }
        }
        Ok(rows)
    }
}

/// The index of the last row whose blank nodes differ from those of the first row that has any.
fn last_row_with_other_blank_nodes(rows: &[Row]) -> Option<usize> {
    let blank_nodes = |index: usize| rows[index].values().filter(|term| term.is_blank_node());
    let mut with_blanks = (0..rows.len()).filter(|&index| has_blank_node(&rows[index]));
    let first = with_blanks.next()?;
    with_blanks.rfind(|&index| !blank_nodes(index).eq(blank_nodes(first)))
}
