//! The pool of worker processes. It enforces the limits that a worker cannot enforce on itself: time,
//! the size of a result, and how many queries run at once.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use serde::de::DeserializeOwned;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio::task::JoinHandle;
use tokio::time::{Instant, timeout_at};

use super::child::Worker;
use crate::estimate::QueryLog;
use crate::fetch::Fetcher;
use crate::query::messages::failure::QueryError;
use crate::query::messages::job::{
    DefaultGraph, Job, QueryJob, QueryLimits, QueryTask, UpdateJob, WorkerSetup,
};
use crate::query::messages::wire::Frame;
use crate::rdf::Base;
use crate::store::Store;
use crate::write::WriteReport;

const MAX_QUEUE_TIME: Duration = Duration::from_secs(1);
/// This much of a result is read before any is passed on, so that most failures can still set the HTTP status.
const BUFFERED_BYTES: usize = 1 << 20;

#[derive(Clone)]
pub struct WorkerPool {
    pool: Arc<SharedPool>,
    log: Option<Arc<QueryLog>>,
}

struct SharedPool {
    setup: WorkerSetup,
    idle: Mutex<Vec<Worker>>,
    queries: Arc<Semaphore>,
    /// Updates have their own queue, so that public queries cannot keep them waiting.
    updates: Semaphore,
}

/// The result of a query: its first bytes, and a stream of the others.
pub struct QueryAnswer {
    pub media_type: String,
    pub start: Vec<u8>,
    /// `None` if the start is all of it.
    pub rest: Option<AnswerStream>,
}

/// The worker stops when this is dropped.
pub struct AnswerStream {
    chunks: mpsc::Receiver<Bytes>,
    /// The task that reads the worker and fills `chunks`.
    forward: Option<JoinHandle<Result<(), QueryError>>>,
}

/// A query that a worker is answering.
struct RunningQuery {
    pool: Arc<SharedPool>,
    /// `None` once the result is whole.
    worker: Option<Worker>,
    media_type: String,
    bytes: usize,

    log: Option<PendingLogLine>,
    _permit: OwnedSemaphorePermit,
}

/// A query that will be logged when its time is known.
#[derive(Clone)]
struct PendingLogLine {
    log: Arc<QueryLog>,
    query: String,
}

impl WorkerPool {
    /// Workers are started when they are first needed.
    pub fn new(
        store: &Store,
        base: &Base,
        fetcher: &Fetcher,
        default_graph: DefaultGraph,
        limits: QueryLimits,
    ) -> Self {
        let pool = Arc::new(SharedPool {
            setup: WorkerSetup {
                store: store.address(),
                base: base.to_string(),
                policy: fetcher.policy().clone(),
                max_response: fetcher.max_response(),
                default_graph,
                is_stratified: store.is_stratified(),
                is_consistent: store.is_consistent(),
                limits,
            },
            idle: Mutex::default(),
            queries: Arc::new(Semaphore::new(limits.concurrent.min(Semaphore::MAX_PERMITS))),
            updates: Semaphore::new(1),
        });
        Self { pool, log: None }
    }

    /// Logs the queries over the store that finish, and those that reach the time limit.
    pub fn with_log(self, log: Option<QueryLog>) -> Self {
        Self { log: log.map(Arc::new), ..self }
    }

    pub fn limits(&self) -> QueryLimits {
        self.pool.setup.limits
    }

    pub fn running(&self) -> usize {
        self.limits().concurrent.min(Semaphore::MAX_PERMITS) - self.pool.queries.available_permits()
    }

    pub fn default_graph(&self) -> DefaultGraph {
        self.pool.setup.default_graph
    }

    pub async fn query(&self, query: QueryJob) -> Result<QueryAnswer, QueryError> {
        let limits = self.limits();
        if query.text.len() > limits.query_bytes {
            return Err(QueryError::Size(limits.query_bytes));
        }
        let arrival = Instant::now();
        let deadline = arrival + limits.time;
        let queue_deadline = arrival + MAX_QUEUE_TIME.min(limits.time);
        let Ok(Ok(permit)) = timeout_at(queue_deadline, self.pool.queries.clone().acquire_owned()).await
        else {
            return Err(QueryError::Busy(limits.concurrent));
        };
        let log = self.pending_log_line(&query);
        let starting = async {
            let mut running = RunningQuery {
                pool: self.pool.clone(),
                worker: Some(self.pool.start(&Job::Query(query)).await?),
                media_type: String::new(),
                bytes: 0,
                log: log.clone(),
                _permit: permit,
            };
            let start = running.read_start().await?;
            Ok::<_, QueryError>((running, start))
        };
        let Ok(started) = timeout_at(deadline, starting).await else {
            if let Some(PendingLogLine { log, query }) = log {
                log.add(query, limits.time);
            }
            return Err(QueryError::Time(limits.time));
        };
        let (running, start) = started?;
        let media_type = running.media_type.clone();
        let rest = running.worker.is_some().then(|| running.into_stream(deadline));
        Ok(QueryAnswer { media_type, start, rest })
    }

    fn pending_log_line(&self, query: &QueryJob) -> Option<PendingLogLine> {
        let log = self.log.clone()?;
        let is_logged = query.reads_only_latest_store() && matches!(query.task, QueryTask::Result(_));
        is_logged.then(|| PendingLogLine { log, query: query.text.clone() })
    }

