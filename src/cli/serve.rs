//! `lexplain serve`: turns its options into a [`Config`], and runs the server until a signal stops it.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use clap::Args;

use super::exit::CommandOutcome;
use super::files;
use super::logging::report;
use super::process::stop_signal;
use super::runtime::wait_for;
use super::shared::SharedOptions;
use super::traffic::TrafficOptions;
use super::values::{at_least_one, endpoint, seconds, secret};
use crate::estimate::{QueryLog, TimeModel};
use crate::proof::CrawlLimits;
use crate::query::{self, DefaultGraph, WorkerPool};
use crate::rdf::{Base, Document};
use crate::refresh::Refreshing;
use crate::server::{self, Config, Estimator, Templates, Tokens, WriteAccess};
use crate::store::{Authorship, Store, StoreError};
use crate::write::{CommitError, Publisher, Transaction};

pub const DEFAULT_MAX_BODY: usize = 32 << 20;
pub const DEFAULT_MAX_CRAWL_LIMITS: CrawlLimits =
    CrawlLimits { depth: 50_000, nodes: 50_000, ..CrawlLimits::DEFAULT };

#[derive(Args)]
#[command(
    after_help = "LEXPLAIN_TOKEN sets a token that may write anywhere. With no token, the server is read-only."
)]
pub struct ServeCommand {
    /// Files to load first. Without --store, they are served read-only from a temporary store
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The address and port to listen on
    #[arg(long, env = "LEXPLAIN_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1:8080")]
    listen: String,
    /// A file with a line of `NAME TOKEN PREFIX…` for each reasoner
    #[arg(long, env = "LEXPLAIN_TOKENS", value_name = "FILE")]
    tokens: Option<PathBuf>,
    /// Answer 303 for things that are not documents
    #[arg(long, env = "LEXPLAIN_SEE_OTHER", value_parser = clap::builder::BoolishValueParser::new())]
    see_other: bool,
    /// A folder of templates and assets that replace the built-in ones
    #[arg(long, env = "LEXPLAIN_TEMPLATES", value_name = "DIR")]
    templates: Option<PathBuf>,
    /// The most levels that a reader may ask for
    #[arg(long, env = "LEXPLAIN_MAX_DEPTH", value_name = "N", default_value_t = DEFAULT_MAX_CRAWL_LIMITS.depth, value_parser = at_least_one)]
    max_depth: usize,
    /// The most nodes that a reader may ask for
    #[arg(long, env = "LEXPLAIN_MAX_NODES", value_name = "N", default_value_t = DEFAULT_MAX_CRAWL_LIMITS.nodes, value_parser = at_least_one)]
    max_nodes: usize,
    /// How long one explanation may crawl
    #[arg(long, env = "LEXPLAIN_TIMEOUT", value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,
    /// How many requests one explanation or query may send to one host
    #[arg(long, env = "LEXPLAIN_HOST_REQUESTS", value_name = "N", default_value_t = DEFAULT_MAX_CRAWL_LIMITS.host_requests, value_parser = at_least_one)]
    host_requests: usize,
    /// The largest document that may be published, once unpacked
    #[arg(long, env = "LEXPLAIN_MAX_BODY", value_name = "BYTES", default_value_t = DEFAULT_MAX_BODY)]
    max_body: usize,
    /// Let anyone read history and the past, deleted data included
    #[arg(long, env = "LEXPLAIN_PUBLIC_HISTORY", value_parser = clap::builder::BoolishValueParser::new())]
    public_history: bool,
    /// Refuse writes that would make graphs mention one another in a cycle
    #[arg(long, env = "LEXPLAIN_STRATIFIED", value_parser = clap::builder::BoolishValueParser::new())]
    stratified: bool,
    /// Refuse a write in which the store's rules find a new contradiction
    #[arg(long, env = "LEXPLAIN_CONSISTENT", value_parser = clap::builder::BoolishValueParser::new())]
    consistent: bool,
    /// Read the sources of the store's rules again this often, and apply their changes
    #[arg(long, env = "LEXPLAIN_REFRESH", value_name = "SECONDS", value_parser = seconds)]
    refresh: Option<Duration>,
    #[command(flatten)]
    sparql: ServeSparqlOptions,
    #[command(flatten)]
    traffic: TrafficOptions,
}

