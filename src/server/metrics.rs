//! Figures for Prometheus.

use std::time::Duration;

use http::{Method, StatusCode};
use prometheus_client::encoding::{EncodeLabelSet, text};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;

use super::routes::Route;
use super::{App, Problem};

const SECONDS: [f64; 12] = [0.0001, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 2.5, 10.0, 30.0];
const METHODS: [&str; 6] = ["GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"];

pub struct Metrics {
    requests: Family<RequestLabels, Counter>,
    durations: Family<RouteLabel, Histogram>,
    refused_connections: Counter,
    cache_hits: Counter,
}

/// No label is a client's text, so there are only so many series.
#[derive(Debug, Clone, PartialEq, Eq, Hash, EncodeLabelSet)]
struct RequestLabels {
    route: &'static str,
    method: &'static str,
    status: u16,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, EncodeLabelSet)]
struct RouteLabel {
    route: &'static str,
}

impl Metrics {
    pub fn new() -> Self {
        Self {
            requests: Family::default(),
            durations: Family::new_with_constructor(|| Histogram::new(SECONDS)),
            refused_connections: Counter::default(),
            cache_hits: Counter::default(),
        }
    }

    pub fn count_request(&self, route: Option<&Route>, method: &Method, status: StatusCode, time: Duration) {
        let route = route.map_or("other", |route| route.path);
        let method = METHODS.into_iter().find(|known| method == known).unwrap_or("other");
        self.requests.get_or_create(&RequestLabels { route, method, status: status.as_u16() }).inc();
        self.durations.get_or_create(&RouteLabel { route }).observe(time.as_secs_f64());
    }

    pub fn count_refused_connection(&self) {
        self.refused_connections.inc();
    }

    pub fn count_cache_hit(&self) {
        self.cache_hits.inc();
    }
}

impl App {
    /// As OpenMetrics text.
    pub(super) fn metrics_text(&self) -> Result<String, Problem> {
        let (Self { metrics, capacity, config, .. }, mut registry) =
            (self, Registry::with_prefix("lexplain"));
        registry.register("requests", "Requests answered", metrics.requests.clone());
        registry.register(
            "request_duration_seconds",
            "Time until a response starts",
            metrics.durations.clone(),
        );
        registry.register(
            "refused_connections",
            "Connections over the limit",
            metrics.refused_connections.clone(),
        );
        registry.register("cache_hits", "Responses sent from the cache", metrics.cache_hits.clone());

        let snapshot = config.store.snapshot().ok();
        let revision = snapshot.as_ref().and_then(|snapshot| snapshot.number().ok());
        // An external store would have to count them at every scrape.
        let quads =
            snapshot.filter(|_| !config.store.is_external()).and_then(|snapshot| snapshot.quad_count().ok());
        let count = |number: usize| Some(number as u64);
        for (name, help, value) in [
            ("connections", "Connections open", count(capacity.connections.taken())),
            ("running_requests", "Descriptions and pages being written", count(capacity.requests.taken())),
            ("running_explanations", "Proofs being read", count(capacity.explanations.taken())),
            ("running_queries", "Queries under way", count(config.workers.running())),
            ("unsent_bytes", "Large responses that clients have yet to take", count(capacity.unsent.used())),
            ("cache_bytes", "Memory of the response cache", self.cache.as_ref().map(|cache| cache.bytes())),
            ("store_up", "Whether the store can be read", Some(revision.is_some().into())),
            ("store_revision", "The latest revision", revision),
            ("store_quads", "Statements in the present", quads),
        ] {
            if let Some(value) = value {
                registry.register(name, help, ConstGauge::new(value.cast_signed()));
            }
        }
        let mut out = String::new();
        text::encode(&mut out, &registry).map_err(Problem::internal)?;
        Ok(out)
    }
}

/// Prometheus's first text format differs only in that a counter is declared by its full name.
pub fn in_older_format(text: String) -> String {
    let counters = text.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.strip_suffix(" counter"));
    counters.fold(text.clone(), |text, name| text.replace(&format!(" {name} "), &format!(" {name}_total ")))
}
