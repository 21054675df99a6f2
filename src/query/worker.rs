//! The life of a worker process. It reads a line of setup, and then a line for each job.
//!
//! It exits as soon as its input closes, whatever it is doing, which is how its parent stops it,
//! and why none outlives its parent. Only a commit and its report are let finish.

use std::io::{self, BufRead, Write};
use std::sync::{Mutex, PoisonError, mpsc};
use std::{panic, process, thread};

use super::engine::Engine;
use super::job::{Applied, Job, Setup};
use super::wire::Reply;
use super::{Failure, memory};

/// Chains of `UNION` or `||` are parsed into trees as deep as they are long.
const STACK: usize = 64 << 20;

static COMMITTING: Mutex<()> = Mutex::new(());

pub fn work() -> Result<(), Failure> {
    // Dereferencing comes first. If that cannot be arranged, the limits still hold.
    #[cfg(unix)]
    let _ = rustix::process::nice(10);
    let mut lines = io::stdin().lock().lines();
    let setup: Setup = serde_json::from_str(&lines.next().transpose()?.unwrap_or_default())?;
    let (sender, jobs) = mpsc::channel::<Job>();
    let runtime = tokio::runtime::Handle::current();
    thread::Builder::new().stack_size(STACK).spawn(move || {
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

fn serve(setup: Setup, jobs: mpsc::Receiver<Job>) -> Result<(), Failure> {
    let (memory_bytes, mut reply) = (setup.limits.memory_bytes, Reply::new(io::stdout()));
    let engine = Engine::new(setup)?;
    for job in jobs {
        memory::limit_to(memory_bytes);
        reply.start_clock();
        let mut committing = None;
        let result = match job {
            Job::Query(query) => engine.answer(&query, &mut reply),
            Job::Update(update) => engine.prepare(update).and_then(|(change, warnings)| {
                committing = Some(COMMITTING.lock().unwrap_or_else(PoisonError::into_inner));
                memory::limit_to(usize::MAX);
                let applied = Applied { outcome: change.commit()?, warnings };
                Ok(reply.write_all(&serde_json::to_vec(&applied)?)?)
            }),
        };
        reply.end(result, !memory::has_grown())?;
    }
    Ok(())
}
