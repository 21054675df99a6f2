//! Predicts how long a query will take, so that a slow one can be refused before it runs.

use std::time::Duration;

use crate::estimate::TimeModel;
use crate::query::{QueryError, QueryJob, QueryTask, WorkerPool};

pub struct Estimator {
    pub model: TimeModel,
    /// A query that is predicted to take longer is refused.
    pub limit: Option<Duration>,
}

impl Estimator {
    /// The query is parsed in a worker process, because the parser can overflow its stack.
    pub(super) async fn predict(&self, workers: &WorkerPool, text: &str) -> Result<Duration, QueryError> {
        let features =
            workers.query_json(QueryJob::new(text.to_owned(), QueryTask::Shape), usize::MAX).await?;
        let seconds = self.model.predict(&features) / 1000.0;
        Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
    }

    /// The model knows only this server's store, so a query that reads only other endpoints passes.
    pub(super) async fn check_limit(&self, workers: &WorkerPool, query: &QueryJob) -> Result<(), QueryError> {
        if let Some(limit) = self.limit
            && query.reads_store()
        {
            let estimate = self.predict(workers, &query.text).await?;
            if estimate > limit {
                return Err(QueryError::Predicted { estimate, limit });
            }
        }
        Ok(())
    }
}
