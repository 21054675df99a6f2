//! The SPARQL Protocol, held to giving whole results.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use std::time::Duration;

use http::header::{ACCEPT, AUTHORIZATION, CONTENT_TYPE, SERVER};
use http::{HeaderMap, HeaderValue, StatusCode};
use itertools::Itertools;
use moka::sync::Cache;
use serde::{Deserialize, Serialize};
use tokio::runtime::Runtime;
use url::Url;

use super::auth::{Challenge, Credentials};
use super::codec;
use crate::fetch::{AllowedHost, FetchError, Fetched, Fetcher, Policy, Reach, Row, SPARQL_RESULTS};
use crate::store::StoreError;

const LARGEST_RESPONSE: usize = 256 << 20;
const PAGE_ROWS: usize = 100_000;
const LOGIN_ATTEMPTS: u32 = 5;
/// Even queries deadlock in Virtuoso, and often, since it records the IRIs that they name.
const DEADLOCK_ATTEMPTS: u32 = 9;
const REMEMBERED_BYTES: u64 = 256 << 20;
const REMEMBERED_FOR: Duration = Duration::from_secs(60);

/// Connections have a thread of their own, so they move however many others wait for them.
static CONNECTIONS: LazyLock<std::io::Result<Runtime>> =
    LazyLock::new(|| tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build());

#[derive(Clone, Serialize, Deserialize)]
pub struct Endpoints {
    pub query: Url,
    pub update: Url,
    pub credentials: Credentials,
    /// For one request, and for the wait for another writer.
    pub timeout: Duration,
    /// The most statements in one update, if not what suits the store.
    pub most_statements: Option<usize>,
}

pub struct Client {
    pub endpoints: Endpoints,
    /// Held by the one thread of this process that may compete for the lease.
    pub(super) turn: Mutex<()>,
    fetcher: Fetcher,
    challenges: [Challenge; 2],
    profile: OnceLock<Profile>,
    /// The store has sent so many rows at once, so a smaller response was not cut at a cap.
    most_rows: AtomicUsize,
    remembered: Cache<(u64, String), Arc<Selected>>,
}

#[derive(Clone, Copy)]
pub struct Profile {
    pub is_virtuoso: bool,
    /// Whether it has statements that are in no named graph.
    pub has_default_graph: bool,
}

/// A `SELECT` without its modifiers.
#[derive(Clone)]
pub struct Select {
    pub columns: &'static str,
    pub pattern: String,
    pub is_distinct: bool,
}

pub struct Selected {
    pub rows: Vec<Row>,
    pub is_whole: bool,
}

#[derive(Clone, Copy)]
enum Operation {
    Query,
    Update,
}

/// Blocks the thread. One of a runtime hands its other tasks on first.
pub fn wait_for<T>(work: impl Future<Output = Result<T, StoreError>>) -> Result<T, StoreError> {
    let runtime = CONNECTIONS.as_ref().map_err(|error| StoreError::Other(error.to_string()))?;
    // Tokio's own `block_on` would use up a wake-up that is meant for one further out on this thread.
    tokio::task::block_in_place(|| {
        let _context = runtime.enter();
        pollster::block_on(work)
    })
}

impl Client {
    pub fn new(endpoints: Endpoints) -> Self {
        let hosts =
            [&endpoints.query, &endpoints.update].into_iter().filter_map(|url| AllowedHost::of(url.as_str()));
        let weigh = |(_, text): &(u64, String), selected: &Arc<Selected>| {
            let terms = selected.rows.iter().flatten().map(|(_, term)| 100 + term.to_string().len());
            u32::try_from(1000 + text.len() + terms.sum::<usize>()).unwrap_or(u32::MAX)
        };
        Self {
            fetcher: Fetcher::new(Policy::new(Reach::Allowed, hosts.collect()), LARGEST_RESPONSE),
            endpoints,
            turn: Mutex::default(),
            challenges: Default::default(),
            profile: OnceLock::new(),
            most_rows: AtomicUsize::new(1),
            remembered: Cache::builder()
                .max_capacity(REMEMBERED_BYTES)
                .weigher(weigh)
                .time_to_live(REMEMBERED_FOR)
                .build(),
        }
    }

