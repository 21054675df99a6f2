//! Writes the database file anew, table by table. That is the only way to be rid of erased bytes: LMDB
//! leaves them in free pages, and in the unused parts of others.
//!
//! The file cannot be swapped under a running process, so each holds a shared lock, and a rewrite
//! that was requested is done by the next one that finds itself alone.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use heed::{Env, WithoutTls};

use super::environment::{DATA_FILE, open_environment};
use super::locks::lock_file;
use super::tables::Tables;
use crate::store::error::StoreError;

pub const LOCK_FILE: &str = "users.lock";
const REQUEST_FILE: &str = "rewrite-requested";
const SCRATCH_FOLDER: &str = "rewriting";

pub fn request(directory: &Path) -> Result<(), StoreError> {
    Ok(File::create(directory.join(REQUEST_FILE))?.sync_all()?)
}

pub fn is_requested(directory: &Path) -> bool {
    directory.join(REQUEST_FILE).exists()
}

/// Does a requested rewrite if no other process has the store open. Returns the lock to hold while it is open.
pub fn lock_for_use(directory: &Path) -> Result<File, StoreError> {
    let lock = lock_file(&directory.join(LOCK_FILE))?;
    if is_requested(directory) && lock.try_lock().is_ok() {
        if let Err(error) = rewrite(directory) {
            tracing::warn!("forgotten data is still in unused parts of the store's file: {error}");
            discard_scratch(directory);
        }
        lock.unlock()?;
    }
    lock.lock_shared()?;
    Ok(lock)
}

fn rewrite(directory: &Path) -> Result<(), StoreError> {
    let source = open_environment(directory)?;
    let scratch = copy_to_scratch(directory, &source, Tables::open(&source, || Ok(()))?)?;
    drop(source);
    let new = scratch.join(DATA_FILE);
    let metadata = fs::metadata(directory.join(DATA_FILE))?;
    fs::set_permissions(&new, metadata.permissions())?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, chown};
        chown(&new, Some(metadata.uid()), Some(metadata.gid()))?;
    }
    promote_scratch(directory)?;
    Ok(fs::remove_file(directory.join(REQUEST_FILE))?)
}

/// Copies every table into a scratch folder within `directory`, and returns that folder.
pub fn copy_to_scratch(
    directory: &Path,
    source: &Env<WithoutTls>,
    tables: Tables,
) -> Result<PathBuf, StoreError> {
    let scratch = directory.join(SCRATCH_FOLDER);
    if scratch.exists() {
        fs::remove_dir_all(&scratch)?;
    }
    fs::create_dir(&scratch)?;
    let target = open_environment(&scratch)?;
    let tables = tables.all().zip(Tables::open(&target, || Ok(()))?.all());
    let reading = source.read_txn()?;
    let mut writing = target.write_txn()?;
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

pub fn discard_scratch(directory: &Path) {
    // If this fails, the next copy removes it.
    drop(fs::remove_dir_all(directory.join(SCRATCH_FOLDER)));
}

/// Makes the copy in the scratch folder the store of `directory`.
pub fn promote_scratch(directory: &Path) -> Result<(), StoreError> {
    let scratch = directory.join(SCRATCH_FOLDER);
    fs::rename(scratch.join(DATA_FILE), directory.join(DATA_FILE))?;
    fs::remove_dir_all(scratch)?;
    // Later commits go to the new file, so its name must last.
    #[cfg(unix)]
    File::open(directory)?.sync_all()?;
    Ok(())
}
