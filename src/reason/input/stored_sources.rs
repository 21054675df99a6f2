//! The store's copies of other hosts' data. A later write must be joined with them, and cannot wait for a host.

use itertools::Itertools;
use oxigraph::model::{Literal, NamedNode, Term};
use serde::{Deserialize, Serialize};

use super::holders::{Holder, HolderKind};
use super::source_data::SourceData;
use crate::rdf::TermInterner;
use crate::reason::rules::Program;
use crate::store::{EmbeddedReader, EmbeddedWriter, GRAPH, Id, Layer, QuadEdits, StoreError, with_only};

/// What a change did to the copies.
pub type SourceEdits = QuadEdits;

/// One graph of one source. In the store's remote layer its JSON, as a literal, stands for the graph.
/// So a graph whose kind changes is removed and added, which is all that reasoning needs to know.
#[derive(Clone, Serialize, Deserialize)]
pub struct RemoteGraph {
    pub source: NamedNode,
    pub name: NamedNode,
    pub kind: HolderKind,
}

impl RemoteGraph {
    pub fn read(reader: &EmbeddedReader<'_>, id: Id) -> Result<Self, StoreError> {
        let graph = if let Term::Literal(json) = reader.term(id)? {
            serde_json::from_str(json.value()).ok()
        } else {
            None
        };
        graph.ok_or_else(|| StoreError::Damaged("the name of a source's graph is unreadable".to_owned()))
    }

    pub fn all(reader: &EmbeddedReader<'_>) -> Result<Vec<(Id, Self)>, StoreError> {
        reader.remote_graph_ids().map(|id| id.and_then(|id| Ok((id, Self::read(reader, id)?)))).collect()
    }

    pub fn is_used_by(&self, program: &Program) -> bool {
        program.sources.contains(&self.source) && program.uses_graph(self.name.as_ref())
    }

    /// `None` if the program does not reason from the graph.
    pub fn holder(&self, program: &Program, terms: &mut TermInterner) -> Option<Holder> {
        self.is_used_by(program).then(|| Holder {
            name: terms.intern(self.name.clone()),
            kind: self.kind,
            is_remote: true,
        })
    }
}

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
    drop(reader);
    let mut new = Vec::new();
    for source in sources {
        for (graph, facts) in &source.graphs {
            let json = serde_json::to_string(graph).map_err(|error| StoreError::Other(error.to_string()))?;
            let graph = writer.intern(Literal::from(json).as_ref().into())?;
            for fact in facts {
                let [subject, predicate, object] =
                    fact.map(|index| writer.intern(source.terms.term(index).as_ref()));
                new.push([subject?, predicate?, object?, graph]);
            }
        }
    }
    writer.edit_remote(old, new)
}