#[derive(Args)]
#[command(next_help_heading = "SPARQL")]
struct ServeSparqlOptions {
    /// What patterns outside GRAPH are matched against
    #[arg(long, env = "LEXPLAIN_DEFAULT_GRAPH", default_value = "union")]
    default_graph: DefaultGraph,
    /// How long a query or an update may take, sending its result included
    #[arg(long, env = "LEXPLAIN_QUERY_TIMEOUT", value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    query_timeout: Duration,
    /// How much memory a query or an update may take
    #[arg(long, env = "LEXPLAIN_QUERY_MEMORY", value_name = "BYTES", default_value_t = query::QueryLimits::PUBLIC.memory_bytes, value_parser = at_least_one)]
    query_memory: usize,
    /// The longest query
    #[arg(long, env = "LEXPLAIN_MAX_QUERY", value_name = "BYTES", default_value_t = query::QueryLimits::PUBLIC.query_bytes)]
    max_query: usize,
    /// The largest result
    #[arg(long, env = "LEXPLAIN_MAX_RESULT", value_name = "BYTES", default_value_t = query::QueryLimits::PUBLIC.result_bytes)]
    max_result: usize,
    /// How many queries may run at once
    #[arg(long, env = "LEXPLAIN_CONCURRENT_QUERIES", value_name = "N", default_value_t = query::QueryLimits::PUBLIC.concurrent, value_parser = at_least_one)]
    concurrent_queries: usize,
    /// An endpoint that readers may choose to query, alone or with others; repeatable
    #[arg(long, env = "LEXPLAIN_ENDPOINT", value_name = "URL", value_delimiter = ' ', value_parser = endpoint)]
    endpoint: Vec<String>,
    /// Add each query and its time to this file, for `lexplain estimate train`
    #[arg(long, env = "LEXPLAIN_QUERY_LOG", value_name = "FILE")]
    query_log: Option<PathBuf>,
    /// A model from `lexplain estimate train`, with which to predict how long queries take
    #[arg(long, env = "LEXPLAIN_MODEL", value_name = "FILE")]
    model: Option<PathBuf>,
    /// Refuse queries that are predicted to take longer than this
    #[arg(long, env = "LEXPLAIN_MAX_ESTIMATE", value_name = "SECONDS", requires = "model", value_parser = seconds)]
    max_estimate: Option<Duration>,
}

impl ServeSparqlOptions {
    fn estimator(&self) -> anyhow::Result<Option<Estimator>> {
        let Some(path) = &self.model else { return Ok(None) };
        let model = TimeModel::read(path).with_context(|| path.display().to_string())?;
        Ok(Some(Estimator { model, limit: self.max_estimate }))
    }

    fn open_query_log(&self) -> anyhow::Result<Option<QueryLog>> {
        let Some(path) = &self.query_log else { return Ok(None) };
        QueryLog::open(path).map(Some).with_context(|| path.display().to_string())
    }

    fn limits(&self, host_requests: usize) -> query::QueryLimits {
        query::QueryLimits {
            host_requests,
            time: self.query_timeout,
            memory_bytes: self.query_memory,
            query_bytes: self.max_query,
            result_bytes: self.max_result,
            concurrent: self.concurrent_queries,
        }
    }
}