    pub(super) fn profile(&self) -> Result<Profile, StoreError> {
        if let Some(profile) = self.profile.get() {
            return Ok(*profile);
        }
        let profile = wait_for(async {
            // A thousand rows out of nothing show whether there is a cap below that.
            let numbers = (0..32).join(" ");
            let thousand =
                format!("SELECT ?a ?b WHERE {{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }}");
            let response = self.post(Operation::Query, &thousand).await?;
            self.read(&response)?;
            let unnamed = "SELECT * WHERE { { SELECT * WHERE { ?s ?p ?o } LIMIT 1000 } FILTER NOT EXISTS { GRAPH ?g { ?s ?p ?o } } } LIMIT 1";
            let is_virtuoso = response.header(SERVER).is_some_and(|name| name.contains("Virtuoso"))
                // A proxy may hide the name, but not this type of term, which SPARQL 1.1 dropped.
                || String::from_utf8_lossy(&response.body).contains("typed-literal");
            Ok(Profile {
                is_virtuoso,
                has_default_graph: !is_virtuoso && !self.query(unnamed).await?.is_empty(),
            })
        })?;
        Ok(*self.profile.get_or_init(|| profile))
    }

    /// All the rows if there are fewer than `limit`, and otherwise some.
    pub(super) async fn select(&self, select: &Select, limit: usize) -> Result<Selected, StoreError> {
        let text = select.text();
        let (rows, may_be_cut) = self.query_once(&format!("{text} LIMIT {limit}")).await?;
        if rows.len() >= limit || !may_be_cut || !self.has_row(&text, rows.len()).await? {
            return Ok(Selected { is_whole: rows.len() < limit, rows });
        }
        if self.has_row(&text, limit - 1).await? {
            return Ok(Selected { rows, is_whole: false });
        }
        let mut rows = Vec::new();
        loop {
            let (page, is_last) = self.page(select, rows.len(), limit).await?;
            rows.extend(page);
            if is_last || rows.len() >= limit {
                return Ok(Selected { rows, is_whole: is_last });
            }
        }
    }

    /// The same, as it was up to a minute ago unless lexplain has written since.
    pub(super) fn recall(
        &self,
        select: &Select,
        limit: usize,
        serial: u64,
    ) -> Result<Arc<Selected>, StoreError> {
        let key = (serial, format!("{} {limit}", select.text()));
        if let Some(selected) = self.remembered.get(&key) {
            return Ok(selected);
        }
        let selected = Arc::new(wait_for(self.select(select, limit))?);
        self.remembered.insert(key, selected.clone());
        Ok(selected)
    }

    /// Whether a query that has no `LIMIT` or `OFFSET` has a row of this index.
    pub(super) async fn has_row(&self, text: &str, index: usize) -> Result<bool, StoreError> {
        Ok(!self.query(&format!("{text} LIMIT 1 OFFSET {index}")).await?.is_empty())
    }

    /// All the rows, sorted by their columns, and fetched as they are needed.
    pub(super) fn stream(self: Arc<Self>, select: Select) -> impl Iterator<Item = Result<Row, StoreError>> {
        let mut next = Some(0);
        let pages = std::iter::from_fn(move || {
            let start = next.take()?;
            Some(wait_for(self.page(&select, start, PAGE_ROWS)).map(|(rows, is_last)| {
                next = (!is_last).then_some(start + rows.len());
                rows
            }))
        });
        pages.flatten_ok()
    }

    /// The rows of one response, and whether they may have been cut at a cap.
    pub(super) async fn query_once(&self, text: &str) -> Result<(Vec<Row>, bool), StoreError> {
        let sure = self.most_rows.load(Ordering::Relaxed);
        let rows = self.query(text).await?;
        let may_be_cut = rows.len() >= sure;
        Ok((rows, may_be_cut))
    }

    pub(super) fn update(&self, text: &str) -> Result<(), StoreError> {
        wait_for(self.post(Operation::Update, text))?.check_status().map_err(StoreError::Refused)
    }

    /// Also tells whether it is the last.
    async fn page(&self, select: &Select, start: usize, size: usize) -> Result<(Vec<Row>, bool), StoreError> {
        let mut sorted = format!("{} ORDER BY {}", select.text(), select.columns);
        // Virtuoso sorts only the first 10,000 rows of a query that has both ORDER BY and LIMIT.
        if self.profile.get().is_some_and(|profile| profile.is_virtuoso) {
            sorted = format!("SELECT {} WHERE {{ {sorted} }}", select.columns);
        }
        let (rows, may_be_cut) = self.query_once(&format!("{sorted} LIMIT {size} OFFSET {start}")).await?;
        let is_last = rows.len() < size && !may_be_cut;
        Ok((rows, is_last))
    }

