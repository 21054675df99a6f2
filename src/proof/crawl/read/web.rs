//! Fetches and parses the documents of one crawl, each only once.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use http::{HeaderMap, HeaderName};
use oxigraph::model::{Dataset, NamedOrBlankNode, NamedOrBlankNodeRef, Quad};
use rustc_hash::{FxHashMap, FxHashSet};
use tokio::sync::OnceCell;
use url::Url;

use super::document::{CHECKED_QUOTES, PREFERENCE, RemoteDocument};
use crate::fetch::{FetchBudget, FetchedResponse, Fetcher, rdf_headers, require_revalidation};
use crate::proof::crawl::limits::CrawlLimits;
use crate::proof::model::{FetchFailure, Origin};
use crate::proof::trust::{self, DocumentClaim};
use crate::rdf::vocab::prov;
use crate::rdf::{Format, graph_resource, memory_size};

const MAX_PAGES: usize = 10;
/// Limits on the memory size of parsed statements, before they are indexed.
const MAX_PAGE_BYTES: usize = 48 << 20;
const MAX_CRAWL_BYTES: usize = 128 << 20;

/// Filled by the first who asks for a document. The others wait for it.
type DocumentCell = Arc<OnceCell<Result<Arc<RemoteDocument>, FetchFailure>>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Freshness {
    /// A cached response will do for as long as its host allows.
    AsHostAllows,
    Revalidated,
}

pub struct WebDocuments {
    fetcher: Fetcher,
    used_bytes: AtomicUsize,
    index: Mutex<DocumentIndex>,
}

#[derive(Default)]
struct DocumentIndex {
    /// Sorted, so that what is drawn from all documents does not depend on which came first.
    by_url: BTreeMap<String, DocumentCell>,
    by_graph: FxHashMap<NamedOrBlankNode, Vec<Arc<RemoteDocument>>>,
}

/// The statements of a document's pages, as far as they were read.
struct ParsedPages {
    quads: Vec<Quad>,
    has_unread_pages: bool,
}

impl WebDocuments {
    pub fn new(fetcher: Fetcher) -> Self {
        Self { fetcher, used_bytes: AtomicUsize::new(0), index: Mutex::default() }
    }

    /// With `proof_limits`, asks the host to include that much of the graph's proof.
    pub async fn get(
        &self,
        iri: &str,
        proof_limits: Option<CrawlLimits>,
        freshness: Freshness,
        budget: &FetchBudget,
    ) -> Result<Arc<RemoteDocument>, FetchFailure> {
        let (url, proof_limits) = match iri.split_once('#') {
            // The host never sees the fragment, so it cannot know whose proof is meant.
            Some((document, _)) => (document, None),
            None => (iri, proof_limits),
        };
        let cell = self.index().by_url.entry(url.to_owned()).or_default().clone();
        cell.get_or_init(|| self.load(url, request_headers(proof_limits, freshness), budget)).await.clone()
    }

    /// Of the documents that have this graph and that `accept` approves of, the most trusted.
    pub fn find_with_graph(
        &self,
        graph: NamedOrBlankNodeRef<'_>,
        accept: impl Fn(&RemoteDocument) -> bool,
    ) -> Option<Arc<RemoteDocument>> {
        let index = self.index();
        let documents = index.by_graph.get(&graph.into_owned())?.iter().filter(|document| accept(document));
        documents
            .min_by_key(|document| (document.judge(DocumentClaim::Description, graph), &document.url))
            .cloned()
    }

    pub fn all(&self) -> Vec<Arc<RemoteDocument>> {
        self.index().by_url.values().filter_map(|cell| cell.get()?.as_ref().ok().cloned()).collect()
    }

