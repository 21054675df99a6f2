//! Picks from the records, in whatever order they came, the one proof that the limits allow.
//!
//! It goes breadth first from the roots. An explanation is kept with all its premises or not at all,
//! so that every premise of a step is a node.

use oxigraph::model::NamedOrBlankNode;
use rustc_hash::FxHashMap;

use super::limits::CrawlLimits;
use super::read::{Explanation, NodeRecord};
use crate::proof::model::{Derivation, Gap, Proof, ProofNode, UncheckedReason, mark_cycles};

pub type NodeRecords = FxHashMap<NamedOrBlankNode, NodeRecord>;
type NodeIndices = FxHashMap<NamedOrBlankNode, usize>;

pub struct NodeToRead {
    pub id: NamedOrBlankNode,
    pub level: usize,
}

/// The nodes of a proof, breadth first, as far as they are known from the records so far.
pub struct ProofLayout {
    nodes: Vec<LayoutNode>,
    indices: NodeIndices,
}

struct LayoutNode {
    id: NamedOrBlankNode,
    level: usize,
    /// The indices of the record's explanations whose premises are all in the layout.
    kept_explanations: Vec<usize>,
    /// The limit for which an explanation was left out.
    gap: Option<Gap>,
}

impl ProofLayout {
    pub fn new(roots: &[NamedOrBlankNode], records: &NodeRecords, limits: CrawlLimits) -> Self {
        let mut layout = Self { nodes: Vec::new(), indices: NodeIndices::default() };
        for root in roots {
            layout.add(root, 1);
        }
        let mut index = 0;
        while let Some(node) = layout.nodes.get(index) {
            if let Some(record) = records.get(&node.id) {
                layout.add_premises(index, record, limits);
            }
            index += 1;
        }
        layout
    }

    pub fn select(&self, mut is_wanted: impl FnMut(&NamedOrBlankNode) -> bool) -> Vec<NodeToRead> {
        let wanted = self.nodes.iter().filter(|node| is_wanted(&node.id));
        wanted.map(|node| NodeToRead { id: node.id.clone(), level: node.level }).collect()
    }

    /// Every node must have its record.
    pub fn into_proof(self, mut records: NodeRecords) -> Proof {
        let mut nodes = Vec::with_capacity(self.nodes.len());
        for node in self.nodes {
            let record = records.remove(&node.id).expect("the crawl ends only when nothing is unread");
            nodes.push(proof_node(node, record, &self.indices));
        }
        let is_grounded = mark_cycles(&mut nodes);
        Proof::new(nodes, is_grounded)
    }

    fn add_premises(&mut self, index: usize, record: &NodeRecord, limits: CrawlLimits) {
        let level = self.nodes[index].level;
        for (explanation_index, explanation) in record.explanations.iter().enumerate() {
            let premises = &explanation.contents.premises;
            let new_count = premises.iter().filter(|premise| !self.indices.contains_key(*premise)).count();
            if new_count > 0 && level >= limits.depth {
                self.nodes[index].gap = Some(Gap::DepthLimit(limits.depth));
            } else if self.nodes.len() + new_count > limits.nodes {
                self.nodes[index].gap = Some(Gap::NodeLimit(limits.nodes));
            } else {
                self.nodes[index].kept_explanations.push(explanation_index);
                for premise in premises {
                    self.add(premise, level + 1);
                }
            }
        }
    }

    fn add(&mut self, id: &NamedOrBlankNode, level: usize) {
        if !self.indices.contains_key(id) {
            self.indices.insert(id.clone(), self.nodes.len());
            self.nodes.push(LayoutNode { id: id.clone(), level, kept_explanations: Vec::new(), gap: None });
        }
    }
}

fn proof_node(node: LayoutNode, record: NodeRecord, indices: &NodeIndices) -> ProofNode {
    let kept = node.kept_explanations.iter().map(|&index| &record.explanations[index]);
    let derivations = kept.flat_map(|explanation| derivations(explanation, indices)).collect();
    let mut evidence = record.link_quads;
    for explanation in record.explanations {
        evidence.extend(explanation.contents.quads);
    }
    ProofNode {
        id: node.id,
        kind: record.kind,
        level: node.level,
        source: record.source,
        statements: record.content.statements,
        statement_count: record.content.count,
        relevant_count: None,
        fidelity: record.fidelity,
        quoted_from: record.quoted_from,
        reread: None,
        last_read: None,
        derivations,
        gap: record.gap.or(node.gap),
        evidence,
    }
}

fn derivations(explanation: &Explanation, indices: &NodeIndices) -> impl Iterator<Item = Derivation> {
    let contents = &explanation.contents;
    contents.steps.iter().map(|step| Derivation {
        bundle: explanation.bundle.clone(),
        source: explanation.source.clone(),
        rule: step.rule.clone(),
        reasoner: step.reasoner.clone(),
        premises: contents.premises.iter().map(|premise| indices[premise]).collect(),
        is_circular: false,
        // This stays if the checker does not get as far.
        check: UncheckedReason::OutOfTime.into(),
        is_provenance: contents.is_provenance,
    })
}
