//! The log of what each revision did to derived quads and to records.
//!
//! It names only where to look: the graph of a quad, or the first field of a record. Their lifetimes tell
//! the rest. The ids of one large write are mostly consecutive, so they are kept as ranges.

use std::collections::BTreeMap;

use heed::RwTxn;
use itertools::Itertools;

use super::index::{Lifetime, Period};
use super::log::{Action, Edit, log_key};
use super::reader::EmbeddedReader;
use super::spelling::{Spans, spell};
use super::tables::Tables;
use crate::store::error::StoreError;
use crate::store::ids::{GRAPH, Id, Order, with_only};
use crate::store::template::{RecordFilter, RowSet, TemplateId};

/// The entries that a change has yet to write. A key without a template is for quads.
#[derive(Default)]
pub struct PendingLog(BTreeMap<(Action, Option<TemplateId>), Vec<Id>>);

impl PendingLog {
    pub fn add(&mut self, action: Action, template: Option<TemplateId>, ids: impl IntoIterator<Item = Id>) {
        self.0.entry((action, template)).or_default().extend(ids);
    }

    pub fn write(self, tables: &Tables, txn: &mut RwTxn<'_>, revision: u64) -> Result<(), StoreError> {
        for ((action, template), mut ids) in self.0 {
            ids.sort_unstable();
            ids.dedup();
            let mut value = Vec::new();
            for range in ids.chunk_by(|a, b| b.0 - a.0 == 2) {
                value.extend(range[0].to_bytes());
                value.extend(range[range.len() - 1].to_bytes());
            }
            let mut key = log_key(revision, action);
            key.extend(template.into_iter().flat_map(|template| template.0.to_be_bytes()));
            if !value.is_empty() {
                tables.derived_changes.put(txn, &key, &value)?;
            }
        }
        Ok(())
    }
}

impl EmbeddedReader<'_> {
    /// The derived quads that a revision added or removed, and then those that its records spell.
    pub fn derived_edits_of(
        &self,
        revision: u64,
        action: Action,
    ) -> Result<impl Iterator<Item = Result<Edit, StoreError>>, StoreError> {
        let prefix = log_key(revision, action);
        let mut parts = Vec::new();
        for entry in self.tables.derived_changes.prefix_iter(&self.txn, &prefix)? {
            let (key, ranges) = entry?;
            let template =
                key[prefix.len()..].try_into().ok().map(|bytes| TemplateId(u16::from_be_bytes(bytes)));
            let ids = ranges.as_chunks::<4>().0.iter().map(|bytes| u32::from_be_bytes(*bytes));
            let ids = ids.tuples().flat_map(|(first, last)| (first..=last).step_by(2).map(Id));
            parts.push(ids.map(move |id| self.spans_led_by(template, id)));
        }
        let is_wanted = move |lifetime: Lifetime| match action {
            Action::Added => lifetime.added == revision,
            Action::Removed => lifetime.removed == Some(revision),
        };
        let spans = parts.into_iter().flatten().flatten_ok().map(Result::flatten);
        Ok(spans.filter_map_ok(move |span| {
            is_wanted(span.lifetime).then_some(Edit { revision, action, quad: span.quad })
        }))
    }

    fn spans_led_by(&self, template: Option<TemplateId>, id: Id) -> Result<Spans<'_>, StoreError> {
        let Some(template) = template else {
            return Ok(Box::new(self.stored(
                Period::Always,
                self.tables.derived,
                Order::Gspo,
                with_only(GRAPH, id),
            )?));
        };
        let stored = self.template(template)?;
        let records = self.records_in(Period::Always, stored, RecordFilter::Having { field: 0, id })?;
        Ok(Box::new(spell(stored, RowSet::ALL, records)))
    }
}
