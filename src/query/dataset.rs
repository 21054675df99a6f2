//! The store, as the evaluator reads it.

use std::rc::Rc;

use itertools::{Either, Itertools};
use oxigraph::model::Term;
use spareval::{ExpressionTerm, InternalQuad, QueryableDataset};
use spargebra::algebra::QueryDataset;

use super::value::Value;
use super::{DefaultGraph, exact};
use crate::store::{GRAPH, Id, IdPattern, IdQuad, StoreError, View};

#[derive(Clone)]
pub struct Dataset<'a> {
    pub view: &'a View<'a>,
    /// The graphs whose merge is the default graph; `None` for all.
    default: Option<Rc<[Id]>>,
}

type Quads<'a> = Box<dyn Iterator<Item = Result<IdQuad, StoreError>> + 'a>;

impl<'a> Dataset<'a> {
    pub fn new(
        view: &'a View<'a>,
        graphs: Option<&QueryDataset>,
        mode: DefaultGraph,
    ) -> Result<Self, StoreError> {
        let default = match (graphs, mode) {
            (Some(graphs), _) => Some(
                graphs
                    .default
                    .iter()
                    .unique()
                    .filter_map(|graph| view.id(graph.into()).transpose())
                    .try_collect()?,
            ),
            (None, DefaultGraph::Strict) => Some([Id::DEFAULT_GRAPH].into()),
            (None, DefaultGraph::Union) => None,
        };
        Ok(Self { view, default })
    }

    fn quads(
        &self,
        terms: [Option<&Value>; 3],
        graph: Option<Option<&Value>>,
    ) -> Result<Quads<'a>, StoreError> {
        let mut pattern: IdPattern = [None; 4];
        for (id, value) in pattern.iter_mut().zip(terms.into_iter().chain([graph.flatten()])) {
            match value {
                Some(Value::Stored(stored)) => *id = Some(*stored),
                Some(_) => return Ok(Box::new(std::iter::empty())),
                None => {}
            }
        }
        let view = self.view;
        Ok(match (graph, &self.default) {
            (None, _) => Box::new(view.scan(pattern)?.filter_ok(|quad| quad[GRAPH] != Id::DEFAULT_GRAPH)),
            (Some(Some(_)), _) => Box::new(view.scan(pattern)?),
            (Some(None), None) => {
                let mut previous = None;
                Box::new(
                    view.scan(pattern)?
                        .filter_ok(move |&[s, p, o, _]| previous.replace([s, p, o]) != Some([s, p, o])),
                )
            }
            (Some(None), Some(graphs)) => merge(view, pattern, graphs.clone())?,
        })
    }
}

/// Takes each triple from the first of the graphs that holds it.
fn merge<'a>(view: &'a View<'a>, [s, p, o, _]: IdPattern, graphs: Rc<[Id]>) -> Result<Quads<'a>, StoreError> {
    let scans: Vec<_> = graphs.iter().map(|&graph| view.scan([s, p, o, Some(graph)])).try_collect()?;
    let is_first = move |[s, p, o, graph]: IdQuad| {
        for &earlier in graphs.iter().take_while(|&&earlier| earlier != graph) {
            if view.scan([s, p, o, earlier].map(Some))?.next().is_some() {
                return Ok(None);
            }
        }
        Ok(Some([s, p, o, graph]))
    };
    Ok(Box::new(scans.into_iter().flatten().filter_map(move |quad| quad.and_then(&is_first).transpose())))
}

impl<'a> QueryableDataset<'a> for Dataset<'a> {
    type InternalTerm = Value;
    type Error = StoreError;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Value>,
        predicate: Option<&Value>,
        object: Option<&Value>,
        graph: Option<Option<&Value>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Value>, StoreError>> + use<'a> {
        let is_named = graph != Some(None);
        match self.quads([subject, predicate, object], graph) {
            Ok(quads) => Either::Left(quads.map_ok(move |quad| {
                let [subject, predicate, object, graph] = quad.map(Value::Stored);
                InternalQuad { subject, predicate, object, graph_name: is_named.then_some(graph) }
            })),
            Err(error) => Either::Right(std::iter::once(Err(error))),
        }
    }

    fn internal_named_graphs(&self) -> impl Iterator<Item = Result<Value, StoreError>> + use<'a> {
        self.view.graph_ids().map_ok(Value::Stored)
    }

    fn internalize_term(&self, term: Term) -> Result<Value, StoreError> {
        let term = exact::undisguised(term);
        Ok(self.view.id(term.as_ref())?.map_or_else(|| Value::Other(term.into()), Value::Stored))
    }

    fn externalize_term(&self, value: Value) -> Result<Term, StoreError> {
        value.into_term(self.view)
    }

    fn internalize_expression_term(&self, term: ExpressionTerm) -> Result<Value, StoreError> {
        Value::of_expression(term, |term| self.internalize_term(term))
    }

    fn externalize_expression_term(&self, value: Value) -> Result<ExpressionTerm, StoreError> {
        value.into_expression(self.view)
    }

    fn internal_term_effective_boolean_value(&self, value: Value) -> Result<Option<bool>, StoreError> {
        value.into_truth(self.view)
    }
}
