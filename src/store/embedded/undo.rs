//! Undoes the plain edits of earlier revisions. History is kept: the undoing is itself a new revision.

use super::log::Action;
use super::reader::EmbeddedReader;
use super::writer::EmbeddedWriter;
use crate::store::error::StoreError;
use crate::store::ids::{Layer, Order};

impl EmbeddedWriter<'_> {
    /// Removes what a revision added, and adds what it removed. `before` is the store without this change.
    ///
    /// Returns how many of the revision's edits later revisions had undone already.
    pub fn revert(&mut self, before: &EmbeddedReader<'_>, revision: u64) -> Result<u64, StoreError> {
        before.revision_numbered(revision)?;
        let mut undone_already = 0;
        for action in [Action::Added, Action::Removed] {
            for edit in before.plain_edits_of(revision, action)? {
                let quad = edit?.quad;
                let is_present = before.scan_layer(Layer::Plain, quad.map(Some))?.next().is_some();
                match (action, is_present) {
                    (Action::Added, true) => self.remove_ids(quad)?,
                    (Action::Removed, false) => self.insert_ids(quad)?,
                    _ => undone_already += 1,
                }
            }
        }
        Ok(undone_already)
    }

    /// Makes the store hold what it held `then`. `before` is the store without this change.
    pub fn restore(
        &mut self,
        before: &EmbeddedReader<'_>,
        then: &EmbeddedReader<'_>,
    ) -> Result<(), StoreError> {
        let revision = then.number()?;
        for span in before.stored(before.period(), self.tables.plain, Order::Gspo, [None; 4])? {
            let span = span?;
            if span.lifetime.added > revision {
                self.remove_ids(span.quad)?;
            }
        }
        for span in then.stored(then.period(), self.tables.plain, Order::Gspo, [None; 4])? {
            let span = span?;
            if span.lifetime.removed.is_some() {
                self.insert_ids(span.quad)?;
            }
        }
        Ok(())
    }
}
