//! What one reader has fetched, and how it fetches more.

use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt, stream};
use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ask::{self, Ask};
use super::client::{Client, Selected, wait_for};
use super::codec::{self, Held, graph_names};
use super::notes::{Note, State, topic};
use super::terms::{Index, Terms};
use crate::fetch::Row;
use crate::rdf::weight;
use crate::store::StoreError;
use crate::store::ids::{GRAPH, Id, IdPattern, IdQuad, OBJECT, SUBJECT, with_only};

/// A pattern is first asked for with a limit of so many rows, then of so many, and then in pages.
pub const FEW: usize = 256;
pub const MANY: usize = 20_000;
/// How many patterns or subjects go into one request, and how many requests are sent at once.
pub const BATCH: usize = 200;
const CONCURRENT: usize = 4;
const MOST_NATIVE_BLANKS: usize = 200_000;
const MOST_BYTES: usize = 512 << 20;
/// Virtuoso silently cuts IRIs a little longer than this.
pub const LONGEST_VIRTUOSO_IRI: usize = 1800;

pub struct Memory {
    pub client: Arc<Client>,
    pub terms: Terms,
    pub held: Index,
    /// Patterns whose matches are all in `held`.
    whole: FxHashSet<IdPattern>,
    /// Patterns that reached a limit: that limit, and how many matches had come.
    large: FxHashMap<IdPattern, (usize, usize)>,
    /// Quads that another program wrote with a blank node, or with a literal that may not be as written.
    pub native: FxHashSet<IdQuad>,
    pub native_blanks: FxHashSet<Id>,
    /// Graphs whose native blank nodes have been fetched.
    pub graphs_with_blanks: FxHashSet<Id>,
    notes: FxHashMap<Id, Vec<Note>>,
    states: Option<Vec<State>>,
    /// During a rehearsal, what was asked for and is not here.
    pub wanted: Option<Wanted>,
    /// `None` for no limit.
    pub bytes_left: Option<usize>,
}

#[derive(Default)]
pub struct Wanted {
    /// Each with its limit.
    pub patterns: IndexSet<(IdPattern, usize)>,
    pub notes: IndexSet<Id>,
    pub needs_pages: bool,
}

/// How much of a pattern is here.
#[derive(PartialEq, Eq)]
pub enum Coverage {
    Whole,
    /// As many matches as were needed.
    Enough,
    NeedsPages,
    /// This is a rehearsal, and it has been asked for.
    Pending,
}

impl Memory {
    pub fn new(client: Arc<Client>) -> Self {
        Self {
            client,
            terms: Terms::default(),
            held: Index::default(),
            whole: FxHashSet::default(),
            large: FxHashMap::default(),
            native: FxHashSet::default(),
            native_blanks: FxHashSet::default(),
            graphs_with_blanks: FxHashSet::default(),
            notes: FxHashMap::default(),
            states: None,
            wanted: None,
            bytes_left: Some(MOST_BYTES),
        }
    }

    pub fn cover(&mut self, pattern: IdPattern, needed: usize) -> Result<Coverage, StoreError> {
        loop {
            if self.is_whole(pattern) {
                return Ok(Coverage::Whole);
            }
            let wider = self.widened(pattern);
            let next = match self.large.get(&pattern) {
                _ if !self.large.contains_key(&wider) => (wider, FEW),
                None => (pattern, FEW),
                Some(&(_, matches)) if matches >= needed => return Ok(Coverage::Enough),
                Some((FEW, _)) => (pattern, MANY),
                Some(_) => {
                    let Some(wanted) = &mut self.wanted else { return Ok(Coverage::NeedsPages) };
                    wanted.needs_pages = true;
                    return Ok(Coverage::Pending);
                }
            };
            if let Some(wanted) = &mut self.wanted {
                wanted.patterns.insert(next);
                return Ok(Coverage::Pending);
            }
            self.fetch(vec![next])?;
        }
    }

    /// None during a rehearsal, if they are not here yet.
    pub fn notes(&mut self, subject: Id) -> Result<&[Note], StoreError> {
        match &mut self.wanted {
            _ if self.notes.contains_key(&subject) => {}
            Some(wanted) => _ = wanted.notes.insert(subject),
            None => self.fetch_notes(&[subject])?,
        }
        Ok(self.notes.get(&subject).map_or(&[], Vec::as_slice))
    }

