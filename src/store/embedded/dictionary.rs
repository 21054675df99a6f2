//! Terms as bytes and as ids. Literals are kept exactly as written.

use heed::{PutFlags, RoTxn, RwTxn};
use oxigraph::model::vocab::xsd;
use oxigraph::model::{BaseDirection, BlankNodeRef, LiteralRef, NamedNodeRef, Quad, Term, TermRef, Triple};
use rustc_hash::FxHashMap;

use super::tables::{Table, Tables};
use crate::store::ids::assemble;
use crate::store::{Id, StoreError};

/// LMDB keys stop at 511 bytes, so terms are found by a collision-resistant hash.
pub type Digest = [u8; 20];

pub fn digest(bytes: &[u8]) -> Digest {
    let hash = blake3::hash(bytes);
    std::array::from_fn(|index| hash.as_bytes()[index])
}

fn find(tables: &Tables, txn: &RoTxn<'_>, hash: &Digest) -> Result<Option<Id>, StoreError> {
    tables.ids.get(txn, hash)?.map(Id::parse).transpose()
}

/// Turns terms into ids. A reader asks about the same few again and again, so it remembers them.
#[derive(Default)]
pub struct Encoder {
    recent: FxHashMap<Box<[u8]>, Option<Id>>,
    encoded: Vec<u8>,
}

impl Encoder {
    const MOST_TERMS: usize = 512;
    const LONGEST_TERM: usize = 256;

    pub fn id(
        &mut self,
        tables: &Tables,
        txn: &RoTxn<'_>,
        term: TermRef<'_>,
    ) -> Result<Option<Id>, StoreError> {
        let encoded = encode_in(&mut self.encoded, term);
        if let Some(&id) = self.recent.get(encoded) {
            return Ok(id);
        }
        let id = find(tables, txn, &digest(encoded))?;
        if self.recent.len() == Self::MOST_TERMS {
            self.recent.clear();
        }
        if encoded.len() <= Self::LONGEST_TERM {
            self.recent.insert(encoded.into(), id);
        }
        Ok(id)
    }
}

pub fn term(tables: &Tables, txn: &RoTxn<'_>, id: Id) -> Result<Term, StoreError> {
    let encoded = tables.terms.get(txn, &id.0.to_be_bytes())?.and_then(|bytes| str::from_utf8(bytes).ok());
    encoded.and_then(decode).ok_or_else(|| StoreError::damaged("a term is unreadable"))
}

