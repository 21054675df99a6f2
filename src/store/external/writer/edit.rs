//! The writer, which holds the lease and collects edits in memory until it commits.

use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::Instant;

use indexmap::IndexMap;
use oxigraph::model::{GraphNameRef, Quad, QuadRef, TermRef};

use super::diff::diff_by_graph;
use crate::rdf::{Base, graph_resource};
use crate::store::embedded::Action;
use crate::store::error::StoreError;
use crate::store::external::client::ExternalClient;
use crate::store::external::lease::Lease;
use crate::store::external::reader::ExternalReader;
use crate::store::external::virtuoso::MAX_IRI_BYTES;
use crate::store::ids::Id;
use crate::store::revision::{Authorship, Revision};

pub struct ExternalWriter<'s> {
    pub(super) client: &'s ExternalClient,
    /// It has the pending edits.
    pub(super) reader: ExternalReader,
    pub(super) revision: Revision,
    pub(super) base: Option<String>,
    pub(super) prefix_by_namespace: IndexMap<String, String>,
    pub(super) lease: Lease,
    _write_lock: MutexGuard<'s, ()>,
}

impl<'s> ExternalWriter<'s> {
    /// Waits until no other writer has the store.
    pub fn new(client: &'s Arc<ExternalClient>, authorship: Authorship) -> Result<Self, StoreError> {
        let deadline = Instant::now() + client.endpoints().timeout;
        client.profile()?;
        let write_lock = client.write_lock.lock().unwrap_or_else(PoisonError::into_inner);
        let lease = Lease::acquire(client, deadline)?;
        let reader = ExternalReader::new(client.clone());
        reader.cache().bytes_left = None;
        // There is no history in which a message could be shown.
        let authorship = Authorship { message: String::new(), ..authorship };
        Ok(Self {
            client,
            revision: Revision::after(reader.revision()?.as_ref(), authorship),
            reader,
            base: None,
            prefix_by_namespace: IndexMap::new(),
            lease,
            _write_lock: write_lock,
        })
    }

    pub fn insert(&mut self, quad: QuadRef<'_>) -> Result<(), StoreError> {
        let graph = graph_resource(quad.graph_name).map(TermRef::from);
        for term in [quad.subject.into(), quad.predicate.into(), quad.object].into_iter().chain(graph) {
            if let TermRef::NamedNode(iri) = term {
                self.check_iri_length(iri.as_str())?;
            }
        }
        let quad = self.reader.cache().terms.ids(quad);
        self.reader.edits().insert(quad);
        Ok(())
    }

    fn check_iri_length(&self, iri: &str) -> Result<(), StoreError> {
        if iri.len() > MAX_IRI_BYTES && self.client.profile()?.is_virtuoso {
            let start = &iri[..iri.floor_char_boundary(80)];
            return Err(StoreError::Unsupported(format!(
                "Virtuoso would cut the IRI <{start}…>, which has over {MAX_IRI_BYTES} bytes"
            )));
        }
        Ok(())
    }

    pub fn remove(&mut self, quad: QuadRef<'_>) -> Result<(), StoreError> {
        let quad = self.reader.cache().terms.ids(quad);
        self.reader.edits().remove(quad);
        Ok(())
    }

    pub fn clear_graph(&mut self, graph: GraphNameRef<'_>) -> Result<(), StoreError> {
        let id = self.reader.cache().terms.graph_id(graph);
        self.clear(id)
    }

    pub fn clear(&mut self, graph: Id) -> Result<(), StoreError> {
        self.reader.edits().clear_graph(graph);
        Ok(())
    }

    /// The number of the revision that is being written.
    pub fn number(&self) -> u64 {
        self.revision.number
    }

    pub fn reader(&self) -> ExternalReader {
        self.reader.clone()
    }

    /// The quads that a commit would add or remove.
    pub fn edited(&mut self) -> Result<Vec<Quad>, StoreError> {
        let diffs = diff_by_graph(&self.reader)?;
        let quads = diffs.values().flat_map(|diff| diff.removed.iter().chain(&diff.added));
        quads.map(|&quad| self.reader.quad(quad)).collect()
    }

    /// The same for additions or for removals alone.
    pub fn edits(&mut self, action: Action) -> Result<Vec<Quad>, StoreError> {
        let diffs = diff_by_graph(&self.reader)?;
        let quads =
            diffs.values().flat_map(|diff| if action == Action::Added { &diff.added } else { &diff.removed });
        quads.map(|&quad| self.reader.quad(quad)).collect()
    }

    pub fn remember_prefix(&mut self, name: &str, namespace: &str) -> Result<(), StoreError> {
        self.prefix_by_namespace.entry(namespace.to_owned()).or_insert_with(|| name.to_owned());
        Ok(())
    }

    pub fn remember_base(&mut self, base: &Base) -> Result<(), StoreError> {
        self.base = Some(base.to_string());
        Ok(())
    }
}
