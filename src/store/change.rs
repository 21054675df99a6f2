//! The edits that become the next revision, whichever kind of store it is.

use itertools::Itertools;
use oxigraph::model::{GraphName, GraphNameRef, Quad, QuadRef};

use super::embedded::{Action, EmbeddedWriter};
use super::error::StoreError;
use super::external::ExternalWriter;
use super::ids::GRAPH;
use super::revision::{EditCounts, Outcome};
use super::view::{View, either};
use crate::rdf::{Base, Prefixes};

const EDITS_PER_BATCH: usize = 10_000;
const MAX_NAMESPACE_LENGTH: usize = 255;

/// Additions and removals that become the next revision together, or not at all when dropped.
/// An external store may keep a part of a commit that fails.
///
/// Only the net effect is recorded: a quad that is removed and added again has not changed.
pub struct Change<'s> {
    pub(super) writer: BackendWriter<'s>,
    pub(super) is_stratified: bool,
}

#[expect(clippy::large_enum_variant, reason = "there is one at a time")]
pub(super) enum BackendWriter<'s> {
    Embedded(EmbeddedWriter<'s>),
    External(ExternalWriter<'s>),
}

impl<'s> Change<'s> {
    pub fn insert(&mut self, quad: QuadRef<'_>) -> Result<(), StoreError> {
        either!(BackendWriter: &mut self.writer, writer => writer.insert(quad))
    }

    pub fn remove(&mut self, quad: QuadRef<'_>) -> Result<(), StoreError> {
        either!(BackendWriter: &mut self.writer, writer => writer.remove(quad))
    }

    pub fn clear_graph(&mut self, graph: GraphNameRef<'_>) -> Result<(), StoreError> {
        either!(BackendWriter: &mut self.writer, writer => writer.clear_graph(graph))
    }

    pub fn clear_all(&mut self) -> Result<(), StoreError> {
        self.clear_named_graphs()?;
        self.clear_graph(GraphNameRef::DefaultGraph)
    }

    pub fn clear_named_graphs(&mut self) -> Result<(), StoreError> {
        let graphs: Vec<_> = match self.view()? {
            View::Embedded(reader) => reader.plain_graph_ids().try_collect()?,
            view => view.graph_ids().try_collect()?,
        };
        for graph in graphs {
            either!(BackendWriter: &mut self.writer, writer => writer.clear(graph))?;
        }
        Ok(())
    }

    /// The writer of an embedded store, for the edits that need history.
    pub fn with_history(&mut self) -> Result<&mut EmbeddedWriter<'s>, StoreError> {
        match &mut self.writer {
            BackendWriter::Embedded(writer) => Ok(writer),
            BackendWriter::External(_) => Err(StoreError::no_history()),
        }
    }

    /// The number that the revision will have.
    pub fn number(&self) -> u64 {
        either!(BackendWriter: &self.writer, writer => writer.number())
    }

    /// Keeps for history the text of the SPARQL update that this change carries out.
    pub fn record_update(&mut self, text: String) {
        if let BackendWriter::Embedded(writer) = &mut self.writer {
            writer.record_update(text);
        }
    }

    /// Reads what has been written so far.
    pub fn view(&mut self) -> Result<View<'_>, StoreError> {
        Ok(match &mut self.writer {
            BackendWriter::Embedded(writer) => View::Embedded(writer.reader()?),
            BackendWriter::External(writer) => View::External(writer.reader()),
        })
    }

    /// The quads that have been added or removed so far.
    pub fn edited(&mut self) -> Result<Vec<Quad>, StoreError> {
        either!(BackendWriter: &mut self.writer, writer => writer.edited())
    }

    pub fn has_edits(&mut self) -> Result<bool, StoreError> {
        match &mut self.writer {
            BackendWriter::Embedded(writer) => Ok(writer.plain_counts()?.total() > 0),
            BackendWriter::External(writer) => Ok(!writer.edited()?.is_empty()),
        }
    }

    /// Keeps for history how many conclusions came and went.
    pub fn record_conclusions(&mut self, conclusions: EditCounts) {
        if let BackendWriter::Embedded(writer) = &mut self.writer {
            writer.record_conclusions(conclusions);
        }
    }

    /// Visits in batches the plain quads that have been added so far, or removed, to the graphs that pass a test.
    pub fn visit_edits(
        &mut self,
        action: Action,
        is_wanted: impl Fn(&GraphName) -> bool,
        mut visit: impl FnMut(&View<'_>, &[Quad]) -> Result<(), StoreError>,
    ) -> Result<(), StoreError> {
        let number = self.number();
        if let BackendWriter::External(writer) = &mut self.writer {
            let mut quads = writer.edits(action)?;
            quads.retain(|quad| is_wanted(&quad.graph_name));
            return visit(&self.view()?, &quads);
        }
        let view = self.view()?;
        let mut batch = Vec::new();
        // The graph of the edit before, and whether it is wanted.
        let mut latest = None;
        for edit in view.history()?.plain_edits_of(number, action)? {
            let ids = edit?.quad;
            if latest == Some((ids[GRAPH], false)) {
                continue;
            }
            let quad = view.quad(ids)?;
            let wanted = is_wanted(&quad.graph_name);
            latest = Some((ids[GRAPH], wanted));
            batch.extend(wanted.then_some(quad));
            if batch.len() == EDITS_PER_BATCH {
                visit(&view, &std::mem::take(&mut batch))?;
            }
        }
        visit(&view, &batch)
    }

    /// Keeps a document's prefixes for output. A namespace keeps the first name that it was given.
    pub fn remember_prefixes(&mut self, prefixes: &Prefixes) -> Result<(), StoreError> {
        for (name, namespace) in prefixes.iter() {
            if namespace.len() <= MAX_NAMESPACE_LENGTH {
                either!(BackendWriter: &mut self.writer, writer => writer.remember_prefix(name, namespace))?;
            }
        }
        Ok(())
    }

    pub fn remember_base(&mut self, base: &Base) -> Result<(), StoreError> {
        either!(BackendWriter: &mut self.writer, writer => writer.remember_base(base))
    }

    /// Returns once the revision is stored. A change without effect makes no revision.
    pub fn commit(mut self) -> Result<Outcome, StoreError> {
        let number = self.number();
        if self.is_stratified
            && let Some(cycle) = self.view()?.cycle_closed_by(number)?
        {
            return Err(StoreError::Cycle(cycle));
        }
        either!(BackendWriter: self.writer, writer => writer.commit())
    }
}