    /// More than one if a writer is about to remove the older, or died before it could.
    pub fn states(&mut self) -> Result<&[State], StoreError> {
        if self.states.is_none() {
            let notes = self.client.notes_on(topic("state"))?.into_iter();
            self.states = Some(
                notes
                    .filter_map(|note| if let Note::State(state) = note { Some(state) } else { None })
                    .collect(),
            );
        }
        Ok(self.states.get_or_insert_default())
    }

    pub fn state(&mut self) -> Result<State, StoreError> {
        Ok(self.states()?.iter().max_by_key(|state| state.serial).cloned().unwrap_or_default())
    }

    /// The subject of the notes on a graph or a document.
    pub fn topic(&self, id: Id) -> NamedNode {
        let [name, _] = graph_names(self.terms.graph(id).unwrap_or_default().as_ref());
        name
    }

    pub fn fetch_notes(&mut self, subjects: &[Id]) -> Result<(), StoreError> {
        self.client.profile()?;
        let topics = subjects.iter().map(|&id| self.topic(id)).collect_vec();
        let requests = stream::iter(topics.chunks(BATCH)).map(|batch| self.client.notes(batch));
        let found: Vec<_> = wait_for(requests.buffered(CONCURRENT).try_collect())?;
        let mut found: FxHashMap<_, _> = found.into_iter().flatten().collect();
        self.notes.extend(
            subjects.iter().zip(&topics).map(|(&id, topic)| (id, found.remove(topic).unwrap_or_default())),
        );
        Ok(())
    }

    /// Afterwards each pattern is whole, or known to reach its limit.
    pub fn fetch(&mut self, patterns: Vec<(IdPattern, usize)>) -> Result<(), StoreError> {
        let (profile, mut asks) = (self.client.profile()?, Vec::new());
        let is_too_long = |ask: &Ask| {
            let graph = ask
                .graph
                .iter()
                .filter_map(|graph| if let GraphName::NamedNode(iri) = graph { Some(iri) } else { None });
            let iris = ask
                .terms
                .iter()
                .filter_map(|term| if let Some(Term::NamedNode(iri)) = term { Some(iri) } else { None });
            profile.is_virtuoso && iris.chain(graph).any(|iri| iri.as_str().len() > LONGEST_VIRTUOSO_IRI)
        };
        for (pattern, limit) in patterns {
            match self.terms.ask(pattern).filter(|ask| !is_too_long(ask)) {
                Some(ask) => asks.push(((ask.shape(), limit), pattern, ask)),
                None => _ = self.whole.insert(pattern),
            }
        }
        asks.sort_by_key(|(kind, ..)| *kind);
        let batches = asks.chunk_by(|a, b| a.0 == b.0).flat_map(|alike| alike.chunks(BATCH));
        let mut batches = batches.map(|batch| batch.iter().collect_vec()).collect_vec();
        while !batches.is_empty() {
            let sent = batches.split_off(batches.len().saturating_sub(CONCURRENT));
            let limit = |batch: &[&((_, usize), _, _)]| batch[0].0.1 + (batch.len() - 1) * 32;
            let requests = sent.iter().map(async |batch| {
                let select = ask::matching(&batch.iter().map(|(.., ask)| ask.clone()).collect_vec(), profile);
                match self.client.select(&select, limit(batch)).await {
                    // Like a batch with too many matches, it is asked for again in halves.
                    Err(StoreError::Oversized(_)) if batch.len() > 1 => {
                        Ok(Selected { rows: Vec::new(), is_whole: false })
                    }
                    selected => selected,
                }
            });
            let responses = wait_for(futures_util::future::try_join_all(requests))?;
            for (mut batch, Selected { rows, is_whole }) in sent.into_iter().zip(responses) {
                if is_whole {
                    self.absorb(&rows)?;
                    self.whole.extend(batch.iter().map(|(_, pattern, _)| pattern));
                    continue;
                }
                let (counts, size) = (self.count_by_pattern(&rows, batch[0].1), batch.len());
                batch.retain(|&&((_, limit), pattern, _)| {
                    let count = counts.get(&pattern).copied().unwrap_or(0);
                    if size == 1 || count >= limit {
                        // A row may be the copy of another, whose twin did not come.
                        self.large.insert(pattern, (limit, count.div_ceil(2)));
                    }
                    size > 1 && count < limit
                });
                batches.extend(batch.chunks(size.div_ceil(2)).map(<[_]>::to_vec));
            }
        }
        Ok(())
    }

