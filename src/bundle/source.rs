//! Where bundles are read from.

use oxigraph::model::{Dataset, Quad};

use crate::rdf::Pattern;
use crate::store::{StoreError, View};

/// The store, or a document in memory.
pub trait QuadSource {
    /// At most `limit` of the quads that match.
    fn some_quads(&self, pattern: Pattern<'_>, limit: usize) -> Result<Vec<Quad>, StoreError>;

    fn quads(&self, pattern: Pattern<'_>) -> Result<Vec<Quad>, StoreError> {
        self.some_quads(pattern, usize::MAX)
    }
}

impl QuadSource for View<'_> {
    fn some_quads(&self, pattern: Pattern<'_>, limit: usize) -> Result<Vec<Quad>, StoreError> {
        self.find(pattern)?.take(limit).collect()
    }
}

impl QuadSource for Dataset {
    fn some_quads(&self, pattern: Pattern<'_>, limit: usize) -> Result<Vec<Quad>, StoreError> {
        Ok(pattern.find_in(self).take(limit).map(Quad::from).collect())
    }
}
