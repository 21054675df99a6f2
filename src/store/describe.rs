//! What dereferencing an IRI gives (Hasan 2014, section 6.3.2.1).

use std::ops::ControlFlow;

use itertools::Itertools;
use oxigraph::model::{NamedNodeRef, NamedOrBlankNode, Quad};
use rustc_hash::FxHashSet;

use super::error::StoreError;
use super::ids::{GRAPH, Id, IdQuad, OBJECT, SUBJECT, with_only};
use super::neighbourhood::{BlankNodeQueue, DESCRIBING_POSITIONS};
use super::view::{View, either};
use crate::rdf::reified;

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
        self.prefetch(|| self.read_page(iri, page, page_size))?;
        self.read_page(iri, page, page_size)
    }

    fn read_page(
        &self,
        iri: NamedNodeRef<'_>,
        page: usize,
        page_size: usize,
    ) -> Result<Option<Description>, StoreError> {
        // The IRI itself comes first, and then its hash IRIs.
        let own_id = self.id(iri.into())?;
        let mut targets = Vec::from_iter(own_id);
        if !iri.as_str().contains('#') {
            targets.extend(either!(View: self, reader => reader.hash_iris(iri))?);
        }
        let has_hash_iris = targets.len() > usize::from(own_id.is_some());

        let mut pager = Pager { wanted: page, size: page_size, number: 1, quads: Vec::new(), group_start: 0 };
        let has_next = self.walk(&targets, &mut pager)?.is_break();
        if pager.number != page || pager.quads.is_empty() {
            return Ok(None);
        }

        let mut is_graph = false;
        let mut graph_version = None;
        if let Some(id) = own_id
            && (pager.quads.iter().any(|quad| quad[GRAPH] == id) || self.has(with_only(GRAPH, id))?)
        {
            is_graph = true;
            graph_version = self.version_of(id)?;
        }
        let mut quads = self.decode(pager.quads)?;
        quads.extend(reified_statements(&quads, iri, is_graph));
        Ok(Some(Description { quads, is_document: has_hash_iris || is_graph, has_next, graph_version }))
    }

    /// Gives the pager the statements about the targets, until it has the wanted page.
    fn walk(&self, targets: &[Id], pager: &mut Pager) -> Result<ControlFlow<()>, StoreError> {
        let is_target: FxHashSet<Id> = targets.iter().copied().collect();
        let mut blanks = BlankNodeQueue::default();
        for (index, position) in DESCRIBING_POSITIONS.into_iter().enumerate() {
            for &target in targets {
                for quad in self.scan(with_only(position, target))? {
                    let quad = quad?;
                    if DESCRIBING_POSITIONS[..index].iter().any(|&earlier| is_target.contains(&quad[earlier]))
                    {
                        continue;
                    }
                    pager.start_group(quad);
                    // A statement about a blank node only ever comes with the rest of that node.
                    if quad[SUBJECT].is_blank() {
                        blanks.push_if_blank(quad[SUBJECT]);
                    } else if pager.push(quad).is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                    blanks.push_if_blank(quad[OBJECT]);
                    if self.walk_blanks(&mut blanks, pager)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn walk_blanks(
        &self,
        blanks: &mut BlankNodeQueue,
        pager: &mut Pager,
    ) -> Result<ControlFlow<()>, StoreError> {
        while let Some(node) = blanks.pop() {
            for quad in self.scan([Some(node), None, None, None])? {
                let quad = quad?;
                if pager.push(quad).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
                blanks.push_if_blank(quad[OBJECT]);
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

/// The statements that `iri` or its hash IRIs reify, each in a graph of its reifier's name. Where
/// `iri` names a real graph, nothing is added to that.
fn reified_statements(quads: &[Quad], iri: NamedNodeRef<'_>, is_graph: bool) -> Vec<Quad> {
    let is_described = |name: &NamedOrBlankNode| {
        let NamedOrBlankNode::NamedNode(name) = name else { return false };
        match name.as_str().strip_prefix(iri.as_str()) {
            Some("") => !is_graph,
            Some(rest) => rest.starts_with('#'),
            None => false,
        }
    };
    reified(quads)
        .filter(|statement| is_described(statement.name))
        .map(|statement| statement.triple.in_graph(statement.name.clone()))
        .unique()
        .collect()
}

/// Cuts a stream of quads into pages and keeps one. A group, which is a triple in all its graphs
/// with its blank nodes, is split only if no page could hold it.
struct Pager {
    /// The number of the page to keep.
    wanted: usize,
    size: usize,
    /// The number of the page that is being filled.
    number: usize,
    quads: Vec<IdQuad>,
    /// Where in `quads` the latest group starts.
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
