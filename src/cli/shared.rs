//! The options that every command takes.

use clap::{Args, ValueEnum};
use tracing::level_filters::LevelFilter;

use super::logging::report;
use super::output::OutputFormat;
use super::store::StoreOptions;
use crate::fetch::{AllowedHost, FetchScope, Fetcher, Policy};
use crate::rdf::Base;
use crate::store::Store;

pub const DEFAULT_PORT: u16 = 8080;

#[derive(Args)]
#[command(next_help_heading = "Shared options")]
pub struct SharedOptions {
    #[command(flatten)]
    pub store: StoreOptions,
    /// The public IRI prefix, which the store remembers [default: http://localhost:PORT/]
    #[arg(long, global = true, env = "LEXPLAIN_BASE", value_name = "IRI")]
    pub base: Option<Base>,
    /// Which hosts may be contacted
    #[arg(long, global = true, env = "LEXPLAIN_FETCH", default_value = "public")]
    pub fetch: FetchArgument,
    /// A host that may be contacted even if it is private or loopback; repeatable
    #[arg(
        long,
        global = true,
        env = "LEXPLAIN_ALLOW_HOST",
        value_name = "HOST[:PORT]",
        value_delimiter = ','
    )]
    allow_host: Vec<AllowedHost>,
    /// The largest response to read from another host, once decompressed
    #[arg(long, global = true, env = "LEXPLAIN_MAX_RESPONSE", value_name = "BYTES", default_value_t = 16 << 20)]
    max_response: usize,
    /// How much to log: off, error, warn or info, which includes every request
    #[arg(long, global = true, env = "LEXPLAIN_LOG", value_name = "LEVEL", default_value = "info")]
    pub log: LevelFilter,
    /// With json, each log line and each message on standard error is a JSON object
    #[arg(long, global = true, env = "LEXPLAIN_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    pub log_format: OutputFormat,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum FetchArgument {
    /// Public addresses and allowed hosts
    Public,
    /// Allowed hosts only; offline if there are none
    Allowed,
}

impl SharedOptions {
    /// The base that was given, or else the one that the store remembers, or else the default.
    pub fn base(&self, store: &Store, port: u16) -> anyhow::Result<Base> {
        let remembered = store.snapshot()?.base()?;
        if let Some(given) = &self.base
            && let Some(remembered) = &remembered
            && given != remembered
        {
            report(&format!("warning: the store's base was {remembered}; the IRIs in it are not rewritten"));
        }
        Ok(self.base.clone().or(remembered).unwrap_or_else(|| Base::localhost(port)))
    }

    /// `named` are URLs that the user gave on the command line. Their hosts are always allowed.
    pub fn fetcher<'a>(&self, named: impl IntoIterator<Item = &'a str>) -> Fetcher {
        let scope =
            if self.fetch == FetchArgument::Public { FetchScope::Public } else { FetchScope::Allowed };
        self.fetcher_with_scope(scope, named)
    }

    pub fn fetcher_with_scope<'a>(
        &self,
        scope: FetchScope,
        named: impl IntoIterator<Item = &'a str>,
    ) -> Fetcher {
        let allowed = self.allow_host.iter().cloned().chain(named.into_iter().filter_map(AllowedHost::of));
        Fetcher::new(Policy::new(scope, allowed.collect()), self.max_response)
    }
}
