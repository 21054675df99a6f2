//! Follows explanation links, across hosts and within limits.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_util::future::try_join;
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use oxigraph::model::{GraphNameRef, NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef};
use rustc_hash::FxHashSet;

use super::assemble::{Layout, Records};
use super::check::check_steps;
use super::content::Content;
use super::entity::Referrals;
use super::page::Page;
use super::record::Record;
use super::web::{Miss, Web};
use super::{Gap, Limits, Node, Origin, Proof};
use crate::fetch::{Allowance, Fetcher};
use crate::rdf::{Base, resource_id, weight};
use crate::store::{Snapshot, StoreError};

const CONCURRENT_NODES: usize = 64;
const LEAST_CHECKING_TIME: Duration = Duration::from_millis(300);
const STATEMENTS_PER_NODE: usize = 10_000;
/// Once the statements kept weigh this much, further nodes keep only those that are listed.
const KEPT_WEIGHT: usize = 64 << 20;

/// One job of reading proofs. Its time runs from its creation, and dropping its future stops it.
pub struct Crawler {
    /// Locked only between awaits: a read transaction may move between threads, but not be shared.
    snapshot: Option<Mutex<Snapshot>>,
    pub(super) web: Option<Web>,
    pub(super) home: Option<Base>,
    pub(super) limits: Limits,
    pub(super) allowance: Allowance,
    pub(super) focus: Vec<NamedNode>,
    pub(super) referrals: Referrals,
    kept_weight: AtomicUsize,
}

impl Crawler {
    /// A crawler that reads nothing until it is given a store or a fetcher.
    pub fn new(limits: Limits) -> Self {
        let allowance = Allowance::new(limits.time, limits.host_requests);
        Self {
            snapshot: None,
            web: None,
            home: None,
            limits,
            allowance,
            focus: Vec::new(),
            referrals: Referrals::default(),
            kept_weight: AtomicUsize::new(0),
        }
    }

    /// A graph held here is never fetched, whatever its IRI.
    pub fn with_store(self, snapshot: Snapshot) -> Self {
        Self { snapshot: Some(Mutex::new(snapshot)), ..self }
    }

    pub fn with_fetcher(self, fetcher: Fetcher) -> Self {
        Self { web: Some(Web::new(fetcher)), ..self }
    }

    /// IRIs under this base are in the store or nowhere, so a server does not ask itself.
    pub fn with_home(self, base: Base) -> Self {
        Self { home: Some(base), ..self }
    }

    /// Also reads the class hierarchy that a summary with this focus needs.
    pub fn with_focus(self, focus: Vec<NamedNode>) -> Self {
        Self { focus, ..self }
    }

    /// Only the store can fail a crawl. What fails elsewhere becomes a node that says so.
    pub async fn crawl(&self, root: NamedOrBlankNodeRef<'_>) -> Result<Proof, StoreError> {
        self.referrals.add_root(root);
        let proof = self.gather(&[root.into_owned()]).await?;
        let (glossary, ()) = try_join(self.rules(&proof), self.ask_for_names(&proof)).await?;
        self.describe(self.checked(Proof { glossary, ..proof }, usize::MAX).await?).await
    }

    /// Without what it takes to tell it.
    pub(super) async fn crawl_unnamed(&self, root: NamedOrBlankNodeRef<'_>) -> Result<Proof, StoreError> {
        self.referrals.add_root(root);
        self.checked(self.gather_with_rules(&[root.into_owned()]).await?, usize::MAX).await
    }

    /// What this host can tell another crawler, which will do its own checking.
    pub async fn crawl_unchecked(&self, root: NamedOrBlankNodeRef<'_>) -> Result<Proof, StoreError> {
        self.describe(self.gather_with_rules(&[root.into_owned()]).await?).await
    }

    /// A proof whose first nodes are these, with their own steps checked and nothing named.
    pub(super) async fn crawl_steps(&self, roots: &[NamedOrBlankNode]) -> Result<Proof, StoreError> {
        self.checked(self.gather_with_rules(roots).await?, roots.len()).await
    }

