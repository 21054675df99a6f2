//! Runs `SELECT` queries on the store, and gets their complete results even if it caps its responses.
//! One client is shared by all the readers and writers of a process.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use itertools::Itertools;
use moka::sync::Cache;

use super::transport::{Endpoints, StoreTransport, wait_for};
use super::virtuoso;
use crate::fetch::Row;
use crate::fetch::paging::{RowBatch, RowPager, SparqlTransport, as_subquery, row_at};
use crate::store::error::StoreError;

const PAGE_ROWS: usize = 100_000;
const RESULT_CACHE_BYTES: u64 = 256 << 20;
const RESULT_CACHE_TIME: Duration = Duration::from_secs(60);

const FIND_TRIPLE_IN_NO_GRAPH: &str = "SELECT * WHERE { { SELECT * WHERE { ?s ?p ?o } LIMIT 1000 } \
    FILTER NOT EXISTS { GRAPH ?g { ?s ?p ?o } } } LIMIT 1";

pub struct ExternalClient {
    pub(super) transport: StoreTransport,
    /// Held by the one thread of this process that may compete for the lease.
    pub(super) write_lock: Mutex<()>,
    profile: OnceLock<StoreProfile>,
    results: Cache<ResultKey, Arc<SelectResult>>,
}

/// The traits of a store that decide how it is queried.
#[derive(Clone, Copy)]
pub struct StoreProfile {
    pub is_virtuoso: bool,
    /// Whether it has statements that are in no named graph.
    pub has_default_graph: bool,
}

/// A `SELECT` without `ORDER BY`, `LIMIT` or `OFFSET`.
#[derive(Clone)]
pub struct StoreQuery {
    columns: &'static str,
    pattern: String,
    is_distinct: bool,
}

pub struct SelectResult {
    pub rows: Vec<Row>,
    pub is_complete: bool,
}

#[derive(PartialEq, Eq, Hash)]
struct ResultKey {
    query: String,
    limit: usize,
    serial: u64,
}

impl ExternalClient {
    pub fn new(endpoints: Endpoints) -> Self {
        let memory_size = |key: &ResultKey, result: &Arc<SelectResult>| {
            let terms = result.rows.iter().flat_map(Row::values);
            let term_bytes: usize = terms.map(|term| 100 + term.to_string().len()).sum();
            u32::try_from(1000 + key.query.len() + term_bytes).unwrap_or(u32::MAX)
        };
        Self {
            transport: StoreTransport::new(endpoints),
            write_lock: Mutex::default(),
            profile: OnceLock::new(),
            results: Cache::builder()
                .max_capacity(RESULT_CACHE_BYTES)
                .weigher(memory_size)
                .time_to_live(RESULT_CACHE_TIME)
                .build(),
        }
    }

    pub fn endpoints(&self) -> &Endpoints {
        &self.transport.endpoints
    }

    /// Asks the store on the first call. Call it before any query, because paging depends on it.
    pub(super) fn profile(&self) -> Result<StoreProfile, StoreError> {
        if let Some(profile) = self.profile.get() {
            return Ok(*profile);
        }
        let profile = wait_for(self.detect_profile())?;
        Ok(*self.profile.get_or_init(|| profile))
    }

    async fn detect_profile(&self) -> Result<StoreProfile, StoreError> {
        // If all these 1,024 rows arrive, no smaller result need be checked for a cap.
        let numbers = (0..32).join(" ");
        let query = format!("SELECT ?a ?b WHERE {{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }}");
        let response = self.transport.send_query(&query).await?;
        self.transport.read_rows(&response)?;
        let is_virtuoso = virtuoso::is_sender_of(&response);
        let has_default_graph =
            !is_virtuoso && !self.transport.query(FIND_TRIPLE_IN_NO_GRAPH).await?.rows.is_empty();
        Ok(StoreProfile { is_virtuoso, has_default_graph })
    }

    /// All the rows if there are fewer than `limit`, and otherwise some.
    pub(super) async fn select(&self, query: &StoreQuery, limit: usize) -> Result<SelectResult, StoreError> {
        let text = query.text();
        let RowBatch { rows, may_be_capped } = self.transport.query(&format!("{text} LIMIT {limit}")).await?;
        if rows.len() >= limit {
            return Ok(SelectResult { rows, is_complete: false });
        }
        if !may_be_capped || !self.has_row(&text, rows.len()).await? {
            return Ok(SelectResult { rows, is_complete: true });
        }
        // Pages are not worth reading if they would only reach the limit.
        if self.has_row(&text, limit - 1).await? {
            return Ok(SelectResult { rows, is_complete: false });
        }
        let mut pager = self.pager(query, limit);
        let rows = pager.read_up_to(&self.transport, limit).await?;
        Ok(SelectResult { rows, is_complete: pager.is_finished() })
    }

    /// Like [`Self::select`], but the result is reused for a minute, or until a write changes `serial`.
    pub(super) fn select_cached(
        &self,
        query: &StoreQuery,
        limit: usize,
        serial: u64,
    ) -> Result<Arc<SelectResult>, StoreError> {
        let key = ResultKey { query: query.text(), limit, serial };
        if let Some(result) = self.results.get(&key) {
            return Ok(result);
        }
        let result = Arc::new(wait_for(self.select(query, limit))?);
        self.results.insert(key, result.clone());
        Ok(result)
    }

    /// Whether a query that has no `LIMIT` or `OFFSET` has a row of this index.
    pub(super) async fn has_row(&self, text: &str, index: usize) -> Result<bool, StoreError> {
        Ok(row_at(&self.transport, text, index).await?.is_some())
    }

    /// All the rows, sorted by their columns, and fetched as they are needed. It ends after an error.
    pub(super) fn stream(
        self: Arc<Self>,
        query: StoreQuery,
    ) -> impl Iterator<Item = Result<Row, StoreError>> {
        let mut pager = self.pager(&query, PAGE_ROWS);
        let mut has_failed = false;
        let pages = std::iter::from_fn(move || {
            if has_failed || pager.is_finished() {
                return None;
            }
            let page = wait_for(pager.next_page(&self.transport));
            has_failed = page.is_err();
            Some(page)
        });
        pages.flatten_ok()
    }

    fn pager(&self, query: &StoreQuery, page_size: usize) -> RowPager {
        let mut sorted = format!("{} ORDER BY {}", query.text(), query.columns);
        if self.profile.get().is_some_and(|profile| profile.is_virtuoso) {
            sorted = as_subquery(&format!("SELECT {}", query.columns), &sorted);
        }
        RowPager::new(sorted, page_size)
    }
}

impl StoreQuery {
    pub fn all(columns: &'static str, pattern: String) -> Self {
        Self { columns, pattern, is_distinct: false }
    }

    pub fn distinct(columns: &'static str, pattern: String) -> Self {
        Self { columns, pattern, is_distinct: true }
    }

    pub fn with_filter(self, condition: &str) -> Self {
        Self { pattern: format!("{} FILTER({condition})", self.pattern), ..self }
    }

    fn text(&self) -> String {
        let distinct = if self.is_distinct { "DISTINCT " } else { "" };
        format!("SELECT {distinct}{} WHERE {{ {} }}", self.columns, self.pattern)
    }
}
