//! Copies a store to another folder while it is in use.

use std::fs::{self, File};
use std::path::Path;

use super::folder::Folder;
use super::rewrite::{LOCK_FILE, copy_to_scratch, discard_scratch, promote_scratch};
use crate::store::error::StoreError;

impl Folder {
    /// Copies the latest revision, with its history, to a store of its own, and returns its number.
    /// Writers do not wait for it. A copy that is interrupted leaves no store behind.
    pub fn back_up(&self, directory: &Path) -> Result<u64, StoreError> {
        fs::create_dir_all(directory)?;
        let lock = File::create(directory.join(LOCK_FILE))?;
        if lock.try_lock().is_err() || Self::exists(directory) {
            return Err(StoreError::Occupied);
        }
        if let Err(error) = copy_to_scratch(directory, &self.env, self.tables) {
            discard_scratch(directory);
            return Err(error);
        }
        promote_scratch(directory)?;
        drop(lock);
        Self::open(directory)?.reader()?.number()
    }
}
