//! Reads a store as if it had only the statements of a view.
//!
//! Of an embedded store it reads the plain and the derived quads. All that records spell is explanation,
//! so a view never spells a bundle only to drop it. Of an external store it reads everything that matches,
//! and looks up the graphs in batches.

use std::rc::Rc;

use itertools::{Either, Itertools};
use oxigraph::model::{GraphName, GraphNameRef, Quad};
use rustc_hash::{FxHashMap, FxHashSet};

use super::classifier::Classifier;
use super::kind::{DatasetView, KindsByGraph, StatementKind};
use crate::bundle::relation::uses_ratio4ta;
use crate::bundle::role::GraphRole;
use crate::rdf::Pattern;
use crate::rdf::vocab::rdf;
use crate::store::{EmbeddedReader, GRAPH, Id, IdPattern, IdQuad, Order, StoreError, View, with_only};

/// How many items from an external store have their graphs looked up together.
const BATCH_SIZE: usize = 1000;

type Results<'a, T> = Box<dyn Iterator<Item = Result<T, StoreError>> + 'a>;

/// Its methods promise the same orders as those of [`View`].
#[derive(Clone)]
pub struct ViewReader<'a> {
    pub store: &'a View<'a>,
    /// `None` for the view of everything.
    filter: Option<ViewFilter<'a>>,
}

#[derive(Clone)]
struct ViewFilter<'a> {
    store: &'a View<'a>,
    view: DatasetView,
    classifier: Rc<Classifier<'a>>,
}

impl<'a> ViewReader<'a> {
    pub fn new(store: &'a View<'a>, view: DatasetView) -> Result<Self, StoreError> {
        if view == DatasetView::All {
            return Ok(Self::of_all(store));
        }
        let classifier = Classifier::new(store)?.into();
        Ok(Self { store, filter: Some(ViewFilter { store, view, classifier }) })
    }

    pub fn of_all(store: &'a View<'a>) -> Self {
        Self { store, filter: None }
    }

    pub fn reads_all(&self) -> bool {
        self.filter.is_none()
    }

    pub fn scan(
        &self,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<IdQuad, StoreError>> + use<'a>, StoreError> {
        Ok(match &self.filter {
            None => Either::Left(self.store.scan(pattern)?),
            Some(filter) => Either::Right(filter.scan(pattern)?),
        })
    }

    pub fn find(&self, pattern: Pattern<'_>) -> Result<Results<'a, Quad>, StoreError> {
        let store = self.store;
        let Some(filter) = &self.filter else { return Ok(Box::new(store.find(pattern)?)) };
        let Some(ids) = store.encode(pattern)? else { return Ok(Box::new(std::iter::empty())) };
        // An external store keeps in memory what it has scanned, so its large results are read as terms.
        Ok(match (store, ids) {
            (View::Embedded(reader), _) => Box::new(reader.decode(filter.scan(ids)?)),
            (_, [None, None, None, None]) => filter.keep_by_name(store.find(pattern)?, all_kinds(store)?),
            (_, [.., Some(graph)]) => {
                store.prefetch(|| filter.includes_graph(graph))?;
                if !filter.includes_graph(graph)? {
                    return Ok(Box::new(std::iter::empty()));
                }
                Box::new(store.find(pattern)?.filter_ok(|quad| !uses_ratio4ta(quad.as_ref().into())))
            }
            _ => Box::new(filter.scan(ids)?.map(move |quad| store.quad(quad?))),
        })
    }

    pub fn by_graph(&self) -> Result<Results<'a, Quad>, StoreError> {
        let store = self.store;
        let Some(filter) = &self.filter else { return Ok(Box::new(store.by_graph()?)) };
        if let View::Embedded(reader) = store {
            return Ok(Box::new(reader.decode(filter.scan_embedded(reader, Order::Gspo, [None; 4])?)));
        }
        let kinds = all_kinds(store)?;
        let left_out = kinds.iter().filter(|(_, kind)| !filter.view.includes(**kind));
        let left_out: FxHashSet<_> = left_out.map(|(graph, _)| graph.clone()).collect();
        Ok(filter.keep_by_name(store.by_graph_except(&left_out)?, kinds))
    }

    /// The named graphs that have a statement in the view.
    pub fn graph_ids(&self) -> Results<'a, Id> {
        let Some(filter) = self.filter.clone() else { return Box::new(self.store.graph_ids()) };
        let View::Embedded(reader) = self.store else {
            return keep_in_batches(
                self.store,
                self.store.graph_ids(),
                |&id| id,
                move |id| filter.has_graph(id),
            );
        };
        let has_conclusions = filter.view.includes(StatementKind::Inferred);
        let derived = has_conclusions.then(|| reader.derived_graph_ids()).into_iter().flatten();
        let graphs = merge_distinct(reader.plain_graph_ids(), derived, |id| id);
        Box::new(keep_if(graphs, move |&id| filter.has_graph(id)))
    }

    pub fn has_graph(&self, graph: GraphNameRef<'_>) -> Result<bool, StoreError> {
        if self.reads_all() {
            return self.store.has_graph(graph);
        }
        Ok(self.find(Pattern::any().with_graph(graph))?.next().transpose()?.is_some())
    }
}

