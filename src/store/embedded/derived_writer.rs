//! Writes what is the reasoner's alone: derived quads, records, copies of other hosts' data, and the rule set.
//!
//! Each function takes its removals and additions together, and stores their net effect. So a caller
//! may remove something and add it again, or add what is there already.

use itertools::Itertools;
use oxigraph::model::QuadRef;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::hashed_iris::{HashedIris, PendingBuckets};
use super::index::removed_key;
use super::log::Action;
use super::records::{StoredTemplate, link_key, record_key, record_value, removed_record_key};
use super::revisions::encode_number;
use super::sorted::SortedWriter;
use super::tables::QuadIndexes;
use super::writer::EmbeddedWriter;
use crate::store::error::StoreError;
use crate::store::ids::{GRAPH, Id, IdQuad, Layer, Order};
use crate::store::template::{RecordFilter, RecordList, Template, TemplateId};

impl EmbeddedWriter<'_> {
    /// Stores the rule set that is in force from this revision on. A change of it makes a revision.
    pub fn set_rule_set(&mut self, rule_set: Option<&[u8]>) -> Result<(), StoreError> {
        if self.reader()?.rule_set()? != rule_set {
            let key = self.number().to_be_bytes();
            self.tables.rule_sets.put(&mut self.txn, &key, rule_set.unwrap_or_default())?;
            self.needs_revision = true;
        }
        Ok(())
    }

    /// Stores a value that has no history, and makes no revision.
    pub fn set_note(&mut self, name: &str, value: &[u8]) -> Result<(), StoreError> {
        if self.tables.meta.get(&self.txn, name.as_bytes())? != Some(value) {
            self.tables.meta.put(&mut self.txn, name.as_bytes(), value)?;
        }
        Ok(())
    }

    pub fn remove_note(&mut self, name: &str) -> Result<(), StoreError> {
        self.tables.meta.delete(&mut self.txn, name.as_bytes())?;
        Ok(())
    }

    /// For each group, the ids of the first hash with each start, then of the second, and so on. No two
    /// groups may share a start.
    pub fn intern_hashed<const N: usize>(
        &mut self,
        groups: [HashedIris<'_>; N],
    ) -> Result<[Vec<Id>; N], StoreError> {
        let mut ids = [const { Vec::new() }; N];
        let mut buckets = PendingBuckets::default();
        for (ids, iris) in ids.iter_mut().zip(&groups) {
            *ids = self.allocator.intern_hashed(&self.tables, &mut self.txn, iris, &mut buckets)?;
        }
        buckets.write(&self.tables, &mut self.txn)?;
        Ok(ids)
    }

    /// Lets a search find the names in a derived quad.
    pub fn index_words(&mut self, quad: QuadRef<'_>, ids: IdQuad) {
        self.words.add_quad(quad, ids);
    }

    /// The number of a template, which is stored if it is new.
    pub fn add_template(&mut self, template: Template) -> Result<TemplateId, StoreError> {
        let templates = StoredTemplate::read_all(&self.tables, &self.txn)?;
        if let Some(stored) = templates.iter().find(|stored| stored.template == template) {
            return Ok(stored.id);
        }
        let id = TemplateId(u16::try_from(templates.len()).map_err(|_| StoreError::TooManyTerms)?);
        self.write_template(&StoredTemplate {
            id,
            template,
            record_count: 0,
            quad_count: 0,
            repeats_triples: false,
            field_ranges: Vec::new(),
        })?;
        Ok(id)
    }

    /// Must be called before two records of a template spell the same triple, in different graphs.
    pub fn allow_repeated_triples(&mut self, template: TemplateId) -> Result<(), StoreError> {
        let stored = self.reader()?.template(template)?.clone();
        self.write_template(&StoredTemplate { repeats_triples: true, ..stored })
    }

    pub fn edit_derived(&mut self, removed: Vec<IdQuad>, added: Vec<IdQuad>) -> Result<(), StoreError> {
        let indexes = self.tables.derived;
        let number = self.number();
        let edits = self.net_edits(indexes.live, removed, added)?;
        for &quad in &edits.removed {
            let added_in = indexes.live[Order::Gspo].get(&self.txn, &Order::Gspo.key(quad).to_be_bytes())?;
            let added_in = added_in.unwrap_or_default().to_vec();
            for order in Order::ALL {
                indexes.removed[order].put(&mut self.txn, &removed_key(order, quad, number), &added_in)?;
            }
        }
        self.apply(indexes.live, &edits, &encode_number(number))?;
        for (action, quads) in [(Action::Removed, &edits.removed), (Action::Added, &edits.added)] {
            self.count_derived(action, quads.len() as u64);
            self.derived_log.add(action, None, quads.iter().map(|quad| quad[GRAPH]));
            self.update_versions(quads.iter().map(|quad| quad[GRAPH]))?;
        }
        Ok(())
    }

    /// Returns the net edits.
    pub fn edit_remote(&mut self, removed: Vec<IdQuad>, added: Vec<IdQuad>) -> Result<QuadEdits, StoreError> {
        let edits = self.net_edits(self.tables.remote, removed, added)?;
        self.apply(self.tables.remote, &edits, &[])?;
        Ok(edits)
    }

    pub fn edit_records(
        &mut self,
        template: TemplateId,
        removed: &RecordList,
        added: &RecordList,
    ) -> Result<(), StoreError> {
        let mut stored = self.reader()?.template(template)?.clone();
        let mut added: Vec<&[Id]> = added.iter().collect();
        added.par_sort_unstable();
        added.dedup();
        let removed: Vec<&[Id]> =
            removed.iter().filter(|fields| added.binary_search(fields).is_err()).collect();
        let counts_before = (stored.record_count, stored.quad_count);
        self.remove_records(&mut stored, &removed)?;
        let is_changed = self.add_records(&mut stored, added)?
            || counts_before != (stored.record_count, stored.quad_count);
        if !is_changed {
            return Ok(());
        }
        let version = encode_number(self.number());
        for graph in stored.template.constants(GRAPH) {
            self.tables.graphs.put(&mut self.txn, &graph.to_bytes(), &version)?;
        }
        self.write_template(&stored)
    }

    /// Removes every derived quad and every record.
    pub fn clear_derived(&mut self) -> Result<(), StoreError> {
        let quads = self.reader()?.layer_by_graph(Layer::Derived)?.try_collect()?;
        self.edit_derived(quads, Vec::new())?;
        for stored in StoredTemplate::read_all(&self.tables, &self.txn)? {
            let mut records = RecordList::default();
            for fields in self.reader()?.records(stored.id, RecordFilter::All)? {
                records.push(fields?);
            }
            self.edit_records(stored.id, &records, &RecordList::default())?;
        }
        Ok(())
    }

    pub(super) fn write_template(&mut self, stored: &StoredTemplate) -> Result<(), StoreError> {
        Ok(self.tables.templates.put(&mut self.txn, &stored.id.0.to_be_bytes(), &stored.encode())?)
    }

    fn net_edits(
        &self,
        live: QuadIndexes,
        removed: Vec<IdQuad>,
        added: Vec<IdQuad>,
    ) -> Result<QuadEdits, StoreError> {
        let [removed, added] = [removed, added].map(|quads| sorted_keys(Order::Gspo, &quads));
        let table = live[Order::Gspo];
        let last = table.last(&self.txn)?.map(|(key, _)| key);
        let is_live = |key: &u128| {
            let key = key.to_be_bytes();
            Ok::<_, StoreError>(Some(&key[..]) <= last && table.get(&self.txn, &key)?.is_some())
        };
        let mut edits = QuadEdits::default();
        for key in &removed {
            if added.binary_search(key).is_err() && is_live(key)? {
                edits.removed.push(Order::Gspo.quad(*key));
            }
        }
        for key in &added {
            if !is_live(key)? {
                edits.added.push(Order::Gspo.quad(*key));
            }
        }
        Ok(edits)
    }

    fn apply(&mut self, live: QuadIndexes, edits: &QuadEdits, value: &[u8]) -> Result<(), StoreError> {
        for order in Order::ALL {
            for key in sorted_keys(order, &edits.removed) {
                live[order].delete(&mut self.txn, &key.to_be_bytes())?;
            }
            let mut writer = SortedWriter::new(live[order], &self.txn)?;
            for key in sorted_keys(order, &edits.added) {
                writer.put(&mut self.txn, &key.to_be_bytes(), value)?;
            }
        }
        Ok(())
    }

    fn remove_records(&mut self, stored: &mut StoredTemplate, records: &[&[Id]]) -> Result<(), StoreError> {
        let tables = self.tables.records;
        let number = self.number();
        let mut firsts = Vec::new();
        for &fields in records {
            let key = record_key(stored.id, fields);
            let Some(value) = tables.live.records.get(&self.txn, &key)?.map(<[u8]>::to_vec) else { continue };
            tables.live.records.delete(&mut self.txn, &key)?;
            tables.removed.records.put(
                &mut self.txn,
                &removed_record_key(stored.id, fields, number),
                &value,
            )?;
            let first = fields[0].to_bytes();
            for (field, id) in stored.links_of(fields) {
                let link = link_key(stored.id, field, id);
                tables.live.links.delete_one_duplicate(&mut self.txn, &link, &first)?;
                tables.removed.links.put(&mut self.txn, &link, &first)?;
            }
            let quads = stored.template.quad_count(fields);
            stored.record_count -= 1;
            stored.quad_count -= quads;
            self.count_derived(Action::Removed, quads);
            firsts.push(fields[0]);
        }
        self.note_records(stored, Action::Removed, firsts)
    }

    /// The records are sorted. Returns whether any is new.
    fn add_records(&mut self, stored: &mut StoredTemplate, records: Vec<&[Id]>) -> Result<bool, StoreError> {
        let tables = self.tables.records.live;
        let had_records = stored.record_count > 0;
        let mut writer = SortedWriter::new(tables.records, &self.txn)?;
        let mut links = Vec::new();
        let mut firsts = Vec::new();
        for fields in records {
            let key = record_key(stored.id, fields);
            if had_records && tables.records.get(&self.txn, &key)?.is_some() {
                continue;
            }
            writer.put(&mut self.txn, &key, &record_value(fields, self.revision.number))?;
            links.extend(stored.links_of(fields).map(|(field, id)| (field, id, fields[0])));
            let quads = stored.template.quad_count(fields);
            stored.widen_ranges(fields);
            stored.record_count += 1;
            stored.quad_count += quads;
            self.count_derived(Action::Added, quads);
            firsts.push(fields[0]);
        }
        links.par_sort_unstable_by_key(|&(field, id, first)| {
            u128::from(field) << 64 | u128::from(id.0) << 32 | u128::from(first.0)
        });
        links.dedup();
        let mut writer = SortedWriter::new(tables.links, &self.txn)?;
        for (field, id, first) in links {
            writer.put_duplicate(&mut self.txn, &link_key(stored.id, field, id), &first.to_bytes())?;
        }
        let has_new = !firsts.is_empty();
        self.note_records(stored, Action::Added, firsts)?;
        Ok(has_new)
    }

    fn note_records(
        &mut self,
        stored: &StoredTemplate,
        action: Action,
        firsts: Vec<Id>,
    ) -> Result<(), StoreError> {
        if stored.template.has_graph_per_record() {
            self.update_versions(firsts.iter().copied())?;
        }
        self.derived_log.add(action, Some(stored.id), firsts);
        Ok(())
    }

    /// Only a graph that has held plain quads, or that a template names, has its version stored.
    fn update_versions(&mut self, graphs: impl Iterator<Item = Id>) -> Result<(), StoreError> {
        let Some((last, _)) = self.tables.graphs.last(&self.txn)? else { return Ok(()) };
        let last = Id::parse(last)?;
        let version = encode_number(self.number());
        for graph in graphs.filter(|&graph| graph <= last).collect::<FxHashSet<_>>() {
            if self.tables.graphs.get(&self.txn, &graph.to_bytes())?.is_some() {
                self.tables.graphs.put(&mut self.txn, &graph.to_bytes(), &version)?;
            }
        }
        Ok(())
    }

    fn count_derived(&mut self, action: Action, quads: u64) {
        match action {
            Action::Added => self.derived_counts.added += quads,
            Action::Removed => self.derived_counts.removed += quads,
        }
    }
}

#[derive(Default)]
pub struct QuadEdits {
    pub removed: Vec<IdQuad>,
    pub added: Vec<IdQuad>,
}

fn sorted_keys(order: Order, quads: &[IdQuad]) -> Vec<u128> {
    let mut keys: Vec<u128> = quads.iter().map(|quad| order.key(*quad)).collect();
    keys.par_sort_unstable();
    keys.dedup();
    keys
}
