//! Compares the pending edits with the store, to find what really changes in each graph.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::store::error::StoreError;
use crate::store::external::batch::BATCH_SIZE;
use crate::store::external::edits::PendingEdits;
use crate::store::external::reader::ExternalReader;
use crate::store::ids::{GRAPH, Id, IdQuad, SUBJECT, with_only};

pub type GraphDiffs = IndexMap<Id, GraphDiff>;

#[derive(Default)]
pub struct GraphDiff {
    pub added: Vec<IdQuad>,
    pub removed: Vec<IdQuad>,
    /// `Some` if the graph was cleared: the stored quads that were then added again.
    pub kept: Option<Vec<IdQuad>>,
}

impl GraphDiff {
    pub fn empties_graph(&self) -> bool {
        self.added.is_empty() && self.kept.as_ref().is_some_and(Vec::is_empty)
    }
}

/// The graphs that change, in the order in which to write them. Those that describe others come
/// first, because data that is seen before its bundle would look asserted.
pub fn diff_by_graph(reader: &ExternalReader) -> Result<GraphDiffs, StoreError> {
    // Without its edits, the reader shows the store as it is.
    let edits = std::mem::take(&mut *reader.edits());
    let diffs = compare(reader, &edits);
    *reader.edits() = edits;
    let mut diffs = diffs?;
    diffs.retain(|_, diff| !diff.added.is_empty() || !diff.removed.is_empty());
    let changed_graphs: FxHashSet<Id> = diffs.keys().copied().collect();
    diffs.sort_by_cached_key(|&graph, diff| {
        let mut subjects = diff.added.iter().chain(&diff.removed).map(|quad| quad[SUBJECT]);
        let describes_another = subjects.any(|subject| subject != graph && changed_graphs.contains(&subject));
        !describes_another
    });
    Ok(diffs)
}

fn compare(stored: &ExternalReader, edits: &PendingEdits) -> Result<GraphDiffs, StoreError> {
    let edited = edits.added.scan([None; 4]).chain(edits.removed.iter().copied());
    let in_uncleared_graphs = edited.filter(|quad| !edits.cleared_graphs.contains(&quad[GRAPH]));
    let graphs =
        in_uncleared_graphs.clone().map(|quad| quad[GRAPH]).chain(edits.cleared_graphs.iter().copied());
    let mut diffs: GraphDiffs = graphs.map(|graph| (graph, GraphDiff::default())).collect();

    // From wide to narrow: if the store or a graph is empty, no quad in it need be looked up.
    if diffs.len() > BATCH_SIZE {
        stored.has([None; 4])?;
    }
    stored.prefetch_existence(diffs.keys().map(|&graph| with_only(GRAPH, graph)))?;
    stored.prefetch_existence(in_uncleared_graphs.clone().map(|quad| quad.map(Some)))?;

    for quad in in_uncleared_graphs {
        let is_wanted = edits.added.contains(quad);
        let is_stored = stored.has(quad.map(Some))?;
        if is_wanted && !is_stored {
            diffs[&quad[GRAPH]].added.push(quad);
        } else if is_stored && !is_wanted {
            diffs[&quad[GRAPH]].removed.push(quad);
        }
    }
    for &graph in &edits.cleared_graphs {
        let before: FxHashSet<IdQuad> = stored.scan(with_only(GRAPH, graph))?.try_collect()?;
        let (kept, added) = edits.added.scan(with_only(GRAPH, graph)).partition(|quad| before.contains(quad));
        let removed = before.into_iter().filter(|&quad| !edits.added.contains(quad)).collect();
        diffs[&graph] = GraphDiff { added, removed, kept: Some(kept) };
    }
    Ok(diffs)
}
