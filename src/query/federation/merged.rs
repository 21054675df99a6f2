//! The gathered triples, as a dataset that the evaluator can read.

use std::hash::BuildHasher;

use itertools::Itertools;
use oxigraph::model::{Dataset, GraphNameRef, Quad, Term};
use rustc_hash::{FxBuildHasher, FxHashMap};
use spareval::{ExpressionTerm, InternalQuad, QueryableDataset};
use spargebra::algebra::GraphPattern;

use super::fetch::GatheredQuads;
use crate::query::evaluate::evaluator::Evaluator;
use crate::query::evaluate::term::QueryTerm;
use crate::query::messages::failure::QueryError;
use crate::query::row::Row;
use crate::query::sources::data_source::{DataSource, RowSource, TripleLocation};
use crate::rdf::{Pattern, as_resource, graph_resource};
use crate::store::{Snapshot, StoreError};

pub struct MergedDataset<'a> {
    quads: Dataset,
    source_of: GatheredQuads,
    sources: &'a [DataSource<'a>],
    evaluator: &'a Evaluator,
    /// [`QueryTerm`] needs one to give a term back. No term of this dataset is read from it.
    snapshot: &'a Snapshot,
}

impl<'a> MergedDataset<'a> {
    pub fn new(
        source_of: GatheredQuads,
        sources: &'a [DataSource<'a>],
        evaluator: &'a Evaluator,
        snapshot: &'a Snapshot,
    ) -> Self {
        Self { quads: source_of.keys().collect(), source_of, sources, evaluator, snapshot }
    }

    /// `None` if a term is in a position that it cannot have, such as a literal subject.
    fn matches(
        &'a self,
        [subject, predicate, object]: [Option<&Term>; 3],
        graph: Option<Option<&Term>>,
    ) -> Option<Vec<Quad>> {
        let mut pattern = Pattern { object: object.map(Term::as_ref), ..Pattern::any() };
        if let Some(subject) = subject {
            pattern.subject = Some(as_resource(subject.as_ref())?);
        }
        if let Some(predicate) = predicate {
            let Term::NamedNode(iri) = predicate else { return None };
            pattern.predicate = Some(iri.as_ref());
        }
        pattern.graph = match graph {
            None => None,
            Some(None) => Some(GraphNameRef::DefaultGraph),
            Some(Some(name)) => Some(as_resource(name.as_ref())?.into()),
        };
        let found = pattern
            .find_in(&self.quads)
            .filter(|quad| graph.is_some() || !quad.graph_name.is_default_graph());
        // The dataset's own order differs from run to run, and `LIMIT`, `SAMPLE` and `GROUP_CONCAT` show it.
        Some(found.sorted_by_cached_key(|quad| FxBuildHasher.hash_one(quad)).map(Into::into).collect())
    }
}

impl RowSource for MergedDataset<'_> {
    fn select(&self, pattern: &GraphPattern) -> Result<Vec<Row>, QueryError> {
        self.evaluator.select(pattern.clone(), self)
    }

    fn locate(&self, matched: &[Quad]) -> Result<Vec<TripleLocation>, QueryError> {
        let mut locations = FxHashMap::default();
        for (source, quads) in matched.iter().cloned().into_group_map_by(|quad| self.source_of.get(quad)) {
            let source =
                source.ok_or_else(|| QueryError::Internal("a triple came from no endpoint".to_owned()))?;
            let found = self.sources[*source].locate(&quads)?;
            locations.extend(quads.into_iter().zip(found));
        }
        Ok(matched.iter().map(|quad| locations[quad].clone()).collect())
    }
}

impl<'a> QueryableDataset<'a> for &'a MergedDataset<'a> {
    type InternalTerm = QueryTerm;
    type Error = StoreError;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&QueryTerm>,
        predicate: Option<&QueryTerm>,
        object: Option<&QueryTerm>,
        graph: Option<Option<&QueryTerm>>,
    ) -> impl Iterator<Item = Result<InternalQuad<QueryTerm>, StoreError>> + use<'a> {
        fn term(value: Option<&QueryTerm>) -> Option<&Term> {
            if let QueryTerm::Other(term) = value? { Some(term) } else { None }
        }
        let quads = self.matches([subject, predicate, object].map(term), graph.map(term)).unwrap_or_default();
        let value = |term: Term| QueryTerm::Other(term.into());
        quads.into_iter().map(move |quad| {
            Ok(InternalQuad {
                graph_name: graph_resource(quad.graph_name.as_ref())
                    .map(|name| value(name.into_owned().into())),
                subject: value(quad.subject.into()),
                predicate: value(quad.predicate.into()),
                object: value(quad.object),
            })
        })
    }

    fn internalize_term(&self, term: Term) -> Result<QueryTerm, StoreError> {
        Ok(QueryTerm::other(term))
    }

    fn externalize_term(&self, value: QueryTerm) -> Result<Term, StoreError> {
        value.into_term(self.snapshot)
    }

    fn internalize_expression_term(&self, term: ExpressionTerm) -> Result<QueryTerm, StoreError> {
        QueryTerm::of_expression(term, |term| self.internalize_term(term))
    }

    fn externalize_expression_term(&self, value: QueryTerm) -> Result<ExpressionTerm, StoreError> {
        value.into_expression(self.snapshot)
    }

    fn internal_term_effective_boolean_value(&self, value: QueryTerm) -> Result<Option<bool>, StoreError> {
        value.into_truth(self.snapshot)
    }
}
