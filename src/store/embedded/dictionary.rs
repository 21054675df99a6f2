//! The dictionary between terms and their ids.

use heed::{PutFlags, RoTxn, RwTxn};
use oxigraph::model::{Quad, Term, TermRef};
use rustc_hash::FxHashMap;

use super::tables::{RawTable, Tables};
use super::term_codec::{decode, encode};
use crate::store::error::StoreError;
use crate::store::ids::{Id, quad_of_terms};

/// LMDB keys stop at 511 bytes, so terms are found by a collision-resistant hash.
pub type TermDigest = [u8; 20];

pub fn digest(bytes: &[u8]) -> TermDigest {
    let hash = blake3::hash(bytes);
    std::array::from_fn(|index| hash.as_bytes()[index])
}

fn find(tables: &Tables, txn: &RoTxn<'_>, hash: &TermDigest) -> Result<Option<Id>, StoreError> {
    tables.ids.get(txn, hash)?.map(Id::parse).transpose()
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
        let id = find(tables, txn, &digest(encoded))?;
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
    let encoded = tables.terms.get(txn, &id.to_bytes())?.and_then(|bytes| str::from_utf8(bytes).ok());
    encoded.and_then(decode).ok_or_else(|| StoreError::damaged("a term is unreadable"))
}

/// Turns ids into terms. Neighbouring quads share most of theirs, so it remembers the last few.
pub struct TermDecoder<'t> {
    terms: RawTable,
    txn: &'t RoTxn<'t>,
    /// Encoded terms, each in the slot that its id leads to.
    recent: [(Id, &'t str); 31],
}

impl<'t> TermDecoder<'t> {
    pub fn new(tables: &Tables, txn: &'t RoTxn<'t>) -> Self {
        Self { terms: tables.terms, txn, recent: [(Id::DEFAULT_GRAPH, ""); 31] }
    }

    pub fn term(&mut self, id: Id) -> Result<Term, StoreError> {
        let slot = id.0 as usize % self.recent.len();
        if self.recent[slot].0 != id {
            let encoded = self.terms.get(self.txn, &id.to_bytes())?.unwrap_or_default();
            self.recent[slot] = (id, str::from_utf8(encoded).unwrap_or_default());
        }
        decode(self.recent[slot].1).ok_or_else(|| StoreError::damaged("a term is unreadable"))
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
            term_count: last.map_or(0, |id| id.0 >> 1),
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
        self.find_hash(tables, txn, &hash)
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
        let id = match self.find_hash(tables, txn, &hash)? {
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

    pub fn flush(&mut self, tables: &Tables, txn: &mut RwTxn<'_>) -> Result<(), StoreError> {
        let mut entries = Vec::from_iter(std::mem::take(&mut self.unwritten));
        // Comparing the first bytes as one number is faster, and nearly always decides.
        entries.sort_unstable_by_key(|(hash, _)| {
            (hash.first_chunk().map(|start| u64::from_be_bytes(*start)), *hash)
        });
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
        hash: &TermDigest,
    ) -> Result<Option<Id>, StoreError> {
        self.unwritten.get(hash).map_or_else(|| find(tables, txn, hash), |id| Ok(Some(*id)))
    }

    fn add(
        &mut self,
        tables: &Tables,
        txn: &mut RwTxn<'_>,
        term: TermRef<'_>,
        hash: TermDigest,
    ) -> Result<Id, StoreError> {
        self.term_count += 1;
        let even = self.term_count.checked_mul(2).ok_or(StoreError::TooManyTerms)?;
        let id = Id(even | u32::from(term.is_blank_node()));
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
