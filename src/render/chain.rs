//! Finds steps of one rule that only make a path longer, so that they can be shown as one step.
//!
//! Say that "A in D" follows from "A in C" and "C in D", and "A in C" from "A in B" and "B in C".
//! The chain has the links "A in B", "B in C" and "C in D", and skips the conclusion "A in C".

use oxigraph::model::vocab::{rdf, rdfs};
use oxigraph::model::{TermRef, Triple};

use crate::narrate::{NarratedProof, Sentence};
use crate::proof::{Derivation, Proof, ProofNode};

/// The two halves of the path, and one more, such as that the property is transitive.
const MAX_PREMISES_PER_STEP: usize = 3;

/// All fields hold indices of nodes.
pub struct StepChain {
    /// The premises that make the path, in its order.
    pub links: Vec<usize>,
    /// The conclusions on the way, which are not shown.
    pub skipped: Vec<usize>,
    /// The premises that are no part of the path.
    pub other_premises: Vec<usize>,
}

/// A step that joins two paths into one.
struct JoiningStep<'a> {
    derivation: &'a Derivation,
    first_half: usize,
    second_half: usize,
}

impl StepChain {
    /// The chain that concludes `top`, if it has two steps or more. `use_counts` says how many
    /// derivations need each node: a conclusion that is needed elsewhere too is not skipped.
    pub fn concluding(proof: &Proof, top: usize, use_counts: &[usize]) -> Option<Self> {
        let [top_derivation] = &proof.nodes[top].derivations[..] else { return None };
        let mut chain = Self { links: Vec::new(), skipped: Vec::new(), other_premises: Vec::new() };
        let mut waiting = vec![top];
        while let Some(node) = waiting.pop() {
            let can_skip = use_counts[node] == 1 && node != 0;
            if (node == top || can_skip)
                && let Some(step) = JoiningStep::concluding(proof, &proof.nodes[node])
                && is_shown_alike(step.derivation, top_derivation)
            {
                if node != top {
                    chain.skipped.push(node);
                }
                let halves = [step.second_half, step.first_half];
                let premises = step.derivation.premises.iter();
                chain.other_premises.extend(premises.filter(|premise| !halves.contains(premise)));
                waiting.extend(halves);
            } else {
                chain.links.push(node);
            }
        }
        chain.other_premises.sort_unstable();
        chain.other_premises.dedup();
        (!chain.skipped.is_empty()).then_some(chain)
    }

    pub fn step_count(&self) -> usize {
        self.skipped.len() + 1
    }

    /// The whole path in one sentence, if that reads well.
    pub fn sentence(&self, narrated: &NarratedProof<'_>) -> Option<Sentence> {
        let links: Option<Vec<&Triple>> =
            self.links.iter().map(|&link| only_statement(&narrated.proof.nodes[link])).collect();
        narrated.narrator.path_sentence(&links?)
    }
}

impl<'a> JoiningStep<'a> {
    /// The node's only derivation, if two of its premises lead from the node's subject to its object.
    fn concluding(proof: &Proof, node: &'a ProofNode) -> Option<Self> {
        let [derivation] = &node.derivations[..] else { return None };
        let whole = only_statement(node)?;
        let is_sound = node.gap.is_none() && !derivation.is_circular && !derivation.check.is_failed();
        if !is_sound || derivation.premises.len() > MAX_PREMISES_PER_STEP {
            return None;
        }
        for &first_half in &derivation.premises {
            for &second_half in &derivation.premises {
                if first_half != second_half
                    && let Some(first) = only_statement(&proof.nodes[first_half])
                    && let Some(second) = only_statement(&proof.nodes[second_half])
                    && is_path(first, second, whole)
                    // With no rule to go by, only one property throughout makes a chain.
                    && (derivation.rule.is_some() || continues_property(second, whole))
                {
                    return Some(Self { derivation, first_half, second_half });
                }
            }
        }
        None
    }
}

fn is_path(first: &Triple, second: &Triple, whole: &Triple) -> bool {
    first.subject == whole.subject
        && first.predicate == whole.predicate
        && first.object.as_ref() == TermRef::from(second.subject.as_ref())
        && second.object == whole.object
}

fn continues_property(second: &Triple, whole: &Triple) -> bool {
    second.predicate == whole.predicate
        || (whole.predicate == rdf::TYPE && second.predicate == rdfs::SUB_CLASS_OF)
}

fn is_shown_alike(a: &Derivation, b: &Derivation) -> bool {
    a.rule == b.rule && a.reasoner == b.reasoner && a.source == b.source && a.check.name() == b.check.name()
}

fn only_statement(node: &ProofNode) -> Option<&Triple> {
    if let [statement] = node.relevant_statements() { Some(statement) } else { None }
}
