//! What a change did to the statements that are reasoned from.

use oxigraph::model::TripleRef;
use rustc_hash::FxHashSet;

use super::input::{SourceEdits, StoredGraphs};
use super::rules::Program;
use crate::bundle::GraphRole;
use crate::store::{Action, EmbeddedReader, GRAPH, Id, IdQuad, Layer, StoreError};

/// The edits of the change that is being written. The store already shows them.
#[derive(Clone, Copy)]
pub struct InputEdits<'r> {
    pub reader: &'r EmbeddedReader<'r>,
    pub revision: u64,
    pub sources: &'r SourceEdits,
}

impl InputEdits<'_> {
    pub fn quads(
        &self,
        action: Action,
    ) -> Result<impl Iterator<Item = Result<(Layer, IdQuad), StoreError>>, StoreError> {
        let plain =
            self.reader.plain_edits_of(self.revision, action)?.map(|edit| Ok((Layer::Plain, edit?.quad)));
        let remote = if action == Action::Added { &self.sources.added } else { &self.sources.removed };
        Ok(plain.chain(remote.iter().map(|&quad| Ok((Layer::Remote, quad)))))
    }

    /// Whether a quad that the store has now came with this change.
    pub fn has_added(&self, layer: Layer, quad: IdQuad) -> Result<bool, StoreError> {
        if layer == Layer::Remote {
            return Ok(self.sources.added.contains(&quad));
        }
        Ok(self.reader.additions(quad.map(Some))?.next().transpose()? == Some(self.revision))
    }

    /// The graphs that lost statements, by the ids of the names that proofs know them by.
    pub fn shrunk_graphs(&self, program: &Program) -> Result<FxHashSet<Id>, StoreError> {
        let graphs = StoredGraphs::new(self.reader, program);
        let mut names = FxHashSet::default();
        let mut latest = None;
        for edit in self.quads(Action::Removed)? {
            let (layer, quad) = edit?;
            if latest.replace(quad[GRAPH]) != Some(quad[GRAPH]) {
                names.extend(self.reader.id(graphs.name(layer, quad[GRAPH])?.as_ref().into())?);
            }
        }
        Ok(names)
    }

    /// The stored graphs whose role an edited statement may have changed.
    pub fn graphs_described_by(&self, triple: TripleRef<'_>) -> Result<Vec<Id>, StoreError> {
        GraphRole::given_by(triple).filter_map(|(name, _)| self.reader.id(name.into()).transpose()).collect()
    }
}
