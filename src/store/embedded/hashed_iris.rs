//! The part of the dictionary for IRIs that end in 32 hex digits. The reasoner makes three for each
//! conclusion, so they are kept in a sixth of the room that other terms take.
//!
//! IRIs with consecutive ids are one entry, a *run*: a few starts, and 16 bytes for each hash. Each hash
//! makes an IRI with each start. So the starts `a/` and `b/` and the hashes `1` and `2` are `a/1`, `b/1`,
//! `a/2` and `b/2`, and the first two are *siblings*.
//!
//! To find an id, the first two bytes of the hash lead to a *bucket*. That is a sorted list of the next
//! two bytes of each such hash, with the id of its first IRI.

use heed::{PutFlags, RoTxn, RwTxn};
use rayon::slice::ParallelSliceMut;

use super::sorted::SortedWriter;
use super::tables::Tables;
use crate::store::error::StoreError;
use crate::store::ids::Id;

const HASH_BYTES: usize = 16;
/// LMDB fits two entries of this size in a page.
const MAX_RUN_BYTES: usize = 2020;
/// Takes the place of a hash that was erased.
const ERASED: u128 = 0;

/// Two bytes of a hash, and an id.
type BucketEntry = [u8; 6];

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct HashedIri<'a> {
    pub start: &'a str,
    pub hash: u128,
}

/// An IRI for each of the hashes with each of the starts.
pub struct HashedIris<'a> {
    pub starts: &'a [&'a str],
    pub hashes: &'a [u128],
}

/// What the buckets are yet to be told: the first four bytes of a hash, and the id of its first IRI.
#[derive(Default)]
pub struct PendingBuckets(Vec<u64>);

struct Run<'t> {
    first: Id,
    /// One on each line.
    starts: &'t str,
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

    pub fn to_text(self) -> String {
        let mut text = String::with_capacity(self.start.len() + 2 * HASH_BYTES);
        text.push_str(self.start);
        for byte in self.hash.to_be_bytes() {
            text.extend(
                [byte >> 4, byte & 15].map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])),
            );
        }
        text
    }
}

