//! Keeps other writers out of the reasoner's graphs, which an update with `GRAPH ?g` reaches by accident.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::spelled_out::spelled_graphs;
use crate::bundle::Process;
use crate::store::{Action, EmbeddedWriter, GRAPH, Id, StoreError, View, with_only};

/// Takes back what the change added to the reasoner's graphs, or to copies of them from a dump or from
/// an old revision. Returns whether the writer should be told. `is_undo` says that the change brings back
/// graphs that were the user's at the time, which it keeps even if the reasoner has their names now.
pub fn drop_insertions_into_own_graphs(
    writer: &mut EmbeddedWriter<'_>,
    process: &Process,
    is_undo: bool,
) -> Result<bool, StoreError> {
    let revision = writer.number();
    let view = View::Embedded(writer.reader()?);
    let copies = spelled_graphs(&view, process)?;
    let copies: FxHashSet<Id> =
        copies.iter().filter_map(|name| view.id(name.into()).transpose()).try_collect()?;
    let reader = view.history()?;
    if copies.is_empty() && !reader.has_derived()? {
        return Ok(false);
    }
    let mut dropped = Vec::new();
    let mut needs_warning = false;
    // The graph of the edit before, and whether it is the reasoner's.
    let mut latest = None;
    for edit in reader.plain_edits_of(revision, Action::Added)? {
        let quad = edit?.quad;
        let graph = quad[GRAPH];
        let is_own = match latest {
            Some((id, is_own)) if id == graph => is_own,
            _ => copies.contains(&graph) || !is_undo && reader.has_derived_match(with_only(GRAPH, graph))?,
        };
        latest = Some((graph, is_own));
        if is_own {
            // Sending a dump back as it is changes nothing, and needs no warning.
            needs_warning =
                needs_warning || !copies.contains(&graph) || !reader.has_derived_match(quad.map(Some))?;
            dropped.push(quad);
        }
    }
    drop(view);
    dropped.into_iter().try_for_each(|quad| writer.remove_ids(quad))?;
    Ok(needs_warning)
}

/// Whether the change tried to remove something of the reasoner's that is still there.
pub fn has_removal_from_own_graphs(writer: &mut EmbeddedWriter<'_>) -> Result<bool, StoreError> {
    let patterns = writer.take_missed_removals();
    let reader = writer.reader()?;
    patterns
        .into_iter()
        .map(|pattern| reader.has_derived_match(pattern))
        .process_results(|mut found| found.any(|is_found| is_found))
}
