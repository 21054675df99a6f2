//! What a worker has learned about endpoints in the last minute, so that later queries need fewer requests.

use std::sync::Arc;
use std::time::Duration;

use moka::sync::Cache;

use crate::fetch::paging::RowCapDetector;

const TIME_TO_LIVE: Duration = Duration::from_secs(60);
/// A response of one row is taken to be complete.
const MIN_ROW_CAP: usize = 2;

/// Clones share their entries.
#[derive(Clone)]
pub struct EndpointCache {
    /// By a hash of the endpoint and the query.
    pub(super) ask_results: Cache<blake3::Hash, bool>,
    row_caps: Cache<String, Arc<RowCapDetector>>,
}

impl EndpointCache {
    pub fn new() -> Self {
        Self {
            ask_results: Cache::builder().max_capacity(10_000).time_to_live(TIME_TO_LIVE).build(),
            row_caps: Cache::builder().max_capacity(1000).time_to_live(TIME_TO_LIVE).build(),
        }
    }

    pub(super) fn row_cap(&self, url: &str) -> Arc<RowCapDetector> {
        self.row_caps.get_with_by_ref(url, || Arc::new(RowCapDetector::new(MIN_ROW_CAP)))
    }
}
