//! Erasing graphs from the present and from history.

use std::collections::BTreeMap;

use oxigraph::model::NamedNode;
use rustc_hash::FxHashSet;

use super::dictionary::digest;
use super::history::{Action, log_key};
use super::index::{Span, removed_key, scan};
use super::tables::Table;
use super::writer::BATCH;
use super::{Folder, Writer, rewrite};
use crate::store::ids::{GRAPH, Id, Order, with_only};
use crate::store::{Authorship, Outcome, Revision, StoreError};

/// What has been erased so far.
#[derive(Default)]
struct Erased {
    terms: FxHashSet<Id>,
    /// For each revision, how many of its additions and removals.
    edits: BTreeMap<u64, (u64, u64)>,
}

impl Folder {
    /// Erases every statement that the graphs ever had, the terms that only they used, and the text
    /// of the updates that changed or name them. The bytes leave the file when the store is next
    /// opened by one process alone.
    pub fn forget(&self, graphs: &[NamedNode], authorship: Authorship) -> Result<Outcome, StoreError> {
        let (mut change, mut erased) = (self.writer(authorship)?, Erased::default());
        for graph in graphs {
            if let Some(id) = change.graph_id(graph.into())? {
                change.erase_graph(id, &mut erased)?;
            }
        }
        change.has_erased = !erased.terms.is_empty();
        change.correct_revisions(&erased)?;
        change.erase_unused(erased.terms)?;
        let names_a_graph = |text: &str| graphs.iter().any(|graph| may_name(text, graph));
        change.erase_entries(self.tables.updates, |_, text| str::from_utf8(text).is_ok_and(names_a_graph))?;
        rewrite::request(self.path())?;
        change.commit()
    }
}

impl Writer<'_> {
    fn erase_graph(&mut self, graph: Id, erased: &mut Erased) -> Result<(), StoreError> {
        for table in [self.tables.live(Order::Gspo), self.tables.removed(Order::Gspo)] {
            loop {
                let spans = scan(table, &self.txn, Order::Gspo, with_only(GRAPH, graph))?;
                let batch: Vec<Span> = spans.take(BATCH).collect::<Result<_, _>>()?;
                if batch.is_empty() {
                    break;
                }
                batch.into_iter().try_for_each(|span| self.erase_span(span, erased))?;
            }
        }
        self.tables.graphs.delete(&mut self.txn, &graph.0.to_be_bytes())?;
        Ok(())
    }

    fn erase_span(
        &mut self,
        Span { quad, added, removed }: Span,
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
        erased.edits.entry(added).or_default().0 += 1;
        if let Some(removed) = removed {
            self.tables.changes.delete_one_duplicate(
                &mut self.txn,
                &log_key(removed, Action::Removed),
                &entry,
            )?;
            erased.edits.entry(removed).or_default().1 += 1;
        }
        erased.terms.extend(quad);
        Ok(())
    }

    fn correct_revisions(&mut self, erased: &Erased) -> Result<(), StoreError> {
        for (&number, (added, removed)) in &erased.edits {
            let revision = Revision::read(&self.tables, &self.txn, number)?;
            let mut revision = revision.ok_or_else(|| StoreError::damaged("a revision is missing"))?;
            revision.added -= added;
            revision.removed -= removed;
            revision.write(&self.tables, &mut self.txn)?;
            self.tables.updates.delete(&mut self.txn, &number.to_be_bytes())?;
        }
        Ok(())
    }

    fn erase_unused(&mut self, terms: FxHashSet<Id>) -> Result<(), StoreError> {
        let mut unused = FxHashSet::default();
        for id in terms {
            if self.is_used(id)? {
                continue;
            }
            if let Some(hash) = self.tables.terms.get(&self.txn, &id.0.to_be_bytes())?.map(digest) {
                self.tables.ids.delete(&mut self.txn, &hash)?;
                self.tables.terms.delete(&mut self.txn, &id.0.to_be_bytes())?;
            }
            unused.insert(id);
        }
        let is_unused = |bytes: &[u8]| Id::parse(bytes).is_ok_and(|id| unused.contains(&id));
        self.erase_entries(self.tables.fragments, |key, _| is_unused(key))?;
        self.erase_entries(self.tables.words, |_, id| is_unused(id))
    }

    /// Each place of a quad leads one of the orders.
    fn is_used(&self, id: Id) -> Result<bool, StoreError> {
        for table in
            Order::ALL.into_iter().flat_map(|order| [self.tables.live(order), self.tables.removed(order)])
        {
            if table.prefix_iter(&self.txn, &id.0.to_be_bytes())?.next().is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn erase_entries(
        &mut self,
        table: Table,
        is_erased: impl Fn(&[u8], &[u8]) -> bool,
    ) -> Result<(), StoreError> {
        let mut entries = Vec::new();
        for entry in table.iter(&self.txn)? {
            let (key, value) = entry?;
            entries.extend(is_erased(key, value).then(|| (key.to_vec(), value.to_vec())));
        }
        // In a table without duplicates, LMDB goes by the key alone.
        entries.iter().try_for_each(|(key, value)| {
            Ok(table.delete_one_duplicate(&mut self.txn, key, value).map(drop)?)
        })
    }
}

/// An update may spell an IRI with a prefix, or relative to a base, so this goes by its last part.
fn may_name(update: &str, graph: &NamedNode) -> bool {
    let last = graph.as_str().rsplit(['/', '#', ':']).find(|part| !part.is_empty()).unwrap_or_default();
    update.match_indices(last).any(|(start, _)| {
        update[..start].ends_with(['<', '/', '#', ':'])
            && !update[start + last.len()..]
                .starts_with(|next: char| next.is_alphanumeric() || "_-".contains(next))
    })
}
