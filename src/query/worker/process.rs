//! The main loop of a worker process. It reads a line of setup, and then a line for each job.
//!
//! A worker exits as soon as its input closes, whatever it is doing. That is how its parent stops it,
//! and why no worker outlives its parent. Only a commit and its reply are allowed to finish.

use std::io::{self, BufRead, Write};
use std::sync::{Mutex, PoisonError, mpsc};
use std::{panic, process, thread};

use super::memory;
use crate::query::engine::query_engine::QueryEngine;
use crate::query::messages::failure::QueryError;
use crate::query::messages::job::{Job, WorkerSetup};
use crate::query::messages::wire::ReplyWriter;

/// Chains of `UNION` or `||` are parsed into trees as deep as they are long.
const STACK_BYTES: usize = 64 << 20;

/// Held from the start of a commit until its reply is written, so that the process does not exit between.
static COMMITTING: Mutex<()> = Mutex::new(());

pub fn run_worker() -> Result<(), QueryError> {
    // The server's other requests get the processor first. If this fails, the limits still hold.
    #[cfg(unix)]
    let _ = rustix::process::nice(10);
    let mut lines = io::stdin().lock().lines();
    let setup: WorkerSetup = serde_json::from_str(&lines.next().transpose()?.unwrap_or_default())?;
    let (sender, jobs) = mpsc::channel::<Job>();
    let runtime = tokio::runtime::Handle::current();
    thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let _context = runtime.enter();
        let served = panic::catch_unwind(panic::AssertUnwindSafe(|| serve(setup, jobs)));
        if let Ok(Err(failure)) = served {
            eprintln!("{failure}");
        }
        process::exit(1);
    })?;
    for line in lines {
        drop(sender.send(serde_json::from_str(&line?)?));
    }
    let _finished = COMMITTING.lock();
    process::exit(0);
}

fn serve(setup: WorkerSetup, jobs: mpsc::Receiver<Job>) -> Result<(), QueryError> {
    let memory_bytes = setup.limits.memory_bytes;
    let mut reply = ReplyWriter::new(io::stdout());
    let engine = QueryEngine::new(setup)?;
    for job in jobs {
        memory::limit_to(memory_bytes);
        reply.start_clock();
        let mut committing = None;
        let result = match job {
            Job::Query(query) => engine.answer(&query, &mut reply),
            Job::Update(update) => engine.prepare_update(update).and_then(|prepared| {
                committing = Some(COMMITTING.lock().unwrap_or_else(PoisonError::into_inner));
                memory::limit_to(usize::MAX);
                let mut report = prepared.transaction.commit()?;
                report.warnings.splice(..0, prepared.warnings);
                Ok(reply.write_all(&serde_json::to_vec(&report)?)?)
            }),
        };
        reply.end(result, !memory::has_grown())?;
    }
    Ok(())
}
