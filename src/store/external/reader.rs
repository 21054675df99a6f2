//! Reads the quads that match a pattern: from the cache, or in pages if there are too many.
//! A writer's pending edits are applied to what is read.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use itertools::Itertools;
use oxigraph::model::{Quad, Term, TermRef};

use super::cache::{PatternStatus, QuadCache};
use super::client::ExternalClient;
use super::edits::PendingEdits;
use super::lookup::query_for;
use super::rows::{StoredQuad, column, decode_rows};
use super::terms::sort_key;
use crate::fetch::Row;
use crate::rdf::is_minted;
use crate::store::error::StoreError;
use crate::store::ids::{GRAPH, Id, IdPattern, IdQuad, matches_pattern};

pub type ResultIter<T> = Box<dyn Iterator<Item = Result<T, StoreError>>>;

/// Clones share what they have read.
#[derive(Clone)]
pub struct ExternalReader(pub(super) Arc<ReaderState>);

pub(super) struct ReaderState {
    cache: Mutex<QuadCache>,
    edits: Mutex<PendingEdits>,
    pub prefixes: OnceLock<Vec<(String, String)>>,
    pub stored_graphs: OnceLock<Vec<Id>>,
}

impl ExternalReader {
    pub(in crate::store) fn new(client: Arc<ExternalClient>) -> Self {
        Self(Arc::new(ReaderState {
            cache: Mutex::new(QuadCache::new(client)),
            edits: Mutex::default(),
            prefixes: OnceLock::new(),
            stored_graphs: OnceLock::new(),
        }))
    }

    pub(super) fn cache(&self) -> MutexGuard<'_, QuadCache> {
        self.0.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn edits(&self) -> MutexGuard<'_, PendingEdits> {
        self.0.edits.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn client(&self) -> Arc<ExternalClient> {
        self.cache().client.clone()
    }

    /// Any term may be in the store, except a new blank node whose label lexplain did not mint.
    pub fn id(&self, term: TermRef<'_>) -> Result<Option<Id>, StoreError> {
        let terms = &mut self.cache().terms;
        if let TermRef::BlankNode(node) = term
            && !is_minted(&node.into_owned())
            && !terms.has(term)
        {
            return Ok(None);
        }
        Ok(Some(terms.id(term)))
    }

    pub fn term(&self, id: Id) -> Result<Term, StoreError> {
        self.cache().terms.term(id).cloned().ok_or_else(|| StoreError::damaged("a term is missing"))
    }

    pub fn quad(&self, quad: IdQuad) -> Result<Quad, StoreError> {
        self.cache().terms.quad(quad).ok_or_else(|| StoreError::damaged("a term stands where it cannot"))
    }

    pub fn scan(&self, pattern: IdPattern) -> Result<ResultIter<IdQuad>, StoreError> {
        let mut quads = self.edits().added.scan(pattern).collect_vec();
        if self.load(pattern, usize::MAX)? == PatternStatus::NeedsPages {
            let reader = self.clone();
            let stored = self.stream(pattern)?.map(move |stored| reader.cache().intern(&stored?));
            let reader = self.clone();
            let unedited = stored.filter_ok(move |&quad| !reader.edits().overrides(quad));
            return Ok(Box::new(unedited.chain(quads.into_iter().map(Ok))));
        }
        let cache = self.cache();
        let edits = self.edits();
        quads.extend(cache.quads.scan(pattern).filter(|&quad| !edits.overrides(quad)));
        cache.terms.sort(&mut quads);
        Ok(Box::new(quads.into_iter().map(Ok)))
    }

    /// Unlike [`Self::scan`], this does not keep the terms of a large result in memory.
    pub fn find(&self, pattern: IdPattern) -> Result<ResultIter<Quad>, StoreError> {
        if self.load(pattern, usize::MAX)? == PatternStatus::NeedsPages && self.edits().is_empty() {
            return Ok(Box::new(self.stream(pattern)?.map_ok(|stored| stored.quad)));
        }
        let reader = self.clone();
        Ok(Box::new(self.scan(pattern)?.map(move |quad| reader.quad(quad?))))
    }

