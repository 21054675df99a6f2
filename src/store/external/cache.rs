//! The quads and notes that one reader has fetched, and the fetching of more.
//!
//! The cache knows which patterns are *complete*, meaning that all their matches are here. It does
//! not know how large a pattern is before it asks, so it tries these in turn. For `:a :p ?o`:
//!
//! 1. The wider pattern `:a ?p ?o`, up to 256 rows, since more is usually asked about `:a` soon.
//! 2. The pattern itself, up to 256 rows.
//! 3. The pattern itself, up to 20,000 rows.
//! 4. Beyond that it is not cached, and the reader streams it in pages.

use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt, stream};
use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode};
use rustc_hash::{FxHashMap, FxHashSet};

use super::batch::{
    BATCH_SIZE, MAX_CONCURRENT_REQUESTS, PatternBatch, PatternRequest, into_batches, send_batches,
};
use super::client::{ExternalClient, SelectResult, StoreQuery};
use super::codec::encode_graph;
use super::lookup::query_for_foreign_blanks;
use super::notes::{Note, StoreState};
use super::quad_index::QuadIndex;
use super::rows::{StoredQuad, decode_rows};
use super::terms::TermIds;
use super::transport::wait_for;
use super::{iris, virtuoso};
use crate::fetch::Row;
use crate::rdf::memory_size;
use crate::store::error::StoreError;
use crate::store::ids::{GRAPH, Id, IdPattern, IdQuad, OBJECT, SUBJECT, with_only};

const SMALL_ROW_LIMIT: usize = 256;
pub const LARGE_ROW_LIMIT: usize = 20_000;
const MAX_FOREIGN_BLANK_QUADS: usize = 200_000;
const MAX_MEMORY_BYTES: usize = 512 << 20;
const INDEX_BYTES_PER_ROW: usize = 100;

pub struct QuadCache {
    pub client: Arc<ExternalClient>,
    pub terms: TermIds,
    pub quads: QuadIndex,
    complete: FxHashSet<IdPattern>,
    /// Patterns that reached a row limit.
    large: FxHashMap<IdPattern, LargePattern>,
    /// Quads with a foreign blank node or a foreign literal.
    pub foreign_quads: FxHashSet<IdQuad>,
    pub foreign_blanks: FxHashSet<Id>,
    /// Graphs whose foreign blank nodes have been fetched.
    pub graphs_with_foreign_blanks: FxHashSet<Id>,
    notes: FxHashMap<Id, Vec<Note>>,
    states: Option<Vec<StoreState>>,
    /// `Some` during a prefetch, when a miss is recorded here and not fetched.
    pub misses: Option<CacheMisses>,
    /// `None` for no limit.
    pub bytes_left: Option<usize>,
}

struct LargePattern {
    limit_reached: usize,
    min_matches: usize,
}

#[derive(Default)]
pub struct CacheMisses {
    pub patterns: IndexSet<LimitedPattern>,
    pub note_subjects: IndexSet<Id>,
    /// Whether some pattern is too large to cache.
    pub needs_pages: bool,
}

#[derive(PartialEq, Eq, Hash)]
pub struct LimitedPattern {
    pattern: IdPattern,
    row_limit: usize,
}

/// What the cache has of a pattern.
#[derive(PartialEq, Eq)]
pub enum PatternStatus {
    Complete,
    /// It is known to have at least the needed number of matches.
    HasEnoughMatches,
    NeedsPages,
    /// A prefetch is running, and the miss has been recorded.
    Missed,
}

impl QuadCache {
    pub fn new(client: Arc<ExternalClient>) -> Self {
        Self {
            client,
            terms: TermIds::default(),
            quads: QuadIndex::default(),
            complete: FxHashSet::default(),
            large: FxHashMap::default(),
            foreign_quads: FxHashSet::default(),
            foreign_blanks: FxHashSet::default(),
            graphs_with_foreign_blanks: FxHashSet::default(),
            notes: FxHashMap::default(),
            states: None,
            misses: None,
            bytes_left: Some(MAX_MEMORY_BYTES),
        }
    }

