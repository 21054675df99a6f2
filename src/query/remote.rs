//! `SERVICE` and `LOAD`, under the fetch policy.

use std::io;

use oxigraph::model::{BlankNode, NamedNode, Quad};
use oxiri::Iri;
use rustc_hash::FxHashMap;
use spareval::{DefaultServiceHandler, QuerySolutionIter};
use spargebra::algebra::GraphPattern;
use tokio::runtime::Handle;

use super::Failure;
use super::endpoint::Endpoint;
use super::endpoint::cache::EndpointCache;
use super::row::Row;
use super::text::Select;
use crate::fetch::{Allowance, Fetcher, rdf_headers};
use crate::rdf::relabel;
use crate::rdf::rename_blank_nodes;

/// How one job reaches other hosts.
#[derive(Clone)]
pub struct Remote {
    pub fetcher: Fetcher,
    pub allowance: Allowance,
    pub memory: EndpointCache,
}

impl Remote {
    /// The statements of a document, with blank nodes of their own.
    pub fn load(&self, source: &NamedNode) -> Result<Vec<Quad>, Failure> {
        let fetched = wait_for(self.fetcher.get(source.as_str(), rdf_headers(), &self.allowance));
        let parsed = fetched.map_err(|error| error.to_string()).and_then(|fetched| {
            fetched.read(&self.fetcher, &self.allowance, |reader| reader.collect(usize::MAX))
        });
        let mut quads =
            parsed.map_err(|cause| Failure::Remote(format!("{source} could not be loaded: {cause}")))?.quads;
        let mut fresh = fresh_labels();
        quads.iter_mut().for_each(|quad| rename_blank_nodes(quad, &mut |node| fresh(node).into()));
        Ok(quads)
    }
}

impl DefaultServiceHandler for Remote {
    type Error = io::Error;

    fn handle(
        &self,
        url: &NamedNode,
        pattern: &GraphPattern,
        base: Option<&Iri<String>>,
    ) -> io::Result<QuerySolutionIter<'static>> {
        let endpoint = Endpoint::new(url.as_str(), self).with_base(base.map(Iri::as_str));
        let rows = wait_for(endpoint.select(pattern)).map_err(io::Error::other)?;
        let (variables, mut fresh) = (Select::of(pattern).variables, fresh_labels());
        let columns = variables.clone().into();
        let tuple = move |mut row: Row| {
            Ok(variables.iter().map(|name| Some(relabel(row.remove(name)?, &mut fresh))).collect())
        };
        Ok(QuerySolutionIter::from_tuples(columns, rows.into_iter().map(tuple)))
    }
}

pub fn wait_for<T>(work: impl Future<Output = T>) -> T {
    Handle::current().block_on(work)
}

/// A label in a response means nothing outside it.
fn fresh_labels() -> impl FnMut(&BlankNode) -> BlankNode {
    let mut labels = FxHashMap::<BlankNode, BlankNode>::default();
    move |node| labels.entry(node.clone()).or_default().clone()
}
