//! Runs algebra on one of our datasets: sets up `spareval`, and rewrites each query for it.

use itertools::Itertools;
use oxiri::Iri;
use spareval::{QueryDatasetSpecification, QueryEvaluator, QueryResults, QuerySolution, QueryableDataset};
use spargebra::Query;
use spargebra::algebra::{GraphPattern, QueryDataset};

use super::{exact, workarounds};
use crate::query::messages::failure::QueryError;
use crate::query::remote::RemoteAccess;
use crate::query::row::Row;
use crate::sparql::walk::root_pattern;

/// Evaluates all the queries of one job, with the job's base IRI and dataset.
pub struct Evaluator {
    spareval: QueryEvaluator,
    base: Option<Iri<String>>,
    /// From the `FROM` clauses, or from the request.
    pub graphs: Option<QueryDataset>,
}

impl Evaluator {
    pub fn new(remote: RemoteAccess, query: &Query, graphs: Option<QueryDataset>) -> Self {
        Self { spareval: configure_spareval(remote), base: query.base_iri().cloned(), graphs }
    }

    pub fn run<'a>(
        &self,
        mut query: Query,
        dataset: impl QueryableDataset<'a>,
    ) -> Result<QueryResults<'a>, QueryError> {
        rewrite_for_spareval(root_pattern(&mut query));
        let mut prepared = self.spareval.prepare(&query);
        *prepared.dataset_mut() = named_graphs(self.graphs.as_ref());
        Ok(prepared.execute(dataset)?)
    }

    /// All rows of a pattern.
    pub fn select<'a>(
        &self,
        pattern: GraphPattern,
        dataset: impl QueryableDataset<'a>,
    ) -> Result<Vec<Row>, QueryError> {
        let QueryResults::Solutions(solutions) = self.run(self.select_query(pattern), dataset)? else {
            return Ok(Vec::new());
        };
        let to_row = |solution: QuerySolution| {
            solution.iter().map(|(name, term)| (name.clone(), term.clone())).collect()
        };
        Ok(solutions.map_ok(to_row).try_collect()?)
    }

    pub fn select_query(&self, pattern: GraphPattern) -> Query {
        Query::Select { dataset: None, pattern, base_iri: self.base.clone() }
    }
}

pub fn configure_spareval(remote: RemoteAccess) -> QueryEvaluator {
    exact::with_functions(QueryEvaluator::new().with_default_service_handler(remote))
}

pub fn rewrite_for_spareval(pattern: &mut GraphPattern) {
    workarounds::apply(pattern);
    exact::rewrite(pattern);
}

/// Tells spareval only the named graphs of a dataset.
///
/// Workaround: with two `FROM` graphs, spareval 0.2.9 matches a triple twice if both hold it. So our
/// datasets make the default graph themselves.
pub fn named_graphs(graphs: Option<&QueryDataset>) -> QueryDatasetSpecification {
    let mut specification = QueryDatasetSpecification::new();
    if let Some(named) = graphs.and_then(|graphs| graphs.named.as_ref()) {
        specification.set_available_named_graphs(named.iter().unique().cloned().map(Into::into).collect());
    }
    specification
}
