//! The index from a word to the labels that have it, and to the things whose IRI ends in it.
//!
//! Entries are never removed: what is no longer stated is passed over when searching.

use heed::{PutFlags, RwTxn};
use oxigraph::model::{NamedNodeRef, QuadRef, TermRef};
use rustc_hash::FxHashSet;

use super::Reader;
use super::tables::Tables;
use crate::rdf::vocab::prov;
use crate::rdf::{is_opaque, local_name};
use crate::store::StoreError;
use crate::store::ids::{Id, IdQuad, OBJECT, SUBJECT};
use crate::store::search::{Candidates, MOST_CANDIDATES, OF_PROOFS, naming_properties, words};

/// Entries that a change has yet to write.
#[derive(Default)]
pub struct PendingWords {
    entries: Vec<(String, Id)>,
    noted: FxHashSet<u32>,
}

impl PendingWords {
    pub fn note(&mut self, quad: QuadRef<'_>, ids: IdQuad) {
        let is_of_proofs = |iri: NamedNodeRef<'_>| iri.as_str().starts_with(OF_PROOFS);
        match quad.object {
            TermRef::NamedNode(class) if is_of_proofs(class) => return,
            _ if is_of_proofs(quad.predicate) || quad.predicate.as_str().starts_with(prov::NAMESPACE) => {
                return;
            }
            TermRef::Literal(label) if naming_properties().any(|property| property == quad.predicate) => {
                self.add(label.value(), ids[OBJECT])
            }
            _ => {}
        }
        for (term, id) in [(quad.subject.into(), ids[SUBJECT]), (quad.object, ids[OBJECT])] {
            if let TermRef::NamedNode(thing) = term
                && self.noted.insert(id.0)
                && !is_opaque(thing.as_str())
            {
                self.add(&local_name(thing.as_str()), id);
            }
        }
    }

    pub fn write(&mut self, tables: &Tables, txn: &mut RwTxn<'_>) -> Result<(), StoreError> {
        self.entries.sort_unstable_by(|a, b| (&a.0, a.1.0).cmp(&(&b.0, b.1.0)));
        self.entries.dedup();
        self.noted.clear();
        let flags = if tables.words.is_empty(txn)? { PutFlags::APPEND_DUP } else { PutFlags::empty() };
        self.entries.drain(..).try_for_each(|(word, id)| {
            Ok(tables.words.put_with_flags(txn, flags, word.as_bytes(), &id.0.to_be_bytes())?)
        })
    }

    fn add(&mut self, name: &str, id: Id) {
        self.entries.extend(words(name).into_iter().map(|word| (word, id)));
    }
}

impl Reader<'_> {
    /// Those of the rarest word.
    pub(in crate::store) fn candidates(&self, wanted: &[String]) -> Result<Candidates, StoreError> {
        let mut candidates: Option<Vec<Id>> = None;
        for word in wanted {
            let most = candidates.as_ref().map_or(MOST_CANDIDATES, Vec::len);
            let entries = self.tables.words.prefix_iter(&self.txn, word.as_bytes())?.take(most);
            let ids = entries.map(|entry| Id::parse(entry?.1)).collect::<Result<Vec<_>, _>>()?;
            candidates = candidates.filter(|_| ids.len() == most).or(Some(ids));
        }
        let ids = candidates.unwrap_or_default();
        Ok(Candidates { has_more: ids.len() == MOST_CANDIDATES, ids })
    }
}
