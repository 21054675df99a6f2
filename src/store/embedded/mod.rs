//! Quads in a folder, with every change kept. The only module that knows LMDB.
//!
//! Any number of processes may have it open: readers never wait, and writers take turns.

mod dictionary;
mod forget;
mod history;
mod index;
mod locks;
mod reader;
mod revisions;
mod rewrite;
mod tables;
mod undo;
mod words;
mod writer;

use std::fs::{self, File};
use std::path::Path;

use heed::{Env, EnvOpenOptions, MdbError, WithoutTls};
use tempfile::TempDir;

pub use history::{Action, Edit};
use locks::Turn;
pub use reader::Reader;
use tables::Tables;
pub use writer::Writer;

use super::{Authorship, StoreError};

/// Address space, not memory or disk: the file grows into it as it fills.
const RESERVED_BYTES: u64 = 1 << 40;
const MOST_READERS: u32 = 4096;
const DATA_FILE: &str = "data.mdb";

pub struct Folder {
    env: Env<WithoutTls>,
    tables: Tables,
    _lock: File,
    /// Removes a temporary store when its last user is gone.
    _directory: Option<TempDir>,
}

/// Every commit gives the store another, even one that makes no revision.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Generation(usize);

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
        let lock = rewrite::enter(directory)?;
        let turn = Turn::to_open(directory)?;
        refuse_emptied(directory)?;
        let env = open_environment(directory)?;
        // A killed process leaves its reader slots taken, which keeps freed pages from being reused.
        env.clear_stale_readers()?;
        let tables = Tables::open(&env)?;
        drop(turn);
        read_all_if_short(&env, tables)?;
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

    /// Whether the file may still have bytes of what was forgotten.
    pub fn has_erased_bytes(&self) -> bool {
        rewrite::is_requested(self.path())
    }

    pub(super) fn reader(&self) -> Result<Reader<'static>, StoreError> {
        Ok(Reader::new(self.env.clone().static_read_txn()?, self.tables))
    }

    pub(super) fn writer(&self, authorship: Authorship) -> Result<Writer<'_>, StoreError> {
        let turn = Turn::to_write(self.path())?;
        self.env.clear_stale_readers()?;
        Writer::new(self.env.write_txn()?, turn, self.tables, authorship)
    }

    pub(super) fn generation(&self) -> Generation {
        Generation(self.env.info().last_txn_id)
    }
}

/// LMDB would start a new store in an empty file, and so hide that one was lost.
fn refuse_emptied(directory: &Path) -> Result<(), StoreError> {
    if fs::metadata(directory.join(DATA_FILE)).is_ok_and(|file| file.len() == 0) {
        return Err(StoreError::damaged("data.mdb is empty (remove it to start anew)"));
    }
    Ok(())
}

/// A file that ends before its last page was cut short, unless the missing pages are free ones that
/// were never written. Reading it all tells which, before a server relies on it.
fn read_all_if_short(env: &Env<WithoutTls>, tables: Tables) -> Result<(), StoreError> {
    let length = (env.info().last_page_number as u64 + 1) * u64::from(env.unnamed_database_stat().page_size);
    if env.real_disk_size()? < length {
        let txn = env.read_txn()?;
        for (table, _) in tables.all() {
            for entry in table.iter(&txn)? {
                std::hint::black_box(entry?.1.last().copied());
            }
        }
    }
    Ok(())
}

/// Reserving far more than the file needs spares every process from remapping while it reads.
fn open_environment(directory: &Path) -> Result<Env<WithoutTls>, StoreError> {
    let used = fs::metadata(directory.join(DATA_FILE)).map_or(0, |file| file.len());
    let mut size = usize::try_from(RESERVED_BYTES.max(used.next_power_of_two() * 4)).unwrap_or(1 << 30);
    loop {
        let mut options = EnvOpenOptions::new().read_txn_without_tls();
        options.map_size(size).max_readers(MOST_READERS).max_dbs(32);
        // SAFETY: the files are changed through LMDB alone, with its locks and its syncing left on.
        #[expect(unsafe_code)]
        match unsafe { options.open(directory) } {
            // Address space may be limited, by `ulimit -v` for one.
            Err(heed::Error::Io(error))
                if error.kind() == std::io::ErrorKind::OutOfMemory && size > 1 << 26 =>
            {
                size /= 4
            }
            result => return Ok(result?),
        }
    }
}

impl From<heed::Error> for StoreError {
    fn from(error: heed::Error) -> Self {
        match error {
            // LMDB's word for a write of which only a part fitted.
            #[cfg(unix)]
            heed::Error::Io(error) if error.raw_os_error() == Some(libc::EIO) => Self::DiskFull,
            heed::Error::Io(error) => error.into(),
            heed::Error::Mdb(MdbError::MapFull | MdbError::MapResized) => Self::MapFull,
            heed::Error::Mdb(MdbError::ReadersFull) => {
                Self::Busy("too many readers have the store open at once")
            }
            heed::Error::Mdb(
                MdbError::BadValSize
                | MdbError::Corrupted
                | MdbError::Invalid
                | MdbError::PageNotFound
                | MdbError::VersionMismatch,
            ) => Self::Damaged(error.to_string()),
            _ => Self::Other(error.to_string()),
        }
    }
}

#[cfg(test)]
mod tests;