/// Turns ids into terms. Neighbouring quads share most of theirs, so it remembers the last few.
pub struct Decoder<'t> {
    terms: Table,
    txn: &'t RoTxn<'t>,
    recent: [(Id, &'t str); 31],
}

impl<'t> Decoder<'t> {
    pub fn new(tables: &Tables, txn: &'t RoTxn<'t>) -> Self {
        Self { terms: tables.terms, txn, recent: [(Id::DEFAULT_GRAPH, ""); 31] }
    }

    pub fn term(&mut self, id: Id) -> Result<Term, StoreError> {
        let slot = id.0 as usize % self.recent.len();
        if self.recent[slot].0 != id {
            let encoded = self.terms.get(self.txn, &id.0.to_be_bytes())?.unwrap_or_default();
            self.recent[slot] = (id, str::from_utf8(encoded).unwrap_or_default());
        }
        decode(self.recent[slot].1).ok_or_else(|| StoreError::damaged("a term is unreadable"))
    }

    pub fn quad(&mut self, [subject, predicate, object, graph]: [Id; 4]) -> Result<Quad, StoreError> {
        let graph = (graph != Id::DEFAULT_GRAPH).then(|| self.term(graph)).transpose()?;
        assemble([self.term(subject)?, self.term(predicate)?, self.term(object)?], graph)
            .ok_or_else(|| StoreError::damaged("a term stands where it cannot"))
    }
}

/// Gives ids to the terms of one change.
pub struct Interner {
    /// The latest terms, which spares hashing them.
    recent: FxHashMap<Box<[u8]>, Id>,
    recent_bytes: usize,
    /// Hashes arrive in random order. Written together and sorted, they touch each page once.
    unwritten: FxHashMap<Digest, Id>,
    last_rank: u32,
    encoded: Vec<u8>,
}

impl Interner {
    /// Few enough to stay in the processor's cache.
    const RECENT_BYTES: usize = if cfg!(test) { 256 } else { 1 << 20 };
    /// What fills a table of 200 MB.
    const MOST_UNWRITTEN: usize = if cfg!(test) { 8 } else { 7 << 20 };
    const ENTRY_BYTES: usize = 64;

    pub fn new(tables: &Tables, txn: &RoTxn<'_>) -> Result<Self, StoreError> {
        let last = tables.terms.last(txn)?.map(|(key, _)| Id::parse(key)).transpose()?;
        Ok(Self {
            recent: FxHashMap::default(),
            recent_bytes: 0,
            unwritten: FxHashMap::default(),
            last_rank: last.map_or(0, |id| id.0 >> 1),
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
        let hash = digest(encode_in(&mut self.encoded, term));
        self.find_hash(tables, txn, &hash)
    }

    pub fn intern(
        &mut self,
        tables: &Tables,
        txn: &mut RwTxn<'_>,
        term: TermRef<'_>,
    ) -> Result<Id, StoreError> {
        if let Some(id) = self.recent.get(encode_in(&mut self.encoded, term)) {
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
        entries.sort_unstable_by_key(|(hash, _)| {
            (hash.first_chunk().map(|start| u64::from_be_bytes(*start)), *hash)
        });
        let flags = if tables.ids.is_empty(txn)? { PutFlags::APPEND } else { PutFlags::empty() };
        for (hash, id) in entries {
            tables.ids.put_with_flags(txn, flags, &hash, &id.0.to_be_bytes())?;
        }
        Ok(())
    }

    fn find_hash(&self, tables: &Tables, txn: &RoTxn<'_>, hash: &Digest) -> Result<Option<Id>, StoreError> {
        self.unwritten.get(hash).map_or_else(|| find(tables, txn, hash), |id| Ok(Some(*id)))
    }

    fn add(
        &mut self,
        tables: &Tables,
        txn: &mut RwTxn<'_>,
        term: TermRef<'_>,
        hash: Digest,
    ) -> Result<Id, StoreError> {
        self.last_rank += 1;
        let id =
            Id(self.last_rank.checked_mul(2).ok_or(StoreError::TooManyTerms)?
                | u32::from(term.is_blank_node()));
        tables.terms.put_with_flags(txn, PutFlags::APPEND, &id.0.to_be_bytes(), &self.encoded)?;
        if self.unwritten.len() == Self::MOST_UNWRITTEN {
            self.flush(tables, txn)?;
        }
        self.unwritten.insert(hash, id);
        if let TermRef::NamedNode(iri) = term
            && let Some((document, _)) = iri.as_str().split_once('#')
        {
            tables.fragments.put(
                txn,
                &[&digest(document.as_bytes())[..], &id.0.to_be_bytes()].concat(),
                &[],
            )?;
        }
        Ok(id)
    }
}

fn encode_in<'b>(buffer: &'b mut Vec<u8>, term: TermRef<'_>) -> &'b [u8] {
    buffer.clear();
    // Enough for most terms, so that a new buffer is allocated once.
    buffer.reserve(256);
    encode(term, buffer);
    buffer
}

/// A letter for the kind, then the parts. Spaces part them, since only a literal's text, which
/// comes last, can hold one.
fn encode(term: TermRef<'_>, out: &mut Vec<u8>) {
    let mut push = |parts: &[&str]| parts.iter().for_each(|part| out.extend_from_slice(part.as_bytes()));
    match term {
        TermRef::NamedNode(node) => push(&["I", node.as_str()]),
        TermRef::BlankNode(node) => push(&["B", node.as_str()]),
        TermRef::Literal(literal) => match (literal.language(), literal.direction()) {
            (Some(language), None) => push(&["G", language, " ", literal.value()]),
            (Some(language), Some(BaseDirection::Ltr)) => push(&["L", language, " ", literal.value()]),
            (Some(language), Some(BaseDirection::Rtl)) => push(&["R", language, " ", literal.value()]),
            (None, _) if literal.datatype() == xsd::STRING => push(&["S", literal.value()]),
            (None, _) => push(&["D", literal.datatype().as_str(), " ", literal.value()]),
        },
        TermRef::Triple(triple) => {
            out.push(b'T');
            encode(triple.subject.as_ref().into(), out);
            out.extend_from_slice(&[b" ", triple.predicate.as_str().as_bytes(), b" "].concat());
            encode(triple.object.as_ref(), out);
        }
    }
}

fn decode(encoded: &str) -> Option<Term> {
    let (kind, rest) = encoded.split_at_checked(1)?;
    let directed = |direction| {
        let (language, value) = rest.split_once(' ')?;
        Some(LiteralRef::new_directional_language_tagged_literal_unchecked(value, language, direction))
    };
    Some(match kind {
        "I" => NamedNodeRef::new_unchecked(rest).into(),
        "B" => BlankNodeRef::new_unchecked(rest).into(),
        "S" => LiteralRef::new_simple_literal(rest).into(),
        "G" => rest
            .split_once(' ')
            .map(|(tag, value)| LiteralRef::new_language_tagged_literal_unchecked(value, tag))?
            .into(),
        "L" => directed(BaseDirection::Ltr)?.into(),
        "R" => directed(BaseDirection::Rtl)?.into(),
        "D" => rest
            .split_once(' ')
            .map(|(iri, value)| LiteralRef::new_typed_literal(value, NamedNodeRef::new_unchecked(iri)))?
            .into(),
        "T" => {
            let (subject, rest) = rest.split_once(' ')?;
            let (predicate, object) = rest.split_once(' ')?;
            Triple::from_terms(decode(subject)?, NamedNodeRef::new_unchecked(predicate), decode(object)?)
                .ok()?
                .into()
        }
        _ => return None,
    })
}
