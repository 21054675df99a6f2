//! How a job reaches other hosts, under the fetch policy.

use oxigraph::model::{BlankNode, NamedNode, Quad};
use rustc_hash::FxHashMap;
use tokio::runtime::Handle;

use super::endpoint::cache::EndpointCache;
use super::messages::failure::QueryError;
use crate::fetch::{FetchBudget, Fetcher, rdf_headers};
use crate::rdf::rename_blank_nodes;

#[derive(Clone)]
pub struct RemoteAccess {
    pub fetcher: Fetcher,
    pub budget: FetchBudget,
    pub cache: EndpointCache,
}

impl RemoteAccess {
    /// The quads of a document for `LOAD`, with new blank nodes.
    pub fn load(&self, source: &NamedNode) -> Result<Vec<Quad>, QueryError> {
        let failure = |cause| QueryError::Remote(format!("{source} could not be loaded: {cause}"));
        let fetched = wait_for(self.fetcher.get(source.as_str(), rdf_headers(), &self.budget));
        let fetched = fetched.map_err(|error| failure(error.to_string()))?;
        let parsed = fetched.read(&self.fetcher, &self.budget, |reader| reader.collect(usize::MAX));
        let mut quads = parsed.map_err(failure)?.quads;
        let mut fresh = fresh_labels();
        for quad in &mut quads {
            rename_blank_nodes(quad, &mut |node| fresh(node).into());
        }
        Ok(quads)
    }
}

/// The evaluator is not async, so a worker's thread blocks on each request.
pub fn wait_for<T>(work: impl Future<Output = T>) -> T {
    Handle::current().block_on(work)
}

/// Maps each blank node of a response to a new one, since a label means nothing outside its response.
pub fn fresh_labels() -> impl FnMut(&BlankNode) -> BlankNode {
    let mut labels = FxHashMap::<BlankNode, BlankNode>::default();
    move |node| labels.entry(node.clone()).or_default().clone()
}
