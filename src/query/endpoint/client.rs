//! Sends one query to an endpoint, within the fetch policy and the job's budget.

use spargebra::algebra::{GraphPattern, QueryDataset};
use url::Url;

use crate::fetch::paging::{RowBatch, SparqlTransport};
use crate::fetch::{FetchError, FetchedResponse, SparqlForm, sparql_headers};
use crate::query::QueryError;
use crate::query::remote::RemoteAccess;
use crate::sparql::write::SparqlWriter;

/// How many values go into one request.
pub const VALUES_PER_REQUEST: usize = 100;
const MAX_URL_BYTES: usize = 2000;
/// After a GET that fails with one of these, the query is sent again by POST.
const RETRY_BY_POST: [u16; 5] = [400, 405, 414, 422, 500];

#[derive(Clone)]
pub struct Endpoint {
    pub url: String,
    remote: RemoteAccess,
    /// The query's `BASE`, which `IRI()` depends on.
    base: Option<String>,
    graphs: Option<QueryDataset>,
}

/// Worded to follow "… could not be read: ".
#[derive(Debug, thiserror::Error)]
pub enum EndpointError {
    #[error(transparent)]
    Fetch(#[from] FetchError),
    #[error("{0}")]
    Response(String),
}

impl SparqlTransport for Endpoint {
    type Error = EndpointError;

    async fn query(&self, text: &str) -> Result<RowBatch, EndpointError> {
        let prologue = self.base.as_ref().map(|base| format!("BASE <{base}> ")).unwrap_or_default();
        let response = self.send(&(prologue + text)).await?;
        let rows = response.rows(&self.url).map_err(EndpointError::Response)?;
        Ok(self.remote.cache.row_cap(&self.url).observe(rows))
    }

    fn needs_smaller_pages(error: &EndpointError) -> bool {
        matches!(error, EndpointError::Fetch(FetchError::TooLarge(_)))
    }
}

impl Endpoint {
    pub fn new(url: &str, remote: &RemoteAccess) -> Self {
        Self { url: url.to_owned(), remote: remote.clone(), base: None, graphs: None }
    }

    pub fn with_base(self, base: Option<&str>) -> Self {
        Self { base: base.map(str::to_owned), ..self }
    }

    /// Each query gets these `FROM` and `FROM NAMED` clauses.
    pub fn with_graphs(self, graphs: Option<&QueryDataset>) -> Self {
        Self { graphs: graphs.cloned(), ..self }
    }

    pub fn graphs(&self) -> Option<&QueryDataset> {
        self.graphs.as_ref()
    }

    /// Whether the pattern had a match, at some time in the last minute.
    pub async fn has(&self, pattern: &GraphPattern) -> Result<bool, QueryError> {
        let query = format!("ASK{} {}", self.dataset_clauses(), SparqlWriter::Exact.group(pattern));
        let key = blake3::hash(format!("{} {query}", self.url).as_bytes());
        let ask_results = &self.remote.cache.ask_results;
        if let Some(has_match) = ask_results.get(&key) {
            return Ok(has_match);
        }
        // Read as rows, because Virtuoso 7.2 answers with one row or none instead of a boolean
        // (see `tests/integration/virtuoso_faults.rs`).
        let response = self.query(&query).await.map_err(|error| self.failure(&error))?;
        let has_match = !response.rows.is_empty();
        ask_results.insert(key, has_match);
        Ok(has_match)
    }

    pub(super) fn dataset_clauses(&self) -> String {
        self.graphs.as_ref().map(ToString::to_string).unwrap_or_default()
    }

    pub(super) fn failure(&self, error: &EndpointError) -> QueryError {
        QueryError::Remote(format!("the endpoint <{}> could not be read: {error}", self.url))
    }

    /// Prefers GET, which may be cached and redirected. A POST may be longer, and gives us the body of an error.
    async fn send(&self, query: &str) -> Result<FetchedResponse, FetchError> {
        let RemoteAccess { fetcher, budget, .. } = &self.remote;
        let url = Url::parse(&self.url).map_err(|_| FetchError::NotHttp)?;
        let mut with_query = url.clone();
        with_query.query_pairs_mut().append_pair("query", query);
        if with_query.as_str().len() <= MAX_URL_BYTES {
            match fetcher.get(with_query.as_str(), sparql_headers(), budget).await {
                Err(FetchError::Status(status)) if RETRY_BY_POST.contains(&status.as_u16()) => {}
                result => return result,
            }
        }
        let form = SparqlForm::query(query);
        budget.spend(&url, fetcher.post(&url, form.headers, None, form.body)).await
    }
}
