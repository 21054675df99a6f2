//! Decides which nodes to read next, and reads many at once.

use std::collections::VecDeque;

use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use oxigraph::model::NamedOrBlankNode;
use rustc_hash::FxHashSet;

use super::layout::{NodeRecords, NodeToRead, ProofLayout};
use super::limits::CrawlLimits;
use super::read::{NodeReader, NodeRecord};
use crate::proof::model::{Gap, Proof};
use crate::store::StoreError;

const MAX_CONCURRENT_NODES: usize = 64;

pub struct Traversal<'a> {
    reader: &'a NodeReader,
    limits: CrawlLimits,
    records: NodeRecords,
    /// The nodes that were read a second time, to use a copy. None is read a third time.
    retried: FxHashSet<NamedOrBlankNode>,
}

impl<'a> Traversal<'a> {
    pub fn new(reader: &'a NodeReader, limits: CrawlLimits) -> Self {
        Self { reader, limits, records: NodeRecords::default(), retried: FxHashSet::default() }
    }

    /// Reads until every node that the limits allow has a record.
    pub async fn run(mut self, roots: &[NamedOrBlankNode]) -> Result<Proof, StoreError> {
        loop {
            let layout = ProofLayout::new(roots, &self.records, self.limits);
            let mut wanted = layout.select(|id| !self.records.contains_key(id));
            if wanted.is_empty() {
                // Copies come last, so that their use does not depend on which host answered first.
                wanted = layout.select(|id| !self.retried.contains(id) && self.has_copy_of_missing_graph(id));
                self.retried.extend(wanted.iter().map(|node| node.id.clone()));
            }
            if wanted.is_empty() {
                return Ok(layout.into_proof(self.records));
            }
            self.read_with_premises(wanted).await?;
        }
    }

    /// Whether some document has a copy of a graph that could not be read for this node.
    fn has_copy_of_missing_graph(&self, id: &NamedOrBlankNode) -> bool {
        let mut missing = self.records[id].missing_graphs.iter();
        missing.any(|graph| self.reader.documents.find_with_graph(graph.as_ref(), |_| true).is_some())
    }

    /// Reads each premise as soon as it is known, with no barrier between levels. The order of
    /// arrival may thus decide what is read, but [`ProofLayout`] alone decides what is kept.
    async fn read_with_premises(&mut self, wanted: Vec<NodeToRead>) -> Result<(), StoreError> {
        let reader = self.reader;
        let budget = &reader.documents.budget;
        let mut queue = ReadQueue::new(wanted);
        let mut in_progress = FuturesUnordered::new();
        loop {
            // Prefetching as late as possible makes the batches as large as possible.
            let free_slots = MAX_CONCURRENT_NODES - in_progress.len();
            if queue.prefetched < free_slots && budget.check_time().is_ok() {
                queue.prefetch(reader)?;
            }
            while in_progress.len() < MAX_CONCURRENT_NODES
                && let Some(node) = queue.pop()
            {
                if let Err(cause) = budget.check_time()
                    && !self.records.contains_key(&node.id)
                {
                    let mut record = NodeRecord::empty(node.id.as_ref());
                    record.gap = Some(Gap::TimeLimit { node: node.id.clone(), cause: Box::new(cause) });
                    self.records.insert(node.id, record);
                    continue;
                }
                let remaining = CrawlLimits { depth: self.limits.depth + 1 - node.level, ..self.limits };
                in_progress.push(async move {
                    let record = reader.read(node.id.as_ref(), remaining).await;
                    (node, record)
                });
            }
            let Some((node, record)) = in_progress.next().await else { return Ok(()) };
            self.add_record(node, record?, &mut queue);
            // All that is ready is taken in now, so that the next nodes are prefetched together.
            while let Some((node, record)) = in_progress.next().now_or_never().flatten() {
                self.add_record(node, record?, &mut queue);
            }
            // Reading the store never waits, and must not keep the thread from other requests.
            tokio::task::coop::consume_budget().await;
        }
    }

    /// Keeps the record, and queues those of its premises that are new and within the limits.
    fn add_record(&mut self, node: NodeToRead, record: NodeRecord, queue: &mut ReadQueue) {
        if node.level < self.limits.depth {
            for premise in record.premises() {
                if !self.records.contains_key(premise) && queue.seen.len() < self.limits.nodes {
                    queue.push_if_new(premise, node.level + 1);
                }
            }
        }
        self.records.insert(node.id, record);
    }
}

struct ReadQueue {
    waiting: VecDeque<NodeToRead>,
    /// How many nodes at the front have been prefetched.
    prefetched: usize,
    /// Every node that was ever in the queue.
    seen: FxHashSet<NamedOrBlankNode>,
}

impl ReadQueue {
    fn new(nodes: Vec<NodeToRead>) -> Self {
        let seen = nodes.iter().map(|node| node.id.clone()).collect();
        Self { waiting: nodes.into(), prefetched: 0, seen }
    }

    fn push_if_new(&mut self, id: &NamedOrBlankNode, level: usize) {
        if self.seen.insert(id.clone()) {
            self.waiting.push_back(NodeToRead { id: id.clone(), level });
        }
    }

    fn pop(&mut self) -> Option<NodeToRead> {
        self.prefetched = self.prefetched.saturating_sub(1);
        self.waiting.pop_front()
    }

    fn prefetch(&mut self, reader: &NodeReader) -> Result<(), StoreError> {
        reader.prefetch(self.waiting.range(self.prefetched..).map(|node| node.id.as_ref()))?;
        self.prefetched = self.waiting.len();
        Ok(())
    }
}
