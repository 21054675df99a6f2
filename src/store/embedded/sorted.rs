//! Writes entries that arrive sorted. Appending, where the keys allow it, is faster than inserting
//! and fills pages completely.

use heed::{PutFlags, RoTxn, RwTxn};

use super::tables::RawTable;
use crate::store::error::StoreError;

pub struct SortedWriter {
    table: RawTable,
    /// The greatest key in the table.
    last: Vec<u8>,
    /// Whether `last` was written here.
    is_appending: bool,
}

impl SortedWriter {
    pub fn new(table: RawTable, txn: &RoTxn<'_>) -> Result<Self, StoreError> {
        let last = table.last(txn)?.map(|(key, _)| key.to_vec()).unwrap_or_default();
        Ok(Self { table, last, is_appending: false })
    }

    pub fn put(&mut self, txn: &mut RwTxn<'_>, key: &[u8], value: &[u8]) -> Result<(), StoreError> {
        self.is_appending = self.is_appending || key > &self.last[..];
        let flags = if self.is_appending { PutFlags::APPEND } else { PutFlags::empty() };
        Ok(self.table.put_with_flags(txn, flags, key, value)?)
    }

    /// For a table with duplicate keys. The values of one key must be sorted too.
    pub fn put_duplicate(&mut self, txn: &mut RwTxn<'_>, key: &[u8], value: &[u8]) -> Result<(), StoreError> {
        let flags = if key > &self.last[..] {
            key.clone_into(&mut self.last);
            self.is_appending = true;
            PutFlags::APPEND
        } else if self.is_appending {
            PutFlags::APPEND_DUP
        } else {
            PutFlags::empty()
        };
        Ok(self.table.put_with_flags(txn, flags, key, value)?)
    }
}
