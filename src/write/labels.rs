//! Keeps the stored labels of blank nodes when a graph is written again.
//!
//! A label is a hash of its document, so any edit, even to a comment, gives every blank node a new one.
//! All their statements would be removed and added, and what follows from them would get new IRIs.
//! So statements with blank nodes wait until the documents have been read. Each group of them that
//! the store has already, up to labels, then takes the stored labels. Statements for a new graph do not wait.

use std::hash::BuildHasher;

use itertools::{Either, Itertools};
use oxigraph::model::{BlankNode, BlankNodeRef, GraphName, NamedOrBlankNodeRef, Quad};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::rdf::{
    Pattern, graph_resource, has_blank_nodes, memory_size, pair_blank_nodes, rename_blank_nodes, resources,
};
use crate::store::{Change, Layer, Snapshot, StoreError, View};

/// For the statements that wait, and again for the stored ones that they are compared with.
const MAX_BYTES: usize = if cfg!(test) { 4096 } else { 256 << 20 };
const MAX_FIXED_NODES: usize = 4 << 20;

pub struct LabelKeeper {
    /// The store without the change. `None` if it is empty, or a limit has been reached.
    before: Option<Snapshot>,
    waiting: Vec<Quad>,
    waiting_bytes: usize,
    fixed: FixedNodes,
    /// The graph of the statement before, and whether the store may have it.
    latest_graph: Option<(GraphName, bool)>,
    outcome: KeptLabels,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeptLabels {
    None,
    Some,
    /// There were too many to compare.
    OverLimit,
}

/// Nodes whose labels cannot change, because they have been written, or the document gave them.
/// It holds hashes: a collision only fixes another node.
#[derive(Default)]
pub(super) struct FixedNodes(FxHashSet<u64>);

impl LabelKeeper {
    pub fn new(before: Snapshot) -> Result<Self, StoreError> {
        Ok(Self {
            before: (before.number()? > 0).then_some(before),
            waiting: Vec::new(),
            waiting_bytes: 0,
            fixed: FixedNodes::default(),
            latest_graph: None,
            outcome: KeptLabels::None,
        })
    }

    /// Adds a quad to the change, now or in [`Self::finish`]. `is_rewritten` says that the quad is part
    /// of a new version of what its graph has, and no addition to it.
    pub fn insert(
        &mut self,
        change: &mut Change<'_>,
        quad: Quad,
        is_rewritten: bool,
    ) -> Result<(), StoreError> {
        if self.before.is_none() || blank_nodes_in(&quad).next().is_none() {
            return change.insert(quad.as_ref());
        }
        if !is_rewritten || !self.may_have_graph(&quad.graph_name)? {
            blank_nodes_in(&quad).for_each(|node| self.fixed.insert(node));
            return change.insert(quad.as_ref());
        }
        self.waiting_bytes += memory_size(quad.as_ref());
        self.waiting.push(quad);
        if self.waiting_bytes > MAX_BYTES {
            self.before = None;
            self.outcome = KeptLabels::OverLimit;
            self.write_waiting(change)?;
        }
        Ok(())
    }

    /// Whether any label may still be kept.
    pub(super) fn is_active(&self) -> bool {
        self.before.is_some()
    }

    pub(super) fn fix(&mut self, nodes: FixedNodes) {
        nodes.0.into_iter().for_each(|hash| self.fixed.insert_hash(hash));
    }

    /// Adds the statements that wait. Later ones keep no stored label.
    pub fn finish(&mut self, change: &mut Change<'_>) -> Result<KeptLabels, StoreError> {
        if let Some(before) = self.before.take()
            && !self.waiting.is_empty()
        {
            self.outcome = self.take_stored_labels(&before)?;
            self.write_waiting(change)?;
        }
        Ok(std::mem::replace(&mut self.outcome, KeptLabels::None))
    }

    fn take_stored_labels(&mut self, before: &Snapshot) -> Result<KeptLabels, StoreError> {
        let graphs = self.waiting.iter().map(|quad| &quad.graph_name).dedup().unique().collect_vec();
        let stored = match stored_with_blank_nodes(before, &graphs)? {
            Some(stored) if !self.fixed.is_full() => stored,
            _ => return Ok(KeptLabels::OverLimit),
        };
        let labels = pair_blank_nodes(&self.waiting, &stored, |node| self.fixed.contains(node));
        if labels.is_empty() {
            return Ok(KeptLabels::None);
        }
        for quad in &mut self.waiting {
            rename_blank_nodes(quad, &mut |node| labels.get(node).unwrap_or(node).clone().into());
        }
        Ok(KeptLabels::Some)
    }

