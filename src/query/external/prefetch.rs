//! Fetches what a query will read from an external store, in a few large requests.
//!
//! The evaluator reads one triple pattern at a time, once for each row so far. Over HTTP that would be
//! a request for each row. So the query is first run only on what has been fetched already. A read of
//! anything else gives no matches, and is noted. All noted reads are then fetched together, and the
//! query is run again, until a run notes nothing.
//!
//! For example, take `:alice :knows ?friend . ?friend :name ?name`, where Alice knows 500 people:
//!
//! 1. The first run notes `:alice :knows ?`, which is fetched.
//! 2. The second run finds 500 friends, and notes `:name ?` for each. These are fetched together.
//! 3. The third run notes nothing. The real run then needs no request.
//!
//! The store runs this loop. The embedded store needs none, and skips it.

use spareval::QueryResults;
use spargebra::Query;
use spargebra::algebra::GraphPattern;

use crate::query::evaluate::evaluator::Evaluator;
use crate::query::evaluate::join_order::choose_first_patterns;
use crate::query::evaluate::store_dataset::StoreDataset;
use crate::query::evaluate::values::rows_as_pattern;
use crate::query::messages::failure::QueryError;
use crate::sparql::walk::{root_pattern, visit_patterns};

/// A trial run stops after this many rows.
pub const MAX_PREFETCHED_ROWS: usize = 100_000;

/// Returns whether everything that the query reads was fetched.
pub fn prefetch(
    evaluator: &Evaluator,
    query: &Query,
    dataset: &StoreDataset<'_>,
) -> Result<bool, QueryError> {
    let trial_run = || {
        let mut query = query.clone();
        choose_first_patterns(root_pattern(&mut query), dataset.view);
        // Only the real run may send requests to other hosts.
        visit_patterns(root_pattern(&mut query), &mut |pattern| {
            if matches!(pattern, GraphPattern::Service { .. }) {
                *pattern = rows_as_pattern(Vec::new(), &[]);
            }
        });
        match evaluator.run(query, dataset.clone()) {
            Ok(QueryResults::Solutions(rows)) => rows.take(MAX_PREFETCHED_ROWS).count(),
            Ok(QueryResults::Graph(triples)) => triples.take(MAX_PREFETCHED_ROWS).count(),
            _ => 0,
        }
    };
    Ok(dataset.view.prefetch(trial_run)?)
}
