//! Counts requests, and writes the counts in the text formats of Prometheus.

use std::time::Duration;

use http::{Method, StatusCode};
use prometheus_client::encoding::{EncodeLabelSet, text};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;

use super::problem::Problem;

/// In seconds.
const DURATION_BUCKETS: [f64; 12] =
    [0.0001, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 2.5, 10.0, 30.0];
const METHODS: [&str; 6] = ["GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"];

pub struct Metrics {
    requests: Family<RequestLabels, Counter>,
    durations: Family<RouteLabel, Histogram>,
    refused_connections: Counter,
    cache_hits: Counter,
}

/// A value that is measured when the metrics are read.
pub struct Gauge {
    pub name: &'static str,
    pub help: &'static str,
    /// `None` leaves the gauge out.
    pub value: Option<u64>,
}

/// Each label comes from a fixed list, so that clients cannot create any number of time series.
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
            durations: Family::new_with_constructor(|| Histogram::new(DURATION_BUCKETS)),
            refused_connections: Counter::default(),
            cache_hits: Counter::default(),
        }
    }

    pub fn count_request(
        &self,
        route: Option<&'static str>,
        method: &Method,
        status: StatusCode,
        time: Duration,
    ) {
        let route = route.unwrap_or("other");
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

    pub fn to_open_metrics(&self, gauges: &[Gauge]) -> Result<String, Problem> {
        let mut registry = Registry::with_prefix("lexplain");
        registry.register("requests", "Requests answered", self.requests.clone());
        registry.register("request_duration_seconds", "Time until a response starts", self.durations.clone());
        registry.register(
            "refused_connections",
            "Connections over the limit",
            self.refused_connections.clone(),
        );
        registry.register("cache_hits", "Responses sent from the cache", self.cache_hits.clone());
        for gauge in gauges {
            if let Some(value) = gauge.value {
                registry.register(gauge.name, gauge.help, ConstGauge::new(value.cast_signed()));
            }
        }
        let mut out = String::new();
        text::encode(&mut out, &registry).map_err(Problem::internal)?;
        Ok(out)
    }
}

/// Converts OpenMetrics to Prometheus's older text format, version 0.0.4. For our metrics the only
/// difference is that a counter is declared with its `_total` suffix.
pub fn to_prometheus_text(open_metrics: &str) -> String {
    let mut text = open_metrics.to_owned();
    for line in open_metrics.lines() {
        if let Some(declaration) = line.strip_prefix("# TYPE ")
            && let Some(name) = declaration.strip_suffix(" counter")
        {
            text = text.replace(&format!(" {name} "), &format!(" {name}_total "));
        }
    }
    text
}
