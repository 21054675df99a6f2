//! The store, as a dataset that the evaluator can read.
//!
//! The evaluator gives the graph of a pattern as an `Option<Option<_>>`: `None` is any named graph,
//! `Some(None)` is the default graph, and `Some(Some(name))` is one named graph.

use std::rc::Rc;

use itertools::{Either, Itertools};
use oxigraph::model::Term;
use spareval::{ExpressionTerm, InternalQuad, QueryableDataset};
use spargebra::algebra::QueryDataset;

use super::exact;
use super::term::QueryTerm;
use crate::bundle::ViewReader;
use crate::query::messages::job::DefaultGraph;
use crate::store::{GRAPH, Id, IdPattern, IdQuad, StoreError, View};

#[derive(Clone)]
pub struct StoreDataset<'a> {
    pub view: &'a View<'a>,
    reader: ViewReader<'a>,
    /// The graphs whose merge is the default graph; `None` for all.
    default: Option<Rc<[Id]>>,
}

type IdQuads<'a> = Box<dyn Iterator<Item = Result<IdQuad, StoreError>> + 'a>;

impl<'a> StoreDataset<'a> {
    pub fn new(
        reader: ViewReader<'a>,
        graphs: Option<&QueryDataset>,
        mode: DefaultGraph,
    ) -> Result<Self, StoreError> {
        let view = reader.store;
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
        Ok(Self { view, reader, default })
    }

    fn quads(
        &self,
        terms: [Option<&QueryTerm>; 3],
        graph: Option<Option<&QueryTerm>>,
    ) -> Result<IdQuads<'a>, StoreError> {
        let mut pattern: IdPattern = [None; 4];
        for (id, value) in pattern.iter_mut().zip(terms.into_iter().chain([graph.flatten()])) {
            match value {
                Some(QueryTerm::Stored(stored)) => *id = Some(*stored),
                Some(_) => return Ok(Box::new(std::iter::empty())),
                None => {}
            }
        }
        let reader = &self.reader;
        Ok(match (graph, &self.default) {
            (None, _) => Box::new(reader.scan(pattern)?.filter_ok(|quad| quad[GRAPH] != Id::DEFAULT_GRAPH)),
            (Some(Some(_)), _) => Box::new(reader.scan(pattern)?),
            (Some(None), None) => {
                // The quads of one triple are adjacent, so this gives each triple once.
                let mut previous = None;
                Box::new(
                    reader
                        .scan(pattern)?
                        .filter_ok(move |&[s, p, o, _]| previous.replace([s, p, o]) != Some([s, p, o])),
                )
            }
            (Some(None), Some(graphs)) => merge(reader.clone(), pattern, graphs.clone())?,
        })
    }
}

/// Takes each triple from the first of the graphs that holds it.
fn merge<'a>(
    reader: ViewReader<'a>,
    [s, p, o, _]: IdPattern,
    graphs: Rc<[Id]>,
) -> Result<IdQuads<'a>, StoreError> {
    let scans: Vec<_> = graphs.iter().map(|&graph| reader.scan([s, p, o, Some(graph)])).try_collect()?;
    let keep_if_first = move |[s, p, o, graph]: IdQuad| {
        for &earlier in graphs.iter().take_while(|&&earlier| earlier != graph) {
            if reader.scan([s, p, o, earlier].map(Some))?.next().is_some() {
                return Ok(None);
            }
        }
        Ok(Some([s, p, o, graph]))
    };
    Ok(Box::new(
        scans.into_iter().flatten().filter_map(move |quad| quad.and_then(&keep_if_first).transpose()),
    ))
}

impl<'a> QueryableDataset<'a> for StoreDataset<'a> {
    type InternalTerm = QueryTerm;
    type Error = StoreError;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&QueryTerm>,
        predicate: Option<&QueryTerm>,
        object: Option<&QueryTerm>,
        graph: Option<Option<&QueryTerm>>,
    ) -> impl Iterator<Item = Result<InternalQuad<QueryTerm>, StoreError>> + use<'a> {
        let is_named = graph != Some(None);
        match self.quads([subject, predicate, object], graph) {
            Ok(quads) => Either::Left(quads.map_ok(move |quad| {
                let [subject, predicate, object, graph] = quad.map(QueryTerm::Stored);
                InternalQuad { subject, predicate, object, graph_name: is_named.then_some(graph) }
            })),
            Err(error) => Either::Right(std::iter::once(Err(error))),
        }
    }

    fn internal_named_graphs(&self) -> impl Iterator<Item = Result<QueryTerm, StoreError>> + use<'a> {
        self.reader.graph_ids().map_ok(QueryTerm::Stored)
    }

    fn internalize_term(&self, term: Term) -> Result<QueryTerm, StoreError> {
        let term = exact::decode(term);
        Ok(self.view.id(term.as_ref())?.map_or_else(|| QueryTerm::Other(term.into()), QueryTerm::Stored))
    }

    fn externalize_term(&self, value: QueryTerm) -> Result<Term, StoreError> {
        value.into_term(self.view)
    }

    fn internalize_expression_term(&self, term: ExpressionTerm) -> Result<QueryTerm, StoreError> {
        QueryTerm::of_expression(term, |term| self.internalize_term(term))
    }

    fn externalize_expression_term(&self, value: QueryTerm) -> Result<ExpressionTerm, StoreError> {
        value.into_expression(self.view)
    }

    fn internal_term_effective_boolean_value(&self, value: QueryTerm) -> Result<Option<bool>, StoreError> {
        value.into_truth(self.view)
    }
}
