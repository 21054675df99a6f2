//! The one write path.

use itertools::Itertools;
use oxigraph::model::{GraphNameRef, Quad, QuadRef};

use super::view::either;
use super::{Outcome, StoreError, View, embedded, external};
use crate::rdf::{Base, Prefixes};

pub(super) const MOST_PREFIXES: usize = 1000;
const LONGEST_NAMESPACE: usize = 255;

/// Additions and removals that become the next revision together, or not at all when dropped.
/// An external store may keep a part of a commit that fails.
///
/// Only the net effect is recorded: a quad that is removed and added again has not changed.
pub struct Change<'s> {
    pub(super) writer: Writer<'s>,
    pub(super) is_stratified: bool,
}

#[expect(clippy::large_enum_variant, reason = "there is one at a time")]
pub(super) enum Writer<'s> {
    Embedded(embedded::Writer<'s>),
    External(external::Writer<'s>),
}

impl Change<'_> {
    pub fn insert(&mut self, quad: QuadRef<'_>) -> Result<(), StoreError> {
        either!(Writer: &mut self.writer, writer => writer.insert(quad))
    }

    pub fn remove(&mut self, quad: QuadRef<'_>) -> Result<(), StoreError> {
        either!(Writer: &mut self.writer, writer => writer.remove(quad))
    }

    pub fn clear_graph(&mut self, graph: GraphNameRef<'_>) -> Result<(), StoreError> {
        either!(Writer: &mut self.writer, writer => writer.clear_graph(graph))
    }

    pub fn clear_all(&mut self) -> Result<(), StoreError> {
        self.clear_named_graphs()?;
        self.clear_graph(GraphNameRef::DefaultGraph)
    }

    pub fn clear_named_graphs(&mut self) -> Result<(), StoreError> {
        let graphs: Vec<_> = self.view()?.graph_ids().try_collect()?;
        graphs
            .into_iter()
            .try_for_each(|graph| either!(Writer: &mut self.writer, writer => writer.clear(graph)))
    }

    /// The number that the revision will have.
    pub fn number(&self) -> u64 {
        either!(Writer: &self.writer, writer => writer.number())
    }

    /// Keeps for history the text of the SPARQL update that this change carries out.
    pub fn record_update(&mut self, text: String) {
        if let Writer::Embedded(writer) = &mut self.writer {
            writer.record_update(text);
        }
    }

    /// Reads what has been written so far.
    pub fn view(&mut self) -> Result<View<'_>, StoreError> {
        Ok(match &mut self.writer {
            Writer::Embedded(writer) => View::Embedded(writer.reader()?),
            Writer::External(writer) => View::External(writer.reader()),
        })
    }

    /// The quads that have been added or removed so far.
    pub fn edited(&mut self) -> Result<Vec<Quad>, StoreError> {
        either!(Writer: &mut self.writer, writer => writer.edited())
    }

    /// Keeps a document's prefixes for output. A namespace keeps the first name that it was given.
    pub fn remember_prefixes(&mut self, prefixes: &Prefixes) -> Result<(), StoreError> {
        prefixes.iter().filter(|(_, namespace)| namespace.len() <= LONGEST_NAMESPACE).try_for_each(
            |(name, namespace)| either!(Writer: &mut self.writer, writer => writer.remember_prefix(name, namespace)),
        )
    }

    pub fn remember_base(&mut self, base: &Base) -> Result<(), StoreError> {
        either!(Writer: &mut self.writer, writer => writer.remember_base(base))
    }

    /// Returns once the revision is stored. A change without effect makes no revision.
    pub fn commit(mut self) -> Result<Outcome, StoreError> {
        let number = self.number();
        if self.is_stratified
            && let Some(circle) = self.view()?.circle_closed_by(number)?
        {
            return Err(StoreError::Circle(circle));
        }
        either!(Writer: self.writer, writer => writer.commit())
    }
}
