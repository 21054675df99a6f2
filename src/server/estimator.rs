//! Predicts how long a query will take, so that a slow one can be refused before it runs.

use std::time::Duration;

use crate::estimate::Model;
use crate::query::{Failure, Query, Task, Workers};

pub struct Estimator {
    pub model: Model,
    /// A query that is predicted to take longer is refused.
    pub limit: Option<Duration>,
}

impl Estimator {
    /// The query is parsed in a worker process, because the parser can overflow its stack.
    pub(super) async fn predict(&self, workers: &Workers, text: &str) -> Result<Duration, Failure> {
        let features = workers.ask(Query::new(text.to_owned(), Task::Shape), usize::MAX).await?;
        let seconds = self.model.predict(&features) / 1000.0;
        Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
    }

    /// The model knows only this server's store, so a query that reads only other endpoints passes.
    pub(super) async fn check_limit(&self, workers: &Workers, query: &Query) -> Result<(), Failure> {
        if let Some(limit) = self.limit
            && query.reads_store()
        {
            let estimate = self.predict(workers, &query.text).await?;
            if estimate > limit {
                return Err(Failure::Predicted { estimate, limit });
            }
        }
        Ok(())
    }
}
