//! The dictionary between terms and their ids.

use heed::{PutFlags, RoTxn, RwTxn};
use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{NamedNode, NamedNodeRef, Quad, Term, TermRef};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::hashed_iris::{self, HashedIri, HashedIris, PendingBuckets};
use super::tables::Tables;
use super::term_codec::{decode, encode};
use crate::store::error::StoreError;
use crate::store::ids::{Id, quad_of_terms};

/// LMDB keys stop at 511 bytes, so terms are found by a collision-resistant hash.
pub type TermDigest = [u8; 20];

pub fn digest(bytes: &[u8]) -> TermDigest {
    let hash = blake3::hash(bytes);
    std::array::from_fn(|index| hash.as_bytes()[index])
}

fn find(
    tables: &Tables,
    txn: &RoTxn<'_>,
    term: TermRef<'_>,
    hash: &TermDigest,
) -> Result<Option<Id>, StoreError> {
    if let TermRef::NamedNode(iri) = term
        && let Some(iri) = HashedIri::parse(iri.as_str())
        && let Some(id) = hashed_iris::find(tables, txn, iri)?
    {
        return Ok(Some(id));
    }
    tables.ids.get(txn, hash)?.map(Id::parse).transpose()
}

/// Removes terms that nothing uses.
pub fn erase(tables: &Tables, txn: &mut RwTxn<'_>, unused: &FxHashSet<Id>) -> Result<(), StoreError> {
    for &id in unused {
        if let Some(hash) = tables.terms.get(txn, &id.to_bytes())?.map(digest) {
            tables.ids.delete(txn, &hash)?;
            tables.terms.delete(txn, &id.to_bytes())?;
        } else {
            hashed_iris::erase(tables, txn, id, |sibling| unused.contains(&sibling))?;
        }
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
            Self::Hashed(iri) => Ok(NamedNode::new_unchecked(iri.to_text()).into()),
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

    term_count: u32,
    encoded: Vec<u8>,
}

impl IdAllocator {
    /// Few enough to stay in the processor's cache.
    const RECENT_BYTES: usize = if cfg!(test) { 256 } else { 1 << 20 };
    /// What fills a table of 200 MB.
    const MAX_UNWRITTEN: usize = if cfg!(test) { 8 } else { 7 << 20 };
    const ENTRY_BYTES: usize = 64;
    /// Reading this many terms in order takes as long as looking one up.
    const TERMS_READ_PER_LOOKUP: u64 = 20;

    pub fn new(tables: &Tables, txn: &RoTxn<'_>) -> Result<Self, StoreError> {
        let last = tables.terms.last(txn)?.map(|(key, _)| Id::parse(key)).transpose()?;
        Ok(Self {
            recent: FxHashMap::default(),
            recent_bytes: 0,
            unwritten: FxHashMap::default(),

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

    /// For each hash, the id of its IRI with each start. New IRIs can be found once `buckets` are written.
    pub fn intern_hashed(
        &mut self,
        tables: &Tables,
        txn: &mut RwTxn<'_>,
        iris: &HashedIris<'_>,
        buckets: &mut PendingBuckets,
    ) -> Result<Vec<Id>, StoreError> {
        let HashedIris { starts, hashes } = *iris;
        let ordinary = self.hashes_of_ordinary_terms(tables, txn, iris)?;
        let has_hashed = !tables.hashed_ids.is_empty(txn)?;
        let mut ids = vec![Id::DEFAULT_GRAPH; hashes.len() * starts.len()];
        let mut new_hashes =
            IndexSet::<u128, FxBuildHasher>::with_capacity_and_hasher(hashes.len(), FxBuildHasher);
        // The ids that are still to be given, each with the index of its hash among the new ones.
        let mut waiting = Vec::new();
        for (&hash, ids) in hashes.iter().zip(ids.chunks_mut(starts.len())) {
            let first = HashedIri { start: starts[0], hash };
            let is_known =
                ordinary.contains(&hash) || has_hashed && hashed_iris::find(tables, txn, first)?.is_some();
            if !is_known {
                waiting.push((ids, new_hashes.insert_full(hash).0));
                continue;
            }
            for (id, start) in ids.iter_mut().zip(starts) {
                *id = self.intern(
                    tables,
                    txn,
                    NamedNodeRef::new_unchecked(&HashedIri { start, hash }.to_text()).into(),
                )?;
            }
        }

        let first = self.take_ids(new_hashes.len() * starts.len())?;
        for (ids, index) in waiting {
            for (start, id) in ids.iter_mut().enumerate() {
                *id = first.after(index * starts.len() + start);
            }
        }
        let new = HashedIris { starts, hashes: &Vec::from_iter(new_hashes) };
        hashed_iris::append(tables, txn, first, &new, buckets)?;
        Ok(ids)
    }

    /// At least those of the hashes that an ordinary term has, as it may if a user wrote the IRI first.
    fn hashes_of_ordinary_terms(
        &mut self,
        tables: &Tables,
        txn: &RoTxn<'_>,
        iris: &HashedIris<'_>,
    ) -> Result<FxHashSet<u128>, StoreError> {
        let mut found = FxHashSet::default();
        if iris.hashes.len() as u64 * Self::TERMS_READ_PER_LOOKUP < tables.terms.len(txn)? {
            for (&hash, start) in iris.hashes.iter().cartesian_product(iris.starts) {
                let iri = HashedIri { start, hash }.to_text();
                let key = digest(encode(&mut self.encoded, NamedNodeRef::new_unchecked(&iri).into()));
                if self.unwritten.contains_key(&key) || tables.ids.get(txn, &key)?.is_some() {
                    found.insert(hash);
                }
            }
            return Ok(found);
        }
        for entry in tables.terms.iter(txn)? {
            let iri = entry?
                .1
                .strip_prefix(b"I")
                .and_then(|iri| str::from_utf8(iri).ok())
                .and_then(HashedIri::parse);
            found.extend(iri.filter(|iri| iris.starts.contains(&iri.start)).map(|iri| iri.hash));
        }
        Ok(found)
    }

    /// For after terms were erased.
    pub fn forget_recent(&mut self) {
        self.recent.clear();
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
        term: TermRef<'_>,
        hash: &TermDigest,
    ) -> Result<Option<Id>, StoreError> {
        self.unwritten.get(hash).map_or_else(|| find(tables, txn, term, hash), |id| Ok(Some(*id)))
    }

    /// Reserves the ids of new terms that are no blank nodes, and returns the first.
    fn take_ids(&mut self, count: usize) -> Result<Id, StoreError> {
        let first = Id(2).after(self.term_count as usize);
        let total =
            u32::try_from(self.term_count as usize + count).ok().filter(|&total| total <= u32::MAX / 2);
        self.term_count = total.ok_or(StoreError::TooManyTerms)?;
        Ok(first)
    }

    fn add(
        &mut self,
        tables: &Tables,
        txn: &mut RwTxn<'_>,
        term: TermRef<'_>,
        hash: TermDigest,
    ) -> Result<Id, StoreError> {
        let id = Id(self.take_ids(1)?.0 | u32::from(term.is_blank_node()));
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
