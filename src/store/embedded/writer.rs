//! Writes the next revision of an embedded store, in one LMDB transaction.
//!
//! Insertions are collected and written in sorted batches, which is far faster than writing each as it
//! comes. Anything that reads or removes writes the waiting batch first.

use heed::{PutFlags, RwTxn};
use itertools::Itertools;
use oxigraph::model::{GraphNameRef, Quad, QuadRef, TermRef};
use rayon::slice::ParallelSliceMut;

use super::derived_log::PendingLog;
use super::dictionary::IdAllocator;
use super::index::{QuadSpan, removed_key, scan};
use super::locks::ExclusiveLock;
use super::log::{Action, log_key, logged_quads};
use super::reader::EmbeddedReader;
use super::revisions::{decode_number, encode_number};
use super::tables::{BASE_KEY, Tables};
use super::word_index::PendingWords;
use crate::rdf::{Base, graph_resource};
use crate::store::error::StoreError;
use crate::store::ids::{GRAPH, Id, IdPattern, IdQuad, Order, with_only};
use crate::store::limits::MAX_PREFIXES;
use crate::store::revision::{Authorship, EditCounts, Outcome, Revision};

/// Quads sorted at a time, at 32 bytes each.
pub(super) const BATCH_SIZE: usize = if cfg!(test) { 8 } else { 4 << 20 };

/// Enough to tell a writer that some of what it removed is not its to remove.
const MAX_MISSED_REMOVALS: usize = 256;

pub struct EmbeddedWriter<'s> {
    pub(super) txn: RwTxn<'s>,
    /// After the transaction, so that it is dropped after it.
    _lock: ExclusiveLock,
    pub(super) tables: Tables,
    pub(super) allocator: IdAllocator,
    pending: Vec<IdQuad>,
    pub(super) words: PendingWords,
    /// Until the commit, it counts plain quads alone.
    pub(super) revision: Revision,
    pub(super) derived_counts: EditCounts,
    pub(super) derived_log: PendingLog,
    update: Option<String>,
    /// Erasing history, or changing the rule set, makes a revision even if no quad is added or removed.
    pub(super) needs_revision: bool,
    missed_removals: Vec<IdPattern>,
}

impl<'s> EmbeddedWriter<'s> {
    pub(super) fn new(
        txn: RwTxn<'s>,
        lock: ExclusiveLock,
        tables: Tables,
        authorship: Authorship,
    ) -> Result<Self, StoreError> {
        let revision = Revision::after(Revision::latest(&tables, &txn)?.as_ref(), authorship);
        Ok(Self {
            allocator: IdAllocator::new(&tables, &txn)?,
            txn,
            _lock: lock,
            tables,
            pending: Vec::new(),
            words: PendingWords::default(),
            revision,
            update: None,
            derived_counts: EditCounts::default(),
            derived_log: PendingLog::default(),
            needs_revision: false,
            missed_removals: Vec::new(),
        })
    }

    pub fn insert(&mut self, quad: QuadRef<'_>) -> Result<(), StoreError> {
        let ids = self.intern_quad(quad)?;
        self.words.add_quad(quad, ids);
        self.insert_ids(ids)
    }

    pub fn intern_quad(&mut self, quad: QuadRef<'_>) -> Result<IdQuad, StoreError> {
        Ok([
            self.intern(quad.subject.into())?,
            self.intern(quad.predicate.into())?,
            self.intern(quad.object)?,
            self.intern_graph(quad.graph_name)?,
        ])
    }

    pub fn remove(&mut self, quad: QuadRef<'_>) -> Result<(), StoreError> {
        let terms = [
            Some(quad.subject.into()),
            Some(quad.predicate.into()),
            Some(quad.object),
            graph_resource(quad.graph_name).map(Into::into),
        ];
        let mut ids = [Id::DEFAULT_GRAPH; 4];
        for (id, term) in ids.iter_mut().zip(terms) {
            let Some(term) = term else { continue };
            let Some(known) = self.allocator.find(&self.tables, &self.txn, term)? else { return Ok(()) };
            *id = known;
        }
        self.remove_ids(ids)
    }

    pub fn clear_graph(&mut self, graph: GraphNameRef<'_>) -> Result<(), StoreError> {
        self.graph_id(graph)?.map_or(Ok(()), |id| self.clear(id))
    }

    pub fn clear(&mut self, graph: Id) -> Result<(), StoreError> {
        self.write_pending()?;
        if self.tables.plain.live[Order::Gspo].prefix_iter(&self.txn, &graph.to_bytes())?.next().is_none() {
            self.miss_removal(with_only(GRAPH, graph));
        }
        loop {
            let live =
                scan(self.tables.plain.live[Order::Gspo], &self.txn, Order::Gspo, with_only(GRAPH, graph))?;
            let batch: Vec<QuadSpan> = live.take(BATCH_SIZE).collect::<Result<_, _>>()?;
            if batch.is_empty() {
                return Ok(());
            }
            for span in batch {
                self.remove_live(span.quad, span.lifetime.added)?;
            }
        }
    }