impl<'t> Run<'t> {
    fn decode((key, value): (&[u8], &'t [u8])) -> Result<Self, StoreError> {
        let decode = || {
            let (length, value) = value.split_first_chunk()?;
            let (starts, hashes) = value.split_at_checked(u32::from_be_bytes(*length) as usize)?;
            Some(Self {
                first: Id::parse(key).ok()?,
                starts: str::from_utf8(starts).ok()?,
                hashes: hashes.as_chunks().0,
            })
        };
        decode().ok_or_else(|| StoreError::damaged("a term is unreadable"))
    }

    fn write(&self, tables: &Tables, txn: &mut RwTxn<'_>, flags: PutFlags) -> Result<(), StoreError> {
        let length = (self.starts.len() as u32).to_be_bytes();
        let value = [&length, self.starts.as_bytes(), self.hashes.as_flattened()].concat();
        Ok(tables.hashed_iris.put_with_flags(txn, flags, &self.first.to_bytes(), &value)?)
    }

    /// The run that an id would be in.
    fn around(tables: &Tables, txn: &'t RoTxn<'_>, id: Id) -> Result<Option<Self>, StoreError> {
        tables.hashed_iris.get_lower_than_or_equal_to(txn, &id.to_bytes())?.map(Self::decode).transpose()
    }

    fn starts(&self) -> impl Iterator<Item = &'t str> + use<'t> {
        self.starts.split('\n')
    }

    /// The index of an id's hash, and that of its start.
    fn position_of(&self, id: Id) -> (usize, usize) {
        let index = (id.count() - self.first.count()) as usize;
        let start_count = self.starts().count();
        (index / start_count, index % start_count)
    }

    fn hash(&self, index: usize) -> Option<u128> {
        self.hashes.get(index).map(|bytes| u128::from_be_bytes(*bytes)).filter(|&hash| hash != ERASED)
    }
}

impl PendingBuckets {
    pub fn write(mut self, tables: &Tables, txn: &mut RwTxn<'_>) -> Result<(), StoreError> {
        self.0.par_sort_unstable();
        let mut writer = SortedWriter::new(tables.hashed_ids, txn)?;
        for new in self.0.chunk_by(|a, b| a >> 48 == b >> 48) {
            let [a, b, ..] = new[0].to_be_bytes();
            let mut entries = bucket(tables, txn, [a, b])?.to_vec();
            entries.extend(new.iter().map(|entry| entry.to_be_bytes()).map(|[_, _, entry @ ..]| entry));
            entries.sort();
            writer.put(txn, &[a, b], entries.as_flattened())?;
        }
        Ok(())
    }
}

/// `None` if the id is not that of such an IRI.
pub fn get<'t>(tables: &Tables, txn: &'t RoTxn<'_>, id: Id) -> Result<Option<HashedIri<'t>>, StoreError> {
    let Some(run) = Run::around(tables, txn, id)? else { return Ok(None) };
    let (hash, start) = run.position_of(id);
    Ok(run.hash(hash).zip(run.starts().nth(start)).map(|(hash, start)| HashedIri { start, hash }))
}

pub fn find(tables: &Tables, txn: &RoTxn<'_>, iri: HashedIri<'_>) -> Result<Option<Id>, StoreError> {
    let [a, b, c, d, ..] = iri.hash.to_be_bytes();
    let entries = bucket(tables, txn, [a, b])?;
    let entries = &entries[entries.partition_point(|entry| entry[..2] < [c, d][..])..];
    for entry in entries.iter().take_while(|entry| entry[..2] == [c, d]) {
        let first = Id::parse(entry)?;
        if let Some(run) = Run::around(tables, txn, first)?
            && run.hash(run.position_of(first).0) == Some(iri.hash)
            && let Some(start) = run.starts().position(|start| start == iri.start)
        {
            return Ok(Some(first.after(start)));
        }
    }
    Ok(None)
}

/// The [`Id::count`] of the last such IRI, or 0.
pub fn last_count(tables: &Tables, txn: &RoTxn<'_>) -> Result<u32, StoreError> {
    let run = tables.hashed_iris.last(txn)?.map(Run::decode).transpose()?;
    Ok(run.map_or(0, |run| {
        (run.first.count() + (run.hashes.len() * run.starts().count()) as u32).saturating_sub(1)
    }))
}

/// Adds new IRIs, whose ids are consecutive from `first` and above all others.
pub fn append(
    tables: &Tables,
    txn: &mut RwTxn<'_>,
    first: Id,
    iris: &HashedIris<'_>,
    buckets: &mut PendingBuckets,
) -> Result<(), StoreError> {
    let id_of = |index: usize| first.after(index * iris.starts.len());
    let starts = iris.starts.join("\n");
    let run_length = (MAX_RUN_BYTES.saturating_sub(starts.len()) / HASH_BYTES).max(64);
    for (number, hashes) in iris.hashes.chunks(run_length).enumerate() {
        let hashes: Vec<_> = hashes.iter().map(|hash| hash.to_be_bytes()).collect();
        Run { first: id_of(number * run_length), starts: &starts, hashes: &hashes }.write(
            tables,
            txn,
            PutFlags::APPEND,
        )?;
    }
    let entry = |(index, hash): (usize, &u128)| ((hash >> 96) as u64) << 32 | u64::from(id_of(index).0);
    buckets.0.extend(iris.hashes.iter().enumerate().map(entry));
    Ok(())
}

/// Erases an IRI and its siblings, unless one of them is still used.
pub fn erase(
    tables: &Tables,
    txn: &mut RwTxn<'_>,
    id: Id,
    is_unused: impl Fn(Id) -> bool,
) -> Result<(), StoreError> {
    let Some(run) = Run::around(tables, txn, id)? else { return Ok(()) };
    let (index, _) = run.position_of(id);
    let start_count = run.starts().count();
    let first_sibling = run.first.after(index * start_count);
    let Some(hash) = run.hash(index) else { return Ok(()) };
    if !(0..start_count).all(|start| is_unused(first_sibling.after(start))) {
        return Ok(());
    }
    let first = run.first;
    let starts = run.starts.to_owned();
    let mut hashes = run.hashes.to_vec();
    hashes[index] = ERASED.to_be_bytes();
    Run { first, starts: &starts, hashes: &hashes }.write(tables, txn, PutFlags::empty())?;

    let [a, b, ..] = hash.to_be_bytes();
    let mut entries = bucket(tables, txn, [a, b])?.to_vec();
    entries.retain(|entry| !entry.ends_with(&first_sibling.to_bytes()));
    if entries.is_empty() {
        tables.hashed_ids.delete(txn, &[a, b])?;
    } else {
        tables.hashed_ids.put(txn, &[a, b], entries.as_flattened())?;
    }
    Ok(())
}

fn bucket<'t>(tables: &Tables, txn: &'t RoTxn<'_>, key: [u8; 2]) -> Result<&'t [BucketEntry], StoreError> {
    Ok(tables.hashed_ids.get(txn, &key)?.unwrap_or_default().as_chunks().0)
}
