//! Opens LMDB, and translates its errors.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use heed::{Env, EnvOpenOptions, MdbError, WithoutTls};

use crate::store::error::StoreError;

pub const DATA_FILE: &str = "data.mdb";
/// Address space, not memory or disk: the file grows into it as it fills.
const RESERVED_BYTES: u64 = 1 << 40;
const MIN_RESERVED_BYTES: usize = 1 << 26;
const MAX_READERS: u32 = 4096;
const MAX_TABLES: u32 = 48;

/// Reserving far more than the file needs spares every process from remapping while it reads.
pub fn open_environment(directory: &Path) -> Result<Env<WithoutTls>, StoreError> {
    let used = fs::metadata(directory.join(DATA_FILE)).map_or(0, |file| file.len());
    let wanted = RESERVED_BYTES.max(used.next_power_of_two() * 4);
    let mut size = usize::try_from(wanted).unwrap_or(1 << 30);
    loop {
        let mut options = EnvOpenOptions::new().read_txn_without_tls();
        options.map_size(size).max_readers(MAX_READERS).max_dbs(MAX_TABLES);
        // SAFETY: the files are changed through LMDB alone, with its locks and its syncing left on.
        #[expect(unsafe_code)]
        match unsafe { options.open(directory) } {
            // Address space may be limited, by `ulimit -v` for one.
            Err(heed::Error::Io(error))
                if error.kind() == ErrorKind::OutOfMemory && size > MIN_RESERVED_BYTES =>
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
            // LMDB reports EIO when only a part of a write fitted on the disk.
            #[cfg(unix)]
            heed::Error::Io(error) if error.raw_os_error() == Some(libc::EIO) => Self::DiskFull,
            heed::Error::Io(error) => error.into(),
            heed::Error::Mdb(MdbError::MapFull | MdbError::MapResized) => Self::MapFull,
            heed::Error::Mdb(MdbError::ReadersFull) => {
                Self::Busy("too many readers have the store open at once")
            }
            // A merge reads ahead. Once that has met a damaged page, every other read gives `BadTxn`.
            heed::Error::Mdb(
                MdbError::BadTxn
                | MdbError::BadValSize
                | MdbError::Corrupted
                | MdbError::Invalid
                | MdbError::PageNotFound
                | MdbError::VersionMismatch,
            ) => Self::Damaged(error.to_string()),
            _ => Self::Other(error.to_string()),
        }
    }
}
