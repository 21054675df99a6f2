//! Decides what to ask the sources, and writes their answers to the store.
//!
//! Any write empties the response cache. So the time at which an unchanged source was read stays in memory,
//! and is stored only now and then, or when the source starts or stops failing.

use std::time::{Duration, Instant};

use itertools::Itertools;
use jiff::Timestamp;
use oxigraph::model::NamedNode;
use rustc_hash::FxHashMap;

use crate::fetch::Fetcher;
use crate::narrate::count;
use crate::rdf::Base;
use crate::reason::{
    Program, SourceChange, SourceData, SourceFailure, SourceLog, SourceState, SourceVersion, reread_source,
    source_fetcher,
};
use crate::store::{Authorship, EmbeddedReader, Store, StoreError};
use crate::write::{CommitError, Transaction, WriteReport};

/// How far the stored times may fall behind.
const MAX_UNSTORED_TIME: Duration = Duration::from_secs(300);

pub struct Refresher {
    store: Store,
    fetcher: Fetcher,
    /// With the hosts of the watched sources allowed.
    source_fetcher: Fetcher,
    sources: FxHashMap<NamedNode, WatchedSource>,
    last_stored: Instant,
}

#[derive(Default)]
struct WatchedSource {
    /// What the store had when we last looked. If it has something else now, another process has read the source.
    stored: SourceState,
    /// What we know, which may be newer.
    current: SourceState,
    refusal: Option<Refusal>,
}

/// Changes that were refused. They would be again, until the source or the store changes.
struct Refusal {
    version: SourceVersion,
    revision: u64,
}

/// All that is needed to ask one source, on any thread.
pub struct SourceRequest {
    pub source: NamedNode,
    stored: SourceState,
    known: SourceVersion,
    is_known_refused: bool,
    own_base: Base,
    fetcher: Fetcher,
}

pub struct SourceAnswer {
    pub request: SourceRequest,
    /// The error is a sentence for the log.
    pub change: Result<SourceChange, String>,
}

impl SourceRequest {
    /// Blocks; call it outside the runtime.
    pub fn send(&self) -> Result<SourceChange, String> {
        reread_source(&self.source, &self.known, &self.own_base, &self.fetcher)
            .map_err(|error| error.to_string())
    }
}

impl Refresher {
    pub fn new(store: Store, fetcher: Fetcher) -> Self {
        Self {
            store,
            source_fetcher: fetcher.clone(),
            fetcher,
            sources: FxHashMap::default(),
            last_stored: Instant::now(),
        }
    }

    /// A request for each source of the program that the store has now.
    pub fn requests(&mut self) -> Result<Vec<SourceRequest>, StoreError> {
        let snapshot = self.store.snapshot()?;
        let reader = snapshot.history()?;
        let Some(program) = stored_program(reader)? else {
            self.sources.clear();
            return Ok(Vec::new());
        };
        if !self.sources.keys().sorted().eq(program.sources.iter().sorted().dedup()) {
            self.source_fetcher = source_fetcher(&self.fetcher, &program.sources);
            self.sources.retain(|source, _| program.sources.contains(source));
        }
        let log = SourceLog::read(reader)?;
        let revision = snapshot.number()?;
        let mut requests = Vec::new();
        for source in program.sources.iter().unique() {
            let watched = self.sources.entry(source.clone()).or_default();
            let stored = log.state(source);
            if watched.stored != stored {
                *watched = WatchedSource::of(stored.clone());
            }
            let refusal = watched.refusal.as_ref().filter(|refusal| refusal.revision == revision);
            requests.push(SourceRequest {
                source: source.clone(),
                stored,
                known: refusal.map_or(&watched.current.version, |refusal| &refusal.version).clone(),
                is_known_refused: refusal.is_some(),
                own_base: program.base.clone(),
                fetcher: self.source_fetcher.clone(),
            });
        }
        Ok(requests)
    }

    pub fn apply(&mut self, answers: Vec<SourceAnswer>) -> Result<(), CommitError> {
        let mut changed = Vec::new();
        for SourceAnswer { request, change } in answers {
            let watched = self.sources.get_mut(&request.source);
            let Some(watched) = watched.filter(|watched| watched.stored == request.stored) else { continue };
            match change {
                Ok(SourceChange::Changed(data)) => changed.push(*data),
                Ok(SourceChange::Unchanged(_)) if request.is_known_refused => {}
                Ok(SourceChange::Unchanged(state)) => watched.succeed(&request.source, state),
                Err(cause) => watched.fail(cause),
            }
        }
        match &changed[..] {
            [] => {}
            [_, _, ..] if self.write_changes(&changed).is_ok() => {}
            // One source's changes must not be lost because another's are refused.
            _ => changed.iter().try_for_each(|data| self.write_or_refuse(data))?,
        }
        self.store_states()
    }

