//! The options of `serve` that limit how much work it accepts at once.

use std::net::IpAddr;
use std::num::NonZeroU32;
use std::time::Duration;

use clap::Args;
use ipnet::IpNet;

use super::logging::report;
use super::process::allow_open_files;
use super::values::{at_least_one, seconds};
use crate::server::TrafficLimits;

/// File descriptors that are kept for the store, workers, refused connections and outgoing requests.
const RESERVED_FILES: u64 = 1024;

#[derive(Args)]
#[command(next_help_heading = "Traffic")]
pub struct TrafficOptions {
    /// How many explanations and queries one client without a token may ask for in a minute [default: any number]
    #[arg(long, env = "LEXPLAIN_RATE_LIMIT", value_name = "N", value_parser = at_least_one)]
    rate_limit: Option<usize>,
    /// A proxy, or a network of them, whose X-Forwarded-For names the client; repeatable
    #[arg(long, env = "LEXPLAIN_TRUSTED_PROXY", value_name = "ADDRESS[/BITS]", value_delimiter = ',', value_parser = network)]
    trusted_proxy: Vec<IpNet>,
    /// How long a client may take to send its headers, or may pause in sending or reading a body
    #[arg(long, env = "LEXPLAIN_CLIENT_TIMEOUT", value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    client_timeout: Duration,
    /// How many connections may be open
    #[arg(long, env = "LEXPLAIN_MAX_CONNECTIONS", value_name = "N", default_value_t = TrafficLimits::DEFAULT.connections, value_parser = at_least_one)]
    max_connections: usize,
    /// How many pages and large descriptions may be written at once
    #[arg(long, env = "LEXPLAIN_CONCURRENT_REQUESTS", value_name = "N", default_value_t = TrafficLimits::DEFAULT.requests, value_parser = at_least_one)]
    concurrent_requests: usize,
    /// How many proofs may be read at once
    #[arg(long, env = "LEXPLAIN_CONCURRENT_EXPLANATIONS", value_name = "N", default_value_t = TrafficLimits::DEFAULT.explanations, value_parser = at_least_one)]
    concurrent_explanations: usize,
    /// Memory for descriptions that are sent again until the store changes; 0 turns this off
    #[arg(long, env = "LEXPLAIN_RESPONSE_CACHE", value_name = "BYTES", default_value_t = TrafficLimits::DEFAULT.cache_bytes)]
    response_cache: u64,
}

impl TrafficOptions {
    /// Also raises the limit on open files. If the system refuses, fewer connections are allowed.
    pub fn into_limits(self) -> TrafficLimits {
        let files = allow_open_files((self.max_connections as u64).saturating_add(RESERVED_FILES));
        let reserved = RESERVED_FILES.min(files / 2);
        let available = usize::try_from(files - reserved).unwrap_or(usize::MAX);
        if available < self.max_connections {
            report(&format!(
                "warning: the system allows {files} open files (ulimit -n), so --max-connections is {available}"
            ));
        }
        TrafficLimits {
            connections: self.max_connections.min(available),
            requests: self.concurrent_requests,
            explanations: self.concurrent_explanations,
            client_timeout: self.client_timeout,
            rate_limit: self.rate_limit.and_then(|rate| NonZeroU32::new(rate.try_into().unwrap_or(u32::MAX))),
            trusted_proxies: self.trusted_proxy,
            cache_bytes: self.response_cache,
        }
    }
}

fn network(text: &str) -> Result<IpNet, &'static str> {
    let text = text.trim();
    let network =
        text.parse().or_else(|_| text.parse::<IpAddr>().map(|address| address.to_canonical().into()));
    network.map_err(|_| "give an IP address, such as 127.0.0.1, or a network, such as 10.0.0.0/8")
}
