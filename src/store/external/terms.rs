//! Terms and quads in memory.

use std::borrow::Cow;
use std::collections::BTreeSet;

use oxigraph::model::{GraphName, NamedOrBlankNode, Quad, QuadRef, Term, TermRef};

use super::ask::Ask;
use crate::rdf::{TermInterner, graph_resource};
use crate::store::ids::{GRAPH, Id, IdPattern, IdQuad, Order, assemble, fits};

#[derive(Default)]
pub struct Terms(TermInterner);

/// Quads in each of the four orders.
#[derive(Default)]
pub struct Index([BTreeSet<u128>; 4]);

impl Terms {
    pub fn has(&self, term: TermRef<'_>) -> bool {
        self.0.find(term).is_some()
    }

    pub fn id(&mut self, term: TermRef<'_>) -> Id {
        let number = self.0.intern(term) + 1;
        Id(number << 1 | u32::from(term.is_blank_node()))
    }

    pub fn ids(&mut self, quad: QuadRef<'_>) -> IdQuad {
        let graph = graph_resource(quad.graph_name).map_or(Id::DEFAULT_GRAPH, |name| self.id(name.into()));
        [self.id(quad.subject.into()), self.id(quad.predicate.into()), self.id(quad.object), graph]
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn term(&self, id: Id) -> Option<&Term> {
        let index = (id.0 >> 1).checked_sub(1)?;
        ((index as usize) < self.0.len()).then(|| self.0.term(index))
    }

    /// `None` for a term that cannot name a graph.
    pub fn graph(&self, id: Id) -> Option<GraphName> {
        self.term(id).map_or(Some(GraphName::DefaultGraph), |name| {
            Some(NamedOrBlankNode::try_from(name.clone()).ok()?.into())
        })
    }

    pub fn quad(&self, [subject, predicate, object, graph]: IdQuad) -> Option<Quad> {
        let term = |id| self.term(id).cloned();
        assemble([term(subject)?, term(predicate)?, term(object)?], term(graph))
    }

    /// `None` if a term stands where it cannot.
    pub fn ask(&self, pattern: IdPattern) -> Option<Ask> {
        let terms = [0, 1, 2].map(|place| self.term(pattern[place]?).cloned());
        let graph = pattern[GRAPH].map_or(Some(None), |id| self.graph(id).map(Some))?;
        let is_possible =
            terms[0].as_ref().is_none_or(|subject| subject.is_named_node() || subject.is_blank_node())
                && terms[1].as_ref().is_none_or(Term::is_named_node);
        is_possible.then_some(Ask { terms, graph })
    }

    /// Ids follow the order of arrival, which differs between replicas. This order does not.
    pub fn sort(&self, quads: &mut [IdQuad]) {
        quads.sort_by_cached_key(|quad| quad.map(|id| self.term(id).map(sort_key)));
    }
}

pub fn sort_key(term: &Term) -> (Cow<'_, str>, &str) {
    match term {
        Term::NamedNode(iri) => (iri.as_str().into(), ""),
        Term::Literal(literal) if literal.direction().is_none() => {
            (literal.value().into(), literal.language().unwrap_or(literal.datatype().as_str()))
        }
        other => (other.to_string().into(), " "),
    }
}

impl Index {
    pub fn insert(&mut self, quad: IdQuad) {
        Order::ALL.into_iter().for_each(|order| _ = self.0[order as usize].insert(order.key(quad)));
    }

    pub fn remove(&mut self, quad: IdQuad) {
        Order::ALL.into_iter().for_each(|order| _ = self.0[order as usize].remove(&order.key(quad)));
    }

    pub fn contains(&self, quad: IdQuad) -> bool {
        self.0[Order::Spog as usize].contains(&Order::Spog.key(quad))
    }

    pub fn scan(&self, pattern: IdPattern) -> impl Iterator<Item = IdQuad> {
        let order = Order::best_for(pattern);
        let (first, last) = order.bounds(pattern);
        self.0[order as usize]
            .range(first..=last)
            .map(move |&key| order.quad(key))
            .filter(move |&quad| fits(pattern, quad))
    }
}
