//! Arranges a proof as the tree that text and HTML show: depth first, each node in full only once.
//!
//! A premise that was shown before is only referred to. One that would be indented too far starts a
//! section of its own. That keeps lines on the screen, the output linear in the size of the proof,
//! and recursion over the tree shallow.

use std::collections::VecDeque;

use super::chain::StepChain;
use crate::proof::{NodeStatus, Proof, ProofNode, is_list_or_class_syntax};

const MAX_SECTION_DEPTH: usize = 10;

pub struct Outline {
    /// The first starts at the root.
    pub sections: Vec<OutlineNode>,
    /// For each node of the proof, whether another place in the outline refers to it.
    pub is_referred_to: Vec<bool>,
}

pub struct OutlineNode {
    /// An index in the proof's nodes.
    pub node: usize,
    pub mention: Mention,
    /// One for each derivation, if the mention is full.
    pub steps: Vec<OutlineStep>,
}

pub struct OutlineStep {
    pub premises: Vec<OutlineNode>,
    /// The premises that are left out because they [only define](is_definition) a list or a class.
    pub definitions: Vec<usize>,
    /// If the step stands for several.
    pub chain: Option<StepChain>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mention {
    Full,
    /// It is shown in full elsewhere.
    Shared,
    /// It is shown in a later section.
    Continued,
}

impl Outline {
    pub fn of(proof: &Proof) -> Self {
        let node_count = proof.nodes.len();
        let mut use_counts = vec![0; node_count];
        for premise in proof.nodes.iter().flat_map(ProofNode::premises) {
            use_counts[premise] += 1;
        }
        let mut builder = OutlineBuilder {
            proof,
            use_counts,
            is_placed: vec![false; node_count],
            is_referred_to: vec![false; node_count],
            section_roots: VecDeque::from([0]),
        };
        builder.is_placed[0] = true;
        let mut sections = Vec::new();
        while let Some(node) = builder.section_roots.pop_front() {
            sections.push(builder.in_full(node, 0));
        }
        Self { sections, is_referred_to: builder.is_referred_to }
    }
}

struct OutlineBuilder<'a> {
    proof: &'a Proof,
    /// For each node, how many derivations have it as a premise.
    use_counts: Vec<usize>,
    is_placed: Vec<bool>,
    is_referred_to: Vec<bool>,
    /// The nodes whose sections are still to be built.
    section_roots: VecDeque<usize>,
}

impl OutlineBuilder<'_> {
    fn in_full(&mut self, node: usize, depth: usize) -> OutlineNode {
        let mut steps = Vec::new();
        for derivation in &self.proof.nodes[node].derivations {
            let chain = StepChain::concluding(self.proof, node, &self.use_counts);
            let all_premises = match &chain {
                Some(chain) => [&chain.links[..], &chain.other_premises].concat(),
                None => derivation.premises.clone(),
            };
            let mut step = OutlineStep { premises: Vec::new(), definitions: Vec::new(), chain };
            for premise in all_premises {
                // Of a step that is in doubt, every premise is shown.
                if derivation.check.is_verified() && is_definition(&self.proof.nodes[premise]) {
                    step.definitions.push(premise);
                } else {
                    step.premises.push(self.place(premise, depth + 1));
                }
            }
            steps.push(step);
        }
        OutlineNode { node, mention: Mention::Full, steps }
    }

    fn place(&mut self, node: usize, depth: usize) -> OutlineNode {
        if self.is_placed[node] {
            return self.refer_to(node, Mention::Shared);
        }
        self.is_placed[node] = true;
        if depth == MAX_SECTION_DEPTH && !self.proof.nodes[node].derivations.is_empty() {
            self.section_roots.push_back(node);
            return self.refer_to(node, Mention::Continued);
        }
        self.in_full(node, depth)
    }

    fn refer_to(&mut self, node: usize, mention: Mention) -> OutlineNode {
        self.is_referred_to[node] = true;
        OutlineNode { node, mention, steps: Vec::new() }
    }
}

/// Whether the node only defines a list or a class expression, which the sentences already describe.
pub fn is_definition(node: &ProofNode) -> bool {
    node.status() == NodeStatus::Asserted
        && node.relevant_statements().iter().all(|triple| is_list_or_class_syntax(triple.as_ref()))
}
