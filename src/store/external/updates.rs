//! Writes edits as SPARQL updates, and packs them into requests of a size that the store accepts.

use itertools::Itertools;
use oxigraph::model::NamedNode;

use crate::store::error::StoreError;

const MAX_UPDATE_BYTES: usize = 8 << 20;

/// A quad as the store has it.
pub struct EncodedQuad {
    /// `None` for the store's own default graph.
    pub graph: Option<NamedNode>,
    /// The three terms, as SPARQL.
    pub triple: String,
}

pub enum UpdateStep {
    Insert(EncodedQuad),
    Delete(EncodedQuad),
    Drop(NamedNode),
}

/// Sends steps in their order, in as few updates as possible.
pub struct UpdateBatcher<F> {
    send: F,
    max_cost: usize,
    queued: Vec<UpdateStep>,
    queued_cost: usize,
    queued_bytes: usize,
}

impl<F: FnMut(String) -> Result<(), StoreError>> UpdateBatcher<F> {
    pub fn new(max_statements: usize, send: F) -> Self {
        Self { send, max_cost: max_statements, queued: Vec::new(), queued_cost: 0, queued_bytes: 0 }
    }

    /// The steps go into the same update, unless they are too many for one.
    pub fn add(&mut self, steps: impl IntoIterator<Item = UpdateStep>) -> Result<(), StoreError> {
        let steps = steps.into_iter().collect_vec();
        self.make_room(steps.iter().map(UpdateStep::cost).sum(), steps.iter().map(UpdateStep::bytes).sum())?;
        for step in steps {
            self.make_room(step.cost(), step.bytes())?;
            self.queued_cost += step.cost();
            self.queued_bytes += step.bytes();
            self.queued.push(step);
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), StoreError> {
        self.queued_cost = 0;
        self.queued_bytes = 0;
        let steps = std::mem::take(&mut self.queued);
        if steps.is_empty() { Ok(()) } else { self.send_or_split(&steps) }
    }

    fn send_or_split(&mut self, steps: &[UpdateStep]) -> Result<(), StoreError> {
        match (self.send)(update_text(steps)) {
            Err(StoreError::Oversized(_)) if steps.len() > 1 => {
                steps.chunks(steps.len().div_ceil(2)).try_for_each(|half| self.send_or_split(half))
            }
            result => result,
        }
    }

    fn make_room(&mut self, cost: usize, bytes: usize) -> Result<(), StoreError> {
        let fits = self.queued_cost + cost <= self.max_cost && self.queued_bytes + bytes <= MAX_UPDATE_BYTES;
        if fits { Ok(()) } else { self.flush() }
    }
}

impl UpdateStep {
    /// About how much work it is for Virtuoso, counted in inserted statements.
    fn cost(&self) -> usize {
        match self {
            Self::Insert(_) => 1,
            Self::Delete(_) => 2,
            Self::Drop(_) => 5,
        }
    }

    fn bytes(&self) -> usize {
        self.quad().map_or(0, |quad| quad.triple.len())
    }

    fn quad(&self) -> Option<&EncodedQuad> {
        match self {
            Self::Insert(quad) | Self::Delete(quad) => Some(quad),
            Self::Drop(_) => None,
        }
    }

    fn can_share_operation(&self, next: &Self) -> bool {
        match (self, next) {
            (Self::Insert(_), Self::Insert(_)) => true,
            // If `DELETE DATA` has several graphs, Virtuoso 7.2 silently keeps literals that have a
            // language or a datatype.
            (Self::Delete(quad), Self::Delete(next)) => quad.graph == next.graph,
            _ => false,
        }
    }
}

/// In this order, a concurrent reader finds the old, the new or both, but never neither.
pub fn insert_then_delete(new: Vec<EncodedQuad>, old: Vec<EncodedQuad>) -> Vec<UpdateStep> {
    new.into_iter().map(UpdateStep::Insert).chain(old.into_iter().map(UpdateStep::Delete)).collect()
}

pub fn update_text(steps: &[UpdateStep]) -> String {
    let operation = |steps: &[UpdateStep]| match &steps[0] {
        UpdateStep::Insert(_) => format!("INSERT DATA {{ {} }}", quad_data(steps)),
        UpdateStep::Delete(_) => format!("DELETE DATA {{ {} }}", quad_data(steps)),
        UpdateStep::Drop(graph) => format!("DROP SILENT GRAPH {graph}"),
    };
    steps.chunk_by(UpdateStep::can_share_operation).map(operation).join(" ;\n")
}

fn quad_data(steps: &[UpdateStep]) -> String {
    let by_graph = steps.iter().filter_map(UpdateStep::quad).chunk_by(|quad| &quad.graph);
    let mut blocks = by_graph.into_iter().map(|(graph, quads)| {
        let triples = quads.map(|quad| &quad.triple).join(" .\n");
        match graph {
            Some(graph) => format!("GRAPH {graph} {{ {triples} }}"),
            None => format!("{triples} ."),
        }
    });
    blocks.join("\n")
}