    fn index(&self) -> MutexGuard<'_, DocumentIndex> {
        self.index.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn load(
        &self,
        url: &str,
        headers: HeaderMap,
        budget: &FetchBudget,
    ) -> Result<Arc<RemoteDocument>, FetchFailure> {
        self.check_memory()?;

        let response = self.fetcher.get(url, headers.clone(), budget).await?;
        let url = response.url.clone();
        let applied_preferences = response.header(HeaderName::from_static("preference-applied"));
        let is_proof = applied_preferences.is_some_and(|applied| applied.contains(PREFERENCE));
        let has_checked_quotes = is_proof && response.headers.contains_key(CHECKED_QUOTES);
        let provenance = response.link(prov::HAS_PROVENANCE.as_str());
        let claims_to_be_rdf = response.media_type().and_then(Format::from_media_type).is_some();

        let ParsedPages { quads, has_unread_pages } = match self.read_pages(response, &headers, budget).await
        {
            Ok(pages) => pages,
            Err(failure) if claims_to_be_rdf => return Err(failure),
            Err(failure) => return Err(as_not_rdf(failure, provenance)),
        };
        let graphs: FxHashSet<NamedOrBlankNode> = quads
            .iter()
            .filter_map(|quad| Some(graph_resource(quad.graph_name.as_ref())?.into_owned()))
            .collect();
        let document = Arc::new(RemoteDocument {
            origin: Origin::of(url.as_str()),
            url,
            dataset: in_background(budget, move || Dataset::from_iter(quads)).await?,
            has_named_graphs: !graphs.is_empty(),
            is_proof,
            has_checked_quotes,
            has_unread_pages,
            provenance,
        });
        let mut index = self.index();
        for graph in graphs {
            index.by_graph.entry(graph).or_default().push(document.clone());
        }
        Ok(document)
    }

    /// Parses the response, and the pages that follow it by `Link: <…>; rel="next"`.
    async fn read_pages(
        &self,
        mut response: FetchedResponse,
        headers: &HeaderMap,
        budget: &FetchBudget,
    ) -> Result<ParsedPages, FetchFailure> {
        let first_url = response.url.clone();
        let mut quads = Vec::new();
        for page_number in 1..=MAX_PAGES {
            let next_url = response.link("next");
            quads.extend(self.parse(response, budget).await?);
            let Some(next_url) = next_url else { return Ok(ParsedPages { quads, has_unread_pages: false }) };
            if page_number == MAX_PAGES || !trust::accepts_next_page(&first_url, &next_url) {
                break;
            }
            response = self.fetcher.get(next_url.as_str(), headers.clone(), budget).await?;
            // It may have redirected.
            if !trust::accepts_next_page(&first_url, &response.url) {
                break;
            }
        }
        Ok(ParsedPages { quads, has_unread_pages: true })
    }

    async fn parse(
        &self,
        response: FetchedResponse,
        budget: &FetchBudget,
    ) -> Result<Vec<Quad>, FetchFailure> {
        self.check_memory()?;
        let fetcher = self.fetcher.clone();
        let shared_budget = budget.clone();
        let parse = move || response.read(&fetcher, &shared_budget, |reader| reader.collect(MAX_PAGE_BYTES));
        let quads = in_background(budget, parse).await?.map_err(FetchFailure::InvalidRdf)?.quads;
        let bytes = quads.iter().map(|quad| memory_size(quad.as_ref())).sum();
        self.used_bytes.fetch_add(bytes, Ordering::Relaxed);
        self.check_memory()?;
        Ok(quads)
    }

    fn check_memory(&self) -> Result<(), FetchFailure> {
        if self.used_bytes.load(Ordering::Relaxed) > MAX_CRAWL_BYTES {
            return Err(FetchFailure::MemoryLimit(MAX_CRAWL_BYTES));
        }
        Ok(())
    }
}

fn request_headers(proof_limits: Option<CrawlLimits>, freshness: Freshness) -> HeaderMap {
    let mut headers = rdf_headers();
    if freshness == Freshness::Revalidated {
        require_revalidation(&mut headers);
    }
    if let Some(CrawlLimits { depth, nodes, .. }) = proof_limits
        && let Ok(preference) = format!("{PREFERENCE}; depth={depth}; nodes={nodes}").try_into()
    {
        headers.insert(HeaderName::from_static("prefer"), preference);
    }
    headers
}

/// A response that does not claim to be RDF and fails to parse is simply another kind of document.
fn as_not_rdf(failure: FetchFailure, provenance: Option<Url>) -> FetchFailure {
    match failure {
        FetchFailure::InvalidRdf(cause) => FetchFailure::NotRdf { cause: Some(cause), provenance },
        FetchFailure::ParserPanicked => FetchFailure::NotRdf { cause: None, provenance },
        failure => failure,
    }
}

async fn in_background<T: Send + 'static>(
    budget: &FetchBudget,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, FetchFailure> {
    let outcome = budget.in_time(tokio::task::spawn_blocking(work)).await?;
    outcome.map_err(|_| FetchFailure::ParserPanicked)
}
