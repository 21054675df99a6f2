//! How the store names its copy of a source's graph, and how to find that copy.

use oxigraph::model::{Literal, NamedNode, Term, Triple};
use serde::{Deserialize, Serialize};

use super::holders::{Holder, HolderKind};
use crate::rdf::TermInterner;
use crate::reason::rules::Program;
use crate::store::{EmbeddedReader, GRAPH, Id, Layer, StoreError, with_only};

/// One graph of one source. In the store's remote layer its JSON, as a literal, stands for the graph.
/// So a graph whose kind changes is removed and added, which is all that reasoning needs to know.
#[derive(Clone, Serialize, Deserialize)]
pub struct RemoteGraph {
    pub source: NamedNode,
    pub name: NamedNode,
    pub kind: HolderKind,
    /// For a quoted graph, the base of the server that has it, if that is not the source's address.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source_base: Option<NamedNode>,
}

/// The store's copy of a source's graph that steps cite by its own name.
#[derive(Clone, Copy)]
pub struct CitedCopy(Id);

impl CitedCopy {
    pub fn find(
        reader: &EmbeddedReader<'_>,
        source: &NamedNode,
        name: &NamedNode,
    ) -> Result<Option<Self>, StoreError> {
        for kind in [HolderKind::Cited, HolderKind::Derived] {
            let graph = RemoteGraph { source: source.clone(), name: name.clone(), kind, source_base: None };
            if let Some(id) = reader.id(graph.to_literal()?.as_ref().into())?
                && reader.scan_layer(Layer::Remote, with_only(GRAPH, id))?.next().transpose()?.is_some()
            {
                return Ok(Some(Self(id)));
            }
        }
        Ok(None)
    }

    /// The first `limit` of its statements.
    pub fn statements(self, reader: &EmbeddedReader<'_>, limit: usize) -> Result<Vec<Triple>, StoreError> {
        let mut statements = Vec::new();
        for quad in reader.scan_layer(Layer::Remote, with_only(GRAPH, self.0))?.take(limit) {
            let [subject, predicate, object, _] = quad?;
            let triple =
                Triple::from_terms(reader.term(subject)?, reader.term(predicate)?, reader.term(object)?);
            statements.extend(triple.ok());
        }
        Ok(statements)
    }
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

    pub(super) fn to_literal(&self) -> Result<Literal, StoreError> {
        serde_json::to_string(self).map(Literal::from).map_err(|error| StoreError::Other(error.to_string()))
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
