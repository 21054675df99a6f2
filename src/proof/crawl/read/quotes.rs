//! Finds premises that were quoted from a graph which has changed since.

use oxigraph::model::{GraphNameRef, NamedNode, NamedOrBlankNodeRef};

use crate::rdf::{Base, Pattern};
use crate::store::{Snapshot, StoreError};

/// Whether `source` is a graph of this store, and lacks a statement of `quote`.
pub fn is_stale_quote(
    snapshot: &Snapshot,
    base: Option<&Base>,
    quote: NamedOrBlankNodeRef<'_>,
    source: &NamedNode,
) -> Result<bool, StoreError> {
    let is_default_graph = base.is_some_and(|base| *source == base.default_graph());
    // Nothing is known of a graph elsewhere, such as the file that an imported proof read.
    if !is_default_graph && !snapshot.has_or_had_graph(source.as_ref())? {
        return Ok(false);
    }
    let graph = if is_default_graph { GraphNameRef::DefaultGraph } else { source.into() };
    for statement in snapshot.find(Pattern::any().with_graph(quote))? {
        if snapshot.count(Pattern::triple(statement?.as_ref().into()).with_graph(graph), 1)? == 0 {
            return Ok(true);
        }
    }
    Ok(false)
}
