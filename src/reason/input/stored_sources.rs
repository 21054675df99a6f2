//! The store's copies of other hosts' data. A later write must be joined with them, and cannot wait for a host.

use itertools::Itertools;
use oxigraph::model::NamedNode;

use super::remote_graph::RemoteGraph;
use super::source_data::SourceData;
use super::source_log::SourceLog;
use crate::store::{EmbeddedWriter, GRAPH, Layer, QuadEdits, StoreError, with_only};

/// What a change did to the copies.
pub type SourceEdits = QuadEdits;

/// Replaces the copies of these sources, and drops those of any that is not `kept`.
pub fn store_sources(
    writer: &mut EmbeddedWriter<'_>,
    sources: &[SourceData],
    kept: &[NamedNode],
) -> Result<SourceEdits, StoreError> {
    let mut old = Vec::new();
    let reader = writer.reader()?;
    for (id, graph) in RemoteGraph::all(&reader)? {
        if !kept.contains(&graph.source) || sources.iter().any(|source| source.url == graph.source) {
            reader
                .scan_layer(Layer::Remote, with_only(GRAPH, id))?
                .process_results(|quads| old.extend(quads))?;
        }
    }
    let mut log = SourceLog::read(&reader)?;
    drop(reader);
    log.0.retain(|source, _| kept.contains(source));
    log.0.extend(sources.iter().map(|source| (source.url.clone(), source.state.clone())));
    log.write(writer)?;
    let mut new = Vec::new();
    for source in sources {
        for (graph, facts) in &source.graphs {
            let graph = writer.intern(graph.to_literal()?.as_ref().into())?;
            for fact in facts {
                let [subject, predicate, object] =
                    fact.map(|index| writer.intern(source.terms.term(index).as_ref()));
                new.push([subject?, predicate?, object?, graph]);
            }
        }
    }
    writer.edit_remote(old, new)
}
