//! Writing the file anew, as a backup or in place. That is the only way to be rid of erased bytes: LMDB
//! leaves them in free pages, and in the unused parts of others.
//!
//! The file cannot be swapped under a running process, so each holds a shared lock, and a rewrite
//! that was requested is done by the next one that finds itself alone.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use heed::{Env, WithoutTls};

use super::locks::lock_file;
use super::tables::Tables;
use super::{DATA_FILE, Folder, open_environment};
use crate::store::StoreError;

const LOCK_FILE: &str = "users.lock";
const REQUEST_FILE: &str = "rewrite-requested";
const SCRATCH_FOLDER: &str = "rewriting";

pub fn request(directory: &Path) -> Result<(), StoreError> {
    Ok(File::create(directory.join(REQUEST_FILE))?.sync_all()?)
}

pub fn is_requested(directory: &Path) -> bool {
    directory.join(REQUEST_FILE).exists()
}

/// Returns the lock to hold while the store is open.
pub fn enter(directory: &Path) -> Result<File, StoreError> {
    let lock = lock_file(&directory.join(LOCK_FILE))?;
    if is_requested(directory) && lock.try_lock().is_ok() {
        if let Err(error) = rewrite(directory) {
            tracing::warn!("forgotten data is still in unused parts of the store's file: {error}");
            drop(fs::remove_dir_all(directory.join(SCRATCH_FOLDER)));
        }
        lock.unlock()?;
    }
    lock.lock_shared()?;
    Ok(lock)
}

fn rewrite(directory: &Path) -> Result<(), StoreError> {
    let source = open_environment(directory)?;
    let scratch = copy_into(directory, &source, Tables::open(&source)?)?;
    drop(source);
    let (old, new) = (directory.join(DATA_FILE), scratch.join(DATA_FILE));
    let metadata = fs::metadata(&old)?;
    fs::set_permissions(&new, metadata.permissions())?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, chown};
        chown(&new, Some(metadata.uid()), Some(metadata.gid()))?;
    }
    put_in_place(directory)?;
    Ok(fs::remove_file(directory.join(REQUEST_FILE))?)
}

impl Folder {
    /// Copies the latest revision, with its history, to a store of its own, and returns its number.
    /// Writers do not wait for it, and a copy that was cut short is no store.
    pub fn back_up(&self, directory: &Path) -> Result<u64, StoreError> {
        fs::create_dir_all(directory)?;
        let lock = File::create(directory.join(LOCK_FILE))?;
        if lock.try_lock().is_err() || Self::exists(directory) {
            return Err(StoreError::Occupied);
        }
        if let Err(error) = copy_into(directory, &self.env, self.tables) {
            drop(fs::remove_dir_all(directory.join(SCRATCH_FOLDER)));
            return Err(error);
        }
        put_in_place(directory)?;
        drop(lock);
        Self::open(directory)?.reader()?.number()
    }
}

/// Returns the scratch folder that has the copy.
fn copy_into(directory: &Path, source: &Env<WithoutTls>, tables: Tables) -> Result<PathBuf, StoreError> {
    let scratch = directory.join(SCRATCH_FOLDER);
    if scratch.exists() {
        fs::remove_dir_all(&scratch)?;
    }
    fs::create_dir(&scratch)?;
    let target = open_environment(&scratch)?;
    let tables = tables.all().zip(Tables::open(&target)?.all());
    let (reading, mut writing) = (source.read_txn()?, target.write_txn()?);
    for ((original, append), (copy, _)) in tables {
        copy.clear(&mut writing)?;
        for entry in original.iter(&reading)? {
            let (key, value) = entry?;
            copy.put_with_flags(&mut writing, append, key, value)?;
        }
    }
    writing.commit()?;
    Ok(scratch)
}

fn put_in_place(directory: &Path) -> Result<(), StoreError> {
    let scratch = directory.join(SCRATCH_FOLDER);
    fs::rename(scratch.join(DATA_FILE), directory.join(DATA_FILE))?;
    fs::remove_dir_all(scratch)?;
    // Later commits go to the new file, so its name must last.
    #[cfg(unix)]
    File::open(directory)?.sync_all()?;
    Ok(())
}
