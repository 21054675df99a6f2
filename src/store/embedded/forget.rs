//! Erases quads and records from the present and from history.
//!
//! The terms that only they used go too, and the text of the updates that changed them. The bytes stay
//! in the file until it is rewritten.

use std::collections::BTreeMap;

use itertools::Itertools;
use oxigraph::model::NamedNode;
use rustc_hash::FxHashSet;

use super::dictionary;
use super::index::{Lifetime, QuadSpan, removed_key, scan};
use super::log::{Action, log_key};
use super::reader::EmbeddedReader;
use super::records::{Record, link_key, record_key, removed_record_key};
use super::tables::{QuadIndexes, RawTable, WithHistory};
use super::writer::{BATCH_SIZE, EmbeddedWriter};
use crate::store::error::StoreError;
use crate::store::ids::{GRAPH, Id, IdPattern, Layer, Order, matches_pattern, with_only};
use crate::store::revision::{EditCounts, Revision};
use crate::store::template::{RecordRead, TemplateId};

/// What has been erased so far.
#[derive(Default)]
struct Erased {
    terms: FxHashSet<Id>,
    edits_by_revision: BTreeMap<u64, EditCounts>,
    /// The revisions that lost plain edits.
    plain_revisions: FxHashSet<u64>,
}

impl Erased {
    fn count(&mut self, lifetime: Lifetime, quads: u64) {
        self.edits_by_revision.entry(lifetime.added).or_default().added += quads;
        if let Some(removed) = lifetime.removed {
            self.edits_by_revision.entry(removed).or_default().removed += quads;
        }
    }
}