    /// Fetches a pattern until it is complete, has `needed_matches`, or proves too large.
    pub fn load(&mut self, pattern: IdPattern, needed_matches: usize) -> Result<PatternStatus, StoreError> {
        while !self.is_complete(pattern) {
            let wider = widen(pattern);
            let next = match self.large.get(&pattern) {
                _ if !self.large.contains_key(&wider) => {
                    LimitedPattern { pattern: wider, row_limit: SMALL_ROW_LIMIT }
                }
                None => LimitedPattern { pattern, row_limit: SMALL_ROW_LIMIT },
                Some(large) if large.min_matches >= needed_matches => {
                    return Ok(PatternStatus::HasEnoughMatches);
                }
                Some(large) if large.limit_reached == SMALL_ROW_LIMIT => {
                    LimitedPattern { pattern, row_limit: LARGE_ROW_LIMIT }
                }
                Some(_) => {
                    let Some(misses) = &mut self.misses else { return Ok(PatternStatus::NeedsPages) };
                    misses.needs_pages = true;
                    return Ok(PatternStatus::Missed);
                }
            };
            if let Some(misses) = &mut self.misses {
                misses.patterns.insert(next);
                return Ok(PatternStatus::Missed);
            }
            self.fetch_patterns([next])?;
        }
        Ok(PatternStatus::Complete)
    }

    /// A pattern is also complete if a wider one is, or if it has a foreign blank node.
    pub fn is_complete(&self, pattern: IdPattern) -> bool {
        // Each bit of `mask` unbinds one position.
        let unbind = |mask: usize| -> IdPattern {
            std::array::from_fn(|position| if mask >> position & 1 == 0 { pattern[position] } else { None })
        };
        pattern.iter().flatten().any(|id| self.foreign_blanks.contains(id))
            || (0..16).any(|mask| self.complete.contains(&unbind(mask)))
    }

    /// Afterwards each pattern is complete, or known to reach its limit. A batch with too many rows
    /// is split in halves, which are sent again.
    pub fn fetch_patterns(
        &mut self,
        patterns: impl IntoIterator<Item = LimitedPattern>,
    ) -> Result<(), StoreError> {
        let profile = self.client.profile()?;
        let mut requests = Vec::new();
        for LimitedPattern { pattern, row_limit } in patterns {
            match self.terms.lookup(pattern) {
                Some(lookup)
                    if !(profile.is_virtuoso && lookup.has_iri_longer_than(virtuoso::MAX_IRI_BYTES)) =>
                {
                    requests.push(PatternRequest::new(pattern, row_limit, lookup));
                }
                // The store can have no match.
                _ => _ = self.complete.insert(pattern),
            }
        }
        let mut batches = into_batches(&requests);
        while !batches.is_empty() {
            let sent = batches.split_off(batches.len().saturating_sub(MAX_CONCURRENT_REQUESTS));
            let results = send_batches(&self.client, &sent, profile)?;
            for (batch, result) in sent.iter().zip(results) {
                if result.is_complete {
                    self.insert_rows(&result.rows)?;
                    self.complete.extend(batch.iter().map(|request| request.pattern));
                } else {
                    let remaining = self.mark_large_patterns(batch, &result.rows);
                    batches.extend(remaining.chunks(batch.len().div_ceil(2)).map(<[_]>::to_vec));
                }
            }
        }
        Ok(())
    }

