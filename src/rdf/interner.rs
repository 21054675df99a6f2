//! Numbers for terms, so that code in memory can compare and index them cheaply.

use indexmap::IndexSet;
use oxigraph::model::Term;
use rustc_hash::FxBuildHasher;

/// Gives each distinct term an index: 0 for the first, 1 for the next, and so on.
#[derive(Clone, Default)]
pub struct TermInterner(IndexSet<Term, FxBuildHasher>);

impl TermInterner {
    /// The index of a term, which is added if it is new.
    pub fn intern(&mut self, term: impl Into<Term>) -> u32 {
        let (index, _) = self.0.insert_full(term.into());
        // Memory runs out long before the indexes do.
        index as u32
    }

    /// The index of a term, if it has one.
    pub fn find(&self, term: impl Into<Term>) -> Option<u32> {
        self.0.get_index_of(&term.into()).map(|index| index as u32)
    }

    /// Panics unless the index came from this interner.
    pub fn term(&self, index: u32) -> &Term {
        &self.0[index as usize]
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}