    pub fn edited(&mut self) -> Result<Vec<Quad>, StoreError> {
        let number = self.number();
        let reader = self.reader()?;
        reader.decode(reader.diff(number)?.map_ok(|edit| edit.quad)).collect()
    }

    pub fn number(&self) -> u64 {
        self.revision.number
    }

    /// What this change has done to plain quads so far.
    pub fn plain_counts(&mut self) -> Result<EditCounts, StoreError> {
        self.write_pending()?;
        Ok(EditCounts { added: self.revision.added, removed: self.revision.removed })
    }

    /// Some of the quads and graphs that this change tried to remove, and that were not plain.
    pub fn take_missed_removals(&mut self) -> Vec<IdPattern> {
        std::mem::take(&mut self.missed_removals)
    }

    pub fn record_conclusions(&mut self, conclusions: EditCounts) {
        self.revision.conclusions = conclusions;
    }

    pub fn record_update(&mut self, text: String) {
        self.update = Some(text);
    }

    pub fn reader(&mut self) -> Result<EmbeddedReader<'_>, StoreError> {
        self.write_pending()?;
        self.allocator.flush(&self.tables, &mut self.txn)?;
        Ok(EmbeddedReader::new(self.txn.nested_read_txn()?, self.tables))
    }

    pub fn remember_prefix(&mut self, name: &str, namespace: &str) -> Result<(), StoreError> {
        if self.tables.prefixes.len(&self.txn)? < MAX_PREFIXES as u64 {
            self.tables.prefixes.get_or_put(&mut self.txn, namespace.as_bytes(), name.as_bytes())?;
        }
        Ok(())
    }

    pub fn remember_base(&mut self, base: &Base) -> Result<(), StoreError> {
        Ok(self.tables.meta.put(&mut self.txn, BASE_KEY, base.as_str().as_bytes())?)
    }

    pub fn commit(mut self) -> Result<Outcome, StoreError> {
        self.write_pending()?;
        self.allocator.flush(&self.tables, &mut self.txn)?;
        self.words.write(&self.tables, &mut self.txn)?;
        self.revision.added += self.derived_counts.added;
        self.revision.removed += self.derived_counts.removed;
        let Revision { number, added, removed, .. } = self.revision;
        let mut outcome = Outcome { revision: number, added, removed };
        if outcome.is_unchanged() && !self.needs_revision {
            outcome.revision -= 1;
        } else {
            self.write_revision()?;
        }
        self.txn.commit()?;
        Ok(outcome)
    }

    pub(super) fn insert_ids(&mut self, quad: IdQuad) -> Result<(), StoreError> {
        self.pending.push(quad);
        if self.pending.len() == BATCH_SIZE {
            self.write_pending()?;
        }
        Ok(())
    }

    pub fn remove_ids(&mut self, quad: IdQuad) -> Result<(), StoreError> {
        self.write_pending()?;
        let added_in =
            self.tables.plain.live[Order::Gspo].get(&self.txn, &Order::Gspo.key(quad).to_be_bytes())?;
        let Some(added_in) = added_in.map(decode_number) else {
            self.miss_removal(quad.map(Some));
            return Ok(());
        };
        self.remove_live(quad, added_in)
    }

    fn miss_removal(&mut self, pattern: IdPattern) {
        if self.missed_removals.len() < MAX_MISSED_REMOVALS {
            self.missed_removals.push(pattern);
        }
    }

    pub(super) fn graph_id(&mut self, graph: GraphNameRef<'_>) -> Result<Option<Id>, StoreError> {
        match graph_resource(graph) {
            Some(name) => self.allocator.find(&self.tables, &self.txn, name.into()),
            None => Ok(Some(Id::DEFAULT_GRAPH)),
        }
    }

    fn write_revision(&mut self) -> Result<(), StoreError> {
        self.revision.stamp();
        self.revision.write(&self.tables, &mut self.txn)?;
        let number = self.revision.number;
        if let Some(text) = &self.update {
            self.tables.updates.put(&mut self.txn, &number.to_be_bytes(), text.as_bytes())?;
        }
        std::mem::take(&mut self.derived_log).write(&self.tables, &mut self.txn, number)?;
        let mut graphs = Vec::new();
        for action in Action::ALL {
            for quad in logged_quads(&self.tables, &self.txn, number, action)? {
                let graph = quad?[GRAPH];
                if graphs.last() != Some(&graph) {
                    graphs.push(graph);
                }
            }
        }
        let version = encode_number(number);
        for graph in graphs {
            self.tables.graphs.put(&mut self.txn, &graph.to_bytes(), &version)?;
        }
        Ok(())
    }

    pub fn intern(&mut self, term: TermRef<'_>) -> Result<Id, StoreError> {
        self.allocator.intern(&self.tables, &mut self.txn, term)
    }

    fn intern_graph(&mut self, graph: GraphNameRef<'_>) -> Result<Id, StoreError> {
        graph_resource(graph).map_or(Ok(Id::DEFAULT_GRAPH), |name| self.intern(name.into()))
    }

    /// Writes the waiting insertions, apart from those that the store has already.
    fn write_pending(&mut self) -> Result<(), StoreError> {
        if self.pending.is_empty() {
            return Ok(());
        }
        self.words.write(&self.tables, &mut self.txn)?;
        let mut keys: Vec<u128> = self.pending.drain(..).map(|quad| Order::Gspo.key(quad)).collect();
        keys.par_sort_unstable();
        keys.dedup();
        let last = self.last_key(Order::Gspo)?;
        for key in keys {
            let quad = Order::Gspo.quad(key);
            let is_live = Some(key) <= last
                && self.tables.plain.live[Order::Gspo].get(&self.txn, &key.to_be_bytes())?.is_some();
            if !is_live && !self.undo_removal(quad)? {
                self.pending.push(quad);
            }
        }
        for order in Order::ALL {
            self.write_sorted(order)?;
        }
        self.revision.added += self.pending.len() as u64;
        self.pending.clear();
        Ok(())
    }

    /// Appending, where the keys allow it, is faster than inserting and fills pages completely.
    fn write_sorted(&mut self, order: Order) -> Result<(), StoreError> {
        let mut keys: Vec<u128> = self.pending.iter().map(|quad| order.key(*quad)).collect();
        keys.par_sort_unstable();
        let last = self.last_key(order)?;
        let revision = encode_number(self.revision.number);
        let log = log_key(self.revision.number, Action::Added);
        for key in keys {
            let flags = if Some(key) > last { PutFlags::APPEND } else { PutFlags::empty() };
            self.tables.plain.live[order].put_with_flags(
                &mut self.txn,
                flags,
                &key.to_be_bytes(),
                &revision,
            )?;
            if order == Order::Gspo {
                // The log's keys are all live, so what follows the last live key follows them too.
                let flags = if Some(key) > last { PutFlags::APPEND_DUP } else { PutFlags::empty() };
                self.tables.changes.put_with_flags(&mut self.txn, flags, &log, &key.to_be_bytes())?;
            }
        }
        Ok(())
    }

    fn last_key(&self, order: Order) -> Result<Option<u128>, StoreError> {
        let Some((key, _)) = self.tables.plain.live[order].last(&self.txn)? else { return Ok(None) };
        Ok(Some(order.key(order.parse(key)?)))
    }

    /// Moves a live quad to the tables of removed quads. One that this change added leaves no trace.
    fn remove_live(&mut self, quad: IdQuad, added_in: u64) -> Result<(), StoreError> {
        let is_uncommitted = added_in == self.revision.number;
        for order in Order::ALL {
            self.tables.plain.live[order].delete(&mut self.txn, &order.key(quad).to_be_bytes())?;
            if !is_uncommitted {
                let key = removed_key(order, quad, self.revision.number);
                self.tables.plain.removed[order].put(&mut self.txn, &key, &encode_number(added_in))?;
            }
        }
        let entry = Order::Gspo.key(quad).to_be_bytes();
        if is_uncommitted {
            let log = log_key(self.revision.number, Action::Added);
            self.tables.changes.delete_one_duplicate(&mut self.txn, &log, &entry)?;
            self.revision.added -= 1;
        } else {
            let log = log_key(self.revision.number, Action::Removed);
            self.tables.changes.put(&mut self.txn, &log, &entry)?;
            self.revision.removed += 1;
        }
        Ok(())
    }

    /// Undoes [`Self::remove_live`], if it was this change that removed the quad.
    fn undo_removal(&mut self, quad: IdQuad) -> Result<bool, StoreError> {
        if self.revision.removed == 0 {
            return Ok(false);
        }
        let key = removed_key(Order::Gspo, quad, self.revision.number);
        let added_in = self.tables.plain.removed[Order::Gspo].get(&self.txn, &key)?;
        let Some(added_in) = added_in.map(<[u8]>::to_vec) else { return Ok(false) };
        for order in Order::ALL {
            let key = removed_key(order, quad, self.revision.number);
            self.tables.plain.removed[order].delete(&mut self.txn, &key)?;
            self.tables.plain.live[order].put(&mut self.txn, &order.key(quad).to_be_bytes(), &added_in)?;
        }
        let log = log_key(self.revision.number, Action::Removed);
        self.tables.changes.delete_one_duplicate(
            &mut self.txn,
            &log,
            &Order::Gspo.key(quad).to_be_bytes(),
        )?;
        self.revision.removed -= 1;
        Ok(true)
    }
}
