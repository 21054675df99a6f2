//! Reads the plain quads or the derived ones alone, in any revision, and spells no record.

use itertools::Itertools;

use super::reader::EmbeddedReader;
use crate::store::error::StoreError;
use crate::store::ids::{Id, IdPattern, IdQuad, Order, PREDICATE};

impl EmbeddedReader<'_> {
    pub fn plain_quads(
        &self,
        order: Order,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<IdQuad, StoreError>>, StoreError> {
        Ok(self.stored(self.period(), self.tables.plain, order, pattern)?.map_ok(|span| span.quad))
    }

    pub fn derived_quads(
        &self,
        order: Order,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<IdQuad, StoreError>>, StoreError> {
        Ok(self.stored(self.period(), self.tables.derived, order, pattern)?.map_ok(|span| span.quad))
    }

    /// The named graphs that have derived quads, sorted.
    pub fn derived_graph_ids(&self) -> impl Iterator<Item = Result<Id, StoreError>> {
        self.leading_ids_in(self.tables.derived, Order::Gspo)
    }

    /// How many records of the latest revision spell a quad with this property.
    pub fn count_records_with(&self, property: Id) -> Result<u64, StoreError> {
        let templates = self.templates()?.iter();
        let spelling = templates.filter(|stored| stored.template.constants(PREDICATE).contains(&property));
        Ok(spelling.map(|stored| stored.record_count).sum())
    }
}
