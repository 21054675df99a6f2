//! Running algebra on one of our own datasets.

use itertools::Itertools;
use oxiri::Iri;
use spareval::{QueryDatasetSpecification, QueryEvaluator, QueryResults, QueryableDataset};
use spargebra::Query;
use spargebra::algebra::{GraphPattern, QueryDataset};

use super::dataset::Dataset;
use super::remote::Remote;
use super::row::Row;
use super::{Failure, algebra, exact, mend, order};

pub const REHEARSED_ROWS: usize = 100_000;

/// What all the queries of one job share.
pub struct Evaluator {
    inner: QueryEvaluator,
    base: Option<Iri<String>>,
    pub graphs: Option<QueryDataset>,
}

impl Evaluator {
    pub fn new(remote: Remote, query: &Query, graphs: Option<QueryDataset>) -> Self {
        Self { inner: evaluator(remote), base: query.base_iri().cloned(), graphs }
    }

    pub fn run<'a>(
        &self,
        mut query: Query,
        dataset: impl QueryableDataset<'a>,
    ) -> Result<QueryResults<'a>, Failure> {
        adapt(algebra::root(&mut query));
        let mut prepared = self.inner.prepare(&query);
        *prepared.dataset_mut() = named_graphs(self.graphs.as_ref());
        Ok(prepared.execute(dataset)?)
    }

    /// Has an external store fetch what the query will read, and tells whether it all came.
    pub fn rehearse(&self, query: &Query, dataset: &Dataset<'_>) -> Result<bool, Failure> {
        let run = || {
            let mut query = query.clone();
            order::choose_starts(algebra::root(&mut query), dataset.view);
            // Another host should not hear of it more than once.
            algebra::each_pattern(algebra::root(&mut query), &mut |pattern| {
                if matches!(pattern, GraphPattern::Service { .. }) {
                    *pattern = algebra::table(Vec::new(), &[]);
                }
            });
            match self.run(query, dataset.clone()) {
                Ok(QueryResults::Solutions(rows)) => rows.take(REHEARSED_ROWS).count(),
                Ok(QueryResults::Graph(triples)) => triples.take(REHEARSED_ROWS).count(),
                _ => 0,
            }
        };
        Ok(dataset.view.rehearse(run)?)
    }

    pub fn select_stored(
        &self,
        mut pattern: GraphPattern,
        dataset: Dataset<'_>,
    ) -> Result<Vec<Row>, Failure> {
        self.rehearse(
            &Query::Select { dataset: None, pattern: pattern.clone(), base_iri: self.base.clone() },
            &dataset,
        )?;
        order::choose_starts(&mut pattern, dataset.view);
        self.select(pattern, dataset)
    }

    pub fn select<'a>(
        &self,
        pattern: GraphPattern,
        dataset: impl QueryableDataset<'a>,
    ) -> Result<Vec<Row>, Failure> {
        let query = Query::Select { dataset: None, pattern, base_iri: self.base.clone() };
        let QueryResults::Solutions(rows) = self.run(query, dataset)? else { return Ok(Vec::new()) };
        Ok(rows
            .map_ok(|row| row.iter().map(|(name, term)| (name.clone(), term.clone())).collect())
            .try_collect()?)
    }
}

pub fn evaluator(remote: Remote) -> QueryEvaluator {
    exact::with_functions(QueryEvaluator::new().with_default_service_handler(remote))
}

/// Makes up for what the evaluator does not do by itself.
pub fn adapt(pattern: &mut GraphPattern) {
    mend::mend(pattern);
    exact::rewrite(pattern);
}

/// The default graph is left to the dataset, since the evaluator repeats a triple that two graphs hold.
pub fn named_graphs(graphs: Option<&QueryDataset>) -> QueryDatasetSpecification {
    let mut specification = QueryDatasetSpecification::new();
    if let Some(named) = graphs.and_then(|graphs| graphs.named.as_ref()) {
        specification.set_available_named_graphs(named.iter().unique().cloned().map(Into::into).collect());
    }
    specification
}
