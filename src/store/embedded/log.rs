//! The log of changes: the plain quads that each revision added and removed.

use heed::RoTxn;
use serde::Serialize;

use super::tables::Tables;
use crate::store::error::StoreError;
use crate::store::ids::{IdQuad, Order};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Removed,
    Added,
}

impl Action {
    pub const ALL: [Self; 2] = [Self::Removed, Self::Added];

    pub fn sign(self) -> char {
        if self == Self::Added { '+' } else { '-' }
    }
}

/// One quad that one revision added or removed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Edit {
    pub revision: u64,
    pub action: Action,
    pub quad: IdQuad,
}

impl Edit {
    /// Sorts by graph, subject and property, and then removals first, as in a diff.
    pub fn reading_order(&self) -> impl Ord + use<> {
        let without_object = Order::Gspo.key(self.quad) >> 32;
        (without_object, self.action == Action::Added)
    }
}

pub fn log_key(revision: u64, action: Action) -> Vec<u8> {
    [&revision.to_be_bytes()[..], &[action.sign() as u8]].concat()
}

/// The quads that a revision added, or those that it removed, graph by graph.
pub fn logged_quads<'t>(
    tables: &Tables,
    txn: &'t RoTxn<'_>,
    revision: u64,
    action: Action,
) -> Result<impl Iterator<Item = Result<IdQuad, StoreError>> + use<'t>, StoreError> {
    let entries = tables.changes.get_duplicates(txn, &log_key(revision, action))?;
    Ok(entries.into_iter().flatten().map(|entry| Order::Gspo.parse(entry?.1)))
}
