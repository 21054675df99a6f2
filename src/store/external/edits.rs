//! What a writer has changed and not yet committed. Its reader shows the store with these applied.

use rustc_hash::FxHashSet;

use super::quad_index::QuadIndex;
use crate::store::ids::{GRAPH, Id, IdQuad, with_only};

#[derive(Default)]
pub struct PendingEdits {
    pub added: QuadIndex,
    pub removed: FxHashSet<IdQuad>,
    pub cleared_graphs: FxHashSet<Id>,
}

impl PendingEdits {
    pub fn insert(&mut self, quad: IdQuad) {
        self.removed.remove(&quad);
        self.added.insert(quad);
    }

    pub fn remove(&mut self, quad: IdQuad) {
        self.added.remove(quad);
        self.removed.insert(quad);
    }

    pub fn clear_graph(&mut self, graph: Id) {
        let added_before: Vec<IdQuad> = self.added.scan(with_only(GRAPH, graph)).collect();
        for quad in added_before {
            self.added.remove(quad);
        }
        self.cleared_graphs.insert(graph);
    }

    /// Whether the edits decide if the quad is there, whatever the store has.
    pub fn overrides(&self, quad: IdQuad) -> bool {
        self.cleared_graphs.contains(&quad[GRAPH])
            || self.removed.contains(&quad)
            || self.added.contains(quad)
    }

    pub fn is_empty(&self) -> bool {
        self.cleared_graphs.is_empty()
            && self.removed.is_empty()
            && self.added.scan([None; 4]).next().is_none()
    }
}
