//! All that a crawl can read from: the store, and the documents of other hosts.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use oxigraph::model::{NamedNodeRef, NamedOrBlankNodeRef};

use super::document::RemoteDocument;
use super::web::{Freshness, WebDocuments};
use crate::fetch::{FetchBudget, Fetcher};
use crate::proof::crawl::limits::CrawlLimits;
use crate::proof::model::FetchFailure;
use crate::proof::trust;
use crate::rdf::Base;
use crate::reason::{CitedCopy, SourceLog};
use crate::store::{Revision, Snapshot, StoreError};

pub struct DocumentReader {
    /// Locked only between awaits: a read transaction may move between threads, but not be shared.
    snapshot: Option<Mutex<Snapshot>>,
    web: Option<WebDocuments>,
    /// The base of the server whose store this is.
    pub home: Option<Base>,
    pub budget: FetchBudget,
}

impl DocumentReader {
    pub fn new(limits: CrawlLimits) -> Self {
        let budget = FetchBudget::new(limits.time, limits.host_requests);
        Self { snapshot: None, web: None, home: None, budget }
    }

    pub fn set_store(&mut self, snapshot: Snapshot) {
        self.snapshot = Some(Mutex::new(snapshot));
    }

    pub fn set_fetcher(&mut self, fetcher: Fetcher) {
        self.web = Some(WebDocuments::new(fetcher));
    }

    pub fn into_store(self) -> Option<Snapshot> {
        Some(self.snapshot?.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn snapshot(&self) -> Option<MutexGuard<'_, Snapshot>> {
        Some(self.snapshot.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Runs `read` on the store. Without a store, the result is the default: nothing found.
    pub fn read_store<T: Default>(
        &self,
        read: impl FnOnce(&Snapshot) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        match self.snapshot() {
            Some(snapshot) => read(&snapshot),
            None => Ok(T::default()),
        }
    }

    /// The revision that the store is read at, if a past one was asked for.
    pub fn past_revision(&self) -> Result<Option<Revision>, StoreError> {
        self.read_store(|snapshot| if snapshot.past().is_some() { snapshot.revision() } else { Ok(None) })
    }

    pub fn is_owned_here(&self, name: NamedOrBlankNodeRef<'_>) -> bool {
        trust::is_owned_here(self.home.as_ref(), name)
    }

    /// Whether there is another host to ask about this name.
    pub fn can_fetch(&self, name: NamedOrBlankNodeRef<'_>) -> bool {
        self.web.is_some() && name.is_named_node() && !self.is_owned_here(name)
    }

    /// The document at `name`. With `proof_limits`, asks its host to include that much of the graph's proof.
    pub async fn fetch(
        &self,
        name: NamedOrBlankNodeRef<'_>,
        proof_limits: Option<CrawlLimits>,
    ) -> Result<Arc<RemoteDocument>, FetchFailure> {
        self.fetch_within(name, proof_limits, &self.budget).await
    }

    pub async fn fetch_within(
        &self,
        name: NamedOrBlankNodeRef<'_>,
        proof_limits: Option<CrawlLimits>,
        budget: &FetchBudget,
    ) -> Result<Arc<RemoteDocument>, FetchFailure> {
        match (&self.web, name) {
            (Some(web), NamedOrBlankNodeRef::NamedNode(iri)) if !self.is_owned_here(name) => {
                // A fault of the store will show where the crawl reads it for a node.
                let is_copied = self.read_store(|snapshot| has_copy(snapshot, iri)).unwrap_or(true);
                let freshness = if is_copied { Freshness::Revalidated } else { Freshness::AsHostAllows };
                web.get(iri.as_str(), proof_limits, freshness, budget).await
            }
            _ => Err(FetchFailure::NotPublishedHere),
        }
    }

    /// The document as its host has it now, however long the host allows it to be cached.
    pub async fn reread(&self, url: &str, budget: &FetchBudget) -> Result<Arc<RemoteDocument>, FetchFailure> {
        let web = self.web.as_ref().ok_or(FetchFailure::NotPublishedHere)?;
        web.get(url, None, Freshness::Revalidated, budget).await
    }

    /// The documents fetched so far, in the order of their URLs.
    pub fn fetched(&self) -> Vec<Arc<RemoteDocument>> {
        self.web.as_ref().map(WebDocuments::all).unwrap_or_default()
    }

    /// A document fetched so far that has a graph of this name, and that `accept` approves of.
    pub fn find_with_graph(
        &self,
        graph: NamedOrBlankNodeRef<'_>,
        accept: impl Fn(&RemoteDocument) -> bool,
    ) -> Option<Arc<RemoteDocument>> {
        let web = self.web.as_ref()?;
        if self.is_owned_here(graph) {
            return None;
        }
        web.find_with_graph(graph, accept)
    }
}

/// Whether the store's own conclusions may rest on this graph, as one of its sources had it.
fn has_copy(snapshot: &Snapshot, graph: NamedNodeRef<'_>) -> Result<bool, StoreError> {
    let Ok(reader) = snapshot.history() else { return Ok(false) };
    for source in SourceLog::read(reader)?.0.keys() {
        if CitedCopy::find(reader, source, &graph.into_owned())?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}
