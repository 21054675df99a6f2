//! The sorted tables that find quads.

use std::ops::Bound;

use heed::RoTxn;
use itertools::Itertools;

use super::revisions::decode_number;
use super::tables::RawTable;
use crate::store::error::StoreError;
use crate::store::ids::{Id, IdPattern, IdQuad, Order, matches_pattern};

const KEY_LENGTH: usize = 16;

/// The revisions during which a quad or a record was in the store.
#[derive(Debug, Clone, Copy)]
pub struct Lifetime {
    pub added: u64,
    pub removed: Option<u64>,
}

#[derive(Debug, Clone, Copy)]
pub struct QuadSpan {
    pub quad: IdQuad,
    pub lifetime: Lifetime,
}

/// Which revisions a scan is about.
#[derive(Clone, Copy)]
pub enum Period {
    Present,
    At(u64),
    Always,
}

pub type Ids<'r> = Box<dyn Iterator<Item = Result<Id, StoreError>> + 'r>;

impl Period {
    pub fn includes(self, lifetime: Lifetime) -> bool {
        match self {
            Self::Present => lifetime.removed.is_none(),
            Self::At(revision) => lifetime.covers(revision),
            Self::Always => true,
        }
    }
}

impl Lifetime {
    pub fn covers(self, revision: u64) -> bool {
        self.added <= revision && self.removed.is_none_or(|removed| revision < removed)
    }
}

/// The entries that match, from the live or the removed table of this order.
pub fn scan<'t>(
    table: RawTable,
    txn: &'t RoTxn<'_>,
    order: Order,
    pattern: IdPattern,
) -> Result<impl Iterator<Item = Result<QuadSpan, StoreError>> + use<'t>, StoreError> {
    let (first, end) = order.bounds(pattern);
    // In a table of removed quads, a revision follows the ids.
    let mut last = [u8::MAX; KEY_LENGTH + 8];
    last[..KEY_LENGTH].copy_from_slice(&end.to_be_bytes());
    let first = first.to_be_bytes();
    let entries = table.range(txn, &(Bound::Included(&first[..]), Bound::Included(&last[..])))?;
    let spans = entries.map(move |entry| {
        let (key, added) = entry?;
        let removed = key.get(KEY_LENGTH..).filter(|rest| !rest.is_empty()).map(decode_number);
        Ok(QuadSpan { quad: order.parse(key)?, lifetime: Lifetime { added: decode_number(added), removed } })
    });
    Ok(spans.filter_ok(move |span| matches_pattern(pattern, span.quad)))
}

/// Merges two scans in the same order into one. Of two equal quads, that of `first` comes first.
pub fn merge<T>(
    order: Order,
    quad_of: impl Fn(&T) -> IdQuad,
    first: impl Iterator<Item = Result<T, StoreError>>,
    second: impl Iterator<Item = Result<T, StoreError>>,
) -> impl Iterator<Item = Result<T, StoreError>> {
    let key = move |item: &Result<T, _>| item.as_ref().ok().map(|item| order.key(quad_of(item)));
    first.merge_by(second, move |a, b| key(a) <= key(b))
}

/// A quad's key in a table of removed quads.
pub fn removed_key(order: Order, quad: IdQuad, revision: u64) -> Vec<u8> {
    [&order.key(quad).to_be_bytes()[..], &revision.to_be_bytes()].concat()
}
