//! The part of the dictionary for IRIs that end in 32 hex digits. The reasoner makes three for each
//! conclusion, so they are kept in a quarter of the room that other terms take.
//!
//! IRIs with the same start and consecutive ids are one entry, a *run*: the start, and 16 bytes for
//! each. To find an id, a short hash of the IRI leads to the few ids that it may have.

use heed::{PutFlags, RoTxn, RwTxn};

use super::sorted::SortedWriter;
use super::tables::Tables;
use crate::store::error::StoreError;
use crate::store::ids::Id;

const HASH_BYTES: usize = 16;
/// LMDB fits two entries of this size in a page.
const MAX_RUN_BYTES: usize = 2020;
/// Takes the place of the hash of an IRI that was erased.
const ERASED: u128 = 0;

/// The first bytes of the digest of an encoded term.
pub type ShortDigest = [u8; 4];

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct HashedIri<'a> {
    pub start: &'a str,
    pub hash: u128,
}

struct Run<'t> {
    first: Id,
    start: &'t str,
    hashes: &'t [[u8; HASH_BYTES]],
}

impl<'a> HashedIri<'a> {
    pub fn parse(iri: &'a str) -> Option<Self> {
        let (start, digits) = iri.split_at_checked(iri.len().checked_sub(2 * HASH_BYTES)?)?;
        if !digits.bytes().all(|digit| matches!(digit, b'0'..=b'9' | b'a'..=b'f')) {
            return None;
        }
        Some(Self { start, hash: u128::from_str_radix(digits, 16).ok()? })
    }

    /// Replaces the contents of `buffer` with the IRI.
    pub fn write(self, buffer: &mut String) {
        buffer.clear();
        buffer.reserve(self.start.len() + 2 * HASH_BYTES);
        buffer.push_str(self.start);
        for byte in self.hash.to_be_bytes() {
            buffer.extend(
                [byte >> 4, byte & 15].map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])),
            );
        }
    }
}

impl<'t> Run<'t> {
    fn decode((key, value): (&[u8], &'t [u8])) -> Result<Self, StoreError> {
        let decode = || {
            let (length, value) = value.split_first_chunk()?;
            let (start, hashes) = value.split_at_checked(u32::from_be_bytes(*length) as usize)?;
            Some(Self {
                first: Id::parse(key).ok()?,
                start: str::from_utf8(start).ok()?,
                hashes: hashes.as_chunks().0,
            })
        };
        decode().ok_or_else(|| StoreError::damaged("a term is unreadable"))
    }

    fn write(&self, tables: &Tables, txn: &mut RwTxn<'_>, flags: PutFlags) -> Result<(), StoreError> {
        let length = (self.start.len() as u32).to_be_bytes();
        let value = [&length, self.start.as_bytes(), self.hashes.as_flattened()].concat();
        Ok(tables.hashed_iris.put_with_flags(txn, flags, &self.first.to_bytes(), &value)?)
    }

    /// The run that an id would be in.
    fn around(tables: &Tables, txn: &'t RoTxn<'_>, id: Id) -> Result<Option<Self>, StoreError> {
        tables.hashed_iris.get_lower_than_or_equal_to(txn, &id.to_bytes())?.map(Self::decode).transpose()
    }

    fn index_of(&self, id: Id) -> usize {
        (id.count() - self.first.count()) as usize
    }
}

/// `None` if the id is not that of such an IRI.
pub fn get<'t>(tables: &Tables, txn: &'t RoTxn<'_>, id: Id) -> Result<Option<HashedIri<'t>>, StoreError> {
    let Some(run) = Run::around(tables, txn, id)? else { return Ok(None) };
    let hash = run.hashes.get(run.index_of(id)).map(|bytes| u128::from_be_bytes(*bytes));
    Ok(hash.filter(|&hash| hash != ERASED).map(|hash| HashedIri { start: run.start, hash }))
}

pub fn find(
    tables: &Tables,
    txn: &RoTxn<'_>,
    iri: HashedIri<'_>,
    digest: ShortDigest,
) -> Result<Option<Id>, StoreError> {
    for entry in tables.hashed_ids.get_duplicates(txn, &digest)?.into_iter().flatten() {
        let id = Id::parse(entry?.1)?;
        if get(tables, txn, id)? == Some(iri) {
            return Ok(Some(id));
        }
    }
    Ok(None)
}

/// The [`Id::count`] of the last such IRI, or 0.
pub fn last_count(tables: &Tables, txn: &RoTxn<'_>) -> Result<u32, StoreError> {
    let run = tables.hashed_iris.last(txn)?.map(Run::decode).transpose()?;
    Ok(run.map_or(0, |run| run.first.count() + run.hashes.len() as u32 - 1))
}

/// Adds IRIs whose ids are consecutive from `first`, and above all others.
pub fn append(
    tables: &Tables,
    txn: &mut RwTxn<'_>,
    mut first: Id,
    start: &str,
    hashes: &[[u8; HASH_BYTES]],
) -> Result<(), StoreError> {
    let run_length = (MAX_RUN_BYTES.saturating_sub(start.len()) / HASH_BYTES).max(64);
    for hashes in hashes.chunks(run_length) {
        Run { first, start, hashes }.write(tables, txn, PutFlags::APPEND)?;
        first.0 = first.0.saturating_add(2 * hashes.len() as u32);
    }
    Ok(())
}

/// Makes IRIs that were appended findable. The entries are sorted.
pub fn index(tables: &Tables, txn: &mut RwTxn<'_>, entries: &[(ShortDigest, Id)]) -> Result<(), StoreError> {
    let mut writer = SortedWriter::new(tables.hashed_ids, txn)?;
    entries.iter().try_for_each(|(digest, id)| writer.put_duplicate(txn, digest, &id.to_bytes()))
}

pub fn erase(tables: &Tables, txn: &mut RwTxn<'_>, id: Id, digest: ShortDigest) -> Result<(), StoreError> {
    let Some(run) = Run::around(tables, txn, id)? else { return Ok(()) };
    let first = run.first;
    let start = run.start.to_owned();
    let mut hashes = run.hashes.to_vec();
    if let Some(hash) = hashes.get_mut(run.index_of(id)) {
        *hash = ERASED.to_be_bytes();
    }
    tables.hashed_ids.delete_one_duplicate(txn, &digest, &id.to_bytes())?;
    Run { first, start: &start, hashes: &hashes }.write(tables, txn, PutFlags::empty())
}
