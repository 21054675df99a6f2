//! Keeps other writers out of the reasoner's graphs, which an update with `GRAPH ?g` reaches by accident.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::spelled_out::spelled_graphs;
use crate::bundle::Process;
use crate::store::{Action, EmbeddedWriter, GRAPH, Id, StoreError, View, with_only};

/// Takes back what the change added to the reasoner's graphs, or to copies of them from a dump or from
/// an old revision. Returns whether any of that was new to those graphs.
pub fn drop_insertions_into_own_graphs(
    writer: &mut EmbeddedWriter<'_>,
    process: &Process,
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
    let mut has_new = false;
    // The graph of the edit before, and whether it is the reasoner's.
    let mut latest = None;
    for edit in reader.plain_edits_of(revision, Action::Added)? {
        let quad = edit?.quad;
        let graph = quad[GRAPH];
        let is_own = match latest {
            Some((id, is_own)) if id == graph => is_own,
            _ => copies.contains(&graph) || reader.has_derived_match(with_only(GRAPH, graph))?,
        };
        latest = Some((graph, is_own));
        if is_own {
            has_new = has_new || !reader.has_derived_match(quad.map(Some))?;
            dropped.push(quad);
        }
    }
    drop(view);
    dropped.into_iter().try_for_each(|quad| writer.remove_ids(quad))?;
    Ok(has_new)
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
