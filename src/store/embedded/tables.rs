//! The layout on disk. `docs/storage.md` describes it; changing it takes a new format version.

use heed::types::Bytes;
use heed::{CommitOrAbort, Database, DatabaseFlags, Env, PutFlags, RoTxn, WithoutTls};

use crate::store::StoreError;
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

pub type Table = Database<'static, Bytes, Bytes>;

#[derive(Clone, Copy)]
pub struct Tables {
    pub meta: Table,
    /// Id → encoded term.
    pub terms: Table,
    /// Hash of an encoded term → id.
    pub ids: Table,
    /// Hash of a document's IRI, then the id of a hash IRI in it → nothing.
    pub fragments: Table,
    /// Namespace → the prefix that a loaded document gave it.
    pub prefixes: Table,
    /// Revision → JSON.
    pub revisions: Table,
    /// Revision, then `+` or `-` → each quad that it added or removed, as GSPO.
    pub changes: Table,
    /// Revision → the SPARQL update that made it.
    pub updates: Table,
    /// Graph id → the last revision that changed it.
    pub graphs: Table,
    /// Word → the id of each label or IRI that has it.
    pub words: Table,
    live: [Table; 4],
    removed: [Table; 4],
}

impl Tables {
    pub fn open(env: &Env<WithoutTls>) -> Result<Self, StoreError> {
        // A read transaction first, so that opening does not wait for a long load.
        let tables = match open_existing(env)? {
            Some(tables) => tables,
            None => create(env)?,
        };
        let [
            meta,
            terms,
            ids,
            fragments,
            prefixes,
            revisions,
            changes,
            updates,
            graphs,
            words,
            a,
            b,
            c,
            d,
            removed @ ..,
        ] = tables;
        Ok(Self {
            meta,
            terms,
            ids,
            fragments,
            prefixes,
            revisions,
            changes,
            updates,
            graphs,
            words,
            live: [a, b, c, d],
            removed,
        })
    }

    /// Each table, with the flag that adds an entry at its end.
    pub fn all(self) -> impl Iterator<Item = (Table, PutFlags)> {
        let Self {
            meta,
            terms,
            ids,
            fragments,
            prefixes,
            revisions,
            changes,
            updates,
            graphs,
            words,
            live,
            removed,
        } = self;
        let plain = [meta, terms, ids, fragments, prefixes, revisions, updates, graphs]
            .into_iter()
            .chain(live)
            .chain(removed);
        plain
            .map(|table| (table, PutFlags::APPEND))
            .chain([changes, words].map(|table| (table, PutFlags::APPEND_DUP)))
    }

    /// Quad → the revision that added it.
    pub fn live(&self, order: Order) -> Table {
        self.live[order as usize]
    }

    /// Quad, then the revision that removed it → the revision that had added it.
    pub fn removed(&self, order: Order) -> Table {
        self.removed[order as usize]
    }
}

fn flags(name: &str) -> DatabaseFlags {
    if matches!(name, "changes" | "words") {
        DatabaseFlags::DUP_SORT | DatabaseFlags::DUP_FIXED
    } else {
        DatabaseFlags::empty()
    }
}

fn open_existing(env: &Env<WithoutTls>) -> Result<Option<[Table; NAMES.len()]>, StoreError> {
    let opened = env.open_databases_and_commit(env.read_txn()?, |opener, txn| {
        let Some(meta) = opener.open_database::<Bytes, Bytes>(txn, Some("meta"))? else {
            if env.unnamed_database_stat().entries > 0 && env.info().last_txn_id == txn.id() {
                return Err(StoreError::damaged("it has no format version"));
            }
            return Ok(CommitOrAbort::Abort(()));
        };
        check_version(meta, txn)?;
        let tables =
            NAMES.map(|name| opener.database_options().types().name(name).flags(flags(name)).open(txn));
        Ok(CommitOrAbort::Commit(all(tables.map(|table| table.transpose()))?))
    })?;
    Ok(match opened {
        CommitOrAbort::Commit(tables) => Some(tables),
        CommitOrAbort::Abort(()) => None,
    })
}

fn create(env: &Env<WithoutTls>) -> Result<[Table; NAMES.len()], StoreError> {
    let created = env.create_databases_and_commit(env.write_txn()?, |opener, txn| {
        let tables = all(NAMES
            .map(|name| Some(opener.database_options().types().name(name).flags(flags(name)).create(txn))))?;
        tables[0].get_or_put(txn, VERSION_KEY, FORMAT_VERSION.to_string().as_bytes())?;
        check_version(tables[0], txn)?;
        Ok::<_, StoreError>(CommitOrAbort::<_, ()>::Commit(tables))
    })?;
    Ok(created.unwrap_commit())
}

fn all<T>(tables: [Option<heed::Result<T>>; NAMES.len()]) -> Result<[T; NAMES.len()], StoreError> {
    let found = tables.into_iter().flatten().collect::<heed::Result<Vec<T>>>()?;
    found.try_into().map_err(|_| StoreError::damaged("a table is missing"))
}

fn check_version(meta: Database<'_, Bytes, Bytes>, txn: &RoTxn<'_>) -> Result<(), StoreError> {
    let version = meta.get(txn, VERSION_KEY)?.and_then(|text| str::from_utf8(text).ok()?.parse().ok());
    match version {
        Some(FORMAT_VERSION) => Ok(()),
        Some(found) if found > FORMAT_VERSION => Err(StoreError::Newer { found, supported: FORMAT_VERSION }),
        _ => Err(StoreError::damaged("it has no format version")),
    }
}
