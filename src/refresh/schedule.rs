//! Runs the rounds of refreshing on a thread. A slow source holds up neither the others nor the next round.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use oxigraph::model::NamedNode;
use rustc_hash::FxHashSet;
use tokio::runtime::{Builder, Runtime};

use super::refresher::{Refresher, SourceAnswer};
use crate::fetch::Fetcher;
use crate::store::Store;

/// How long the answers of a round wait for one another, so as to make one revision.
const MAX_WAIT: Duration = Duration::from_secs(10);
/// The same as the main thread has. Parsers and joins are recursive, to a limited depth.
const STACK_BYTES: usize = 8 << 20;

/// Refreshing goes on until this is dropped. That waits for a write, but for no source.
pub struct Refreshing {
    events: Sender<Event>,
    thread: Option<JoinHandle<()>>,
}

enum Event {
    Answer(Box<SourceAnswer>),
    Stop,
}

struct Stopped;

struct Rounds {
    refresher: Refresher,
    period: Duration,
    runtime: &'static Runtime,
    sender: Sender<Event>,
    events: Receiver<Event>,
    /// The sources that have not answered yet.
    pending: FxHashSet<NamedNode>,
}

impl Refreshing {
    /// The first round starts at once. One for which `is_wanted` gives false is skipped, unless a source
    /// was still being read in the last one that was wanted.
    pub fn start(
        store: Store,
        fetcher: Fetcher,
        period: Duration,
        is_wanted: impl FnMut() -> bool + Send + 'static,
    ) -> io::Result<Self> {
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .thread_stack_size(STACK_BYTES)
            .enable_all()
            .build()?;
        let (sender, events) = channel();
        let mut rounds = Rounds {
            refresher: Refresher::new(store, fetcher),
            period,
            // It is never shut down, since a thread that is still waiting for a source would panic.
            runtime: Box::leak(Box::new(runtime)),
            sender: sender.clone(),
            events,
            pending: FxHashSet::default(),
        };
        let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let Err(Stopped) = rounds.run(is_wanted);
        })?;
        Ok(Self { events: sender, thread: Some(thread) })
    }
}

impl Drop for Refreshing {
    fn drop(&mut self) {
        // These fail only if the thread has panicked, which it has reported.
        drop(self.events.send(Event::Stop));
        drop(self.thread.take().map(JoinHandle::join));
    }
}

impl Rounds {
    fn run(&mut self, mut is_wanted: impl FnMut() -> bool) -> Result<std::convert::Infallible, Stopped> {
        let mut has_skipped_source = false;
        loop {
            let start = Instant::now();
            if is_wanted() || has_skipped_source {
                has_skipped_source = !self.pending.is_empty();
                self.ask_sources();
            }
            let mut answers = Vec::new();
            while !self.pending.is_empty()
                && let Some(answer) = self.next_answer(start + self.period.min(MAX_WAIT))?
            {
                answers.push(answer);
            }
            self.apply(answers);
            while let Some(late_answer) = self.next_answer(start + self.period)? {
                self.apply(vec![late_answer]);
            }
        }
    }

    fn ask_sources(&mut self) {
        let requests = match self.refresher.requests() {
            Ok(requests) => requests,
            Err(error) => return tracing::error!("the sources could not be listed: {error}"),
        };
        for request in requests {
            if !self.pending.insert(request.source.clone()) {
                continue;
            }
            let sender = self.sender.clone();
            self.runtime.spawn_blocking(move || {
                let change = catch_unwind(AssertUnwindSafe(|| request.send())).unwrap_or_else(|_| {
                    Err(format!("the parser failed on the source {}", request.source.as_str()))
                });
                // Nobody listens once refreshing has stopped.
                drop(sender.send(Event::Answer(Box::new(SourceAnswer { request, change }))));
            });
        }
    }

    /// `None` once the deadline has passed.
    fn next_answer(&mut self, deadline: Instant) -> Result<Option<SourceAnswer>, Stopped> {
        match self.events.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
            Ok(Event::Answer(answer)) => {
                self.pending.remove(&answer.request.source);
                Ok(Some(*answer))
            }
            Ok(Event::Stop) => Err(Stopped),
            Err(_) => Ok(None),
        }
    }

    fn apply(&mut self, answers: Vec<SourceAnswer>) {
        if let Err(error) = self.refresher.apply(answers) {
            tracing::error!("the state of the sources could not be stored: {error}");
        }
    }
}
