//! How much work the server accepts at once. A request over a limit gets 503, but a write waits.

use std::num::NonZeroU32;
use std::time::Duration;

use ipnet::IpNet;

use super::body_budget::BodyBudget;
use super::permits::PermitPool;

/// The limits that the operator sets.
pub struct TrafficLimits {
    pub connections: usize,
    /// Descriptions and pages being rendered.
    pub requests: usize,
    pub explanations: usize,
    /// How long a client may pause in sending a request or reading a response.
    pub client_timeout: Duration,
    /// Explanations and queries a minute, for each client.
    pub rate_limit: Option<NonZeroU32>,
    pub trusted_proxies: Vec<IpNet>,
    pub cache_bytes: u64,
}

impl TrafficLimits {
    pub const DEFAULT: Self = Self {
        connections: 4096,
        requests: 64,
        explanations: 256,
        client_timeout: Duration::from_secs(30),
        rate_limit: None,
        trusted_proxies: Vec::new(),
        cache_bytes: 256 << 20,
    };
}

/// The permits and memory budgets that enforce the limits.
pub struct Capacity {
    pub connections: PermitPool,
    pub requests: PermitPool,
    pub explanations: PermitPool,
    /// Few, because each document being written may take hundreds of megabytes.
    pub writes: PermitPool,
    pub citations: PermitPool,
    pub dumps: PermitPool,
    /// Health checks and metrics, each of which may have to wait for an external store.
    pub monitoring: PermitPool,
    /// Responses that clients have not read yet.
    pub response_bodies: BodyBudget,
    /// Queries and writes have separate budgets, so that anonymous queries cannot block writers.
    pub query_bodies: BodyBudget,
    pub write_bodies: BodyBudget,
}

impl Capacity {
    pub fn new(traffic: &TrafficLimits) -> Self {
        Self {
            connections: PermitPool::new(traffic.connections, "connections are open (--max-connections)"),
            requests: PermitPool::new(traffic.requests, "requests are under way (--concurrent-requests)"),
            explanations: PermitPool::new(
                traffic.explanations,
                "explanations are under way (--concurrent-explanations)",
            ),
            writes: PermitPool::new(8, "writes are under way"),
            citations: PermitPool::new(2, "citations are being made"),
            dumps: PermitPool::new(16, "dumps are being read"),
            monitoring: PermitPool::new(16, "health checks are waiting for the store"),
            response_bodies: BodyBudget::default(),
            query_bodies: BodyBudget::default(),
            write_bodies: BodyBudget::default(),
        }
    }
}
