//! What a worker keeps from one job to the next: the open store, and its means to reach other hosts.

use crate::fetch::{FetchBudget, Fetcher};
use crate::query::endpoint::cache::EndpointCache;
use crate::query::messages::failure::QueryError;
use crate::query::messages::job::{DefaultGraph, QueryLimits, WorkerSetup};
use crate::query::remote::RemoteAccess;
use crate::rdf::Base;
use crate::store::Store;

pub struct QueryEngine {
    pub(super) store: Store,
    pub(super) base: Base,
    pub(super) default_graph: DefaultGraph,
    fetcher: Fetcher,
    limits: QueryLimits,
    cache: EndpointCache,
}

impl QueryEngine {
    pub fn new(setup: WorkerSetup) -> Result<Self, QueryError> {
        let base = setup.base.parse().map_err(|error| QueryError::Internal(format!("{error}")))?;
        let mut store = Store::open(setup.store)?;
        if setup.is_stratified {
            store = store.stratified()?;
        }
        if setup.is_consistent {
            store = store.consistent()?;
        }
        Ok(Self {
            store,
            base,
            default_graph: setup.default_graph,
            fetcher: Fetcher::new(setup.policy, setup.max_response),
            limits: setup.limits,
            cache: EndpointCache::new(),
        })
    }

    /// Access to other hosts for one job. Its time limit starts now.
    pub(super) fn remote(&self) -> RemoteAccess {
        let budget = FetchBudget::new(self.limits.time, self.limits.host_requests);
        RemoteAccess { fetcher: self.fetcher.clone(), budget, cache: self.cache.clone() }
    }
}
