//! The dictionary between terms and their ids.

use heed::{PutFlags, RoTxn, RwTxn};
use oxigraph::model::{NamedNode, NamedNodeRef, Quad, Term, TermRef};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::hashed_iris::{self, HashedIri, ShortDigest};
use super::tables::Tables;
use super::term_codec::{decode, encode};
use crate::store::error::StoreError;
use crate::store::ids::{Id, quad_of_terms};

/// LMDB keys stop at 511 bytes, so terms are found by a collision-resistant hash.
pub type TermDigest = [u8; 20];

/// Fewer are not worth handing to another thread.
const MIN_PARALLEL_ITEMS: usize = 4096;

/// Sorts as the digest does. Comparing the first bytes as one number is faster, and nearly always decides.
fn sort_key(hash: &TermDigest) -> impl Ord + Send + use<> {
    (hash.first_chunk().map(|start| u64::from_be_bytes(*start)), *hash)
}

pub fn digest(bytes: &[u8]) -> TermDigest {
    let hash = blake3::hash(bytes);
    std::array::from_fn(|index| hash.as_bytes()[index])
}

fn shorten(hash: &TermDigest) -> ShortDigest {
    std::array::from_fn(|index| hash[index])
}

fn find(
    tables: &Tables,
    txn: &RoTxn<'_>,
    term: TermRef<'_>,
    hash: &TermDigest,
) -> Result<Option<Id>, StoreError> {
    if let TermRef::NamedNode(iri) = term
        && let Some(iri) = HashedIri::parse(iri.as_str())
        && let Some(id) = hashed_iris::find(tables, txn, iri, shorten(hash))?
    {
        return Ok(Some(id));
    }
    tables.ids.get(txn, hash)?.map(Id::parse).transpose()
}

/// Removes a term that nothing uses.
pub fn erase(tables: &Tables, txn: &mut RwTxn<'_>, id: Id) -> Result<(), StoreError> {
    if let Some(hash) = tables.terms.get(txn, &id.to_bytes())?.map(digest) {
        tables.ids.delete(txn, &hash)?;
        tables.terms.delete(txn, &id.to_bytes())?;
    } else if hashed_iris::get(tables, txn, id)?.is_some() {
        let hash = digest(encode(&mut Vec::new(), term(tables, txn, id)?.as_ref()));
        hashed_iris::erase(tables, txn, id, shorten(&hash))?;
    }
    Ok(())
}

/// Turns terms into ids. A reader asks about the same few again and again, so it remembers them.
#[derive(Default)]
pub struct TermEncoder {
    recent: FxHashMap<Box<[u8]>, Option<Id>>,
    encoded: Vec<u8>,
}

impl TermEncoder {
    const MAX_TERMS: usize = 512;
    const MAX_TERM_LENGTH: usize = 256;

    pub fn id(
        &mut self,
        tables: &Tables,
        txn: &RoTxn<'_>,
        term: TermRef<'_>,
    ) -> Result<Option<Id>, StoreError> {
        let encoded = encode(&mut self.encoded, term);
        if let Some(&id) = self.recent.get(encoded) {
            return Ok(id);
        }
        let id = find(tables, txn, term, &digest(encoded))?;
        if self.recent.len() == Self::MAX_TERMS {
            self.recent.clear();
        }
        if encoded.len() <= Self::MAX_TERM_LENGTH {
            self.recent.insert(encoded.into(), id);
        }
        Ok(id)
    }
}

pub fn term(tables: &Tables, txn: &RoTxn<'_>, id: Id) -> Result<Term, StoreError> {
    StoredTerm::read(tables, txn, id)?.decode()
}

