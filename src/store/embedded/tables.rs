//! The layout on disk. `docs/storage.md` describes it; changing it takes a new format version.

use heed::types::Bytes;
use heed::{CommitOrAbort, Database, DatabaseFlags, Env, PutFlags, RoTxn, WithoutTls};

use crate::store::error::StoreError;
use crate::store::ids::Order;

pub const FORMAT_VERSION: u64 = 1;
pub const VERSION_KEY: &[u8] = b"format-version";
pub const BASE_KEY: &[u8] = b"base";

const NAMES: [&str; 18] = [
    "meta",
    "terms",
    "ids",
    "fragments",
    "prefixes",
    "revisions",
    "changes",
    "updates",
    "graphs",
    "words",
    "spog",
    "opsg",
    "posg",
    "gspo",
    "removed-spog",
    "removed-opsg",
    "removed-posg",
    "removed-gspo",
];

pub type RawTable = Database<'static, Bytes, Bytes>;

#[derive(Clone, Copy)]
pub struct Tables {
    /// The format version and the base IRI.
    pub meta: RawTable,
    /// Id → encoded term.
    pub terms: RawTable,
    /// Hash of an encoded term → id.
    pub ids: RawTable,
    /// Hash of a document's IRI, then the id of a hash IRI in it → nothing.
    pub fragments: RawTable,
    /// Namespace → the prefix that a loaded document gave it.
    pub prefixes: RawTable,
    /// Revision → JSON.
    pub revisions: RawTable,
    /// Revision, then `+` or `-` → each quad that it added or removed, as GSPO.
    pub changes: RawTable,
    /// Revision → the SPARQL update that made it.
    pub updates: RawTable,
    /// Graph id → the last revision that changed it.
    pub graphs: RawTable,
    /// Word → the id of each label or IRI that has it.
    pub words: RawTable,
    live: [RawTable; 4],
    removed: [RawTable; 4],
    /// Every table, in the order of `NAMES`.
    all: [RawTable; NAMES.len()],
}

impl Tables {
    pub fn open(env: &Env<WithoutTls>) -> Result<Self, StoreError> {
        // A read transaction first, so that opening does not wait for a long load.
        let all = match open_existing(env)? {
            Some(tables) => tables,
            None => create(env)?,
        };
        let named = |name: &str| {
            let index = NAMES.iter().position(|known| *known == name);
            index.map(|index| all[index]).ok_or_else(missing_table)
        };
        let indexes = |prefix: &str| {
            let [spog, opsg, posg, gspo] =
                ["spog", "opsg", "posg", "gspo"].map(|order| named(&format!("{prefix}{order}")));
            Ok::<_, StoreError>([spog?, opsg?, posg?, gspo?])
        };
        Ok(Self {
            meta: named("meta")?,
            terms: named("terms")?,
            ids: named("ids")?,
            fragments: named("fragments")?,
            prefixes: named("prefixes")?,
            revisions: named("revisions")?,
            changes: named("changes")?,
            updates: named("updates")?,
            graphs: named("graphs")?,
            words: named("words")?,
            live: indexes("")?,
            removed: indexes("removed-")?,
            all,
        })
    }

    /// Each table, with the flag that adds an entry at its end.
    pub fn all(self) -> impl Iterator<Item = (RawTable, PutFlags)> {
        let append = |name| if has_duplicate_keys(name) { PutFlags::APPEND_DUP } else { PutFlags::APPEND };
        self.all.into_iter().zip(NAMES.map(append))
    }

    /// Quad → the revision that added it.
    pub fn live(&self, order: Order) -> RawTable {
        self.live[order as usize]
    }

    /// Quad, then the revision that removed it → the revision that had added it.
    pub fn removed(&self, order: Order) -> RawTable {
        self.removed[order as usize]
    }
}

fn has_duplicate_keys(name: &str) -> bool {
    matches!(name, "changes" | "words")
}

fn missing_table() -> StoreError {
    StoreError::damaged("a table is missing")
}

fn flags(name: &str) -> DatabaseFlags {
    if has_duplicate_keys(name) {
        DatabaseFlags::DUP_SORT | DatabaseFlags::DUP_FIXED
    } else {
        DatabaseFlags::empty()
    }
}

fn open_existing(env: &Env<WithoutTls>) -> Result<Option<[RawTable; NAMES.len()]>, StoreError> {
    let opened = env.open_databases_and_commit(env.read_txn()?, |opener, txn| {
        let Some(meta) = opener.open_database::<Bytes, Bytes>(txn, Some("meta"))? else {
            // The file has tables, and they were not made by another process after this transaction began.
            if env.unnamed_database_stat().entries > 0 && env.info().last_txn_id == txn.id() {
                return Err(StoreError::damaged("it has no format version"));
            }
            return Ok(CommitOrAbort::Abort(()));
        };
        check_version(meta, txn)?;
        let tables =
            NAMES.map(|name| opener.database_options().types().name(name).flags(flags(name)).open(txn));
        Ok(CommitOrAbort::Commit(require_all(tables.map(|table| table.transpose()))?))
    })?;
    Ok(match opened {
        CommitOrAbort::Commit(tables) => Some(tables),
        CommitOrAbort::Abort(()) => None,
    })
}

fn create(env: &Env<WithoutTls>) -> Result<[RawTable; NAMES.len()], StoreError> {
    let created = env.create_databases_and_commit(env.write_txn()?, |opener, txn| {
        let tables =
            NAMES.map(|name| opener.database_options().types().name(name).flags(flags(name)).create(txn));
        let tables = require_all(tables.map(Some))?;
        let [meta, ..] = tables;
        meta.get_or_put(txn, VERSION_KEY, FORMAT_VERSION.to_string().as_bytes())?;
        check_version(meta, txn)?;
        Ok::<_, StoreError>(CommitOrAbort::<_, ()>::Commit(tables))
    })?;
    Ok(created.unwrap_commit())
}

fn require_all<T>(tables: [Option<heed::Result<T>>; NAMES.len()]) -> Result<[T; NAMES.len()], StoreError> {
    let found = tables.into_iter().flatten().collect::<heed::Result<Vec<T>>>()?;
    found.try_into().map_err(|_| missing_table())
}

fn check_version(meta: Database<'_, Bytes, Bytes>, txn: &RoTxn<'_>) -> Result<(), StoreError> {
    let version = meta.get(txn, VERSION_KEY)?.and_then(|text| str::from_utf8(text).ok()?.parse().ok());
    match version {
        Some(FORMAT_VERSION) => Ok(()),
        Some(found) if found > FORMAT_VERSION => Err(StoreError::Newer { found, supported: FORMAT_VERSION }),
        _ => Err(StoreError::damaged("it has no format version")),
    }
}
