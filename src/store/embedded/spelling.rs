//! Joins the plain quads, the derived quads and the quads that records spell into one dataset.
//!
//! Every read of quads comes through here, so no reader knows how a quad is stored. A store that has
//! never been reasoned over has no templates, and pays for none of it.

use std::cell::Cell;
use std::rc::Rc;

use itertools::{Either, Itertools};

use super::index::{Ids, Period, QuadSpan, merge, scan};
use super::reader::EmbeddedReader;
use super::records::{Record, StoredTemplate, newest_records, scan_records};
use super::tables::{QuadIndexes, WithHistory};
use crate::store::error::StoreError;
use crate::store::ids::{
    GRAPH, Id, IdPattern, IdQuad, Layer, OBJECT, Order, PREDICATE, matches_pattern, with_only,
};
use crate::store::template::{RecordFilter, RowSet, TemplateId, TemplateSlot};

pub type LayerQuads<'r> = Box<dyn Iterator<Item = Result<(Layer, IdQuad), StoreError>> + 'r>;
pub(super) type Spans<'r> = Box<dyn Iterator<Item = Result<QuadSpan, StoreError>> + 'r>;

impl EmbeddedReader<'_> {
    /// Whether the reasoner has ever written here.
    pub fn has_derived(&self) -> Result<bool, StoreError> {
        Ok(!self.templates()?.is_empty())
    }

    /// The fields of each record that passes the filter.
    pub fn records(
        &self,
        template: TemplateId,
        filter: RecordFilter,
    ) -> Result<impl Iterator<Item = Result<Vec<Id>, StoreError>>, StoreError> {
        let records = self.records_in(self.period(), self.template(template)?, filter)?;
        Ok(records.map_ok(|record| record.fields))
    }

    /// Whether a record of any revision passes the filter.
    pub fn had_record(&self, template: TemplateId, filter: RecordFilter) -> Result<bool, StoreError> {
        Ok(self.records_ever(template, filter)?.next().transpose()?.is_some())
    }

    /// The records of all revisions that pass the filter. A record that came back is given again.
    pub(super) fn records_ever(
        &self,
        template: TemplateId,
        filter: RecordFilter,
    ) -> Result<impl Iterator<Item = Result<Record, StoreError>>, StoreError> {
        self.records_in(Period::Always, self.template(template)?, filter)
    }

    /// How many records a template has in the latest revision.
    pub fn record_count(&self, template: TemplateId) -> Result<u64, StoreError> {
        Ok(self.template(template)?.record_count)
    }

    /// How many quads a layer has in the latest revision, without those that records spell.
    pub fn layer_size(&self, layer: Layer) -> Result<u64, StoreError> {
        Ok(self.live_indexes(layer)[Order::Spog].len(&self.txn)?)
    }

    /// The quads of one layer of the latest revision that match, sorted in the pattern's best order.
    pub fn scan_layer(
        &self,
        layer: Layer,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<IdQuad, StoreError>>, StoreError> {
        let order = Order::best_for(pattern);
        Ok(scan(self.live_indexes(layer)[order], &self.txn, order, pattern)?.map_ok(|span| span.quad))
    }

    /// The same for several layers together. With no graph in the pattern, the quads of one triple are adjacent.
    pub fn scan_layers<'r>(
        &'r self,
        layers: &[Layer],
        pattern: IdPattern,
    ) -> Result<LayerQuads<'r>, StoreError> {
        let mut merged: LayerQuads<'r> = Box::new(std::iter::empty());
        for &layer in layers {
            let quads = self.scan_layer(layer, pattern)?.map_ok(move |quad| (layer, quad));
            merged =
                Box::new(merge(Order::best_for(pattern), |(_, quad): &(Layer, IdQuad)| *quad, merged, quads));
        }
        Ok(merged)
    }

    /// Whether a quad of the derived layer or of a record has ever matched.
    pub fn had_derived_match(&self, pattern: IdPattern) -> Result<bool, StoreError> {
        Ok(self.derived_spans_ever(pattern)?.next().transpose()?.is_some())
    }

    /// Whether a plain quad has ever matched.
    pub fn had_plain_match(&self, pattern: IdPattern) -> Result<bool, StoreError> {
        let mut spans = self.stored(Period::Always, self.tables.plain, Order::best_for(pattern), pattern)?;
        Ok(spans.next().transpose()?.is_some())
    }

    /// The graphs of the remote layer.
    pub fn remote_graph_ids(&self) -> impl Iterator<Item = Result<Id, StoreError>> {
        self.leading_ids_in(
            WithHistory { live: self.tables.remote, removed: self.tables.remote },
            Order::Gspo,
        )
    }

    /// All the quads of one layer of the latest revision, graph by graph.
    pub fn layer_by_graph(
        &self,
        layer: Layer,
    ) -> Result<impl Iterator<Item = Result<IdQuad, StoreError>>, StoreError> {
        let spans = scan(self.live_indexes(layer)[Order::Gspo], &self.txn, Order::Gspo, [None; 4])?;
        Ok(spans.map_ok(|span| span.quad))
    }

    /// Whether a quad of the derived layer or of a record matches.
    pub fn has_derived_match(&self, pattern: IdPattern) -> Result<bool, StoreError> {
        Ok(self.first_derived_match(pattern)?.is_some())
    }

    pub(super) fn first_derived_match(&self, pattern: IdPattern) -> Result<Option<QuadSpan>, StoreError> {
        let stored = self.stored(self.period(), self.tables.derived, Order::best_for(pattern), pattern)?;
        stored.chain(self.spelled(self.period(), pattern)?).next().transpose()
    }

    /// The quads of this revision that match. With no graph in the pattern, those of one triple are adjacent.
    pub(super) fn spans(
        &self,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<QuadSpan, StoreError>>, StoreError> {
        let order = Order::best_for(pattern);
        if !self.has_derived()? {
            return Ok(Either::Left(self.stored(self.period(), self.tables.plain, order, pattern)?));
        }
        let stored = self.stored_in_both_layers(order, pattern)?;
        let may_spell = |stored: &StoredTemplate| {
            stored.template.reads_for(pattern).iter().any(|read| stored.may_have(read.filter))
        };
        let may_be_spelled = self.templates()?.iter().any(may_spell);
        let spans: Spans<'_> = match pattern[GRAPH] {
            _ if !may_be_spelled => Box::new(stored),
            Some(_) => Box::new(stored.chain(self.spelled(self.period(), pattern)?)),
            None => self.grouped_by_triple(stored, self.spelled(self.period(), pattern)?)?,
        };
        Ok(Either::Right(spans))
    }

    /// Every quad of this revision, graph by graph.
    pub(super) fn spans_by_graph(&self) -> Result<Spans<'_>, StoreError> {
        let mut parts: Vec<Spans<'_>> = vec![Box::new(self.stored_in_both_layers(Order::Gspo, [None; 4])?)];
        for stored in self.templates()? {
            for graph in stored.template.rows.iter().map(|row| row[GRAPH]).dedup() {
                let Some(rows) = stored.template.rows_where(|row| row[GRAPH] == graph) else { continue };
                let records = self.records_in(self.period(), stored, RecordFilter::All)?;
                parts.push(Box::new(spell(stored, rows, records)));
            }
        }
        // The number of the part keeps the parts of one graph from being shuffled.
        let numbered =
            parts.into_iter().enumerate().map(|(number, part)| part.map(move |span| (number, span)));
        let key = |(number, span): &(usize, Result<QuadSpan, _>)| {
            (span.as_ref().ok().map(|span| span.quad[GRAPH]), *number)
        };
        Ok(Box::new(numbered.kmerge_by(move |a, b| key(a) < key(b)).map(|(_, span)| span)))
    }

    /// Each lifetime of each quad that matches and is not plain, in no useful order.
    pub(super) fn derived_spans_ever(&self, pattern: IdPattern) -> Result<Spans<'_>, StoreError> {
        let stored = self.stored(Period::Always, self.tables.derived, Order::best_for(pattern), pattern)?;
        Ok(Box::new(stored.chain(self.spelled(Period::Always, pattern)?)))
    }

    /// Up to `limit` quads with this property from each template, those of its newest records.
    pub(super) fn newest_spelled(&self, property: Id, limit: usize) -> Result<Vec<IdQuad>, StoreError> {
        let mut quads = Vec::new();
        for stored in self.templates()? {
            let has_property = |row: &[TemplateSlot; 4]| row[PREDICATE] == TemplateSlot::Constant(property);
            let Some(rows) = stored.template.rows_where(has_property) else { continue };
            for span in spell(stored, rows, newest_records(&self.tables, &self.txn, stored.id)?).take(limit) {
                quads.push(span?.quad);
            }
        }
        Ok(quads)
    }

    /// For each template, the sorted ids that its records spell as graphs or as predicates.
    pub(super) fn spelled_ids(&self, position: usize) -> Result<Vec<Ids<'_>>, StoreError> {
        let mut parts: Vec<Ids<'_>> = Vec::new();
        for stored in self.templates()? {
            let mut constants = Vec::new();
            for id in stored.template.constants(position).sorted().dedup() {
                if self.spelled(self.period(), with_only(position, id))?.next().transpose()?.is_some() {
                    constants.push(Ok(id));
                }
            }
            parts.push(Box::new(constants.into_iter()));
            if position == GRAPH && stored.template.has_graph_per_record() {
                let records = self.records_in(self.period(), stored, RecordFilter::All)?;
                parts.push(Box::new(records.map_ok(|record| record.fields[0])));
            }
        }
        Ok(parts)
    }

    pub(super) fn period(&self) -> Period {
        self.past.map_or(Period::Present, Period::At)
    }

    /// The quads of one layer that match, sorted. Outside the present, that is a merge of the live
    /// quads and the removed ones.
    pub(super) fn stored(
        &self,
        period: Period,
        layer: WithHistory<QuadIndexes>,
        order: Order,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<QuadSpan, StoreError>>, StoreError> {
        let live = scan(layer.live[order], &self.txn, order, pattern)?;
        if let Period::Present = period {
            return Ok(Either::Left(live));
        }
        let removed = scan(layer.removed[order], &self.txn, order, pattern)?;
        let spans = merge(order, |span: &QuadSpan| span.quad, live, removed);
        Ok(Either::Right(Box::new(spans.filter_ok(move |span| period.includes(span.lifetime)))))
    }

    pub(super) fn records_in<'r>(
        &'r self,
        period: Period,
        template: &'r StoredTemplate,
        filter: RecordFilter,
    ) -> Result<impl Iterator<Item = Result<Record, StoreError>>, StoreError> {
        let live = scan_records(self.tables.records.live, &self.txn, template, filter)?;
        if let Period::Present = period {
            return Ok(Either::Left(live));
        }
        let removed = scan_records(self.tables.records.removed, &self.txn, template, filter)?;
        let key = |record: &Result<Record, _>| record.as_ref().ok().map(|record| record.fields[0]);
        let records = live.merge_by(removed, move |a, b| key(a) <= key(b));
        Ok(Either::Right(Box::new(records.filter_ok(move |record| period.includes(record.lifetime)))))
    }

    pub(super) fn template(&self, id: TemplateId) -> Result<&StoredTemplate, StoreError> {
        let found = self.templates()?.iter().find(|stored| stored.id == id);
        found.ok_or_else(|| StoreError::damaged("a template is missing"))
    }

    fn live_indexes(&self, layer: Layer) -> QuadIndexes {
        match layer {
            Layer::Plain => self.tables.plain.live,
            Layer::Derived => self.tables.derived.live,
            Layer::Remote => self.tables.remote,
        }
    }

    fn stored_in_both_layers(
        &self,
        order: Order,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<QuadSpan, StoreError>>, StoreError> {
        let plain = self.stored(self.period(), self.tables.plain, order, pattern)?;
        let derived = self.stored(self.period(), self.tables.derived, order, pattern)?;
        // A plain graph may have been given the name and the content of a derived one.
        let mut previous = None;
        let spans = merge(order, |span: &QuadSpan| span.quad, plain, derived);
        Ok(spans.filter_ok(move |span| previous.replace(span.quad) != Some(span.quad)))
    }

    fn spelled(
        &self,
        period: Period,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<QuadSpan, StoreError>>, StoreError> {
        let reads = self.templates()?.iter().flat_map(move |stored| {
            let reads = stored.template.reads_for(pattern).into_iter();
            reads.filter(|read| stored.may_have(read.filter)).map(move |read| {
                Ok::<_, StoreError>(spell(stored, read.rows, self.records_in(period, stored, read.filter)?))
            })
        });
        Ok(reads.flatten_ok().map(Result::flatten).filter_ok(move |span| matches_pattern(pattern, span.quad)))
    }

    /// Chains stored and spelled quads so that those of one triple are adjacent.
    ///
    /// Mostly a spelled triple is in one graph alone, and there is nothing to do. Where it may be in
    /// several, all of its quads are looked up, and given in the place of the first.
    fn grouped_by_triple<'r>(
        &'r self,
        stored: impl Iterator<Item = Result<QuadSpan, StoreError>> + 'r,
        spelled: impl Iterator<Item = Result<QuadSpan, StoreError>> + 'r,
    ) -> Result<Spans<'r>, StoreError> {
        let templates = self.templates()?;
        let may_repeat = Rc::new(Cell::new(templates.iter().any(|stored| stored.repeats_triples)));
        let found_repeat = may_repeat.clone();
        let stored = stored.map(move |span| {
            let span = span?;
            let triple = triple_pattern(span.quad);
            let is_spelled_too = templates.iter().any(|stored| stored.template.may_spell(span.quad))
                && self.spelled(self.period(), triple)?.next().is_some();
            found_repeat.set(found_repeat.get() || is_spelled_too);
            self.group_led_by(span, is_spelled_too)
        });
        let spelled = spelled.map(move |span| self.group_led_by(span?, may_repeat.get()));
        Ok(Box::new(stored.chain(spelled).flatten_ok()))
    }

    /// All the quads of a triple if this is the first of them, and otherwise none.
    fn group_led_by(
        &self,
        span: QuadSpan,
        may_have_others: bool,
    ) -> Result<impl Iterator<Item = QuadSpan>, StoreError> {
        if !may_have_others {
            return Ok(Either::Left(std::iter::once(span)));
        }
        let triple = triple_pattern(span.quad);
        let stored = self.stored_in_both_layers(Order::Spog, triple)?;
        let mut group = stored.chain(self.spelled(self.period(), triple)?).peekable();
        let is_first = !matches!(group.peek(), Some(Ok(first)) if first.quad != span.quad);
        let group: Vec<QuadSpan> = if is_first { group.try_collect()? } else { Vec::new() };
        Ok(Either::Right(group.into_iter()))
    }
}

pub(super) fn spell<'r>(
    stored: &'r StoredTemplate,
    rows: RowSet,
    records: impl Iterator<Item = Result<Record, StoreError>> + 'r,
) -> impl Iterator<Item = Result<QuadSpan, StoreError>> + 'r {
    let spans = records.map_ok(move |Record { fields, lifetime }| {
        stored.template.spell(rows, &fields).into_iter().map(move |quad| QuadSpan { quad, lifetime })
    });
    spans.flatten_ok()
}

fn triple_pattern(quad: IdQuad) -> IdPattern {
    std::array::from_fn(|position| (position <= OBJECT).then_some(quad[position]))
}
