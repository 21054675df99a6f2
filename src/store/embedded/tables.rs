//! The layout on disk. `docs/storage.md` describes it; changing it takes a new format version.

use std::ops::Index;

use heed::types::Bytes;
use heed::{CommitOrAbort, Database, DatabaseFlags, Env, PutFlags, RoTxn, WithoutTls};

use crate::store::error::StoreError;
use crate::store::ids::Order;

pub const FORMAT_VERSION: u64 = 2;
pub const VERSION_KEY: &[u8] = b"format-version";
pub const BASE_KEY: &[u8] = b"base";

const NAMES: [&str; 39] = [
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
    // Format 1 has only the tables above.
    "hashed-iris",
    "hashed-ids",
    "rule-sets",
    "templates",
    "derived-changes",
    "derived-spog",
    "derived-opsg",
    "derived-posg",
    "derived-gspo",
    "removed-derived-spog",
    "removed-derived-opsg",
    "removed-derived-posg",
    "removed-derived-gspo",
    "records",
    "links",
    "removed-records",
    "removed-links",
    "remote-spog",
    "remote-opsg",
    "remote-posg",
    "remote-gspo",
];
const FORMAT_1_TABLES: usize = 18;

pub type RawTable = Database<'static, Bytes, Bytes>;

#[derive(Clone, Copy)]
pub struct Tables {
    /// The format version, the base IRI, and notes.
    pub meta: RawTable,
    /// Id → encoded term.
    pub terms: RawTable,
    /// Hash of an encoded term → id.
    pub ids: RawTable,
    /// The first id of a run of IRIs that end in a hash → their starts and their hashes.
    pub hashed_iris: RawTable,
    /// The first two bytes of such a hash → the next two of each that has them, with its id.
    pub hashed_ids: RawTable,
    /// Hash of a document's IRI, then the id of a hash IRI in it → nothing.
    pub fragments: RawTable,
    /// Namespace → the prefix that a loaded document gave it.
    pub prefixes: RawTable,
    /// Revision → JSON.
    pub revisions: RawTable,
    /// Revision, then `+` or `-` → each plain quad that it added or removed, as GSPO.
    pub changes: RawTable,
    /// Revision, `+` or `-`, and a template → where to find the records or derived quads that it edited.
    pub derived_changes: RawTable,
    /// Revision → the SPARQL update that made it.
    pub updates: RawTable,
    /// Revision → the rule set that is in force from then on.
    pub rule_sets: RawTable,
    /// Graph id → the last revision that changed it.
    pub graphs: RawTable,
    /// Word → the id of each label or IRI that has it.
    pub words: RawTable,
    /// Number → a template, and how much it spells.
    pub templates: RawTable,
    pub plain: WithHistory<QuadIndexes>,
    pub derived: WithHistory<QuadIndexes>,
    pub records: WithHistory<RecordTables>,
    pub remote: QuadIndexes,
    /// Every table, in the order of `NAMES`.
    all: [RawTable; NAMES.len()],
}

/// In `removed`, the revision that removed an entry follows its key.
#[derive(Clone, Copy)]
pub struct WithHistory<T> {
    pub live: T,
    pub removed: T,
}

/// In each order, quad → the revision that added it.
#[derive(Clone, Copy)]
pub struct QuadIndexes([RawTable; 4]);

#[derive(Clone, Copy)]
pub struct RecordTables {
    /// Template and the first two fields → the revision that added the record, and its other fields.
    pub records: RawTable,
    /// Template, the number of a field, and an id → the first field of each record that has the id there.
    pub links: RawTable,
}

impl Index<Order> for QuadIndexes {
    type Output = RawTable;

    fn index(&self, order: Order) -> &RawTable {
        &self.0[order as usize]
    }
}

/// What a file holds when it is opened.
enum Contents {
    Nothing,
    Format1,
    Current(Box<[RawTable; NAMES.len()]>),
}

