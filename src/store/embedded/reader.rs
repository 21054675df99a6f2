//! Reads one revision of an embedded store, the latest or an earlier one.

use std::cell::{OnceCell, RefCell};

use heed::{RoTxn, WithoutTls};
use itertools::Itertools;
use jiff::Timestamp;
use oxigraph::model::{NamedNodeRef, Quad, Term, TermRef};

use super::dictionary::{self, TermDecoder, TermEncoder, digest};
use super::index::{Ids, Lifetime, Period, QuadSpan};
use super::log::{Action, Edit};
use super::records::StoredTemplate;
use super::revisions::decode_number;

use super::tables::{BASE_KEY, QuadIndexes, Tables, WithHistory};
use crate::store::error::StoreError;
use crate::store::ids::{GRAPH, Id, IdPattern, IdQuad, OBJECT, Order, PREDICATE, with_only};
use crate::store::revision::{OPERATOR, Revision};
use crate::store::when::When;

/// Tells whether anything was committed between two reads. Even a commit that makes no revision changes it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Generation(pub(super) usize);

pub struct EmbeddedReader<'t> {
    pub(super) txn: RoTxn<'t, WithoutTls>,
    pub(super) tables: Tables,
    /// The revision that is read, if it was chosen with [`Self::at`].
    pub(in crate::store) past: Option<u64>,
    encoder: RefCell<TermEncoder>,
    templates: OnceCell<Vec<StoredTemplate>>,
}

impl<'t> EmbeddedReader<'t> {
    pub(super) fn new(txn: RoTxn<'t, WithoutTls>, tables: Tables) -> Self {
        Self { txn, tables, past: None, encoder: RefCell::default(), templates: OnceCell::new() }
    }

    pub fn at(self, when: When) -> Result<Self, StoreError> {
        Ok(Self { past: Some(self.revision_at(when)?), ..self })
    }
}