/// A term as it lies in the file.
#[derive(Clone, Copy)]
enum StoredTerm<'t> {
    Encoded(&'t str),
    Hashed(HashedIri<'t>),
}

impl<'t> StoredTerm<'t> {
    fn read(tables: &Tables, txn: &'t RoTxn<'_>, id: Id) -> Result<Self, StoreError> {
        let term = match tables.terms.get(txn, &id.to_bytes())? {
            Some(bytes) => str::from_utf8(bytes).ok().map(Self::Encoded),
            None => hashed_iris::get(tables, txn, id)?.map(Self::Hashed),
        };
        term.ok_or_else(unreadable_term)
    }

    fn decode(self) -> Result<Term, StoreError> {
        match self {
            Self::Encoded(encoded) => decode(encoded).ok_or_else(unreadable_term),
            Self::Hashed(iri) => {
                let mut text = String::new();
                iri.write(&mut text);
                Ok(NamedNode::new_unchecked(text).into())
            }
        }
    }
}

fn unreadable_term() -> StoreError {
    StoreError::damaged("a term is unreadable")
}

/// Turns ids into terms. Neighbouring quads share most of theirs, so it remembers the last few.
pub struct TermDecoder<'t> {
    tables: &'t Tables,
    txn: &'t RoTxn<'t>,
    /// Each in the slot that its id leads to.
    recent: [(Id, StoredTerm<'t>); 31],
}

impl<'t> TermDecoder<'t> {
    pub fn new(tables: &'t Tables, txn: &'t RoTxn<'t>) -> Self {
        Self { tables, txn, recent: [(Id::DEFAULT_GRAPH, StoredTerm::Encoded("")); 31] }
    }

    pub fn term(&mut self, id: Id) -> Result<Term, StoreError> {
        let slot = id.0 as usize % self.recent.len();
        if self.recent[slot].0 != id {
            self.recent[slot] = (id, StoredTerm::read(self.tables, self.txn, id)?);
        }
        self.recent[slot].1.decode()
    }

    pub fn quad(&mut self, [subject, predicate, object, graph]: [Id; 4]) -> Result<Quad, StoreError> {
        let graph = (graph != Id::DEFAULT_GRAPH).then(|| self.term(graph)).transpose()?;
        quad_of_terms([self.term(subject)?, self.term(predicate)?, self.term(object)?], graph)
            .ok_or_else(|| StoreError::damaged("a term stands where it cannot"))
    }
}

/// Finds the ids of the terms of one change, and gives new terms theirs.
pub struct IdAllocator {
    /// The latest terms, which spares hashing them.
    recent: FxHashMap<Box<[u8]>, Id>,
    recent_bytes: usize,
    /// Hashes arrive in random order. Written together and sorted, they touch each page once.
    unwritten: FxHashMap<TermDigest, Id>,
    unindexed: Vec<(ShortDigest, Id)>,
    term_count: u32,
    encoded: Vec<u8>,
}

impl IdAllocator {
    /// Few enough to stay in the processor's cache.
    const RECENT_BYTES: usize = if cfg!(test) { 256 } else { 1 << 20 };
    /// What fills a table of 200 MB.
    const MAX_UNWRITTEN: usize = if cfg!(test) { 8 } else { 7 << 20 };
    const ENTRY_BYTES: usize = 64;

    pub fn new(tables: &Tables, txn: &RoTxn<'_>) -> Result<Self, StoreError> {
        let last = tables.terms.last(txn)?.map(|(key, _)| Id::parse(key)).transpose()?;
        Ok(Self {
            recent: FxHashMap::default(),
            recent_bytes: 0,
            unwritten: FxHashMap::default(),
            unindexed: Vec::new(),
            term_count: last.map_or(0, Id::count).max(hashed_iris::last_count(tables, txn)?),
            encoded: Vec::new(),
        })
    }

    /// The id of a term that the store or this change has.
    pub fn find(
        &mut self,
        tables: &Tables,
        txn: &RoTxn<'_>,
        term: TermRef<'_>,
    ) -> Result<Option<Id>, StoreError> {
        let hash = digest(encode(&mut self.encoded, term));
        self.find_hash(tables, txn, term, &hash)
    }

    pub fn intern(
        &mut self,
        tables: &Tables,
        txn: &mut RwTxn<'_>,
        term: TermRef<'_>,
    ) -> Result<Id, StoreError> {
        if let Some(id) = self.recent.get(encode(&mut self.encoded, term)) {
            return Ok(*id);
        }
        let hash = digest(&self.encoded);
        let id = match self.find_hash(tables, txn, term, &hash)? {
            Some(id) => id,
            None => self.add(tables, txn, term, hash)?,
        };
        if self.recent_bytes > Self::RECENT_BYTES {
            self.recent.clear();
            self.recent_bytes = 0;
        }
        self.recent_bytes += self.encoded.len() + Self::ENTRY_BYTES;
        self.recent.insert(self.encoded[..].into(), id);
        Ok(id)
    }

    /// The ids of the IRIs that are `start` and then one of the hashes, in hex. New ones take little room.
    pub fn intern_hashed(
        &mut self,
        tables: &Tables,
        txn: &mut RwTxn<'_>,
        start: &str,
        hashes: &[u128],
    ) -> Result<Vec<Id>, StoreError> {
        self.flush(tables, txn)?;
        let digest_of = |(text, encoded): &mut (String, Vec<u8>), (index, &hash): (usize, &u128)| {
            HashedIri { start, hash }.write(text);
            (digest(encode(encoded, NamedNodeRef::new_unchecked(text).into())), index as u32)
        };
        let indexed = hashes.par_iter().enumerate().with_min_len(MIN_PARALLEL_ITEMS);
        let mut digests: Vec<(TermDigest, u32)> = indexed.map_init(Default::default, digest_of).collect();
        // In this order, each lookup finds the pages of the one before in the processor's cache.
        digests.par_sort_unstable_by_key(|(hash, index)| (sort_key(hash), *index));

        let mut ids = vec![None; hashes.len()];
        // For a hash that is given twice, the index of its first occurrence.
        let mut first_indexes: Vec<u32> = (0..hashes.len() as u32).collect();
        let mut new_digests = Vec::new();
        for same in digests.chunk_by(|a, b| a.0 == b.0) {
            let (hash, first) = same[0];
            let iri = HashedIri { start, hash: hashes[first as usize] };
            ids[first as usize] = match hashed_iris::find(tables, txn, iri, shorten(&hash))? {
                None => tables.ids.get(txn, &hash)?.map(Id::parse).transpose()?,
                known => known,
            };
            if ids[first as usize].is_none() {
                new_digests.push((shorten(&hash), first));
            }
            for &(_, index) in same {
                first_indexes[index as usize] = first;
            }
        }

        let mut new_hashes = Vec::new();
        let mut first_new_id = None;
        let mut all_ids: Vec<Id> = Vec::with_capacity(hashes.len());
        for (index, known) in ids.into_iter().enumerate() {
            let id = match known.or(all_ids.get(first_indexes[index] as usize).copied()) {
                Some(id) => id,
                None => {
                    new_hashes.push(hashes[index].to_be_bytes());
                    let id = self.next_id()?;
                    first_new_id.get_or_insert(id);
                    id
                }
            };
            all_ids.push(id);
        }
        if let Some(first) = first_new_id {
            hashed_iris::append(tables, txn, first, start, &new_hashes)?;
        }
        self.unindexed
            .extend(new_digests.into_iter().map(|(digest, index)| (digest, all_ids[index as usize])));
        Ok(all_ids)
    }

    /// Makes the IRIs of [`Self::intern_hashed`] findable. Done once for all, that fills the index's pages.
    pub fn index_hashed(&mut self, tables: &Tables, txn: &mut RwTxn<'_>) -> Result<(), StoreError> {
        let mut entries = std::mem::take(&mut self.unindexed);
        if entries.is_empty() {
            return Ok(());
        }
        entries.par_sort_unstable_by_key(|(digest, id)| (u32::from_be_bytes(*digest), *id));
        hashed_iris::index(tables, txn, &entries)
    }

    /// For after terms were erased.
    pub fn forget_recent(&mut self) {
        self.recent.clear();
    }

    pub fn flush(&mut self, tables: &Tables, txn: &mut RwTxn<'_>) -> Result<(), StoreError> {
        let mut entries = Vec::from_iter(std::mem::take(&mut self.unwritten));
        entries.sort_unstable_by_key(|(hash, _)| sort_key(hash));
        let flags = if tables.ids.is_empty(txn)? { PutFlags::APPEND } else { PutFlags::empty() };
        for (hash, id) in entries {
            tables.ids.put_with_flags(txn, flags, &hash, &id.to_bytes())?;
        }
        Ok(())
    }

    fn find_hash(
        &self,
        tables: &Tables,
        txn: &RoTxn<'_>,
        term: TermRef<'_>,
        hash: &TermDigest,
    ) -> Result<Option<Id>, StoreError> {
        self.unwritten.get(hash).map_or_else(|| find(tables, txn, term, hash), |id| Ok(Some(*id)))
    }

    /// The id of a new term that is no blank node.
    fn next_id(&mut self) -> Result<Id, StoreError> {
        self.term_count += 1;
        self.term_count.checked_mul(2).map(Id).ok_or(StoreError::TooManyTerms)
    }

    fn add(
        &mut self,
        tables: &Tables,
        txn: &mut RwTxn<'_>,
        term: TermRef<'_>,
        hash: TermDigest,
    ) -> Result<Id, StoreError> {
        let id = Id(self.next_id()?.0 | u32::from(term.is_blank_node()));
        tables.terms.put_with_flags(txn, PutFlags::APPEND, &id.to_bytes(), &self.encoded)?;
        if self.unwritten.len() == Self::MAX_UNWRITTEN {
            self.flush(tables, txn)?;
        }
        self.unwritten.insert(hash, id);
        if let TermRef::NamedNode(iri) = term
            && let Some((document, _)) = iri.as_str().split_once('#')
        {
            let key = [&digest(document.as_bytes())[..], &id.to_bytes()].concat();
            tables.fragments.put(txn, &key, &[])?;
        }
        Ok(id)
    }
}
