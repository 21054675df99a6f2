//! Erasing graphs from the present and from history.

use std::collections::BTreeMap;

use oxigraph::model::NamedNode;
use rustc_hash::FxHashSet;

use super::dictionary::digest;
use super::index::{QuadSpan, removed_key, scan};
use super::log::{Action, log_key};
use super::tables::RawTable;
use super::writer::{BATCH_SIZE, EmbeddedWriter};
use crate::store::error::StoreError;
use crate::store::ids::{GRAPH, Id, Order, with_only};
use crate::store::revision::Revision;

/// What has been erased so far.
#[derive(Default)]
struct Erased {
    terms: FxHashSet<Id>,
    edits_by_revision: BTreeMap<u64, ErasedEdits>,
}

#[derive(Default)]
struct ErasedEdits {
    additions: u64,
    removals: u64,
}

impl EmbeddedWriter<'_> {
    /// Erases every statement that the graphs ever had, the terms that only they used, and the text
    /// of the updates that changed or name them. The bytes stay in the file until it is rewritten.
    pub fn forget(&mut self, graphs: &[NamedNode]) -> Result<(), StoreError> {
        let mut erased = Erased::default();
        for graph in graphs {
            if let Some(id) = self.graph_id(graph.into())? {
                self.erase_graph(id, &mut erased)?;
            }
        }
        self.has_erased = !erased.terms.is_empty();
        self.correct_revisions(&erased)?;
        self.erase_unused_terms(erased.terms)?;
        let names_a_graph = |text: &str| graphs.iter().any(|graph| may_name(text, graph));
        self.erase_entries(self.tables.updates, |_, text| str::from_utf8(text).is_ok_and(names_a_graph))
    }

    fn erase_graph(&mut self, graph: Id, erased: &mut Erased) -> Result<(), StoreError> {
        for table in [self.tables.live(Order::Gspo), self.tables.removed(Order::Gspo)] {
            loop {
                let spans = scan(table, &self.txn, Order::Gspo, with_only(GRAPH, graph))?;
                let batch: Vec<QuadSpan> = spans.take(BATCH_SIZE).collect::<Result<_, _>>()?;
                if batch.is_empty() {
                    break;
                }
                for span in batch {
                    self.erase_span(span, erased)?;
                }
            }
        }
        self.tables.graphs.delete(&mut self.txn, &graph.to_bytes())?;
        Ok(())
    }

    fn erase_span(
        &mut self,
        QuadSpan { quad, added, removed }: QuadSpan,
        erased: &mut Erased,
    ) -> Result<(), StoreError> {
        for order in Order::ALL {
            match removed {
                Some(removed) => {
                    self.tables.removed(order).delete(&mut self.txn, &removed_key(order, quad, removed))?
                }
                None => self.tables.live(order).delete(&mut self.txn, &order.key(quad).to_be_bytes())?,
            };
        }
        let entry = Order::Gspo.key(quad).to_be_bytes();
        self.tables.changes.delete_one_duplicate(&mut self.txn, &log_key(added, Action::Added), &entry)?;
        erased.edits_by_revision.entry(added).or_default().additions += 1;
        if let Some(removed) = removed {
            self.tables.changes.delete_one_duplicate(
                &mut self.txn,
                &log_key(removed, Action::Removed),
                &entry,
            )?;
            erased.edits_by_revision.entry(removed).or_default().removals += 1;
        }
        erased.terms.extend(quad);
        Ok(())
    }

    /// Lowers the counts of the revisions that lost edits, and erases the text of their updates.
    fn correct_revisions(&mut self, erased: &Erased) -> Result<(), StoreError> {
        for (&number, edits) in &erased.edits_by_revision {
            let revision = Revision::read(&self.tables, &self.txn, number)?;
            let mut revision = revision.ok_or_else(|| StoreError::damaged("a revision is missing"))?;
            revision.added -= edits.additions;
            revision.removed -= edits.removals;
            revision.write(&self.tables, &mut self.txn)?;
            self.tables.updates.delete(&mut self.txn, &number.to_be_bytes())?;
        }
        Ok(())
    }

    fn erase_unused_terms(&mut self, terms: FxHashSet<Id>) -> Result<(), StoreError> {
        let mut unused = FxHashSet::default();
        for id in terms {
            if self.is_used(id)? {
                continue;
            }
            if let Some(hash) = self.tables.terms.get(&self.txn, &id.to_bytes())?.map(digest) {
                self.tables.ids.delete(&mut self.txn, &hash)?;
                self.tables.terms.delete(&mut self.txn, &id.to_bytes())?;
            }
            unused.insert(id);
        }
        let is_unused = |bytes: &[u8]| Id::parse(bytes).is_ok_and(|id| unused.contains(&id));
        self.erase_entries(self.tables.fragments, |key, _| is_unused(key))?;
        self.erase_entries(self.tables.words, |_, id| is_unused(id))
    }

    /// Whether any quad, live or removed, has the term. Each position of a quad comes first in one order.
    fn is_used(&self, id: Id) -> Result<bool, StoreError> {
        for table in
            Order::ALL.into_iter().flat_map(|order| [self.tables.live(order), self.tables.removed(order)])
        {
            if table.prefix_iter(&self.txn, &id.to_bytes())?.next().is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn erase_entries(
        &mut self,
        table: RawTable,
        is_erased: impl Fn(&[u8], &[u8]) -> bool,
    ) -> Result<(), StoreError> {
        let mut entries = Vec::new();
        for entry in table.iter(&self.txn)? {
            let (key, value) = entry?;
            if is_erased(key, value) {
                entries.push((key.to_vec(), value.to_vec()));
            }
        }
        for (key, value) in entries {
            // In a table without duplicates, LMDB goes by the key alone.
            table.delete_one_duplicate(&mut self.txn, &key, &value)?;
        }
        Ok(())
    }
}

/// An update may spell an IRI with a prefix, or relative to a base, so this goes by its last part.
fn may_name(update: &str, graph: &NamedNode) -> bool {
    let last = graph.as_str().rsplit(['/', '#', ':']).find(|part| !part.is_empty()).unwrap_or_default();
    update.match_indices(last).any(|(start, _)| {
        let is_name_char = |next: char| next.is_alphanumeric() || "_-".contains(next);
        let before = &update[..start];
        let after = &update[start + last.len()..];
        before.ends_with(['<', '/', '#', ':']) && !after.starts_with(is_name_char)
    })
}
