//! The table of revisions.

use heed::{RoTxn, RwTxn};

use super::tables::Tables;
use crate::store::error::StoreError;
use crate::store::revision::Revision;

impl Revision {
    pub(super) fn latest(tables: &Tables, txn: &RoTxn<'_>) -> Result<Option<Self>, StoreError> {
        tables.revisions.last(txn)?.map(|(_, json)| Self::parse(json)).transpose()
    }

    pub(super) fn read(tables: &Tables, txn: &RoTxn<'_>, number: u64) -> Result<Option<Self>, StoreError> {
        tables.revisions.get(txn, &number.to_be_bytes())?.map(Self::parse).transpose()
    }

    pub(super) fn write(&self, tables: &Tables, txn: &mut RwTxn<'_>) -> Result<(), StoreError> {
        let json = serde_json::to_vec(self).map_err(|error| StoreError::Other(error.to_string()))?;
        Ok(tables.revisions.put(txn, &self.number.to_be_bytes(), &json)?)
    }

    fn parse(json: &[u8]) -> Result<Self, StoreError> {
        serde_json::from_slice(json).map_err(|_| StoreError::damaged("a revision is unreadable"))
    }
}

/// A revision number without its leading zero bytes. Every index entry has one, so this saves much space.
pub(super) fn encode_number(number: u64) -> Vec<u8> {
    number.to_be_bytes()[number.leading_zeros() as usize / 8..].to_vec()
}

pub(super) fn decode_number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
