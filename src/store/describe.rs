//! What dereferencing an IRI gives (Hasan 2014, section 6.3.2.1).

use std::collections::VecDeque;
use std::ops::ControlFlow;

use itertools::Itertools;
use oxigraph::model::{NamedNodeRef, NamedOrBlankNode, Quad};
use rustc_hash::FxHashSet;

use super::ids::{GRAPH, Id, IdQuad, OBJECT, SUBJECT, with_only};
use super::view::either;
use super::{StoreError, View};
use crate::rdf::reified;

/// Where an IRI stands in the statements that describe it.
pub(super) const PLACES: [usize; 3] = [SUBJECT, GRAPH, OBJECT];

/// One page of a description.
pub struct Description {
    pub quads: Vec<Quad>,
    /// Whether the IRI names a graph, or a document with hash IRIs, and not only a thing.
    pub is_document: bool,
    pub has_next: bool,
    /// If the IRI names a graph, the last revision that changed it.
    pub graph_version: Option<u64>,
}

impl Description {
    pub fn of_document(quads: Vec<Quad>) -> Self {
        Self { quads, is_document: true, has_next: false, graph_version: None }
    }
}

impl View<'_> {
    /// The statements with `iri` or one of its hash IRIs as subject, then those in the graph that it
    /// names, then those with it as object. A blank node comes with its own statements, and a
    /// reified statement with itself, in a graph of its name.
    ///
    /// Pages count from 1, and together hold each statement once. `None` if the page is empty.
    pub fn describe(
        &self,
        iri: NamedNodeRef<'_>,
        page: usize,
        page_size: usize,
    ) -> Result<Option<Description>, StoreError> {
        self.rehearse(|| self.read_page(iri, page, page_size))?;
        self.read_page(iri, page, page_size)
    }

    fn read_page(
        &self,
        iri: NamedNodeRef<'_>,
        page: usize,
        page_size: usize,
    ) -> Result<Option<Description>, StoreError> {
        let (targets, own) = self.targets(iri)?;
        let mut pager = Pager { wanted: page, size: page_size, number: 1, quads: Vec::new(), group_start: 0 };
        let has_next = self.walk(&targets, &mut pager)?.is_break();
        if pager.number != page || pager.quads.is_empty() {
            return Ok(None);
        }
        let is_graph = own
            && (pager.quads.iter().any(|quad| quad[GRAPH] == targets[0])
                || self.has(with_only(GRAPH, targets[0]))?);
        let graph_version = if is_graph { self.version_of(targets[0])? } else { None };
        let mut quads = self.decode(pager.quads)?;
        let is_own = |name: &NamedOrBlankNode| matches!(name, NamedOrBlankNode::NamedNode(name) if name.as_str().strip_prefix(iri.as_str()).is_some_and(|rest| rest.is_empty() || rest.starts_with('#')));
        let statements = reified(&quads)
            .filter(|each| is_own(each.name) && !(is_graph && *each.name == iri.into_owned().into()));
        let statements: Vec<Quad> =
            statements.map(|each| each.triple.in_graph(each.name.clone())).unique().collect();
        quads.extend(statements);
        Ok(Some(Description {
            quads,
            is_document: targets.len() > usize::from(own) || is_graph,
            has_next,
            graph_version,
        }))
    }

    /// The ids of an IRI and of its hash IRIs, and whether its own is among them, as the first.
    fn targets(&self, iri: NamedNodeRef<'_>) -> Result<(Vec<Id>, bool), StoreError> {
        let mut targets = Vec::from_iter(self.id(iri.into())?);
        let has_own = !targets.is_empty();
        if !iri.as_str().contains('#') {
            targets.extend(either!(View: self, reader => reader.hash_iris(iri))?);
        }
        Ok((targets, has_own))
    }

    fn walk(&self, targets: &[Id], pager: &mut Pager) -> Result<ControlFlow<()>, StoreError> {
        let is_target: FxHashSet<Id> = targets.iter().copied().collect();
        let mut blanks = Blanks::default();
        for (rank, place) in PLACES.into_iter().enumerate() {
            for &target in targets {
                for quad in self.scan(with_only(place, target))? {
                    let quad = quad?;
                    if PLACES[..rank].iter().any(|&earlier| is_target.contains(&quad[earlier])) {
                        continue;
                    }
                    pager.start_group(quad);
                    // A statement about a blank node only ever comes with the rest of that node.
                    if quad[SUBJECT].is_blank() {
                        blanks.meet(quad[SUBJECT]);
                    } else if pager.push(quad).is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                    blanks.meet(quad[OBJECT]);
                    if self.walk_blanks(&mut blanks, pager)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn walk_blanks(&self, blanks: &mut Blanks, pager: &mut Pager) -> Result<ControlFlow<()>, StoreError> {
        while let Some(node) = blanks.next_waiting() {
            for quad in self.scan([Some(node), None, None, None])? {
                let quad = quad?;
                if pager.push(quad).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
                blanks.meet(quad[OBJECT]);
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

#[derive(Default)]
pub(super) struct Blanks {
    seen: FxHashSet<Id>,
    waiting: VecDeque<Id>,
}

impl Blanks {
    pub fn next_waiting(&mut self) -> Option<Id> {
        self.waiting.pop_front()
    }

    pub fn meet(&mut self, id: Id) {
        if id.is_blank() && self.seen.insert(id) {
            self.waiting.push_back(id);
        }
    }
}

/// Cuts a stream of quads into pages and keeps one. A group, which is a triple in all its graphs
/// with its blank nodes, is split only if no page could hold it.
struct Pager {
    wanted: usize,
    size: usize,
    number: usize,
    quads: Vec<IdQuad>,
    group_start: usize,
}

impl Pager {
    fn start_group(&mut self, quad: IdQuad) {
        if self.quads.get(self.group_start).is_none_or(|first| first[..GRAPH] != quad[..GRAPH]) {
            self.group_start = self.quads.len();
        }
    }

    /// Breaks when the wanted page is complete and more follows.
    fn push(&mut self, quad: IdQuad) -> ControlFlow<()> {
        if self.quads.len() == self.size {
            let end = if self.group_start == 0 { self.size } else { self.group_start };
            if self.number == self.wanted {
                self.quads.truncate(end);
                return ControlFlow::Break(());
            }
            self.quads.drain(..end);
            self.group_start = 0;
            self.number += 1;
        }
        self.quads.push(quad);
        ControlFlow::Continue(())
    }
}
