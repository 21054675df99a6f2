//! Where a crawl stops.

use std::time::Duration;

#[derive(Debug, Clone, Copy)]
pub struct CrawlLimits {
    /// Levels kept, the root's being 1.
    pub depth: usize,
    pub nodes: usize,
    pub time: Duration,
    /// Requests to any one host.
    pub host_requests: usize,
}

impl CrawlLimits {
    pub const DEFAULT: Self =
        Self { depth: 32, nodes: 2000, time: Duration::from_secs(10), host_requests: 5000 };
}