impl EmbeddedWriter<'_> {
    /// Erases each quad that has ever matched one of the patterns, or else the record that spelled it, and the
    /// text of any update that has one of the names. `derived_patterns` spare plain quads. Must be the first edit of a change.
    pub fn erase(
        &mut self,
        patterns: &[IdPattern],
        derived_patterns: &[IdPattern],
        names: &[NamedNode],
    ) -> Result<(), StoreError> {
        let mut erased = Erased::default();
        let templates = self.reader()?.templates()?.to_vec();
        for &pattern in patterns {
            self.erase_quads(Layer::Plain, pattern, &mut erased)?;
        }
        for &pattern in patterns.iter().chain(derived_patterns) {
            self.erase_quads(Layer::Derived, pattern, &mut erased)?;
            for stored in &templates {
                for read in stored.template.reads_for(pattern) {
                    self.erase_records(stored.id, read, pattern, &mut erased)?;
                }
            }
        }
        self.needs_revision |= !erased.terms.is_empty();
        self.correct_revisions(&erased)?;
        self.erase_unused_terms(erased.terms)?;
        let has_name = |text: &str| names.iter().any(|name| may_name(text, name));
        self.erase_entries(self.tables.updates, |_, text| str::from_utf8(text).is_ok_and(has_name))
    }

    fn erase_quads(
        &mut self,
        layer: Layer,
        pattern: IdPattern,
        erased: &mut Erased,
    ) -> Result<(), StoreError> {
        let order = Order::best_for(pattern);
        let indexes = if layer == Layer::Plain { self.tables.plain } else { self.tables.derived };
        for table in [indexes.live[order], indexes.removed[order]] {
            loop {
                let batch: Vec<QuadSpan> =
                    scan(table, &self.txn, order, pattern)?.take(BATCH_SIZE).try_collect()?;
                if batch.is_empty() {
                    break;
                }
                for span in batch {
                    self.erase_span(indexes, span, erased)?;
                    if layer == Layer::Plain {
                        self.erase_from_log(span, erased)?;
                    }
                }
            }
        }
        if let (Layer::Plain, [None, None, None, Some(graph)]) = (layer, pattern) {
            self.tables.graphs.delete(&mut self.txn, &graph.to_bytes())?;
        }
        Ok(())
    }

    fn erase_span(
        &mut self,
        layer: WithHistory<QuadIndexes>,
        QuadSpan { quad, lifetime }: QuadSpan,
        erased: &mut Erased,
    ) -> Result<(), StoreError> {
        for order in Order::ALL {
            match lifetime.removed {
                Some(removed) => {
                    layer.removed[order].delete(&mut self.txn, &removed_key(order, quad, removed))?
                }
                None => layer.live[order].delete(&mut self.txn, &order.key(quad).to_be_bytes())?,
            };
        }
        erased.count(lifetime, 1);
        erased.terms.extend(quad);
        Ok(())
    }

    fn erase_from_log(&mut self, span: QuadSpan, erased: &mut Erased) -> Result<(), StoreError> {
        let entry = Order::Gspo.key(span.quad).to_be_bytes();
        let Lifetime { added, removed } = span.lifetime;
        for (revision, action) in [(Some(added), Action::Added), (removed, Action::Removed)] {
            let Some(revision) = revision else { continue };
            self.tables.changes.delete_one_duplicate(&mut self.txn, &log_key(revision, action), &entry)?;
            erased.plain_revisions.insert(revision);
        }
        Ok(())
    }

    fn erase_records(
        &mut self,
        id: TemplateId,
        read: RecordRead,
        pattern: IdPattern,
        erased: &mut Erased,
    ) -> Result<(), StoreError> {
        let reader = self.reader()?;
        let mut stored = reader.template(id)?.clone();
        let is_match = |record: &Record| {
            stored
                .template
                .spell(read.rows, &record.fields)
                .into_iter()
                .any(|quad| matches_pattern(pattern, quad))
        };
        let records: Vec<Record> = reader.records_ever(id, read.filter)?.filter_ok(is_match).try_collect()?;
        drop(reader);
        if records.is_empty() {
            return Ok(());
        }
        for Record { fields, lifetime } in records {
            let quads = stored.template.quad_count(&fields);
            let tables = self.tables.records;
            let tables = if let Some(removed) = lifetime.removed {
                tables.removed.records.delete(&mut self.txn, &removed_record_key(id, &fields, removed))?;
                tables.removed
            } else {
                tables.live.records.delete(&mut self.txn, &record_key(id, &fields))?;
                stored.record_count -= 1;
                stored.quad_count -= quads;
                tables.live
            };
            for (field, term) in stored.links_of(&fields) {
                tables.links.delete_one_duplicate(
                    &mut self.txn,
                    &link_key(id, field, term),
                    &fields[0].to_bytes(),
                )?;
            }
            erased.count(lifetime, quads);
            erased.terms.extend(fields);
        }
        self.write_template(&stored)
    }

    /// Lowers the counts of the revisions that lost edits, and erases the text of their updates.
    fn correct_revisions(&mut self, erased: &Erased) -> Result<(), StoreError> {
        for (&number, edits) in &erased.edits_by_revision {
            let revision = Revision::read(&self.tables, &self.txn, number)?;
            let mut revision = revision.ok_or_else(|| StoreError::damaged("a revision is missing"))?;
            revision.added -= edits.added;
            revision.removed -= edits.removed;
            revision.write(&self.tables, &mut self.txn)?;
            if erased.plain_revisions.contains(&number) {
                self.tables.updates.delete(&mut self.txn, &number.to_be_bytes())?;
            }
        }
        Ok(())
    }

    fn erase_unused_terms(&mut self, terms: FxHashSet<Id>) -> Result<(), StoreError> {
        let reader = self.reader()?;
        let mut unused = FxHashSet::default();
        for id in terms {
            if !reader.uses_term(id)? {
                unused.insert(id);
            }
        }
        drop(reader);
        dictionary::erase(&self.tables, &mut self.txn, &unused)?;
        self.allocator.forget_recent();
        let is_unused = |bytes: &[u8]| Id::parse(bytes).is_ok_and(|id| unused.contains(&id));
        self.erase_entries(self.tables.fragments, |key, _| is_unused(key))?;
        self.erase_entries(self.tables.words, |_, id| is_unused(id))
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

impl EmbeddedReader<'_> {
    /// Whether any template, or any quad of any revision, has the term.
    fn uses_term(&self, id: Id) -> Result<bool, StoreError> {
        for position in 0..=GRAPH {
            let pattern = with_only(position, id);
            if self.templates()?.iter().any(|stored| stored.template.constants(position).contains(&id))
                || self.edits(pattern)?.next().is_some()
                || self.scan_layer(Layer::Remote, pattern)?.next().is_some()
            {
                return Ok(true);
            }
        }
        Ok(false)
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