    /// Gives a quad ids, if there is room for them.
    pub fn admit(&mut self, held: &Held) -> Result<IdQuad, StoreError> {
        let known = self.terms.len();
        let quad = self.terms.ids(held.quad.as_ref());
        if held.has_native_blank || held.has_native_literal {
            self.native.insert(quad);
        }
        if self.terms.len() > known {
            self.spend(weight(held.quad.as_ref()))?;
        }
        Ok(quad)
    }

    /// No request can name a native blank node, and its label may last for one response only. So all
    /// that a graph has of them is fetched at once.
    pub fn fetch_native_blanks(&mut self, graph: &GraphName) -> Result<(), StoreError> {
        let id = crate::rdf::graph_resource(graph.as_ref())
            .map_or(Id::DEFAULT_GRAPH, |name| self.terms.id(name.into()));
        if self.graphs_with_blanks.contains(&id) {
            return Ok(());
        }
        let (select, serial) =
            (ask::with_native_blanks(graph.clone(), self.client.profile()?), self.state()?.serial);
        let selected = self.client.recall(&select, MOST_NATIVE_BLANKS, serial)?;
        if !selected.is_whole {
            return Err(StoreError::Unsupported(format!(
                "{graph} has over {MOST_NATIVE_BLANKS} statements with the external store's own blank nodes, which SPARQL cannot name; load it through lexplain"
            )));
        }
        for held in codec::quads(&selected.rows) {
            let quad = self.admit(&held)?;
            self.held.insert(quad);
            self.native_blanks.extend([quad[SUBJECT], quad[OBJECT]].into_iter().filter(|id| id.is_blank()));
        }
        self.graphs_with_blanks.insert(id);
        Ok(())
    }

    fn absorb(&mut self, rows: &[Row]) -> Result<(), StoreError> {
        self.spend(rows.len() * 100)?;
        for held in codec::quads(rows) {
            if held.has_native_blank {
                self.fetch_native_blanks(&held.quad.graph_name)?;
            } else {
                let quad = self.admit(&held)?;
                self.held.insert(quad);
            }
        }
        Ok(())
    }

    fn count_by_pattern(
        &mut self,
        rows: &[Row],
        shape: IdPattern,
    ) -> std::collections::HashMap<IdPattern, usize> {
        let quads = codec::quads(rows).into_iter().map(|held| self.terms.ids(held.quad.as_ref()));
        quads.map(|quad| std::array::from_fn(|place| shape[place].map(|_| quad[place]))).counts()
    }

    pub fn is_whole(&self, pattern: IdPattern) -> bool {
        let wider =
            |open: usize| std::array::from_fn(|place| pattern[place].filter(|_| open >> place & 1 == 0));
        pattern.iter().flatten().any(|id| self.native_blanks.contains(id))
            || (0..16).any(|open| self.whole.contains::<IdPattern>(&wider(open)))
    }

    /// Who asks one thing about a subject will soon ask another.
    fn widened(&self, pattern: IdPattern) -> IdPattern {
        let place = [SUBJECT, OBJECT, GRAPH].into_iter().find(|&place| pattern[place].is_some());
        place.and_then(|place| Some(with_only(place, pattern[place]?))).unwrap_or(pattern)
    }

    fn spend(&mut self, bytes: usize) -> Result<(), StoreError> {
        let Some(left) = &mut self.bytes_left else { return Ok(()) };
        *left = left.checked_sub(bytes).ok_or_else(|| {
            StoreError::Unsupported(format!(
                "this would take more than {} MiB of the external store into memory",
                MOST_BYTES >> 20
            ))
        })?;
        Ok(())
    }
}
