//! The index from a word to the labels that have it, and to the things whose IRI ends in it.
//!
//! Entries are never removed: what is no longer stated is passed over when searching.

use heed::{PutFlags, RwTxn};
use oxigraph::model::{NamedNodeRef, QuadRef, TermRef};
use rustc_hash::FxHashSet;

use super::reader::EmbeddedReader;
use super::tables::Tables;
use crate::rdf::vocab::prov;
use crate::rdf::{is_opaque, local_name};
use crate::store::error::StoreError;
use crate::store::ids::{Id, IdQuad, OBJECT, SUBJECT};
use crate::store::limits::MAX_SEARCH_CANDIDATES;
use crate::store::words::{RATIO4TA_PREFIX, SearchCandidates, is_naming_property, words};

/// Entries that a change has yet to write.
#[derive(Default)]
pub struct PendingWords {
    entries: Vec<(String, Id)>,
    /// The IRIs that have their entries already.
    indexed: FxHashSet<Id>,
}

impl PendingWords {
    /// Adds the words of the quad's IRIs, and of its object if that is a label.
    pub fn add_quad(&mut self, quad: QuadRef<'_>, ids: IdQuad) {
        if is_provenance(quad) {
            return;
        }
        if let TermRef::Literal(label) = quad.object
            && is_naming_property(quad.predicate)
        {
            self.add(label.value(), ids[OBJECT]);
        }
        for (term, id) in [(quad.subject.into(), ids[SUBJECT]), (quad.object, ids[OBJECT])] {
            if let TermRef::NamedNode(thing) = term
                && self.indexed.insert(id)
                && !is_opaque(thing.as_str())
            {
                self.add(&local_name(thing.as_str()), id);
            }
        }
    }

    pub fn write(&mut self, tables: &Tables, txn: &mut RwTxn<'_>) -> Result<(), StoreError> {
        self.entries.sort_unstable();
        self.entries.dedup();
        self.indexed.clear();
        let flags = if tables.words.is_empty(txn)? { PutFlags::APPEND_DUP } else { PutFlags::empty() };
        for (word, id) in self.entries.drain(..) {
            tables.words.put_with_flags(txn, flags, word.as_bytes(), &id.to_bytes())?;
        }
        Ok(())
    }

    fn add(&mut self, name: &str, id: Id) {
        self.entries.extend(words(name).into_iter().map(|word| (word, id)));
    }
}

fn is_provenance(quad: QuadRef<'_>) -> bool {
    let is_ratio4ta = |iri: NamedNodeRef<'_>| iri.as_str().starts_with(RATIO4TA_PREFIX);
    matches!(quad.object, TermRef::NamedNode(class) if is_ratio4ta(class))
        || is_ratio4ta(quad.predicate)
        || quad.predicate.as_str().starts_with(prov::NAMESPACE)
}

impl EmbeddedReader<'_> {
    /// The labels and IRIs that have the rarest of these words.
    pub(in crate::store) fn candidates(&self, words: &[String]) -> Result<SearchCandidates, StoreError> {
        let mut fewest: Option<Vec<Id>> = None;
        for word in words {
            let limit = fewest.as_ref().map_or(MAX_SEARCH_CANDIDATES, Vec::len);
            let entries = self.tables.words.prefix_iter(&self.txn, word.as_bytes())?.take(limit);
            let ids = entries.map(|entry| Id::parse(entry?.1)).collect::<Result<Vec<_>, _>>()?;
            if fewest.is_none() || ids.len() < limit {
                fewest = Some(ids);
            }
        }
        let ids = fewest.unwrap_or_default();
        Ok(SearchCandidates { has_more: ids.len() == MAX_SEARCH_CANDIDATES, ids })
    }
}