impl ServeCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        // These may fail, so they come before the store is created or changed.
        let listener = wait_for(server::listen(&self.listen))
            .with_context(|| format!("cannot listen on {} (--listen)", self.listen))?;
        let address = listener.local_addr()?;
        let templates = Templates::new(self.templates.as_deref()).context("--templates")?;
        let estimator = self.sparql.estimator()?;
        let query_log = self.sparql.open_query_log()?;

        let store = self.open_store(shared)?;
        let base = shared.base(&store, address.port())?;
        let write_access = self.write_access(&base, shared)?;
        if !self.files.is_empty() {
            files::load(&store, &base, &self.files, shared)?;
        }
        match remember_base(&store, &base) {
            // An external store that refuses writes can still be served.
            Err(error @ CommitError::Store(StoreError::Refused(_))) => {
                report(&format!("warning: nothing can be written, since {error}"));
            }
            result => result?,
        }

        let stop = stop_signal()?;
        let traffic = self.traffic.into_limits();
        if let WriteAccess::ReadOnly { advice } = write_access {
            report(&format!("The server is read-only; {advice}."));
        }
        report(&format!("Serving {base} on http://{address}{}", base.path()));

        let fetcher = shared.fetcher(self.sparql.endpoint.iter().map(String::as_str));
        let start_refreshing = |period| Refreshing::start(store.clone(), shared.fetcher([]), period, || true);
        let _refreshing = self.refresh.map(start_refreshing).transpose()?;
        let query_limits = self.sparql.limits(self.host_requests);
        let workers = WorkerPool::new(&store, &base, &fetcher, self.sparql.default_graph, query_limits);
        let config = Config {
            workers: workers.with_log(query_log),
            endpoints: self.sparql.endpoint.into_iter().filter(|name| name != query::LOCAL).collect(),
            estimator,
            templates: templates.for_store(&store),
            store,
            base,
            fetcher,
            public_history: self.public_history,
            write_access,
            see_other: self.see_other,
            max_crawl_limits: CrawlLimits {
                depth: self.max_depth,
                nodes: self.max_nodes,
                time: self.timeout,
                host_requests: self.host_requests,
            },
            max_body: self.max_body,
            traffic,
        };
        wait_for(server::serve(listener, config, stop));
        Ok(CommandOutcome::Done)
    }

    fn uses_temporary_store(&self, shared: &SharedOptions) -> bool {
        !shared.store.is_given() && !self.files.is_empty()
    }

    fn open_store(&self, shared: &SharedOptions) -> anyhow::Result<Store> {
        let store = if self.uses_temporary_store(shared) {
            Store::temporary()?
        } else {
            shared.store.open_or_create()?
        };
        if self.refresh.is_some() && store.is_external() {
            bail!(
                "--refresh needs rules that the store remembers, and an external store does not; run `reason` again"
            );
        }
        let store = if self.consistent { store.consistent()? } else { store };
        Ok(if self.stratified { store.stratified()? } else { store })
    }

    fn write_access(&self, base: &Base, shared: &SharedOptions) -> anyhow::Result<WriteAccess> {
        // Writes to a temporary store would be lost.
        if self.uses_temporary_store(shared) {
            return Ok(WriteAccess::ReadOnly {
                advice: "to publish to it, start it with --store and a token",
            });
        }
        let tokens = match &self.tokens {
            Some(path) => Tokens::read(&Document::from_path(path)?, base)?,
            None => Tokens::default(),
        };
        with_operator(tokens)
    }
}

/// Stores the base, so that later commands need no `--base`. This makes no revision.
fn remember_base(store: &Store, base: &Base) -> Result<(), CommitError> {
    if store.snapshot()?.base()?.as_ref() == Some(base) {
        return Ok(());
    }
    let mut transaction = Transaction::begin(store, Authorship::operator(""))?;
    transaction.change().remember_base(base)?;
    transaction.commit()?;
    Ok(())
}

/// Adds the operator's token from the environment, if it is set. With no token at all, nobody may write.
pub fn with_operator(mut tokens: Tokens) -> anyhow::Result<WriteAccess> {
    if let Some(token) = secret("LEXPLAIN_TOKEN") {
        tokens.add(&token, Publisher::Operator).map_err(|cause| anyhow!("LEXPLAIN_TOKEN: {cause}"))?;
    }
    if tokens.is_empty() {
        return Ok(WriteAccess::ReadOnly {
            advice: "to publish to it, start it with LEXPLAIN_TOKEN or --tokens",
        });
    }
    Ok(WriteAccess::Tokens(tokens))
}
