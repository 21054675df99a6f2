//! Gets all the rows of a SPARQL query from a server that caps its responses without saying so.
//! Both the external store and remote endpoints are read this way, each over its own transport.
//!
//! 1. The query is sent as it is. [`RowCapDetector`] says whether the response may have been capped.
//!    It was not if the server has sent more rows before.
//! 2. If it may have been, the caller asks whether there are more rows, with [`row_at`] or a `COUNT`.
//! 3. If there are, a [`RowPager`] reads them all again, sorted so that the pages fit together.
//!
//! For example, with a cap of 100 and 250 rows, the pager sends `OFFSET 0`, `OFFSET 100` and
//! `OFFSET 200`. The last page has 50 rows, and the server has sent 100 before, so that is the end.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::sparql_results::Row;

/// A way to send a query to one server.
pub trait SparqlTransport {
    type Error;

    async fn query(&self, text: &str) -> Result<RowBatch, Self::Error>;

    /// Whether a page that failed with this error should be requested again with fewer rows.
    fn needs_smaller_pages(error: &Self::Error) -> bool;
}

/// The rows of one response.
pub struct RowBatch {
    pub rows: Vec<Row>,
    pub may_be_capped: bool,
}

/// Remembers the most rows that a server has sent at once. Its cap, if it has one, is at least that.
pub struct RowCapDetector {
    max_rows_seen: AtomicUsize,
}

impl RowCapDetector {
    /// Assumes that any cap is at least `min_cap`.
    pub fn new(min_cap: usize) -> Self {
        Self { max_rows_seen: AtomicUsize::new(min_cap) }
    }

    pub fn observe(&self, rows: Vec<Row>) -> RowBatch {
        let max_before = self.max_rows_seen.fetch_max(rows.len(), Ordering::Relaxed);
        RowBatch { may_be_capped: rows.len() >= max_before, rows }
    }
}

/// Wraps a sorted query, so that `LIMIT` and `OFFSET` go on an outer one.
///
/// Virtuoso 7.2 refuses to go past row 10,000 of a query that has both `ORDER BY` and `LIMIT` (error
/// SR353), but keeps the order of a subquery. `tests/integration/virtuoso_faults.rs` tests for this.
pub fn as_subquery(select_clause: &str, sorted_query: &str) -> String {
    format!("{select_clause} WHERE {{ {sorted_query} }}")
}

/// One row of a query that has no `LIMIT` or `OFFSET`.
pub async fn row_at<T: SparqlTransport>(
    server: &T,
    query: &str,
    index: usize,
) -> Result<Option<Row>, T::Error> {
    let batch = server.query(&format!("{query} LIMIT 1 OFFSET {index}")).await?;
    Ok(batch.rows.into_iter().next())
}

/// Reads a query's rows, one page at a time.
pub struct RowPager {
    sorted_query: String,
    page_size: usize,
    /// The index of the next row to read.
    offset: usize,
    /// `None` unless the rows were counted.
    rows_left: Option<usize>,
    is_finished: bool,
}

impl RowPager {
    /// `sorted_query` must order its rows completely, and have no `LIMIT` or `OFFSET`.
    pub fn new(sorted_query: String, page_size: usize) -> Self {
        Self { sorted_query, page_size, offset: 0, rows_left: None, is_finished: false }
    }

    /// Reads `count` rows from `offset` on. Only an empty page then ends the reading early.
    pub fn with_range(self, offset: usize, count: usize) -> Self {
        Self { offset, rows_left: Some(count), is_finished: count == 0, ..self }
    }

    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// Reads pages until the last one, or until there are at least `max_rows` rows.
    pub async fn read_up_to<T: SparqlTransport>(
        &mut self,
        server: &T,
        max_rows: usize,
    ) -> Result<Vec<Row>, T::Error> {
        let mut rows = Vec::new();
        while !self.is_finished && rows.len() < max_rows {
            rows.extend(self.next_page(server).await?);
        }
        Ok(rows)
    }

    pub async fn next_page<T: SparqlTransport>(&mut self, server: &T) -> Result<Vec<Row>, T::Error> {
        loop {
            let limit = self.page_size.min(self.rows_left.unwrap_or(usize::MAX));
            let query = format!("{} LIMIT {limit} OFFSET {}", self.sorted_query, self.offset);
            match server.query(&query).await {
                Ok(page) => {
                    self.advance(&page);
                    return Ok(page.rows);
                }
                Err(error) if T::needs_smaller_pages(&error) && self.page_size > 1 => {
                    self.page_size = self.page_size.div_ceil(4);
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn advance(&mut self, page: &RowBatch) {
        let count = page.rows.len();
        self.offset = self.offset.saturating_add(count);
        self.rows_left = self.rows_left.map(|rows_left| rows_left.saturating_sub(count));
        self.is_finished = match self.rows_left {
            Some(rows_left) => rows_left == 0 || count == 0,
            None => count < self.page_size && !page.may_be_capped,
        };
    }
}
