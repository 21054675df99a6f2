//! One write, from taking the store's write lock to the commit.

use oxigraph::model::NamedNode;

use super::permissions::{PermissionError, permit_change};
use super::publisher::Publisher;
use crate::store::{Authorship, Change, Outcome, Snapshot, Store, StoreError, When};

/// Edits that become one revision when committed, and are discarded when dropped.
pub struct Transaction<'s> {
    store: &'s Store,
    change: Change<'s>,
}

impl<'s> Transaction<'s> {
    /// Waits for any other writer to finish.
    pub fn begin(store: &'s Store, authorship: Authorship) -> Result<Self, StoreError> {
        Ok(Self { store, change: store.change(authorship)? })
    }

    /// Where quads are added and removed.
    pub fn change(&mut self) -> &mut Change<'s> {
        &mut self.change
    }

    /// The store without these edits. Nobody else can write meanwhile, so what is checked in it stays true.
    pub fn before(&self) -> Result<Snapshot, StoreError> {
        self.store.snapshot()
    }

    /// Refuses the edits made so far if the publisher may not make them.
    pub fn check_permissions(&mut self, publisher: &Publisher) -> Result<(), PermissionError> {
        let before = self.before()?;
        permit_change(&mut self.change, &before, publisher)
    }

    /// Removes what a revision added, and adds what it removed. Returns how many of its edits later
    /// revisions had undone already.
    pub fn revert(&mut self, revision: u64) -> Result<u64, StoreError> {
        let before = self.before()?;
        self.change.with_history()?.revert(before.history()?, revision)
    }

    /// Makes the store hold what it held at a revision.
    pub fn restore(&mut self, revision: u64) -> Result<(), StoreError> {
        let before = self.before()?;
        let then = self.before()?.at(When::Revision(revision))?;
        self.change.with_history()?.restore(before.history()?, then.history()?)
    }

    /// Erases graphs from the present and from history. Their bytes leave the file when the store is
    /// next opened by one process alone.
    pub fn forget(&mut self, graphs: &[NamedNode]) -> Result<(), StoreError> {
        self.change.with_history()?.forget(graphs)?;
        self.store.folder()?.request_rewrite()
    }

    /// Returns once the revision is stored. Edits without effect make no revision.
    pub fn commit(self) -> Result<Outcome, StoreError> {
        self.change.commit()
    }
}
