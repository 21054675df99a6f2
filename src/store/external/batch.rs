//! Groups patterns into batches that each take one request, and sends them.

use futures_util::future::try_join_all;
use itertools::Itertools;

use super::client::{ExternalClient, SelectResult, StoreProfile};
use super::lookup::{LookupShape, QuadLookup, query_for};
use super::transport::wait_for;
use crate::store::error::StoreError;
use crate::store::ids::IdPattern;

/// How many patterns or subjects go into one request.
pub const BATCH_SIZE: usize = 200;
pub const MAX_CONCURRENT_REQUESTS: usize = 4;
/// A batch may have as many rows as one of its patterns, and this many for each other.
const EXTRA_ROWS_PER_PATTERN: usize = 32;

pub struct PatternRequest {
    pub pattern: IdPattern,
    pub row_limit: usize,
    lookup: QuadLookup,
    shape: LookupShape,
}

/// Requests with the same shape and the same row limit. It is never empty.
pub type PatternBatch<'a> = Vec<&'a PatternRequest>;

impl PatternRequest {
    pub fn new(pattern: IdPattern, row_limit: usize, lookup: QuadLookup) -> Self {
        Self { pattern, row_limit, shape: lookup.shape(), lookup }
    }
}

pub fn into_batches(requests: &[PatternRequest]) -> Vec<PatternBatch<'_>> {
    let kind = |request: &&PatternRequest| (request.shape, request.row_limit);
    let sorted = requests.iter().sorted_by_key(kind).collect_vec();
    let groups = sorted.chunk_by(|a, b| kind(a) == kind(b));
    groups.flat_map(|group| group.chunks(BATCH_SIZE)).map(<[_]>::to_vec).collect()
}

/// Sends the batches at once, and returns a result for each.
pub fn send_batches(
    client: &ExternalClient,
    batches: &[PatternBatch<'_>],
    profile: StoreProfile,
) -> Result<Vec<SelectResult>, StoreError> {
    wait_for(try_join_all(batches.iter().map(|batch| send_batch(client, batch, profile))))
}

async fn send_batch(
    client: &ExternalClient,
    batch: &[&PatternRequest],
    profile: StoreProfile,
) -> Result<SelectResult, StoreError> {
    let lookups = batch.iter().map(|request| request.lookup.clone()).collect_vec();
    let row_limit = batch[0].row_limit + (batch.len() - 1) * EXTRA_ROWS_PER_PATTERN;
    match client.select(&query_for(&lookups, profile), row_limit).await {
        // The caller splits an incomplete batch, which also helps if the query was too large.
        Err(StoreError::Oversized(_)) if batch.len() > 1 => {
            Ok(SelectResult { rows: Vec::new(), is_complete: false })
        }
        result => result,
    }
}