    /// Records which patterns of an incomplete batch reached their limit, and returns the others.
    fn mark_large_patterns<'a>(&mut self, batch: &[&'a PatternRequest], rows: &[Row]) -> PatternBatch<'a> {
        let bound_positions = batch[0].pattern;
        let counts = decode_rows(rows).iter().counts_by(|stored| -> IdPattern {
            let quad = self.terms.ids(stored.quad.as_ref());
            std::array::from_fn(|position| bound_positions[position].map(|_| quad[position]))
        });
        let mut remaining = Vec::new();
        for &request in batch {
            let count = counts.get(&request.pattern).copied().unwrap_or(0);
            if batch.len() > 1 && count < request.row_limit {
                remaining.push(request);
                continue;
            }
            // Up to half of the rows may be copies of literals, which are not matches of their own.
            let large = LargePattern { limit_reached: request.row_limit, min_matches: count.div_ceil(2) };
            self.large.insert(request.pattern, large);
        }
        remaining
    }

    fn insert_rows(&mut self, rows: &[Row]) -> Result<(), StoreError> {
        self.reserve_memory(rows.len() * INDEX_BYTES_PER_ROW)?;
        for stored in decode_rows(rows) {
            if stored.has_foreign_blank {
                self.fetch_foreign_blanks(&stored.quad.graph_name)?;
            } else {
                let quad = self.intern(&stored)?;
                self.quads.insert(quad);
            }
        }
        Ok(())
    }

    /// Gives a quad ids, within the memory limit.
    pub fn intern(&mut self, stored: &StoredQuad) -> Result<IdQuad, StoreError> {
        let terms_before = self.terms.len();
        let quad = self.terms.ids(stored.quad.as_ref());
        if stored.has_foreign_blank || stored.has_foreign_literal {
            self.foreign_quads.insert(quad);
        }
        if self.terms.len() > terms_before {
            self.reserve_memory(memory_size(stored.quad.as_ref()))?;
        }
        Ok(quad)
    }

    /// No request can name a foreign blank node, and its label may last for one response only. So all
    /// the quads of a graph that have one are fetched at once.
    pub fn fetch_foreign_blanks(&mut self, graph: &GraphName) -> Result<(), StoreError> {
        let graph_id = self.terms.graph_id(graph.as_ref());
        if self.graphs_with_foreign_blanks.contains(&graph_id) {
            return Ok(());
        }
        let query = query_for_foreign_blanks(graph.clone(), self.client.profile()?);
        let result = self.select_cached(&query, MAX_FOREIGN_BLANK_QUADS)?;
        if !result.is_complete {
            return Err(StoreError::Unsupported(format!(
                "{graph} has over {MAX_FOREIGN_BLANK_QUADS} statements with the external store's own blank nodes, which SPARQL cannot name; load it through lexplain"
            )));
        }
        for stored in decode_rows(&result.rows) {
            let quad = self.intern(&stored)?;
            self.quads.insert(quad);
            self.foreign_blanks.extend([quad[SUBJECT], quad[OBJECT]].into_iter().filter(|id| id.is_blank()));
        }
        self.graphs_with_foreign_blanks.insert(graph_id);
        Ok(())
    }

    /// The result may be a minute old, but not older than lexplain's last write.
    pub fn select_cached(
        &mut self,
        query: &StoreQuery,
        limit: usize,
    ) -> Result<Arc<SelectResult>, StoreError> {
        let serial = self.state()?.serial;
        self.client.select_cached(query, limit, serial)
    }

    fn reserve_memory(&mut self, bytes: usize) -> Result<(), StoreError> {
        let Some(bytes_left) = &mut self.bytes_left else { return Ok(()) };
        *bytes_left = bytes_left.checked_sub(bytes).ok_or_else(|| {
            StoreError::Unsupported(format!(
                "this would take more than {} MiB of the external store into memory",
                MAX_MEMORY_BYTES >> 20
            ))
        })?;
        Ok(())
    }

    /// The notes on a graph or a document. Empty during a prefetch, if they are not here yet.
    pub fn notes(&mut self, subject: Id) -> Result<&[Note], StoreError> {
        if !self.notes.contains_key(&subject) {
            match &mut self.misses {
                Some(misses) => _ = misses.note_subjects.insert(subject),
                None => self.fetch_notes(&[subject])?,
            }
        }
        Ok(self.notes.get(&subject).map_or(&[], Vec::as_slice))
    }

    pub fn fetch_notes(&mut self, subjects: &[Id]) -> Result<(), StoreError> {
        self.client.profile()?;
        let names = subjects.iter().map(|&id| self.stored_name(id)).collect_vec();
        let requests = stream::iter(names.chunks(BATCH_SIZE)).map(|batch| self.client.notes(batch));
        let responses: Vec<_> = wait_for(requests.buffered(MAX_CONCURRENT_REQUESTS).try_collect())?;
        let mut notes_by_name: FxHashMap<_, _> = responses.into_iter().flatten().collect();
        for (&id, name) in subjects.iter().zip(&names) {
            self.notes.insert(id, notes_by_name.remove(name).unwrap_or_default());
        }
        Ok(())
    }

    /// The IRI that a graph or a document has in the store.
    pub fn stored_name(&self, id: Id) -> NamedNode {
        encode_graph(self.terms.graph(id).unwrap_or_default().as_ref())
    }

    /// There are several if a writer is about to remove the older ones, or died before it could.
    pub fn states(&mut self) -> Result<&[StoreState], StoreError> {
        if self.states.is_none() {
            let states = self.client.notes_on(iris::STATE)?.into_iter().filter_map(|note| match note {
                Note::State(state) => Some(state),
                _ => None,
            });
            self.states = Some(states.collect());
        }
        Ok(self.states.get_or_insert_default())
    }

    /// The latest state.
    pub fn state(&mut self) -> Result<StoreState, StoreError> {
        Ok(self.states()?.iter().max_by_key(|state| state.serial).cloned().unwrap_or_default())
    }
}

/// Keeps only the subject, or else the object, or else the graph.
fn widen(pattern: IdPattern) -> IdPattern {
    let keep_only = |position: usize| Some(with_only(position, pattern[position]?));
    [SUBJECT, OBJECT, GRAPH].into_iter().find_map(keep_only).unwrap_or(pattern)
}
