//! Fetches all that a piece of code will read, in a few requests.
//!
//! Code that walks the store reads one pattern at a time. That suits the embedded store, but here
//! each pattern would cost a request. So the code is first run on the cache alone:
//!
//! 1. Run it. A pattern that is not cached gives only the matches that happen to be here, and is
//!    recorded as a miss.
//! 2. Fetch all the misses together, in batches.
//! 3. Repeat until a run has no misses. The caller then runs the code for its result.
//!
//! For example, take code that reads the names of Ann's 100 friends:
//!
//! | Run | What it sees | What is fetched after it |
//! |---|---|---|
//! | 1 | Nothing | `:ann ?p ?o` |
//! | 2 | The friends, but no names | `?friend ?p ?o` for all 100, in one query |
//! | 3 | Everything | Nothing |
//!
//! That is two requests instead of 101, and the same code serves both kinds of store.

use super::cache::CacheMisses;
use super::reader::ExternalReader;
use crate::store::error::StoreError;
use crate::store::ids::IdPattern;

/// What is still missing after so many runs is fetched when it is read.
const MAX_RUNS: usize = 48;

impl ExternalReader {
    /// Returns whether all that `work` reads is now cached. `work` must have no side effects.
    pub fn prefetch<T>(&self, mut work: impl FnMut() -> T) -> Result<bool, StoreError> {
        // Inside another prefetch, that one records the misses when the caller runs the work.
        if self.cache().misses.is_some() {
            return Ok(true);
        }
        for _ in 0..MAX_RUNS {
            self.cache().misses = Some(CacheMisses::default());
            work();
            let mut cache = self.cache();
            let misses = cache.misses.take().unwrap_or_default();
            if misses.patterns.is_empty() && misses.note_subjects.is_empty() {
                return Ok(!misses.needs_pages);
            }
            // A writer notes a graph's version last. Read first, it is never newer than the quads.
            cache.fetch_notes(&Vec::from_iter(misses.note_subjects))?;
            cache.fetch_patterns(misses.patterns)?;
        }
        Ok(false)
    }

    /// Prefetches enough to say, for each pattern, whether it has a match.
    pub(super) fn prefetch_existence(
        &self,
        patterns: impl Iterator<Item = IdPattern> + Clone,
    ) -> Result<(), StoreError> {
        self.prefetch(|| patterns.clone().for_each(|pattern| drop(self.has(pattern))))?;
        Ok(())
    }
}