    fn write_waiting(&mut self, change: &mut Change<'_>) -> Result<(), StoreError> {
        std::mem::take(&mut self.waiting).iter().try_for_each(|quad| change.insert(quad.as_ref()))
    }

    fn may_have_graph(&mut self, graph: &GraphName) -> Result<bool, StoreError> {
        if let Some((latest, is_stored)) = &self.latest_graph
            && latest == graph
        {
            return Ok(*is_stored);
        }
        let is_stored = match &self.before {
            Some(before @ View::Embedded(_)) => before.has_graph(graph)?,
            // To ask an external store would take a request for each graph, and its writer keeps all in memory anyway.
            _ => graph.is_default_graph() || graph.is_named_node(),
        };
        self.latest_graph = Some((graph.clone(), is_stored));
        Ok(is_stored)
    }
}

impl KeptLabels {
    pub fn warning(self) -> Option<String> {
        let warning = "there are too many statements with blank nodes to compare with the stored ones, so their labels may have changed";
        (self == Self::OverLimit).then(|| warning.to_owned())
    }
}

impl FixedNodes {
    pub fn insert(&mut self, node: BlankNodeRef<'_>) {
        self.insert_hash(FxBuildHasher.hash_one(node.as_str()));
    }

    fn insert_hash(&mut self, hash: u64) {
        if !self.is_full() {
            self.0.insert(hash);
        }
    }

    fn contains(&self, node: &BlankNode) -> bool {
        self.0.contains(&FxBuildHasher.hash_one(node.as_str()))
    }

    /// Whether some may be missing.
    fn is_full(&self) -> bool {
        self.0.len() == MAX_FIXED_NODES
    }
}

pub(super) fn blank_nodes_in(quad: &Quad) -> impl Iterator<Item = BlankNodeRef<'_>> {
    let graph = graph_resource(quad.graph_name.as_ref());
    resources(quad.as_ref().into()).chain(graph).filter_map(|resource| match resource {
        NamedOrBlankNodeRef::BlankNode(node) => Some(node),
        NamedOrBlankNodeRef::NamedNode(_) => None,
    })
}

/// `None` if they take too much memory.
fn stored_with_blank_nodes(
    before: &Snapshot,
    graphs: &[&GraphName],
) -> Result<Option<Vec<Quad>>, StoreError> {
    before.prefetch(|| graphs.iter().map(|&graph| before.has_graph(graph)).collect_vec())?;
    let mut stored = Vec::new();
    let mut bytes = 0;
    for &graph in graphs {
        let pattern = Pattern::any().with_graph(graph);
        let Some(ids) = before.encode(pattern)? else { continue };
        let quads = match before {
            View::Embedded(reader) => Either::Left(reader.decode(reader.scan_layer(Layer::Plain, ids)?)),
            View::External(_) => Either::Right(before.find(pattern)?),
        };
        for quad in quads.filter_ok(|quad| has_blank_nodes(quad.as_ref())) {
            let quad = quad?;
            bytes += memory_size(quad.as_ref());
            if bytes > MAX_BYTES {
                return Ok(None);
            }
            stored.push(quad);
        }
    }
    Ok(Some(stored))
}

#[cfg(test)]
mod tests {
    use oxigraph::model::Literal;

    use super::*;
    use crate::rdf::vocab::rdfs;
    use crate::store::{Authorship, Store};

    /// Replaces the default graph by so many new blank nodes, and returns how many statements that added.
    fn replace(store: &Store, nodes: i32) -> (KeptLabels, u64) {
        let mut change = store.change(Authorship::operator("")).unwrap();
        change.clear_graph(GraphName::DefaultGraph.as_ref()).unwrap();
        let mut labels = LabelKeeper::new(store.snapshot().unwrap()).unwrap();
        for number in 0..nodes {
            let quad =
                Quad::new(BlankNode::default(), rdfs::LABEL, Literal::from(number), GraphName::DefaultGraph);
            labels.insert(&mut change, quad, true).unwrap();
        }
        let kept = labels.finish(&mut change).unwrap();
        (kept, change.commit().unwrap().added)
    }

    #[test]
    fn over_the_limit_on_either_side_every_statement_is_still_written() {
        let store = Store::temporary().unwrap();
        assert_eq!(replace(&store, 2), (KeptLabels::None, 2));
        assert_eq!(replace(&store, 3), (KeptLabels::Some, 1));
        assert_eq!(replace(&store, 200), (KeptLabels::OverLimit, 200));
        assert_eq!(replace(&store, 3), (KeptLabels::OverLimit, 3));
    }
}
