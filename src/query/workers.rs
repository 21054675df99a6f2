//! The pool of worker processes, and the limits that only their parent can enforce.

use std::io;
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, ChildStdin, ChildStdout, Command};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio::task::JoinHandle;
use tokio::time::{Instant, timeout_at};

use super::job::{Job, Setup};
use super::memory::OUT_OF_MEMORY;
use super::wire::{CHUNK, Frame};
use super::{Applied, DefaultGraph, Failure, Limits, Query, QueryLog, Task, Update};
use crate::fetch::Fetcher;
use crate::rdf::Base;
use crate::store::Store;

const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// So much is held back, so that most failures can still be the status of the response.
const HELD_BYTES: usize = 1 << 20;

#[derive(Clone)]
pub struct Workers {
    pool: Arc<Pool>,
    log: Option<Arc<QueryLog>>,
}

struct Pool {
    setup: Setup,
    idle: Mutex<Vec<Worker>>,
    queries: Arc<Semaphore>,
    /// Updates take turns anyway, and the public must not keep them waiting.
    updates: Semaphore,
}

/// Dropping it closes its input, which ends it.
struct Worker {
    child: Child,
    input: Option<ChildStdin>,
    output: BufReader<ChildStdout>,
}

pub struct Answer {
    pub media_type: String,
    pub start: Vec<u8>,
    /// `None` if the start is all of it.
    pub rest: Option<Rest>,
}

/// The worker stops when this is dropped.
pub struct Rest {
    chunks: mpsc::Receiver<Bytes>,
    pump: Option<JoinHandle<Result<(), Failure>>>,
}

/// A query under way.
struct Running {
    pool: Arc<Pool>,
    worker: Option<Worker>,
    media_type: String,
    bytes: usize,
    /// With the query's text.
    log: Option<(Arc<QueryLog>, String)>,
    _turn: OwnedSemaphorePermit,
}

impl Workers {
    /// Workers are started when they are first needed.
    pub fn new(
        store: &Store,
        base: &Base,
        fetcher: &Fetcher,
        default_graph: DefaultGraph,
        limits: Limits,
    ) -> Self {
        let (policy, max_response) = (fetcher.policy().clone(), fetcher.max_response());
        let pool = Arc::new(Pool {
            setup: Setup {
                store: store.address(),
                base: base.to_string(),
                policy,
                max_response,
                default_graph,
                is_stratified: store.is_stratified(),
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

    pub fn limits(&self) -> Limits {
        self.pool.setup.limits
    }

    pub fn running(&self) -> usize {
        self.limits().concurrent.min(Semaphore::MAX_PERMITS) - self.pool.queries.available_permits()
    }

    pub fn default_graph(&self) -> DefaultGraph {
        self.pool.setup.default_graph
    }

    pub async fn query(&self, query: Query) -> Result<Answer, Failure> {
        let (limits, now) = (self.limits(), Instant::now());
        if query.text.len() > limits.query_bytes {
            return Err(Failure::Size(limits.query_bytes));
        }
        let turn =
            timeout_at(now + LONGEST_WAIT.min(limits.time), self.pool.queries.clone().acquire_owned()).await;
        let turn = turn.ok().and_then(Result::ok).ok_or(Failure::Busy(limits.concurrent))?;
        let (deadline, too_slow) = (now + limits.time, move |_| Failure::Time(limits.time));
        let is_logged = query.is_plain() && matches!(query.task, Task::Result(_));
        let log = self.log.clone().filter(|_| is_logged).map(|log| (log, query.text.clone()));
        let starting = async {
            let worker = Some(self.pool.start(&Job::Query(query)).await?);
            let mut running = Running {
                pool: self.pool.clone(),
                worker,
                media_type: String::new(),
                bytes: 0,
                log: log.clone(),
                _turn: turn,
            };
            let mut start = Vec::new();
            while start.len() < HELD_BYTES
                && let Some(chunk) = running.next().await?
            {
                start.extend_from_slice(&chunk);
            }
            Ok::<_, Failure>((running, start))
        };
        let started = timeout_at(deadline, starting).await;
        if let (Err(_), Some((log, text))) = (&started, log) {
            log.add(text, limits.time);
        }
        let (running, start) = started.map_err(too_slow)??;
        let media_type = running.media_type.clone();
        let rest = running.worker.is_some().then(|| {
            let (sender, chunks) = mpsc::channel(4);
            // A task of its own, so that the time limit holds even if nobody reads.
            let pump = async move { timeout_at(deadline, running.pump(sender)).await.map_err(too_slow)? };
            Rest { chunks, pump: Some(tokio::spawn(pump)) }
        });
        Ok(Answer { media_type, start, rest })
    }

    /// For a task whose answer is JSON.
    pub async fn ask<T: DeserializeOwned>(&self, query: Query, most_bytes: usize) -> Result<T, Failure> {
        let Answer { mut start, mut rest, .. } = self.query(query).await?;
        while let Some(rest) = &mut rest
            && let Some(chunk) = rest.next().await
        {
            start.extend_from_slice(&chunk?);
            if start.len() > most_bytes {
                return Err(Failure::Unsupported(
                    "the answer is too large for a page; ask for format=json".to_owned(),
                ));
            }
        }
        Ok(serde_json::from_slice(&start)?)
    }

    /// After a failure, nothing has changed.
    pub async fn update(&self, update: Update) -> Result<Applied, Failure> {
        let limits = self.limits();
        let (deadline, too_slow) = (Instant::now() + limits.time, |_| Failure::Time(limits.time));
        let _turn = timeout_at(deadline, self.pool.updates.acquire()).await.map_err(too_slow)?;
        let mut worker =
            timeout_at(deadline, self.pool.start(&Job::Update(update))).await.map_err(too_slow)??;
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
                // It may be committing just now, so its last words decide.
                Err(elapsed) => {
                    worker.input = None;
                    Ok(reading.await.map_err(|_| too_slow(elapsed))?)
                }
            }
        };
        let Ok((json, end)) = reply else { return Err(worker.cause_of_death(limits).await) };
        self.pool.keep(worker, end.is_reusable);
        end.result?;
        Ok(serde_json::from_slice(&json)?)
    }
}

impl Pool {
    async fn start(&self, job: &Job) -> Result<Worker, Failure> {
        // One that died while idle cannot be written to.
        while let Some(mut worker) = self.take_idle() {
            if worker.send(job).await.is_ok() {
                return Ok(worker);
            }
        }
        let mut worker = self.spawn()?;
        if worker.send(&self.setup).await.is_err() || worker.send(job).await.is_err() {
            return Err(worker.cause_of_death(self.setup.limits).await);
        }
        Ok(worker)
    }

    fn spawn(&self) -> io::Result<Worker> {
        // On Linux, this is the running program even after an upgrade has replaced its file.
        let program = Some(PathBuf::from("/proc/self/exe")).filter(|path| path.exists());
        let mut command = Command::new(program.map_or_else(std::env::current_exe, Ok)?);
        command.args(["worker", "--log", "off"]);
        for secret in ["LEXPLAIN_TOKEN", "LEXPLAIN_STORE_PASSWORD", "LEXPLAIN_STORE_TOKEN"] {
            command.env_remove(secret);
        }
        command.env("TOKIO_WORKER_THREADS", "1");
        // In a group of its own, it finishes its job while the server drains after Ctrl-C.
        #[cfg(unix)]
        command.process_group(0).arg0("lexplain");
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let output = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(Worker { input: child.stdin.take(), output: BufReader::with_capacity(CHUNK, output), child })
    }

    fn take_idle(&self) -> Option<Worker> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop()
    }

    fn keep(&self, worker: Worker, is_reusable: bool) {
        if is_reusable && worker.input.is_some() {
            self.idle.lock().unwrap_or_else(PoisonError::into_inner).push(worker);
        }
    }
}

impl Worker {
    async fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        let mut line = serde_json::to_vec(message)?;
        line.push(b'\n');
        self.input.as_mut().ok_or(io::ErrorKind::BrokenPipe)?.write_all(&line).await
    }

