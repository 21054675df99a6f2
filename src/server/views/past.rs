//! The notice at the top of a page that shows a past revision.

use jiff::Timestamp;
use serde::Serialize;

use crate::store::{Snapshot, StoreError};

#[derive(Serialize)]
pub struct PastView {
    revision: u64,
    time: Option<String>,
    present: String,
}

impl PastView {
    /// `None` if the snapshot is of the present. `present` is the link to the same page without `at`.
    pub fn of(snapshot: &Snapshot, present: String) -> Result<Option<Self>, StoreError> {
        let Some(revision) = snapshot.past() else { return Ok(None) };
        let time = snapshot.revision()?.map(|revision| readable_time(revision.time));
        Ok(Some(Self { revision, time, present }))
    }
}

pub fn readable_time(time: Timestamp) -> String {
    time.strftime("%-d %B %Y, %H:%M UTC").to_string()
}
