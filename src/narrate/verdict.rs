//! What a proof amounts to, in one line: "Complete proof. 3 steps from 2 hosts: all verified."

use serde::Serialize;

use super::language::phrases::{self, Phrase};
use super::narrated_proof::NarratedProof;
use crate::proof::{NodeKind, NodeStatus, Origin, ProofNode};

/// Decides the colour of a verdict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Tone {
    Good,
    /// Nothing is wrong, and not everything is checked.
    Plain,
    Warn,
    Bad,
}

#[derive(Serialize)]
pub struct Verdict {
    pub tone: Tone,
    pub headline: &'static str,
    pub detail: String,
}

struct StepCounts {
    total: usize,
    verified: usize,
    failed: usize,
}

impl Verdict {
    pub fn of(narrated: &NarratedProof<'_>) -> Self {
        let proof = narrated.proof;
        let steps = StepCounts {
            total: proof.derivations().count(),
            verified: proof.derivations().filter(|derivation| derivation.check.is_verified()).count(),
            failed: proof.derivations().filter(|derivation| derivation.check.is_failed()).count(),
        };
        let (headline_without_steps, detail_without_steps) = match proof.root().kind {
            NodeKind::Graph => (phrases::ASSERTION, phrases::NO_EXPLANATION),
            NodeKind::Statement => (phrases::ONLY_REIFIED, phrases::NOT_ASSERTED),
            NodeKind::Entity => (phrases::ORIGINAL, phrases::NO_ORIGIN),
        };
        let (tone, headline) = if steps.failed > 0 {
            (Tone::Bad, phrases::FAULTY)
        } else if !proof.is_complete() {
            (Tone::Warn, phrases::INCOMPLETE)
        } else if steps.total == 0 {
            (Tone::Plain, headline_without_steps)
        } else if steps.verified == steps.total && !proof.nodes.iter().any(ProofNode::is_not_reread) {
            (Tone::Good, phrases::COMPLETE)
        } else {
            (Tone::Plain, phrases::COMPLETE)
        };

        let mut sentences = Vec::new();
        if steps.total > 0 {
            sentences.push(steps_sentence(narrated, &steps));
        }
        sentences.extend(warning_sentences(narrated));
        if sentences.is_empty() {
            sentences.push(narrated.words(detail_without_steps).to_owned());
        }
        sentences.extend(last_read_sentences(narrated));
        sentences.extend(narrated.revision_notes());
        Self { tone, headline: narrated.words(headline), detail: sentences.join(" ") }
    }
}

/// "3 steps from 2 hosts: 1 failed, 2 verified."
fn steps_sentence(narrated: &NarratedProof<'_>, steps: &StepCounts) -> String {
    let grammar = narrated.narrator.grammar;
    let mut checks = Vec::new();
    if steps.total > 1 && steps.verified == steps.total {
        checks.push(grammar.words(phrases::ALL_VERIFIED).to_owned());
    } else {
        let unchecked = steps.total - steps.failed - steps.verified;
        for (number, singular, plural) in [
            (steps.failed, phrases::FAILED_COUNT, phrases::FAILED_COUNT),
            (steps.verified, phrases::ONE_VERIFIED, phrases::VERIFIED_COUNT),
            (unchecked, phrases::ONE_UNCHECKED, phrases::UNCHECKED_COUNT),
        ] {
            if number > 0 {
                checks.push(grammar.count(number, singular, plural));
            }
        }
    }
    let total = grammar.count(steps.total, phrases::STEP, phrases::STEPS);
    let hosts = grammar.count(narrated.hosts().len(), phrases::HOST, phrases::HOSTS);
    grammar.say(phrases::STEPS_FROM_HOSTS, [&total, &hosts, &checks.join(", ")])
}

/// A sentence for each way in which the proof does not rest on asserted statements.
fn warning_sentences(narrated: &NarratedProof<'_>) -> Vec<String> {
    let nodes = &narrated.proof.nodes;
    let grammar = narrated.narrator.grammar;
    let mut sentences = Vec::new();
    let mut add = |phrase: Phrase, node_count: usize| {
        if node_count > 0 {
            sentences.push(grammar.say(phrase, [&grammar.count(node_count, phrases::PART, phrases::PARTS)]));
        }
    };
    let count_with = |status| nodes.iter().filter(|node| node.status() == status).count();
    let retracted = nodes.iter().filter(|node| node.is_retracted()).count();
    add(phrases::RETRACTED, retracted);
    add(phrases::UNREAD, count_with(NodeStatus::Unavailable) - retracted);
    add(phrases::NOT_REREAD_COUNT, nodes.iter().filter(|node| node.is_not_reread()).count());
    add(phrases::STOPPED_AT_LIMIT, count_with(NodeStatus::Truncated));
    add(phrases::RESTS_ON_REIFIED, nodes[1..].iter().filter(|node| node.is_only_reified()).count());
    if !narrated.proof.is_grounded {
        sentences.push(grammar.words(phrases::RESTS_ON_CYCLE).to_owned());
    }
    sentences
}

/// "b.example was last read on 2024-05-01 09:30:00 UTC."
fn last_read_sentences(narrated: &NarratedProof<'_>) -> Vec<String> {
    let mut sentences = Vec::new();
    for source in narrated.proof.used_sources.iter().filter(|source| source.may_be_outdated()) {
        let host = Origin::of(source.url.as_str());
        let time = source.last_read.strftime("%F %T UTC").to_string();
        sentences.push(narrated.say(phrases::LAST_READ, [narrated.host_name(&host), &time]));
    }
    sentences.dedup();
    sentences
}