    fn write_or_refuse(&mut self, data: &SourceData) -> Result<(), StoreError> {
        let revision = self.store.snapshot()?.number()?;
        if let Err(error) = self.write_changes(std::slice::from_ref(data))
            && let Some(watched) = self.sources.get_mut(&data.url)
        {
            watched.fail(format!("the changes of the source {} were refused: {error}", data.url.as_str()));
            // A fault of the store, such as a full disk, may pass by itself.
            if !matches!(error, CommitError::Store(_)) {
                watched.refusal = Some(Refusal { version: data.state.version.clone(), revision });
            }
        }
        Ok(())
    }

    fn write_changes(&mut self, changed: &[SourceData]) -> Result<(), CommitError> {
        let names = changed.iter().map(|data| data.url.as_str()).join(", ");
        let mut transaction =
            Transaction::begin(&self.store, Authorship::operator(format!("Refresh {names}")))?;
        let before = transaction.before()?;
        let Some(program) = stored_program(before.history()?)? else { return Ok(()) };
        let log = SourceLog::read(before.history()?)?;
        drop(before);
        let is_still_wanted = |data: &SourceData| {
            program.sources.contains(&data.url)
                && self.sources.get(&data.url).is_some_and(|watched| watched.stored == log.state(&data.url))
        };
        // Another process has reasoned meanwhile. The next round starts from what that one stored.
        if !changed.iter().all(is_still_wanted) {
            return Ok(());
        }

        transaction.update_sources(changed, &program.sources)?;
        let has_edits = transaction.has_source_edits();
        if has_edits {
            log_write(&names, &transaction.commit()?);
        }
        for data in changed {
            let Some(watched) = self.sources.get_mut(&data.url) else { continue };
            watched.succeed(&data.url, data.state.clone());
            if has_edits {
                watched.stored = data.state.clone();
            }
        }
        Ok(())
    }

    fn store_states(&mut self) -> Result<(), CommitError> {
        let is_late = self.last_stored.elapsed() > MAX_UNSTORED_TIME;
        let is_due =
            |watched: &WatchedSource| watched.has_news() || (is_late && watched.current != watched.stored);
        if !self.sources.values().any(is_due) {
            return Ok(());
        }
        let mut transaction = Transaction::begin(&self.store, Authorship::operator(""))?;
        let writer = transaction.change().with_history()?;
        let mut log = SourceLog::read(&writer.reader()?)?;
        for (source, watched) in &self.sources {
            if log.state(source) == watched.stored {
                log.0.insert(source.clone(), watched.current.clone());
            }
        }
        log.write(writer)?;
        transaction.commit()?;
        for (source, watched) in &mut self.sources {
            if log.state(source) == watched.current {
                watched.stored = watched.current.clone();
            }
        }
        self.last_stored = Instant::now();
        Ok(())
    }
}

impl WatchedSource {
    fn of(stored: SourceState) -> Self {
        Self { current: stored.clone(), stored, refusal: None }
    }

    fn succeed(&mut self, source: &NamedNode, state: SourceState) {
        if self.current.failure.is_some() {
            tracing::info!("The source {} was read again", source.as_str());
        }
        self.current = state;
        self.refusal = None;
    }

    /// A failure that only repeats the last is not logged.
    fn fail(&mut self, cause: String) {
        if failure_cause(&self.current) != Some(&cause) {
            tracing::warn!("{}; its conclusions are kept", cause.replace('\n', " "));
        }
        self.current.failure = Some(SourceFailure { time: Timestamp::now(), cause });
        self.refusal = None;
    }

    /// Whether the store lacks more than the latest times.
    fn has_news(&self) -> bool {
        failure_cause(&self.current) != failure_cause(&self.stored)
            || self.current.last_read.is_some() != self.stored.last_read.is_some()
    }
}

fn failure_cause(state: &SourceState) -> Option<&String> {
    state.failure.as_ref().map(|failure| &failure.cause)
}

fn stored_program(reader: &EmbeddedReader<'_>) -> Result<Option<Program>, StoreError> {
    reader.rule_set()?.map(Program::decode).transpose()
}

fn log_write(sources: &str, report: &WriteReport) {
    let gained = count(report.conclusions.added as usize, "conclusion");
    tracing::info!("Refreshed {sources}: {gained} gained, {} lost", report.conclusions.removed);
    for warning in &report.warnings {
        tracing::warn!("{warning}");
    }
    for url in &report.contradictions {
        tracing::warn!("A source has brought a contradiction: {url}");
    }
}