    pub fn into_store(self) -> Option<Snapshot> {
        self.snapshot.map(|snapshot| snapshot.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// A slow host may have used up the time, and should not keep other steps from being checked.
    async fn checked(&self, mut proof: Proof, nodes: usize) -> Result<Proof, StoreError> {
        let deadline = self.allowance.deadline().max(Instant::now() + LEAST_CHECKING_TIME);
        let checking = tokio::task::spawn_blocking(move || {
            check_steps(&mut proof, nodes, deadline);
            proof
        });
        checking.await.map_err(|error| StoreError::Other(error.to_string()))
    }

    async fn gather_with_rules(&self, roots: &[NamedOrBlankNode]) -> Result<Proof, StoreError> {
        let proof = self.gather(roots).await?;
        Ok(Proof { glossary: self.rules(&proof).await?, ..proof })
    }

    async fn gather(&self, roots: &[NamedOrBlankNode]) -> Result<Proof, StoreError> {
        let (mut records, mut retried) = (Records::default(), FxHashSet::default());
        loop {
            let layout = Layout::new(roots, &records, self.limits);
            let mut wanted = layout.unread(&records);
            if wanted.is_empty() {
                // Copies come last, so that their use does not depend on which host answered first.
                wanted = layout.select(&records, |id, record| {
                    record.missed.iter().any(|graph| self.offering(graph.as_ref(), |_| true).is_some())
                        && retried.insert(id.clone())
                });
            }
            if wanted.is_empty() {
                return Ok(layout.into_proof(records));
            }
            self.explore(wanted, &mut records).await?;
        }
    }

    /// Whether the graph has statements, or else why it does not.
    pub async fn confirm(&self, data: NamedOrBlankNodeRef<'_>) -> Result<(), String> {
        let page = self.fetch(data, None).await.map_err(|miss| miss.to_string())?;
        if page.content(page.name_for(data).as_ref(), 0).count == 0 {
            return Err("the document there has none".to_owned());
        }
        Ok(())
    }

    /// Reads each premise as soon as it is known, with no barrier between levels. The order of
    /// arrival may thus decide what is read, but [`Layout`] alone decides what is kept.
    async fn explore(
        &self,
        wanted: Vec<(NamedOrBlankNode, usize)>,
        records: &mut Records,
    ) -> Result<(), StoreError> {
        let mut started: FxHashSet<NamedOrBlankNode> = wanted.iter().map(|(id, _)| id.clone()).collect();
        let mut waiting = VecDeque::from(wanted);
        let (mut reading, mut unprepared) = (FuturesUnordered::new(), waiting.len());
        loop {
            if waiting.len() - unprepared < CONCURRENT_NODES - reading.len()
                && self.allowance.check_time().is_ok()
            {
                self.prepare(waiting.range(waiting.len() - unprepared..).map(|(id, _)| id.as_ref()))?;
                unprepared = 0;
            }
            while reading.len() < CONCURRENT_NODES
                && let Some((id, level)) = waiting.pop_front()
            {
                if let (Err(out_of_time), false) = (self.allowance.check_time(), records.contains_key(&id)) {
                    let gap = Gap::Truncated(format!("{id} was not read: {out_of_time}"));
                    records.insert(id.clone(), Record::unread(id.as_ref(), Some(gap)));
                    continue;
                }
                let remaining = Limits { depth: self.limits.depth + 1 - level, ..self.limits };
                reading.push(async move { (self.read(id.as_ref(), remaining).await, id, level) });
            }
            unprepared = unprepared.min(waiting.len());
            let Some(first) = reading.next().await else { return Ok(()) };
            // All that is ready is taken in first, so that the next nodes are prepared together.
            let ready = std::iter::from_fn(|| reading.next().now_or_never().flatten());
            for (record, id, level) in [first].into_iter().chain(ready) {
                let record = record?;
                for premise in record
                    .premises()
                    .filter(|premise| level < self.limits.depth && !records.contains_key(*premise))
                {
                    if started.len() < self.limits.nodes && started.insert(premise.clone()) {
                        waiting.push_back((premise.clone(), level + 1));
                        unprepared += 1;
                    }
                }
                records.insert(id, record);
            }
            // Reading the store never waits, and must not keep the thread from other requests.
            tokio::task::coop::consume_budget().await;
        }
    }

    pub(super) async fn describe(&self, mut proof: Proof) -> Result<Proof, StoreError> {
        proof.home = self.home.as_ref().map(|base| Origin::of(base.as_str()));
        proof.past = self
            .snapshot()
            .filter(|snapshot| snapshot.past().is_some())
            .map(|snapshot| snapshot.revision())
            .transpose()?
            .flatten();
        let rules = std::mem::take(&mut proof.glossary);
        proof.glossary = self.names(&proof, rules).await?;
        Ok(proof)
    }

    pub(super) fn snapshot(&self) -> Option<MutexGuard<'_, Snapshot>> {
        self.snapshot.as_ref().map(|snapshot| snapshot.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(super) fn is_home(&self, name: NamedOrBlankNodeRef<'_>) -> bool {
        self.home.as_ref().is_some_and(|base| base.contains(&resource_id(name)))
    }

    pub(super) async fn fetch(
        &self,
        name: NamedOrBlankNodeRef<'_>,
        proof: Option<Limits>,
    ) -> Result<Arc<Page>, Miss> {
        match (&self.web, name) {
            (Some(web), NamedOrBlankNodeRef::NamedNode(iri)) if !self.is_home(name) => {
                web.get(iri.as_str(), proof, &self.allowance).await
            }
            _ => Err(Miss::NotHere),
        }
    }

    /// Nobody else can offer what is ours.
    pub(super) fn offering(
        &self,
        graph: NamedOrBlankNodeRef<'_>,
        accept: impl Fn(&Page) -> bool,
    ) -> Option<Arc<Page>> {
        self.web.as_ref().filter(|_| !self.is_home(graph))?.offering(graph, accept)
    }

    pub(super) fn statements_to_keep(&self) -> usize {
        if self.kept_weight.load(Ordering::Relaxed) < KEPT_WEIGHT {
            STATEMENTS_PER_NODE
        } else {
            Node::LISTED
        }
    }

    pub(super) fn count_kept(&self, content: &Content) {
        let kept = content
            .statements
            .iter()
            .map(|triple| weight(triple.as_ref().in_graph(GraphNameRef::DefaultGraph)))
            .sum();
        self.kept_weight.fetch_add(kept, Ordering::Relaxed);
    }
}
