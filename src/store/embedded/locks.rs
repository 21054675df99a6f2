//! Locks on files beside the database. The kernel releases them however their holder ends.
//!
//! They cover two faults of LMDB 0.9's own locks, which show only when a process is killed at the wrong
//! moment. No test can force that moment in LMDB alone; `tests/integration/durability.rs` kills real
//! processes, and fails without these locks.

use std::fs::File;
use std::io;
use std::path::Path;

/// Held by one thread of one process at a time, until it is dropped.
pub struct ExclusiveLock(File);

impl ExclusiveLock {
    /// The first process to open a store sets up LMDB's shared state. If it fails or dies halfway, one
    /// that was waiting for it would count commits from zero, and its own would be lost.
    pub fn to_open(directory: &Path) -> io::Result<Self> {
        Self::wait_for(&directory.join("opening.lock"))
    }

    /// LMDB's mutex wakes one waiting writer. If that one is killed just then, the rest can sleep forever.
    pub fn to_write(directory: &Path) -> io::Result<Self> {
        Self::wait_for(&directory.join("writing.lock"))
    }

    fn wait_for(path: &Path) -> io::Result<Self> {
        let file = lock_file(path)?;
        file.lock()?;
        Ok(Self(file))
    }
}

impl Drop for ExclusiveLock {
    fn drop(&mut self) {
        // Closing is not enough while a child that is being started has a copy of the descriptor.
        drop(self.0.unlock());
    }
}

/// Opens a lock file, read-only if it exists already, since another user may own it.
pub fn lock_file(path: &Path) -> io::Result<File> {
    File::open(path).or_else(|_| File::create(path))
}
