//! Gives ids to the terms that one reader has met. An external store has no ids that we could use.

use std::borrow::Cow;

use itertools::Itertools;
use oxigraph::model::{GraphName, GraphNameRef, NamedOrBlankNode, Quad, QuadRef, Term, TermRef};

use super::lookup::QuadLookup;
use crate::rdf::{TermInterner, as_resource, graph_resource};
use crate::store::ids::{Id, IdPattern, IdQuad, quad_of_terms};

#[derive(Default)]
pub struct TermIds(TermInterner);

impl TermIds {
    pub fn has(&self, term: TermRef<'_>) -> bool {
        self.0.find(term).is_some()
    }

    /// As in the embedded store, 0 is the default graph and the lowest bit marks a blank node.
    pub fn id(&mut self, term: TermRef<'_>) -> Id {
        let number = self.0.intern(term) + 1;
        Id(number << 1 | u32::from(term.is_blank_node()))
    }

    pub fn graph_id(&mut self, graph: GraphNameRef<'_>) -> Id {
        graph_resource(graph).map_or(Id::DEFAULT_GRAPH, |name| self.id(name.into()))
    }

    pub fn ids(&mut self, quad: QuadRef<'_>) -> IdQuad {
        let graph = self.graph_id(quad.graph_name);
        [self.id(quad.subject.into()), self.id(quad.predicate.into()), self.id(quad.object), graph]
    }

    /// The ids of the distinct terms, in the order of [`sort_key`].
    pub fn sorted_ids(&mut self, mut terms: Vec<Term>) -> Vec<Id> {
        terms.sort_by(|a, b| sort_key(a).cmp(&sort_key(b)));
        terms.iter().dedup().map(|term| self.id(term.as_ref())).collect()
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
        let Some(name) = self.term(id) else { return Some(GraphName::DefaultGraph) };
        NamedOrBlankNode::try_from(name.clone()).ok().map(GraphName::from)
    }

    pub fn quad(&self, [subject, predicate, object, graph]: IdQuad) -> Option<Quad> {
        let term = |id| self.term(id).cloned();
        quad_of_terms([term(subject)?, term(predicate)?, term(object)?], term(graph))
    }

    /// `None` if no quad can match, such as when the subject is a literal.
    pub fn lookup(&self, [subject, predicate, object, graph]: IdPattern) -> Option<QuadLookup> {
        let [subject, predicate, object] = [subject, predicate, object].map(|id| self.term(id?).cloned());
        let graph = match graph {
            Some(id) => Some(self.graph(id)?),
            None => None,
        };
        let is_possible = subject.as_ref().is_none_or(|subject| as_resource(subject.as_ref()).is_some())
            && predicate.as_ref().is_none_or(Term::is_named_node);
        is_possible.then_some(QuadLookup { subject, predicate, object, graph })
    }

    /// Sorts by the terms. Ids follow the order of arrival, which differs between replicas.
    pub fn sort(&self, quads: &mut [IdQuad]) {
        quads.sort_by_cached_key(|quad| quad.map(|id| self.term(id).map(sort_key)));
    }
}

/// The text of a term, and then its language or datatype.
pub fn sort_key(term: &Term) -> (Cow<'_, str>, &str) {
    match term {
        Term::NamedNode(iri) => (iri.as_str().into(), ""),
        Term::Literal(literal) if literal.direction().is_none() => {
            (literal.value().into(), literal.language().unwrap_or(literal.datatype().as_str()))
        }
        other => (other.to_string().into(), " "),
    }
}
