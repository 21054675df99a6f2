//! Translates between the store's ids and the indexes of terms in memory.

use rustc_hash::FxHashMap;

use crate::rdf::TermInterner;
use crate::rule::{Fact, TermIndex};
use crate::store::{EmbeddedReader, Id, IdQuad, StoreError};

/// Each term is read from the store once.
#[derive(Default)]
pub struct StoreIds {
    indexes: FxHashMap<Id, TermIndex>,
    /// By index.
    ids: Vec<KnownId>,
}

#[derive(Clone, Copy)]
enum KnownId {
    NotLookedUp,
    NotStored,
    Stored(Id),
}

impl StoreIds {
    pub fn index(
        &mut self,
        reader: &EmbeddedReader<'_>,
        terms: &mut TermInterner,
        id: Id,
    ) -> Result<TermIndex, StoreError> {
        if let Some(&index) = self.indexes.get(&id) {
            return Ok(index);
        }
        let index = terms.intern(reader.term(id)?);
        self.remember(index, id);
        Ok(index)
    }

    /// The triple of a quad.
    pub fn fact(
        &mut self,
        reader: &EmbeddedReader<'_>,
        terms: &mut TermInterner,
        quad: IdQuad,
    ) -> Result<Fact, StoreError> {
        let [subject, predicate, object, _] = quad;
        Ok([
            self.index(reader, terms, subject)?,
            self.index(reader, terms, predicate)?,
            self.index(reader, terms, object)?,
        ])
    }

    /// `None` if the store has never seen the term.
    pub fn id(
        &mut self,
        reader: &EmbeddedReader<'_>,
        terms: &TermInterner,
        index: TermIndex,
    ) -> Result<Option<Id>, StoreError> {
        if let KnownId::NotLookedUp = self.entry(index) {
            match reader.id(terms.term(index).as_ref())? {
                Some(id) => self.remember(index, id),
                None => *self.entry(index) = KnownId::NotStored,
            }
        }
        Ok(self.known_id(index))
    }

    /// The id of a term, if it has been found already.
    pub fn known_id(&self, index: TermIndex) -> Option<Id> {
        if let Some(KnownId::Stored(id)) = self.ids.get(index as usize) { Some(*id) } else { None }
    }

    pub fn remember(&mut self, index: TermIndex, id: Id) {
        self.indexes.insert(id, index);
        *self.entry(index) = KnownId::Stored(id);
    }

    fn entry(&mut self, index: TermIndex) -> &mut KnownId {
        let index = index as usize;
        if self.ids.len() <= index {
            self.ids.resize(index + 1, KnownId::NotLookedUp);
        }
        &mut self.ids[index]
    }
}
