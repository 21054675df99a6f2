//! Reads the nodes, steps and quotes that the store has.

use itertools::Itertools;

use super::templates::{CONCLUSION, PREMISES, ProofTemplates, RULE};
use crate::store::{EmbeddedReader, GRAPH, Id, IdQuad, Layer, RecordFilter, StoreError, with_only};

#[derive(Clone, Copy)]
pub struct StoredProofs<'r> {
    pub reader: &'r EmbeddedReader<'r>,
    pub templates: ProofTemplates,
}

/// The record of a step.
#[derive(Clone)]
pub struct StoredStep {
    pub fields: Vec<Id>,
}

impl StoredStep {
    fn new(fields: Vec<Id>) -> Result<Self, StoreError> {
        if fields.len() < PREMISES.into() {
            return Err(StoreError::Damaged("a step is incomplete".to_owned()));
        }
        Ok(Self { fields })
    }

    pub fn bundle(&self) -> Id {
        self.fields[0]
    }

    pub fn conclusion(&self) -> Id {
        self.fields[usize::from(CONCLUSION)]
    }

    pub fn rule(&self) -> Id {
        self.fields[usize::from(RULE)]
    }

    pub fn premises(&self) -> &[Id] {
        &self.fields[usize::from(PREMISES)..]
    }
}

impl StoredProofs<'_> {
    /// The quad of each node.
    pub fn nodes(&self) -> Result<impl Iterator<Item = Result<IdQuad, StoreError>>, StoreError> {
        Ok(self
            .reader
            .layer_by_graph(Layer::Derived)?
            .filter_ok(|quad| quad[GRAPH] != self.templates.process_graph))
    }

    /// The quad of a node. `None` if the id is that of another graph.
    pub fn node(&self, id: Id) -> Result<Option<IdQuad>, StoreError> {
        self.reader.scan_layer(Layer::Derived, with_only(GRAPH, id))?.next().transpose()
    }

    pub fn steps(&self) -> Result<impl Iterator<Item = Result<StoredStep, StoreError>>, StoreError> {
        self.steps_where(RecordFilter::All)
    }

    pub fn steps_of(&self, node: Id) -> Result<Vec<StoredStep>, StoreError> {
        self.steps_where(RecordFilter::Having { field: CONCLUSION, id: node })?.collect()
    }

    pub fn steps_using(
        &self,
        premise: Id,
    ) -> Result<impl Iterator<Item = Result<StoredStep, StoreError>>, StoreError> {
        self.steps_where(RecordFilter::Having { field: PREMISES, id: premise })
    }

    pub fn is_rule_used(&self, rule: Id) -> Result<bool, StoreError> {
        Ok(self.steps_where(RecordFilter::Having { field: RULE, id: rule })?.next().transpose()?.is_some())
    }

    /// Others may cite a conclusion, so its node is kept for as long as its triple is asserted.
    pub fn was_ever_concluded(&self, node: Id) -> Result<bool, StoreError> {
        self.reader.had_record(self.templates.step, RecordFilter::Having { field: CONCLUSION, id: node })
    }

    /// The graphs that a node is quoted from. Empty for a conclusion.
    pub fn sources_of(&self, node: Id) -> Result<Vec<Id>, StoreError> {
        let records =
            self.reader.records(self.templates.source, RecordFilter::Having { field: 0, id: node })?;
        records.filter_map_ok(|fields| fields.get(1).copied()).collect()
    }

    pub fn conclusion_count(&self) -> Result<u64, StoreError> {
        let process_graph =
            self.reader.scan_layer(Layer::Derived, with_only(GRAPH, self.templates.process_graph))?;
        let others = process_graph.count() as u64 + self.reader.record_count(self.templates.quote)?;
        Ok(self.reader.layer_size(Layer::Derived)?.saturating_sub(others))
    }

    fn steps_where(
        &self,
        filter: RecordFilter,
    ) -> Result<impl Iterator<Item = Result<StoredStep, StoreError>>, StoreError> {
        Ok(self.reader.records(self.templates.step, filter)?.map(|fields| StoredStep::new(fields?)))
    }
}