impl EmbeddedReader<'_> {
    pub fn number(&self) -> Result<u64, StoreError> {
        self.past.map_or_else(|| Ok(self.tables.revisions.len(&self.txn)?), Ok)
    }

    pub fn generation(&self) -> Generation {
        Generation(self.txn.id())
    }

    pub fn revision(&self) -> Result<Option<Revision>, StoreError> {
        Revision::read(&self.tables, &self.txn, self.number()?)
    }

    pub fn revision_numbered(&self, number: u64) -> Result<Revision, StoreError> {
        let latest = self.number()?;
        let revision = Revision::read(&self.tables, &self.txn, number)?.filter(|_| number <= latest);
        revision.ok_or(StoreError::NoSuchRevision { asked: number, latest })
    }

    /// The revision that was the latest at the end of `when`, or 0 if there was none yet.
    pub fn revision_at(&self, when: When) -> Result<u64, StoreError> {
        match when {
            When::Revision(asked) => {
                let latest = self.number()?;
                if asked <= latest { Ok(asked) } else { Err(StoreError::NoSuchRevision { asked, latest }) }
            }
            When::Between { last, .. } => self.count_revisions(|time| time <= last),
        }
    }

    /// The first revision from the start of `when`, which may not exist yet.
    pub fn revision_since(&self, when: When) -> Result<u64, StoreError> {
        match when {
            When::Revision(number) => Ok(number),
            When::Between { first, .. } => Ok(self.count_revisions(|time| time < first)? + 1),
        }
    }

    /// Counts the early revisions by a binary search, which works because times rise with numbers.
    fn count_revisions(&self, is_early: impl Fn(Timestamp) -> bool) -> Result<u64, StoreError> {
        let mut low = 0;
        let mut high = self.number()?;
        while low < high {
            let middle = (low + high).div_ceil(2);
            if is_early(self.revision_numbered(middle)?.time) {
                low = middle;
            } else {
                high = middle - 1;
            }
        }
        Ok(low)
    }

    pub fn id(&self, term: TermRef<'_>) -> Result<Option<Id>, StoreError> {
        self.encoder.borrow_mut().id(&self.tables, &self.txn, term)
    }

    pub fn term(&self, id: Id) -> Result<Term, StoreError> {
        dictionary::term(&self.tables, &self.txn, id)
    }

    pub fn scan(
        &self,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<IdQuad, StoreError>>, StoreError> {
        Ok(self.spans(pattern)?.map_ok(|span| span.quad))
    }

    pub fn by_graph(&self) -> Result<impl Iterator<Item = Result<IdQuad, StoreError>>, StoreError> {
        Ok(self.spans_by_graph()?.map_ok(|span| span.quad))
    }

    pub fn decode(
        &self,
        quads: impl Iterator<Item = Result<IdQuad, StoreError>>,
    ) -> impl Iterator<Item = Result<Quad, StoreError>> {
        let mut decoder = TermDecoder::new(&self.tables, &self.txn);
        quads.map(move |quad| decoder.quad(quad?))
    }

    pub fn graph_ids(&self) -> impl Iterator<Item = Result<Id, StoreError>> {
        self.leading_ids(Order::Gspo)
    }

    /// The named graphs that have plain quads.
    pub fn plain_graph_ids(&self) -> impl Iterator<Item = Result<Id, StoreError>> {
        self.leading_ids_in(self.tables.plain, Order::Gspo)
    }

    pub fn property_ids(&self) -> impl Iterator<Item = Result<Id, StoreError>> {
        self.leading_ids(Order::Posg)
    }

    /// The IRIs that are `document`, a `#` and a fragment.
    pub fn hash_iris(&self, document: NamedNodeRef<'_>) -> Result<Vec<Id>, StoreError> {
        let entries = self.tables.fragments.prefix_iter(&self.txn, &digest(document.as_str().as_bytes()))?;
        entries.map(|entry| Id::parse(entry?.0)).collect()
    }

    pub fn had_graph(&self, graph: Id) -> Result<bool, StoreError> {
        let mut removed = self.tables.plain.removed[Order::Gspo].prefix_iter(&self.txn, &graph.to_bytes())?;
        Ok(removed.next().is_some() || self.had_derived_match(with_only(GRAPH, graph))?)
    }

    pub fn newest(&self, property: Id, limit: usize) -> Result<Vec<IdQuad>, StoreError> {
        if self.past.is_some() {
            return self.scan(with_only(PREDICATE, property))?.tail(limit).rev().collect();
        }
        let mut quads = self.newest_spelled(property, limit)?;
        for layer in [self.tables.plain, self.tables.derived] {
            for entry in layer.live[Order::Posg].rev_prefix_iter(&self.txn, &property.to_bytes())?.take(limit)
            {
                quads.push(Order::Posg.parse(entry?.0)?);
            }
        }
        quads.sort_by_key(|quad| std::cmp::Reverse(quad[OBJECT]));
        quads.truncate(limit);
        Ok(quads)
    }

    pub fn quad_count(&self) -> Result<u64, StoreError> {
        let Some(past) = self.past else {
            let spelled: u64 = self.templates()?.iter().map(|stored| stored.quad_count).sum();
            let [plain, derived] =
                [self.tables.plain, self.tables.derived].map(|layer| layer.live[Order::Spog]);
            return Ok(plain.len(&self.txn)? + derived.len(&self.txn)? + spelled);
        };
        (1..=past)
            .map(|number| self.revision_numbered(number))
            .fold_ok(0, |count, revision| count + revision.added - revision.removed)
    }

    /// What the reasoner wrote is the operator's, whoever's write it followed from.
    pub fn author_of(&self, pattern: IdPattern) -> Result<Option<String>, StoreError> {
        if pattern[GRAPH].is_some() && self.has_derived_match(pattern)? {
            return Ok(Some(OPERATOR.to_owned()));
        }
        let oldest = self.additions(pattern)?.process_results(|numbers| numbers.min())?;
        oldest.map(|number| Ok(self.revision_numbered(number)?.authorship.agent)).transpose()
    }

    pub fn base(&self) -> Result<Option<String>, StoreError> {
        let base = self.tables.meta.get(&self.txn, BASE_KEY)?;
        Ok(base.map(|text| String::from_utf8_lossy(text).into_owned()))
    }

    /// The rule set that is in force in this revision, as it was given to the writer.
    pub fn rule_set(&self) -> Result<Option<&[u8]>, StoreError> {
        self.rule_set_at(self.past.unwrap_or(u64::MAX))
    }

    pub fn rule_set_at(&self, revision: u64) -> Result<Option<&[u8]>, StoreError> {
        let entry = self.tables.rule_sets.get_lower_than_or_equal_to(&self.txn, &revision.to_be_bytes())?;
        Ok(entry.map(|(_, rule_set)| rule_set).filter(|rule_set| !rule_set.is_empty()))
    }

    /// A value that has no history.
    pub fn note(&self, name: &str) -> Result<Option<&[u8]>, StoreError> {
        Ok(self.tables.meta.get(&self.txn, name.as_bytes())?)
    }

    /// Names with their namespaces.
    pub fn prefixes(&self) -> Result<Vec<(String, String)>, StoreError> {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let entries = self.tables.prefixes.iter(&self.txn)?;
        Ok(entries.map_ok(|(namespace, name)| (text(name), text(namespace))).try_collect()?)
    }

    pub fn prefix_of(&self, namespace: &str) -> Option<&str> {
        str::from_utf8(self.tables.prefixes.get(&self.txn, namespace.as_bytes()).ok()??).ok()
    }

    /// The revisions that added the quads that match.
    pub fn additions(
        &self,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<u64, StoreError>>, StoreError> {
        Ok(self.spans(pattern)?.map_ok(|span| span.lifetime.added))
    }

    /// Each time that a matching quad was added or removed, up to this revision, in no useful order.
    pub fn edits(
        &self,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<Edit, StoreError>>, StoreError> {
        let order = Order::best_for(pattern);
        let last_revision = self.past.unwrap_or(u64::MAX);
        let plain = self.stored(Period::Always, self.tables.plain, order, pattern)?;
        let spans = plain.chain(self.derived_spans_ever(pattern)?);
        let edits = spans.map_ok(|QuadSpan { quad, lifetime: Lifetime { added, removed } }| {
            let addition = Edit { revision: added, action: Action::Added, quad };
            let removal = removed.map(|revision| Edit { revision, action: Action::Removed, quad });
            std::iter::once(addition).chain(removal)
        });
        Ok(edits.flatten_ok().filter_ok(move |edit| edit.revision <= last_revision))
    }

    /// The last revision that changed a graph.
    pub fn version_of(&self, graph: Id) -> Result<Option<u64>, StoreError> {
        if self.past.is_none()
            && let Some(version) = self.tables.graphs.get(&self.txn, &graph.to_bytes())?
        {
            return Ok(Some(decode_number(version)));
        }
        // The reasoner's small graphs have no entry, which would take as much room as they do. But
        // each comes and goes as a whole.
        if self.past.is_none()
            && !self.templates()?.iter().any(|stored| stored.template.constants(GRAPH).contains(&graph))
            && let Some(span) = self.first_derived_match(with_only(GRAPH, graph))?
        {
            return Ok(Some(span.lifetime.added));
        }
        let edits = self.edits(with_only(GRAPH, graph))?;
        edits.process_results(|edits| edits.map(|edit| edit.revision).max())
    }

    pub(super) fn templates(&self) -> Result<&[StoredTemplate], StoreError> {
        if let Some(templates) = self.templates.get() {
            return Ok(templates);
        }
        let templates = StoredTemplate::read_all(&self.tables, &self.txn)?;
        Ok(self.templates.get_or_init(|| templates))
    }

    /// The distinct ids in the first position of an order, sorted.
    fn leading_ids(&self, order: Order) -> impl Iterator<Item = Result<Id, StoreError>> {
        let spelled = self.spelled_ids(order.positions()[0]);
        let mut parts = spelled.unwrap_or_else(|error| vec![Box::new(std::iter::once(Err(error)))]);
        for layer in [self.tables.plain, self.tables.derived] {
            parts.push(Box::new(self.leading_ids_in(layer, order)) as Ids<'_>);
        }
        let key = |id: &Result<Id, _>| id.as_ref().ok().copied();
        let ids = parts.into_iter().kmerge_by(move |a, b| key(a) < key(b));
        ids.dedup_by(move |a, b| a.is_ok() && key(a) == key(b))
    }

    /// The same for one layer. It seeks from each id to the next, and so does not read the quads between.
    pub(super) fn leading_ids_in(
        &self,
        layer: WithHistory<QuadIndexes>,
        order: Order,
    ) -> impl Iterator<Item = Result<Id, StoreError>> {
        let mut previous = Some(Id::DEFAULT_GRAPH);
        std::iter::from_fn(move || {
            let next = self.leading_id_after(layer, order, previous?).transpose();
            previous = next.as_ref().and_then(|next| next.as_ref().ok()).copied();
            next
        })
    }

    fn leading_id_after(
        &self,
        layer: WithHistory<QuadIndexes>,
        order: Order,
        mut previous: Id,
    ) -> Result<Option<Id>, StoreError> {
        let position = order.positions()[0];
        loop {
            let Some(start) = previous.0.checked_add(1) else { return Ok(None) };
            let mut candidates = Vec::new();
            let removed = self.past.is_some().then(|| layer.removed[order]);
            for table in std::iter::once(layer.live[order]).chain(removed) {
                if let Some((key, _)) = table.get_greater_than_or_equal_to(&self.txn, &start.to_be_bytes())? {
                    candidates.push(order.parse(key)?[position]);
                }
            }
            let Some(next) = candidates.into_iter().min() else { return Ok(None) };
            if self.past.is_none()
                || self.stored(self.period(), layer, order, with_only(position, next))?.next().is_some()
            {
                return Ok(Some(next));
            }
            previous = next;
        }
    }
}