impl Tables {
    /// A store of format 1 gains the tables that it lacks, if `allow_upgrade` agrees.
    pub fn open(
        env: &Env<WithoutTls>,
        allow_upgrade: impl FnOnce() -> Result<(), StoreError>,
    ) -> Result<Self, StoreError> {
        // A read transaction first, so that opening does not wait for a long load.
        let all = match open_existing(env)? {
            Contents::Current(tables) => *tables,
            Contents::Nothing => create_missing(env)?,
            Contents::Format1 => allow_upgrade().and_then(|()| create_missing(env))?,
        };
        let named = |name: &str| {
            let index = NAMES.iter().position(|known| *known == name);
            index.map(|index| all[index]).ok_or_else(missing_table)
        };
        let indexes = |prefix: &str| {
            let [spog, opsg, posg, gspo] =
                ["spog", "opsg", "posg", "gspo"].map(|order| named(&format!("{prefix}{order}")));
            Ok::<_, StoreError>(QuadIndexes([spog?, opsg?, posg?, gspo?]))
        };
        Ok(Self {
            meta: named("meta")?,
            terms: named("terms")?,
            ids: named("ids")?,
            hashed_iris: named("hashed-iris")?,
            hashed_ids: named("hashed-ids")?,
            fragments: named("fragments")?,
            prefixes: named("prefixes")?,
            revisions: named("revisions")?,
            changes: named("changes")?,
            derived_changes: named("derived-changes")?,
            updates: named("updates")?,
            rule_sets: named("rule-sets")?,
            graphs: named("graphs")?,
            words: named("words")?,
            templates: named("templates")?,
            plain: WithHistory { live: indexes("")?, removed: indexes("removed-")? },
            derived: WithHistory { live: indexes("derived-")?, removed: indexes("removed-derived-")? },
            records: WithHistory {
                live: RecordTables { records: named("records")?, links: named("links")? },
                removed: RecordTables { records: named("removed-records")?, links: named("removed-links")? },
            },
            remote: indexes("remote-")?,
            all,
        })
    }

    /// Each table, with the flag that adds an entry at its end.
    pub fn all(self) -> impl Iterator<Item = (RawTable, PutFlags)> {
        let append = |name| if has_duplicate_keys(name) { PutFlags::APPEND_DUP } else { PutFlags::APPEND };
        self.all.into_iter().zip(NAMES.map(append))
    }
}

fn has_duplicate_keys(name: &str) -> bool {
    matches!(name, "changes" | "words" | "links" | "removed-links")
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

fn open_existing(env: &Env<WithoutTls>) -> Result<Contents, StoreError> {
    let opened = env.open_databases_and_commit(env.read_txn()?, |opener, txn| {
        let Some(meta) = opener.open_database::<Bytes, Bytes>(txn, Some("meta"))? else {
            // The file has tables, and they were not made by another process after this transaction began.
            if env.unnamed_database_stat().entries > 0 && env.info().last_txn_id == txn.id() {
                return Err(StoreError::damaged("it has no format version"));
            }
            return Ok(CommitOrAbort::Abort(Contents::Nothing));
        };
        let version = read_version(meta, txn)?;
        let tables =
            NAMES.map(|name| opener.database_options().types().name(name).flags(flags(name)).open(txn));
        if version == FORMAT_VERSION {
            return Ok(CommitOrAbort::Commit(require_all(tables.map(|table| table.transpose()))?));
        }
        // An upgrade would create a lost table anew, and so hide the loss.
        for table in tables.into_iter().take(FORMAT_1_TABLES) {
            table?.ok_or_else(missing_table)?;
        }
        Ok(CommitOrAbort::Abort(Contents::Format1))
    })?;
    Ok(match opened {
        CommitOrAbort::Commit(tables) => Contents::Current(tables.into()),
        CommitOrAbort::Abort(contents) => contents,
    })
}

fn create_missing(env: &Env<WithoutTls>) -> Result<[RawTable; NAMES.len()], StoreError> {
    let created = env.create_databases_and_commit(env.write_txn()?, |opener, txn| {
        let tables =
            NAMES.map(|name| opener.database_options().types().name(name).flags(flags(name)).create(txn));
        let tables = require_all(tables.map(Some))?;
        let [meta, ..] = tables;
        let version = FORMAT_VERSION.to_string();
        meta.get_or_put(txn, VERSION_KEY, version.as_bytes())?;
        read_version(meta, txn)?;
        meta.put(txn, VERSION_KEY, version.as_bytes())?;
        Ok::<_, StoreError>(CommitOrAbort::<_, ()>::Commit(tables))
    })?;
    Ok(created.unwrap_commit())
}

fn require_all<T>(tables: [Option<heed::Result<T>>; NAMES.len()]) -> Result<[T; NAMES.len()], StoreError> {
    let found = tables.into_iter().flatten().collect::<heed::Result<Vec<T>>>()?;
    found.try_into().map_err(|_| missing_table())
}

/// Refuses a version that this program cannot read.
fn read_version(meta: Database<'_, Bytes, Bytes>, txn: &RoTxn<'_>) -> Result<u64, StoreError> {
    let version = meta.get(txn, VERSION_KEY)?.and_then(|text| str::from_utf8(text).ok()?.parse().ok());
    match version {
        Some(found @ 1..=FORMAT_VERSION) => Ok(found),
        Some(found) if found > FORMAT_VERSION => Err(StoreError::Newer { found, supported: FORMAT_VERSION }),
        _ => Err(StoreError::damaged("it has no format version")),
    }
}
