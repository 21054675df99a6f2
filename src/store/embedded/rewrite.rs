//! Writing the file anew, which is the only way to be rid of erased bytes: LMDB leaves them in
//! free pages, and in the unused parts of others.
//!
//! The file cannot be swapped under a running process, so each holds a shared lock, and a rewrite
//! that was requested is done by the next one that finds itself alone.

use std::fs::{self, File};
use std::path::Path;

use super::tables::Tables;
use super::{DATA_FILE, open_environment};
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
    let path = directory.join(LOCK_FILE);
    let lock = File::open(&path).or_else(|_| File::create(&path))?;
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
    let scratch = directory.join(SCRATCH_FOLDER);
    if scratch.exists() {
        fs::remove_dir_all(&scratch)?;
    }
    fs::create_dir(&scratch)?;
    copy(directory, &scratch)?;
    let (old, new) = (directory.join(DATA_FILE), scratch.join(DATA_FILE));
    let metadata = fs::metadata(&old)?;
    fs::set_permissions(&new, metadata.permissions())?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, chown};
        chown(&new, Some(metadata.uid()), Some(metadata.gid()))?;
    }
    fs::rename(new, old)?;
    fs::remove_dir_all(scratch)?;
    fs::remove_file(directory.join(REQUEST_FILE))?;
    // Later commits go to the new file, so its name must last.
    #[cfg(unix)]
    File::open(directory)?.sync_all()?;
    Ok(())
}

fn copy(from: &Path, to: &Path) -> Result<(), StoreError> {
    let (source, target) = (open_environment(from)?, open_environment(to)?);
    let tables = Tables::open(&source)?.all().zip(Tables::open(&target)?.all()).collect::<Vec<_>>();
    let (reading, mut writing) = (source.read_txn()?, target.write_txn()?);
    for ((original, append), (copy, _)) in tables {
        copy.clear(&mut writing)?;
        for entry in original.iter(&reading)? {
            let (key, value) = entry?;
            copy.put_with_flags(&mut writing, append, key, value)?;
        }
    }
    Ok(writing.commit()?)
}
