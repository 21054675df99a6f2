//! Going back, by a new revision.

use super::{Action, Folder};
use crate::store::ids::Order;
use crate::store::{Authorship, Outcome, StoreError, When};

impl Folder {
    /// Removes what a revision added and adds what it removed. Also returns the number of its
    /// edits that later revisions had undone already.
    pub fn revert(&self, number: u64, authorship: Authorship) -> Result<(Outcome, u64), StoreError> {
        let (mut change, before) = (self.writer(authorship)?, self.reader()?);
        let revision = before.revision_numbered(number)?;
        before.edits_of(number, Action::Added)?.try_for_each(|edit| change.remove_ids(edit?.quad))?;
        before.edits_of(number, Action::Removed)?.try_for_each(|edit| change.insert_ids(edit?.quad))?;
        drop(before);
        let outcome = change.commit()?;
        Ok((outcome, revision.added + revision.removed - outcome.added - outcome.removed))
    }

    /// Makes the store hold what it held then.
    pub fn restore(&self, when: When, authorship: Authorship) -> Result<Outcome, StoreError> {
        let (mut change, present) = (self.writer(authorship)?, self.reader()?);
        let number = present.revision_at(when)?;
        for span in present.spans(Order::Gspo, [None; 4])? {
            let span = span?;
            if span.added > number {
                change.remove_ids(span.quad)?;
            }
        }
        for span in present.at(When::Revision(number))?.spans(Order::Gspo, [None; 4])? {
            let span = span?;
            if span.removed.is_some() {
                change.insert_ids(span.quad)?;
            }
        }
        change.commit()
    }
}
