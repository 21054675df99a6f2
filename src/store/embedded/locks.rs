//! Locks on files beside the database. The kernel releases them however their holder ends, which
//! closes two gaps in LMDB's own.

use std::fs::File;
use std::io;
use std::path::Path;

/// The right to do something that one thread of one process may do at a time.
pub struct Turn(File);

impl Turn {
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

impl Drop for Turn {
    fn drop(&mut self) {
        // Closing is not enough while a child that is being started has a copy of the descriptor.
        drop(self.0.unlock());
    }
}

/// Read-only where it exists, since another user may have made it.
pub fn lock_file(path: &Path) -> io::Result<File> {
    File::open(path).or_else(|_| File::create(path))
}
