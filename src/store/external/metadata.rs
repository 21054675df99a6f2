//! Reads what the notes record: the revision, the base, prefixes, hash IRIs, and versions of graphs.

use itertools::Itertools;
use oxigraph::model::{NamedNode, NamedNodeRef};

use super::iris;
use super::notes::{GraphVersion, Note, fragments_subject};
use super::reader::ExternalReader;
use crate::store::error::StoreError;
use crate::store::ids::{GRAPH, Id, IdPattern};
use crate::store::revision::{OPERATOR, Revision};

impl ExternalReader {
    pub fn revision(&self) -> Result<Option<Revision>, StoreError> {
        Ok(self.cache().state()?.revision)
    }

    /// The number of the revision, which is 0 before the first write.
    pub fn number(&self) -> Result<u64, StoreError> {
        Ok(self.revision()?.map_or(0, |revision| revision.number))
    }

    pub fn base(&self) -> Result<Option<String>, StoreError> {
        Ok(self.cache().state()?.base)
    }

    /// Pairs of name and namespace, sorted by namespace.
    pub fn prefixes(&self) -> Result<Vec<(String, String)>, StoreError> {
        if let Some(prefixes) = self.0.prefixes.get() {
            return Ok(prefixes.clone());
        }
        let mut prefixes = Vec::new();
        for note in self.client().notes_on(iris::PREFIXES)? {
            if let Note::Prefix(name, namespace) = note {
                prefixes.push((name, namespace));
            }
        }
        prefixes.sort_by(|(_, a), (_, b)| a.cmp(b));
        Ok(self.0.prefixes.get_or_init(|| prefixes).clone())
    }

    /// The IRIs that lexplain has written which are `document`, `#` and a fragment.
    pub fn hash_iris(&self, document: NamedNodeRef<'_>) -> Result<Vec<Id>, StoreError> {
        let mut cache = self.cache();
        let subject = cache.terms.id(fragments_subject(document.as_str()).as_ref().into());
        let iris = cache.notes(subject)?.iter().filter_map(|note| match note {
            Note::Fragment(fragment) => NamedNode::new(format!("{}#{fragment}", document.as_str())).ok(),
            _ => None,
        });
        Ok(iris.sorted().map(|iri| cache.terms.id(iri.as_ref().into())).collect())
    }

    /// The revision that last changed a graph. It is 0 if lexplain never wrote to it.
    pub fn version_of(&self, graph: Id) -> Result<Option<u64>, StoreError> {
        Ok(Some(self.latest_version(graph)?.number))
    }

    pub fn had_graph(&self, graph: Id) -> Result<bool, StoreError> {
        Ok(!self.versions(graph)?.is_empty())
    }

    /// The author of the graph of the first match. The default graph is the operator's.
    pub fn author_of(&self, pattern: IdPattern) -> Result<Option<String>, StoreError> {
        let graph = match pattern[GRAPH] {
            Some(graph) => self.has(pattern)?.then_some(graph),
            None => self.scan(pattern)?.next().transpose()?.map(|quad| quad[GRAPH]),
        };
        let Some(graph) = graph else { return Ok(None) };
        let version = self.latest_version(graph)?;
        Ok(Some(if graph == Id::DEFAULT_GRAPH { OPERATOR.to_owned() } else { version.author }))
    }

    /// A graph that lexplain never wrote to is the operator's, at version 0.
    pub(super) fn latest_version(&self, graph: Id) -> Result<GraphVersion, StoreError> {
        let unwritten = || GraphVersion { number: 0, author: OPERATOR.to_owned() };
        Ok(self.versions(graph)?.pop().unwrap_or_else(unwritten))
    }

    /// The oldest first. There are several while a write is under way, or if one was interrupted.
    pub(super) fn versions(&self, graph: Id) -> Result<Vec<GraphVersion>, StoreError> {
        let mut cache = self.cache();
        let versions = cache.notes(graph)?.iter().filter_map(|note| match note {
            Note::Version(number, author) => Some(GraphVersion { number: *number, author: author.clone() }),
            _ => None,
        });
        Ok(versions.sorted().collect())
    }
}
