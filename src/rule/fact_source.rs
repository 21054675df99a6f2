//! Where a join finds facts: in memory, or in the store.

use super::context::JoinContext;
use super::error::Halt;
use super::facts::{Fact, FactCandidates, FactId, FactPattern, Facts, TermIndex};

/// Each method gets the join's context, since a source may have to add the terms that it reads.
pub trait FactSource {
    /// A place among the facts that may match a pattern.
    type Cursor<'s>
    where
        Self: 's;

    /// About how many facts match. It may be 0 only if none does.
    fn estimate(&self, pattern: FactPattern, context: &mut JoinContext) -> Result<u64, Halt>;

    /// The cursor gives each fact that matches once. If the predicate is free, it may give others too.
    fn open(&self, pattern: FactPattern, context: &mut JoinContext) -> Result<Self::Cursor<'_>, Halt>;

    fn next(
        &self,
        cursor: &mut Self::Cursor<'_>,
        context: &mut JoinContext,
    ) -> Result<Option<(FactId, Fact)>, Halt>;

    /// The objects of the facts that match a pattern whose predicate is fixed.
    fn objects(&self, pattern: FactPattern, context: &mut JoinContext) -> Result<Vec<TermIndex>, Halt> {
        let mut cursor = self.open(pattern, context)?;
        let mut objects = Vec::new();
        while let Some((_, [_, _, object])) = self.next(&mut cursor, context)? {
            objects.push(object);
        }
        Ok(objects)
    }
}

impl FactSource for Facts {
    type Cursor<'s> = FactCandidates<'s>;

    fn estimate(&self, pattern: FactPattern, _: &mut JoinContext) -> Result<u64, Halt> {
        Ok(self.candidates(pattern).len() as u64)
    }

    fn open(&self, pattern: FactPattern, _: &mut JoinContext) -> Result<FactCandidates<'_>, Halt> {
        Ok(self.candidates(pattern))
    }

    fn next(
        &self,
        cursor: &mut FactCandidates<'_>,
        _: &mut JoinContext,
    ) -> Result<Option<(FactId, Fact)>, Halt> {
        Ok(cursor.next().map(|id| (id, self.get(id))))
    }
}