    /// Counts the matches, up to `limit`.
    pub fn count(&self, pattern: IdPattern, limit: usize) -> Result<usize, StoreError> {
        let edits = self.edits();
        let may_have_removals =
            !edits.removed.is_empty() || (!edits.cleared_graphs.is_empty() && pattern[GRAPH].is_none());
        drop(edits);
        let needed_matches = if may_have_removals { usize::MAX } else { limit };
        if self.load(pattern, needed_matches)? == PatternStatus::HasEnoughMatches {
            return Ok(limit);
        }
        self.find(pattern)?.take(limit).fold_ok(0, |count, _| count + 1)
    }

    pub(super) fn has(&self, pattern: IdPattern) -> Result<bool, StoreError> {
        Ok(self.count(pattern, 1)? == 1)
    }

    fn load(&self, pattern: IdPattern, needed_matches: usize) -> Result<PatternStatus, StoreError> {
        if pattern[GRAPH].is_some_and(|graph| self.edits().cleared_graphs.contains(&graph)) {
            return Ok(PatternStatus::Complete);
        }
        self.cache().load(pattern, needed_matches)
    }

    /// Reads the matches in pages, in the store's order. Those with foreign blank nodes come last.
    fn stream(&self, pattern: IdPattern) -> Result<ResultIter<StoredQuad>, StoreError> {
        let Some(lookup) = self.cache().terms.lookup(pattern) else {
            return Ok(Box::new(std::iter::empty()));
        };
        let client = self.client();
        let query = query_for(std::slice::from_ref(&lookup), client.profile()?);
        let matches =
            decode_sorted_rows(client.stream(query)).filter_ok(move |stored| lookup.may_match(stored));
        let reader = self.clone();
        let without_blanks = matches.filter_map(move |stored| match stored {
            Ok(stored) if stored.has_foreign_blank => {
                reader.cache().fetch_foreign_blanks(&stored.quad.graph_name).err().map(Err)
            }
            stored => Some(stored),
        });
        let reader = self.clone();
        let with_blanks = std::iter::once_with(move || reader.cached_with_foreign_blanks(pattern));
        Ok(Box::new(without_blanks.chain(with_blanks.flatten().map(Ok))))
    }

    fn cached_with_foreign_blanks(&self, pattern: IdPattern) -> Vec<StoredQuad> {
        let cache = self.cache();
        let is_wanted = |quad: &IdQuad| {
            matches_pattern(pattern, *quad) && quad.iter().any(|id| cache.foreign_blanks.contains(id))
        };
        let mut quads = cache.foreign_quads.iter().copied().filter(is_wanted).collect_vec();
        cache.terms.sort(&mut quads);
        quads
            .into_iter()
            .filter_map(|quad| cache.terms.quad(quad))
            .map(|quad| StoredQuad { quad, has_foreign_blank: true, has_foreign_literal: false })
            .collect()
    }
}

/// Decodes the literals of each subject and predicate together, so that a copy meets its original.
fn decode_sorted_rows(
    rows: impl Iterator<Item = Result<Row, StoreError>>,
) -> impl Iterator<Item = Result<StoredQuad, StoreError>> {
    let is_same_group =
        |a: &Row, b: &Row| column(a, "s") == column(b, "s") && column(a, "p") == column(b, "p");
    let groups = rows.peekable().batching(move |rows| {
        let mut group = match rows.next()? {
            Ok(first) => vec![first],
            Err(error) => return Some(Err(error)),
        };
        // SPARQL sorts literals after IRIs and blank nodes.
        if column(&group[0], "o").is_some_and(Term::is_literal) {
            while let Some(Ok(row)) =
                rows.next_if(|row| row.as_ref().is_ok_and(|row| is_same_group(row, &group[0])))
            {
                group.push(row);
            }
        }
        let mut quads = decode_rows(&group);
        quads.sort_by(|a, b| sort_key(&a.quad.object).cmp(&sort_key(&b.quad.object)));
        Some(Ok(quads))
    });
    groups.flatten_ok()
}