    async fn query(&self, text: &str) -> Result<Vec<Row>, StoreError> {
        self.read(&self.post(Operation::Query, text).await?)
    }

    fn read(&self, response: &Fetched) -> Result<Vec<Row>, StoreError> {
        let rows = response.rows_with_stand_ins(codec::INVALID).map_err(StoreError::Refused)?;
        self.most_rows.fetch_max(rows.len(), Ordering::Relaxed);
        Ok(rows)
    }

    /// Every update that lexplain sends may safely be sent again.
    async fn post(&self, operation: Operation, text: &str) -> Result<Fetched, StoreError> {
        let Endpoints { query, update, credentials, timeout, .. } = &self.endpoints;
        let (url, field) = match operation {
            Operation::Query => (query, "query"),
            Operation::Update => (update, "update"),
        };
        let challenge = &self.challenges[usize::from(url != query)];
        let form = url::form_urlencoded::Serializer::new(String::new()).append_pair(field, text).finish();
        let mut attempt = 0;
        loop {
            attempt += 1;
            let mut headers = HeaderMap::from_iter([
                (ACCEPT, HeaderValue::from_static(SPARQL_RESULTS)),
                (CONTENT_TYPE, HeaderValue::from_static("application/x-www-form-urlencoded")),
            ]);
            headers.extend(challenge.answer(credentials, url).map(|value| (AUTHORIZATION, value)));
            let sent =
                tokio::time::timeout(*timeout, self.fetcher.post(url, headers, None, form.clone().into()));
            let slow = |_| {
                StoreError::Unavailable(format!("it did not answer within {timeout:?} (--store-timeout)"))
            };
            let response = match sent.await.map_err(slow)? {
                Ok(response) => response,
                // A connection that was kept may have died with an earlier run of the store.
                Err(FetchError::Connection { .. }) if attempt < 3 => continue,
                Err(FetchError::TooLarge(limit)) => {
                    return Err(StoreError::Refused(format!("its response is larger than {limit} bytes")));
                }
                Err(error) => return Err(StoreError::Unavailable(error.to_string())),
            };
            match response.status.as_u16() {
                401 if attempt < LOGIN_ATTEMPTS
                    && matches!(credentials, Credentials::Password { .. })
                    && challenge.hear(&response.headers) => {}
                401 | 403 => {
                    return Err(StoreError::Refused(format!(
                        "it answered {}; check --store-user with LEXPLAIN_STORE_PASSWORD, or LEXPLAIN_STORE_TOKEN",
                        response.status
                    )));
                }
                _ if attempt < DEADLOCK_ATTEMPTS && is_deadlock(&response) => {
                    tokio::time::sleep(Duration::from_millis(fastrand::u64(..10 << attempt))).await;
                }
                429 | 502..=504 => {
                    return Err(StoreError::Unavailable(format!("it answered {}", response.status)));
                }
                _ if is_oversized(&response) => {
                    return response.check_status().map(|()| response).map_err(StoreError::Oversized);
                }
                _ => return Ok(response),
            }
        }
    }
}

/// Virtuoso ends one of two transactions that wait for each other, with this SQL state.
fn is_deadlock(response: &Fetched) -> bool {
    response.status == StatusCode::CONFLICT
        || (!response.status.is_success() && response.body.starts_with(b"Virtuoso 40001"))
}

/// Virtuoso's limits are on the code that it compiles from a request, so no count can foretell them.
fn is_oversized(response: &Fetched) -> bool {
    const SIGNS: [&str; 5] = [
        "Query too large",
        "SQL text has exceeded",
        "memory exhausted",
        "longer than 10Mb",
        // Virtuoso 7.2 can write to the graph that has this number only in an update of its own.
        "'nodeID://8192'",
    ];
    let complaint = response.check_status().err().unwrap_or_default();
    response.status == StatusCode::PAYLOAD_TOO_LARGE
        || (response.body.starts_with(b"Virtuoso") && SIGNS.iter().any(|sign| complaint.contains(sign)))
}

impl Select {
    pub fn all(columns: &'static str, pattern: String) -> Self {
        Self { columns, pattern, is_distinct: false }
    }

    pub fn distinct(columns: &'static str, pattern: String) -> Self {
        Self { columns, pattern, is_distinct: true }
    }

    fn text(&self) -> String {
        format!(
            "SELECT {}{} WHERE {{ {} }}",
            if self.is_distinct { "DISTINCT " } else { "" },
            self.columns,
            self.pattern
        )
    }
}
