//! Another host's SPARQL endpoint, held to giving whole results.

mod paging;

use std::time::Duration;

use futures_util::future::try_join_all;
use http::header::{ACCEPT, CONTENT_TYPE};
use http::{HeaderMap, HeaderValue};
use moka::sync::Cache;
use spargebra::algebra::{GraphPattern, QueryDataset};
use url::Url;

use super::Failure;
use super::remote::Remote;
use super::row::Row;
use super::text::Style;
use crate::fetch::{FetchError, Fetched, SPARQL_RESULTS};

/// How many values go into one request.
pub const BATCH: usize = 100;
const LONGEST_URL: usize = 2000;
const REMEMBERED: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub struct Endpoint {
    pub url: String,
    remote: Remote,
    /// The query's `BASE`, which `IRI()` depends on.
    base: Option<String>,
    graphs: Option<QueryDataset>,
}

/// What a worker has lately learned of endpoints.
#[derive(Clone)]
pub struct Memory {
    /// By a hash of the endpoint and the query.
    asked: Cache<blake3::Hash, bool>,
    /// A smaller response than one that came before was not cut at a cap.
    most_rows: Cache<String, usize>,
}

enum Miss {
    TooLarge(usize),
    Other(String),
}

impl Memory {
    pub fn new() -> Self {
        Self {
            asked: Cache::builder().max_capacity(10_000).time_to_live(REMEMBERED).build(),
            most_rows: Cache::builder().max_capacity(1000).time_to_live(REMEMBERED).build(),
        }
    }
}

impl Endpoint {
    pub fn new(url: &str, remote: &Remote) -> Self {
        Self { url: url.to_owned(), remote: remote.clone(), base: None, graphs: None }
    }

    pub fn with_base(self, base: Option<&str>) -> Self {
        Self { base: base.map(str::to_owned), ..self }
    }

    pub fn with_graphs(self, graphs: Option<&QueryDataset>) -> Self {
        Self { graphs: graphs.cloned(), ..self }
    }

    pub fn graphs(&self) -> Option<&QueryDataset> {
        self.graphs.as_ref()
    }

    /// The rows of several queries, which are sent at once.
    pub async fn select_all(
        &self,
        patterns: impl Iterator<Item = GraphPattern>,
    ) -> Result<Vec<Row>, Failure> {
        Ok(try_join_all(patterns.map(async |pattern| self.select(&pattern).await)).await?.concat())
    }

    /// Whether the pattern had a match, at some time in the last minute.
    pub async fn has(&self, pattern: &GraphPattern) -> Result<bool, Failure> {
        let query = format!("ASK{} {}", self.dataset_clauses(), Style::Exact.group(pattern));
        let (key, asked) =
            (blake3::hash(format!("{} {query}", self.url).as_bytes()), &self.remote.memory.asked);
        if let Some(holds) = asked.get(&key) {
            return Ok(holds);
        }
        // Virtuoso 7.2 answers with a row or none, in place of a boolean.
        let holds = !self.send(&query).await.map_err(|miss| self.failure(miss))?.is_empty();
        asked.insert(key, holds);
        Ok(holds)
    }

    fn dataset_clauses(&self) -> String {
        self.graphs.as_ref().map(ToString::to_string).unwrap_or_default()
    }

    async fn send(&self, query: &str) -> Result<Vec<Row>, Miss> {
        let prologue = self.base.as_ref().map(|base| format!("BASE <{base}> ")).unwrap_or_default();
        let response = self.request(&(prologue + query)).await?;
        response.rows(&self.url).map_err(Miss::Other)
    }

    /// A GET may be cached and redirected. A POST may be long, and keeps the text of a refusal.
    async fn request(&self, query: &str) -> Result<Fetched, FetchError> {
        let Remote { fetcher, allowance, .. } = &self.remote;
        let url = Url::parse(&self.url).map_err(|_| FetchError::NotHttp)?;
        let mut headers = HeaderMap::from_iter([(ACCEPT, HeaderValue::from_static(SPARQL_RESULTS))]);
        let mut with_query = url.clone();
        with_query.query_pairs_mut().append_pair("query", query);
        if with_query.as_str().len() <= LONGEST_URL {
            match fetcher.get(with_query.as_str(), headers.clone(), allowance).await {
                Err(FetchError::Status(status)) if matches!(status.as_u16(), 400 | 405 | 414 | 422 | 500) => {
                }
                outcome => return outcome,
            }
        }
        headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/x-www-form-urlencoded"));
        let form = url::form_urlencoded::Serializer::new(String::new()).append_pair("query", query).finish();
        allowance.spend(&url, fetcher.post(&url, headers, None, form.into())).await
    }

    fn failure(&self, miss: Miss) -> Failure {
        let cause = match miss {
            Miss::TooLarge(limit) => FetchError::TooLarge(limit).to_string(),
            Miss::Other(cause) => cause,
        };
        Failure::Remote(format!("the endpoint <{}> could not be read: {cause}", self.url))
    }
}

impl From<FetchError> for Miss {
    fn from(error: FetchError) -> Self {
        match error {
            FetchError::TooLarge(limit) => Self::TooLarge(limit),
            error => Self::Other(error.to_string()),
        }
    }
}