    async fn cause_of_death(mut self, limits: Limits) -> Failure {
        self.input = None;
        let mut last_words = String::new();
        if let Some(errors) = self.child.stderr.take() {
            drop(errors.take(4096).read_to_string(&mut last_words).await);
        }
        match self.child.wait().await {
            Ok(status) if status.code() == Some(OUT_OF_MEMORY) => Failure::Memory(limits.memory_bytes),
            _ if last_words.contains("overflowed its stack") => {
                Failure::Nesting("a chain of operators or patterns is too long to evaluate".to_owned())
            }
            Ok(status) => {
                Failure::Internal(format!("a query worker ended ({status}): {}", last_words.trim()))
            }
            Err(error) => error.into(),
        }
    }
}

impl Running {
    /// `None` once the result is whole.
    async fn next(&mut self) -> Result<Option<Bytes>, Failure> {
        let limits = self.pool.setup.limits;
        while let Some(mut worker) = self.worker.take() {
            match Frame::read(&mut worker.output).await {
                Err(_) => return Err(worker.cause_of_death(limits).await),
                Ok(Frame::End(end)) => {
                    self.pool.keep(worker, end.is_reusable);
                    end.result?;
                    if let Some(((log, text), time)) = self.log.take().zip(end.work) {
                        log.add(text, time);
                    }
                }
                Ok(Frame::MediaType(media_type)) => {
                    (self.worker, self.media_type) = (Some(worker), media_type)
                }
                Ok(Frame::Data(chunk)) => {
                    self.bytes = self.bytes.saturating_add(chunk.len());
                    if self.bytes > limits.result_bytes {
                        return Err(Failure::ResultSize(limits.result_bytes));
                    }
                    self.worker = Some(worker);
                    return Ok(Some(chunk));
                }
            }
        }
        Ok(None)
    }

    async fn pump(mut self, sender: mpsc::Sender<Bytes>) -> Result<(), Failure> {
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

impl Rest {
    /// A failure, if there is one, comes last.
    pub async fn next(&mut self) -> Option<Result<Bytes, Failure>> {
        if let Some(chunk) = self.chunks.recv().await {
            return Some(Ok(chunk));
        }
        let ending =
            self.pump.take()?.await.unwrap_or_else(|error| Err(Failure::Internal(error.to_string())));
        ending.err().map(Err)
    }
}

impl Answer {
    /// Ends a result that was cut short, so that no parser of any format takes it for whole.
    pub fn epitaph(failure: &Failure) -> String {
        format!("\n\n\"INCOMPLETE RESULT: {}\n", failure.to_string().replace('"', "'"))
    }
}