    /// For a task whose answer is JSON.
    pub async fn query_json<T: DeserializeOwned>(
        &self,
        query: QueryJob,
        max_bytes: usize,
    ) -> Result<T, QueryError> {
        let QueryAnswer { mut start, mut rest, .. } = self.query(query).await?;
        while let Some(rest) = &mut rest
            && let Some(chunk) = rest.next().await
        {
            start.extend_from_slice(&chunk?);
            if start.len() > max_bytes {
                return Err(QueryError::Unsupported(
                    "the answer is too large for a page; ask for format=json".to_owned(),
                ));
            }
        }
        Ok(serde_json::from_slice(&start)?)
    }

    /// After a failure, nothing has changed.
    pub async fn update(&self, update: UpdateJob) -> Result<WriteReport, QueryError> {
        let limits = self.limits();
        let deadline = Instant::now() + limits.time;
        let timed_out = |_| QueryError::Time(limits.time);
        let _permit = timeout_at(deadline, self.pool.updates.acquire()).await.map_err(timed_out)?;
        let mut worker =
            timeout_at(deadline, self.pool.start(&Job::Update(update))).await.map_err(timed_out)??;
        let reply = {
            let mut reading = std::pin::pin!(async {
                let mut json = Vec::new();
                loop {
                    match Frame::read(&mut worker.output).await? {
                        Frame::End(end) => return io::Result::Ok((json, end)),
                        Frame::Data(chunk) => json.extend_from_slice(&chunk),
                        Frame::MediaType(_) => {}
                    }
                }
            });
            match timeout_at(deadline, &mut reading).await {
                Ok(reply) => reply,
                // The worker may be committing just now. Tell it to stop, and see whether it still replies.
                Err(elapsed) => {
                    worker.input = None;
                    Ok(reading.await.map_err(|_| timed_out(elapsed))?)
                }
            }
        };
        let Ok((json, end)) = reply else { return Err(worker.exit_failure(limits).await) };
        self.pool.give_back(worker, end.is_reusable);
        end.result?;
        Ok(serde_json::from_slice(&json)?)
    }
}

impl SharedPool {
    async fn start(&self, job: &Job) -> Result<Worker, QueryError> {
        // Sending fails if a worker has died while idle.
        while let Some(mut worker) = self.take_idle() {
            if worker.send(job).await.is_ok() {
                return Ok(worker);
            }
        }
        let mut worker = Worker::spawn()?;
        if worker.send(&self.setup).await.is_err() || worker.send(job).await.is_err() {
            return Err(worker.exit_failure(self.setup.limits).await);
        }
        Ok(worker)
    }

    fn take_idle(&self) -> Option<Worker> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop()
    }

    fn give_back(&self, worker: Worker, is_reusable: bool) {
        if is_reusable && worker.input.is_some() {
            self.idle.lock().unwrap_or_else(PoisonError::into_inner).push(worker);
        }
    }
}

impl RunningQuery {
    async fn read_start(&mut self) -> Result<Vec<u8>, QueryError> {
        let mut start = Vec::new();
        while start.len() < BUFFERED_BYTES
            && let Some(chunk) = self.next().await?
        {
            start.extend_from_slice(&chunk);
        }
        Ok(start)
    }

    /// Reads the rest in a task of its own, so that the time limit holds even if nobody reads the stream.
    fn into_stream(self, deadline: Instant) -> AnswerStream {
        let timed_out = QueryError::Time(self.pool.setup.limits.time);
        let (sender, chunks) = mpsc::channel(4);
        let forward =
            async move { timeout_at(deadline, self.forward(sender)).await.unwrap_or(Err(timed_out)) };
        AnswerStream { chunks, forward: Some(tokio::spawn(forward)) }
    }

    /// `None` once the result is whole.
    async fn next(&mut self) -> Result<Option<Bytes>, QueryError> {
        let limits = self.pool.setup.limits;
        while let Some(mut worker) = self.worker.take() {
            match Frame::read(&mut worker.output).await {
                Err(_) => return Err(worker.exit_failure(limits).await),
                Ok(Frame::End(end)) => {
                    self.pool.give_back(worker, end.is_reusable);
                    end.result?;
                    if let Some(PendingLogLine { log, query }) = self.log.take()
                        && let Some(duration) = end.duration
                    {
                        log.add(query, duration);
                    }
                }
                Ok(Frame::MediaType(media_type)) => {
                    self.media_type = media_type;
                    self.worker = Some(worker);
                }
                Ok(Frame::Data(chunk)) => {
                    self.bytes = self.bytes.saturating_add(chunk.len());
                    if self.bytes > limits.result_bytes {
                        return Err(QueryError::ResultSize(limits.result_bytes));
                    }
                    self.worker = Some(worker);
                    return Ok(Some(chunk));
                }
            }
        }
        Ok(None)
    }

    async fn forward(mut self, sender: mpsc::Sender<Bytes>) -> Result<(), QueryError> {
        loop {
            let chunk = tokio::select! {
                chunk = self.next() => chunk?,
                () = sender.closed() => None,
            };
            let Some(chunk) = chunk else { return Ok(()) };
            drop(sender.send(chunk).await);
        }
    }
}

impl AnswerStream {
    /// A failure, if there is one, comes last.
    pub async fn next(&mut self) -> Option<Result<Bytes, QueryError>> {
        if let Some(chunk) = self.chunks.recv().await {
            return Some(Ok(chunk));
        }
        let ending =
            self.forward.take()?.await.unwrap_or_else(|error| Err(QueryError::Internal(error.to_string())));
        ending.err().map(Err)
    }
}

impl QueryAnswer {
    /// Ends a result that was cut short, so that no parser of any format takes it for whole.
    pub fn incomplete_marker(failure: &QueryError) -> String {
        format!("\n\n\"INCOMPLETE RESULT: {}\n", failure.to_string().replace('"', "'"))
    }
}
