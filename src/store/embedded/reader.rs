//! Reading one revision.

use std::cell::RefCell;

use heed::{RoTxn, WithoutTls};
use itertools::{Either, Itertools};
use oxigraph::model::{NamedNodeRef, Quad, Term, TermRef};

use super::Generation;
use super::dictionary::{self, Decoder, Encoder, digest};
use super::index::{Span, scan};
use super::revisions::decode_number;
use super::tables::{BASE_KEY, Tables};
use crate::store::ids::{GRAPH, Id, IdPattern, IdQuad, Order, PREDICATE, with_only};
use crate::store::{Revision, StoreError, When};

pub struct Reader<'t> {
    pub(super) txn: RoTxn<'t, WithoutTls>,
    pub(super) tables: Tables,
    /// The revision that is read, if one was asked for.
    pub(in crate::store) past: Option<u64>,
    encoder: RefCell<Encoder>,
}

impl<'t> Reader<'t> {
    pub(super) fn new(txn: RoTxn<'t, WithoutTls>, tables: Tables) -> Self {
        Self { txn, tables, past: None, encoder: RefCell::default() }
    }

    pub fn at(self, when: When) -> Result<Self, StoreError> {
        Ok(Self { past: Some(self.revision_at(when)?), ..self })
    }
}

impl Reader<'_> {
    pub fn number(&self) -> Result<u64, StoreError> {
        self.past.map_or_else(|| Ok(self.tables.revisions.len(&self.txn)?), Ok)
    }

    pub fn generation(&self) -> Generation {
        Generation(self.txn.id())
    }

    pub fn revision(&self) -> Result<Option<Revision>, StoreError> {
        Revision::read(&self.tables, &self.txn, self.number()?)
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
        Ok(self.spans(Order::best_for(pattern), pattern)?.map_ok(|span| span.quad))
    }

    pub fn by_graph(&self) -> Result<impl Iterator<Item = Result<IdQuad, StoreError>>, StoreError> {
        Ok(self.spans(Order::Gspo, [None; 4])?.map_ok(|span| span.quad))
    }

    pub fn decode(
        &self,
        quads: impl Iterator<Item = Result<IdQuad, StoreError>>,
    ) -> impl Iterator<Item = Result<Quad, StoreError>> {
        let mut decoder = Decoder::new(&self.tables, &self.txn);
        quads.map(move |quad| decoder.quad(quad?))
    }

    pub fn graph_ids(&self) -> impl Iterator<Item = Result<Id, StoreError>> {
        self.leading_ids(Order::Gspo)
    }

    pub fn property_ids(&self) -> impl Iterator<Item = Result<Id, StoreError>> {
        self.leading_ids(Order::Posg)
    }

    pub fn hash_iris(&self, document: NamedNodeRef<'_>) -> Result<Vec<Id>, StoreError> {
        let entries = self.tables.fragments.prefix_iter(&self.txn, &digest(document.as_str().as_bytes()))?;
        entries.map(|entry| Id::parse(entry?.0)).collect()
    }

    pub fn had_graph(&self, graph: Id) -> Result<bool, StoreError> {
        Ok(self.tables.removed(Order::Gspo).prefix_iter(&self.txn, &graph.0.to_be_bytes())?.next().is_some())
    }

    pub fn newest(&self, property: Id, limit: usize) -> Result<Vec<IdQuad>, StoreError> {
        if self.past.is_some() {
            return self.scan(with_only(PREDICATE, property))?.tail(limit).rev().collect();
        }
        let entries = self.tables.live(Order::Posg).rev_prefix_iter(&self.txn, &property.0.to_be_bytes())?;
        entries.take(limit).map(|entry| Order::Posg.parse(entry?.0)).collect()
    }

    pub fn quad_count(&self) -> Result<u64, StoreError> {
        let Some(past) = self.past else { return Ok(self.tables.live(Order::Spog).len(&self.txn)?) };
        (1..=past)
            .map(|number| self.revision_numbered(number))
            .fold_ok(0, |count, revision| count + revision.added - revision.removed)
    }

    pub fn author_of(&self, pattern: IdPattern) -> Result<Option<String>, StoreError> {
        let oldest = self.additions(pattern)?.process_results(|numbers| numbers.min())?;
        oldest.map(|number| Ok(self.revision_numbered(number)?.authorship.agent)).transpose()
    }

    pub fn base(&self) -> Result<Option<String>, StoreError> {
        Ok(self.tables.meta.get(&self.txn, BASE_KEY)?.map(|text| String::from_utf8_lossy(text).into_owned()))
    }

    /// Names with their namespaces.
    pub fn prefixes(&self) -> Result<Vec<(String, String)>, StoreError> {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Ok(self
            .tables
            .prefixes
            .iter(&self.txn)?
            .map_ok(|(namespace, name)| (text(name), text(namespace)))
            .try_collect()?)
    }

    pub fn prefix_of(&self, namespace: &str) -> Option<&str> {
        str::from_utf8(self.tables.prefixes.get(&self.txn, namespace.as_bytes()).ok()??).ok()
    }

    /// The past is a merge of the live quads that were there already and the removed ones that still were.
    pub(in crate::store) fn spans(
        &self,
        order: Order,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<Span, StoreError>>, StoreError> {
        let live = scan(self.tables.live(order), &self.txn, order, pattern)?;
        let Some(past) = self.past else { return Ok(Either::Left(live)) };
        let removed = scan(self.tables.removed(order), &self.txn, order, pattern)?;
        let [live, removed] = [live, removed].map(|spans| spans.filter_ok(move |span| span.covers(past)));
        let key = move |span: &Result<Span, _>| span.as_ref().ok().map(|span| order.key(span.quad));
        Ok(Either::Right(Box::new(live.merge_by(removed, move |a, b| key(a) <= key(b)))))
    }

    pub fn version_of(&self, graph: Id) -> Result<Option<u64>, StoreError> {
        if self.past.is_some() {
            return self
                .edits(with_only(GRAPH, graph))?
                .process_results(|edits| edits.map(|edit| edit.revision).max());
        }
        Ok(self.tables.graphs.get(&self.txn, &graph.0.to_be_bytes())?.map(decode_number))
    }

    /// Hops from each value of an order's first place to the next.
    fn leading_ids(&self, order: Order) -> impl Iterator<Item = Result<Id, StoreError>> {
        let mut previous = Some(Id::DEFAULT_GRAPH);
        std::iter::from_fn(move || {
            let next = self.leading_id_after(order, previous?).transpose();
            previous = next.as_ref().and_then(|next| next.as_ref().ok()).copied();
            next
        })
    }

    fn leading_id_after(&self, order: Order, mut previous: Id) -> Result<Option<Id>, StoreError> {
        let place = order.places()[0];
        loop {
            let Some(start) = previous.0.checked_add(1) else { return Ok(None) };
            let mut candidates = Vec::new();
            for table in
                [self.tables.live(order)].into_iter().chain(self.past.map(|_| self.tables.removed(order)))
            {
                if let Some((key, _)) = table.get_greater_than_or_equal_to(&self.txn, &start.to_be_bytes())? {
                    candidates.push(order.parse(key)?[place]);
                }
            }
            let Some(next) = candidates.into_iter().min_by_key(|id| id.0) else { return Ok(None) };
            if self.past.is_none() || self.spans(order, with_only(place, next))?.next().is_some() {
                return Ok(Some(next));
            }
            previous = next;
        }
    }
}