impl<'a> ViewFilter<'a> {
    fn scan(&self, pattern: IdPattern) -> Result<Results<'a, IdQuad>, StoreError> {
        if let View::Embedded(reader) = self.store {
            return self.scan_embedded(reader, Order::best_for(pattern), pattern);
        }
        let classifier = self.classifier.clone();
        let data = keep_if(self.store.scan(pattern)?, move |&quad| Ok(!classifier.uses_ratio4ta(quad)?));
        let filter = self.clone();
        Ok(keep_in_batches(self.store, data, |quad| quad[GRAPH], move |id| filter.includes_graph(id)))
    }

    fn scan_embedded(
        &self,
        reader: &'a EmbeddedReader<'a>,
        order: Order,
        pattern: IdPattern,
    ) -> Result<Results<'a, IdQuad>, StoreError> {
        let may_be_plain = pattern[GRAPH].map_or(Ok(true), |graph| self.includes_graph(graph))?;
        let plain = may_be_plain.then(|| reader.plain_quads(order, pattern)).transpose()?;
        let filter = self.clone();
        let plain = keep_if(plain.into_iter().flatten(), move |&quad| {
            Ok(!filter.classifier.uses_ratio4ta(quad)? && filter.includes_graph(quad[GRAPH])?)
        });
        if !self.view.includes(StatementKind::Inferred) || !reader.has_derived()? {
            return Ok(Box::new(plain));
        }
        let classifier = self.classifier.clone();
        let conclusions = keep_if(reader.derived_quads(order, pattern)?, move |&quad| {
            Ok(!classifier.uses_ratio4ta(quad)? && classifier.is_conclusion(reader, quad[GRAPH])?)
        });
        Ok(Box::new(merge_distinct(plain, conclusions, move |quad| order.key(quad))))
    }

    /// For a graph of plain quads.
    fn includes_graph(&self, graph: Id) -> Result<bool, StoreError> {
        Ok(self.view.includes(self.classifier.kind_of_graph(graph)?))
    }

    fn has_graph(&self, graph: Id) -> Result<bool, StoreError> {
        if matches!(self.store, View::External(_)) && !self.includes_graph(graph)? {
            return Ok(false);
        }
        Ok(self.scan(with_only(GRAPH, graph))?.next().transpose()?.is_some())
    }

    fn keep_by_name(
        &self,
        quads: impl Iterator<Item = Result<Quad, StoreError>> + 'a,
        kinds: KindsByGraph,
    ) -> Results<'a, Quad> {
        let view = self.view;
        Box::new(quads.filter_ok(move |quad| {
            let kind = if let GraphName::NamedNode(name) = &quad.graph_name { kinds.get(name) } else { None };
            view.includes(kind.copied().unwrap_or_default()) && !uses_ratio4ta(quad.as_ref().into())
        }))
    }
}

/// The kinds of all the graphs of an external store.
fn all_kinds(store: &View<'_>) -> Result<KindsByGraph, StoreError> {
    let properties = GraphRole::subject_properties().chain(StatementKind::object_properties());
    let links = properties.filter(|&property| property != rdf::TYPE).unique();
    let links = links.map(|property| Pattern::any().with_predicate(property));
    let types =
        GraphRole::METADATA_CLASSES.map(|class| Pattern::any().with_predicate(rdf::TYPE).with_object(class));
    let patterns = links.chain(types).collect_vec();
    store.prefetch(|| patterns.iter().map(|&pattern| store.count(pattern, 1)).collect_vec())?;
    let quads = patterns.into_iter().map(|pattern| store.find(pattern));
    StatementKind::of_graphs(quads.flatten_ok().map(Result::flatten))
}

fn keep_if<T>(
    items: impl Iterator<Item = Result<T, StoreError>>,
    test: impl Fn(&T) -> Result<bool, StoreError>,
) -> impl Iterator<Item = Result<T, StoreError>> {
    items.filter_map(move |item| item.and_then(|item| Ok(test(&item)?.then_some(item))).transpose())
}

/// Keeps the items whose graph passes a test, which reads an external store.
fn keep_in_batches<'a, T: 'a>(
    store: &'a View<'a>,
    items: impl Iterator<Item = Result<T, StoreError>> + 'a,
    graph_of: fn(&T) -> Id,
    test: impl Fn(Id) -> Result<bool, StoreError> + 'a,
) -> Results<'a, T> {
    let keep = move |batch: Result<Vec<T>, StoreError>| {
        let mut batch = batch?;
        let graphs = batch.iter().map(graph_of).unique().collect_vec();
        let test_all = || -> Result<FxHashMap<Id, bool>, StoreError> {
            graphs.iter().map(|&graph| Ok((graph, test(graph)?))).collect()
        };
        store.prefetch(test_all)?;
        let passes = test_all()?;
        batch.retain(|item| passes[&graph_of(item)]);
        Ok(batch)
    };
    let batches = items.fuse().batching(|items| {
        let first = items.next()?;
        Some(std::iter::once(first).chain(items.take(BATCH_SIZE - 1)).collect())
    });
    Box::new(batches.map(keep).flatten_ok())
}

/// Merges two sorted sequences. A plain graph may have the name and the content of a derived one.
fn merge_distinct<T: Copy, K: Ord>(
    first: impl Iterator<Item = Result<T, StoreError>>,
    second: impl Iterator<Item = Result<T, StoreError>>,
    key: impl Fn(T) -> K + Copy,
) -> impl Iterator<Item = Result<T, StoreError>> {
    let key = move |item: &Result<T, StoreError>| item.as_ref().ok().copied().map(key);
    let merged = first.merge_by(second, move |a, b| key(a) <= key(b));
    merged.dedup_by(move |a, b| a.is_ok() && key(a) == key(b))
}
