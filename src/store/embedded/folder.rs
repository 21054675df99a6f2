//! Opens the folder of a store, and starts its LMDB transactions.

use std::fs::{self, File};
use std::path::Path;

use heed::{Env, WithoutTls};
use tempfile::TempDir;

use super::environment::{DATA_FILE, open_environment};
use super::locks::ExclusiveLock;
use super::reader::{EmbeddedReader, Generation};
use super::rewrite;
use super::tables::Tables;
use super::writer::EmbeddedWriter;
use crate::store::error::StoreError;
use crate::store::revision::Authorship;

/// An open embedded store.
pub struct Folder {
    pub(super) env: Env<WithoutTls>,
    pub(super) tables: Tables,
    /// Shared with the other processes that have the store open. It keeps the file from being rewritten.
    _lock: File,
    /// Removes a temporary store when its last user is gone.
    _directory: Option<TempDir>,
}

impl Folder {
    pub fn exists(directory: &Path) -> bool {
        directory.join(DATA_FILE).is_file()
    }

    pub fn open(directory: &Path) -> Result<Self, StoreError> {
        if !Self::exists(directory) {
            return Err(StoreError::Missing);
        }
        Self::open_or_create(directory)
    }

    pub fn open_or_create(directory: &Path) -> Result<Self, StoreError> {
        fs::create_dir_all(directory)?;
        let exclusive = ExclusiveLock::to_open(directory)?;
        let lock = rewrite::lock_for_use(directory)?;
        refuse_empty_file(directory)?;
        let env = open_environment(directory)?;
        // A killed process leaves its reader slots taken, which keeps freed pages from being reused.
        env.clear_stale_readers()?;
        let tables = Tables::open(&env, || require_sole_user(&lock))?;
        drop(exclusive);
        check_not_truncated(&env, tables)?;
        Ok(Self { env, tables, _lock: lock, _directory: None })
    }

    pub fn temporary() -> Result<Self, StoreError> {
        let directory = TempDir::with_prefix("lexplain-")?;
        let store = Self::open_or_create(directory.path())?;
        Ok(Self { _directory: Some(directory), ..store })
    }

    pub fn path(&self) -> &Path {
        self.env.path()
    }

    /// Has the file rewritten, without erased bytes, when the store is next opened by one process alone.
    pub fn request_rewrite(&self) -> Result<(), StoreError> {
        rewrite::request(self.path())
    }

    /// Whether the file may still have bytes of what was forgotten.
    pub fn has_erased_bytes(&self) -> bool {
        rewrite::is_requested(self.path())
    }

    pub fn reader(&self) -> Result<EmbeddedReader<'static>, StoreError> {
        Ok(EmbeddedReader::new(self.env.clone().static_read_txn()?, self.tables))
    }

    pub fn writer(&self, authorship: Authorship) -> Result<EmbeddedWriter<'_>, StoreError> {
        let exclusive = ExclusiveLock::to_write(self.path())?;
        self.env.clear_stale_readers()?;
        EmbeddedWriter::new(self.env.write_txn()?, exclusive, self.tables, authorship)
    }

    pub fn generation(&self) -> Generation {
        Generation(self.env.info().last_txn_id)
    }
}

/// A process of release 1 would go on writing after an upgrade, and damage what it does not know.
fn require_sole_user(lock: &File) -> Result<(), StoreError> {
    lock.unlock()?;
    if lock.try_lock().is_err() {
        return Err(StoreError::Busy(
            "the store must be upgraded to format 2, and an older lexplain has it open; stop that first",
        ));
    }
    lock.unlock()?;
    Ok(lock.lock_shared()?)
}

/// LMDB would start a new store in an empty file, and so hide that one was lost.
fn refuse_empty_file(directory: &Path) -> Result<(), StoreError> {
    if fs::metadata(directory.join(DATA_FILE)).is_ok_and(|file| file.len() == 0) {
        return Err(StoreError::damaged("data.mdb is empty (remove it to start anew)"));
    }
    Ok(())
}

/// A file that ends before its last page was cut short, unless the missing pages are free ones that
/// were never written. Reading it all tells which, before a server relies on it.
fn check_not_truncated(env: &Env<WithoutTls>, tables: Tables) -> Result<(), StoreError> {
    let pages = env.info().last_page_number as u64 + 1;
    let page_size = u64::from(env.unnamed_database_stat().page_size);
    if env.real_disk_size()? < pages * page_size {
        let txn = env.read_txn()?;
        for (table, _) in tables.all() {
            for entry in table.iter(&txn)? {
                std::hint::black_box(entry?.1.last().copied());
            }
        }
    }
    Ok(())
}
