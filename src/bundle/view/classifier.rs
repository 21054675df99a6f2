//! Looks up the kind of one graph or quad, without reading the whole store.

use std::cell::RefCell;

use itertools::{Either, Itertools};
use oxigraph::model::{NamedNodeRef, Term};
use rustc_hash::FxHashMap;

use super::kind::StatementKind;
use crate::bundle::relation::ratio4ta_name;
use crate::bundle::role::GraphRole;
use crate::rdf::vocab::{r4ta, rdf};
use crate::store::{EmbeddedReader, Id, IdPattern, IdQuad, Order, StoreError, View};

/// An answer that is forgotten is looked up again.
const MAX_REMEMBERED: usize = 1 << 20;

pub struct Classifier<'a> {
    store: &'a View<'a>,
    rdf_type: Option<Id>,
    has_explanation: Option<Id>,
    /// Of the properties that can give a kind to a graph, those that the store knows.
    subject_properties: Vec<Id>,
    object_properties: Vec<Id>,
    is_ratio4ta_term: Answers<bool>,
    graph_kinds: Answers<StatementKind>,
}

#[derive(Default)]
struct Answers<T>(RefCell<FxHashMap<Id, T>>);

impl<'a> Classifier<'a> {
    pub fn new(store: &'a View<'a>) -> Result<Self, StoreError> {
        let known = |iri: NamedNodeRef<'static>| store.id(iri.into()).transpose();
        Ok(Self {
            store,
            rdf_type: store.id(rdf::TYPE.into())?,
            has_explanation: store.id(r4ta::HAS_EXPLANATION.into())?,
            subject_properties: GraphRole::subject_properties().filter_map(known).try_collect()?,
            object_properties: StatementKind::object_properties().filter_map(known).try_collect()?,
            is_ratio4ta_term: Answers::default(),
            graph_kinds: Answers::default(),
        })
    }

    /// The same as [`crate::bundle::uses_ratio4ta`], by ids.
    pub fn uses_ratio4ta(&self, [_, predicate, object, _]: IdQuad) -> Result<bool, StoreError> {
        let term = if Some(predicate) == self.rdf_type { object } else { predicate };
        self.is_ratio4ta_term.get(term, || {
            Ok(matches!(self.store.term(term)?, Term::NamedNode(iri) if ratio4ta_name(iri.as_ref()).is_some()))
        })
    }

    /// Whether a graph of the derived layer is a conclusion, and no quote or process graph.
    pub fn is_conclusion(&self, reader: &EmbeddedReader<'_>, graph: Id) -> Result<bool, StoreError> {
        let Some(property) = self.has_explanation else { return Ok(false) };
        reader.has_derived_match([Some(graph), Some(property), None, None])
    }

    /// What the plain quads say that a graph is.
    pub fn kind_of_graph(&self, graph: Id) -> Result<StatementKind, StoreError> {
        match self.store {
            _ if graph == Id::DEFAULT_GRAPH => Ok(StatementKind::Asserted),
            View::Embedded(_) => self.graph_kinds.get(graph, || self.look_up(graph)),
            // An answer from a trial run of a prefetch may be wrong, and so must not be kept.
            View::External(_) => self.look_up(graph),
        }
    }

    fn look_up(&self, graph: Id) -> Result<StatementKind, StoreError> {
        let as_subject = self.subject_properties.iter().map(|&id| [Some(graph), Some(id), None, None]);
        let as_object = self.object_properties.iter().map(|&id| [None, Some(id), Some(graph), None]);
        let mut kind = StatementKind::default();
        for pattern in as_subject.chain(as_object) {
            kind = kind.max(self.kind_given_by(pattern, graph)?);
        }
        Ok(kind)
    }

    fn kind_given_by(&self, pattern: IdPattern, graph: Id) -> Result<StatementKind, StoreError> {
        let quads = match self.store {
            View::Embedded(reader) => Either::Left(reader.plain_quads(Order::best_for(pattern), pattern)?),
            View::External(_) => Either::Right(self.store.scan(pattern)?),
        };
        for quad in quads {
            let quad = self.store.quad(quad?)?;
            let name = self.store.term(graph)?;
            let given = StatementKind::given_by(quad.as_ref());
            let kinds = given.filter(|&(other, _)| name.as_ref() == other.into()).map(|(_, kind)| kind);
            // Other statements with this property in this direction could add nothing.
            if let Some(kind) = kinds.max() {
                return Ok(kind);
            }
        }
        Ok(StatementKind::Asserted)
    }
}

impl<T: Copy> Answers<T> {
    fn get(&self, id: Id, look_up: impl FnOnce() -> Result<T, StoreError>) -> Result<T, StoreError> {
        if let Some(&answer) = self.0.borrow().get(&id) {
            return Ok(answer);
        }
        let answer = look_up()?;
        let mut answers = self.0.borrow_mut();
        if answers.len() == MAX_REMEMBERED {
            answers.clear();
        }
        answers.insert(id, answer);
        Ok(answer)
    }
}
