//! Re-checks each step of a proof: its rule, applied to its premises alone, must give its conclusion.
//!
//! A step fails only if it is certainly wrong. If something that it needs is missing or doubtful,
//! it is unchecked.

use std::borrow::Cow;
use std::iter::once;
use std::time::Instant;

use oxigraph::model::{NamedOrBlankNode, Triple};
use rustc_hash::{FxHashMap, FxHashSet};

use super::model::{
    Derivation, FailureReason, Fidelity, Gap, Proof, ProofNode, StepCheck, TermDescriptions, UncheckedReason,
};
use crate::rdf::{ContentHash, has_blank_nodes, resource_id};
use crate::rule::{Rule, RuleCheck, RuleMatch};

/// Checks the derivations of the first `node_count` nodes until the deadline. Verified premises are
/// put in the order of their rule, and in each premise the statements that were needed come first.
pub fn check_steps(proof: &mut Proof, node_count: usize, deadline: Instant) {
    let has_hash_mismatch: Vec<bool> = proof.nodes.iter().map(node_has_hash_mismatch).collect();
    let mut rules = FxHashMap::default();
    let mut needed_statements = vec![FxHashSet::default(); proof.nodes.len()];
    'nodes: for conclusion in 0..node_count.min(proof.nodes.len()) {
        for index in 0..proof.nodes[conclusion].derivations.len() {
            if Instant::now() > deadline {
                break 'nodes;
            }
            let derivation = &proof.nodes[conclusion].derivations[index];
            let rule = rules
                .entry(derivation.rule.clone())
                .or_insert_with(|| parse_rule(&proof.descriptions, derivation.rule.as_ref()));
            let mut premises = derivation.premises.clone();
            let check = match check_step(&proof.nodes, conclusion, derivation, rule, &has_hash_mismatch) {
                Ok(RuleMatch { bindings, used }) => {
                    sort_by_first_use(&mut premises, &used, &proof.nodes, &mut needed_statements);
                    StepCheck::Verified(bindings)
                }
                Err(check) => check,
            };
            let derivation = &mut proof.nodes[conclusion].derivations[index];
            derivation.check = check;
            derivation.premises = premises;
        }
    }
    // All of the root matters, even where it is a premise too.
    for (node, needed) in proof.nodes.iter_mut().zip(needed_statements).skip(1) {
        if !needed.is_empty() {
            node.statements.sort_by_key(|triple| !needed.contains(triple));
            node.relevant_count = Some(needed.len());
        }
    }
    // A mismatch makes a step fail. A root without steps has to show it as a gap.
    let root = &mut proof.nodes[0];
    if has_hash_mismatch[0] && root.derivations.is_empty() {
        root.gap = Some(Gap::HashMismatch(root.id.clone()));
    }
}

/// Sorts premises by where their statements come in `used`, and adds those statements to `needed`.
fn sort_by_first_use(
    premises: &mut [usize],
    used: &[Triple],
    nodes: &[ProofNode],
    needed: &mut [FxHashSet<Triple>],
) {
    if used.is_empty() {
        return;
    }
    let use_order: FxHashMap<&Triple, usize> = used.iter().zip(0..).collect();
    for &premise in premises.iter() {
        let statements = nodes[premise].statements.iter();
        needed[premise].extend(statements.filter(|triple| use_order.contains_key(triple)).cloned());
    }
    premises.sort_by_cached_key(|&premise| {
        let uses = nodes[premise].statements.iter().filter_map(|triple| use_order.get(triple).copied());
        uses.min().unwrap_or(usize::MAX)
    });
}

/// How the rule matches, or else the result that says why the step is not verified.
fn check_step(
    nodes: &[ProofNode],
    conclusion_index: usize,
    derivation: &Derivation,
    rule: &Result<Rule, StepCheck>,
    has_hash_mismatch: &[bool],
) -> Result<RuleMatch, StepCheck> {
    if derivation.is_provenance {
        return Err(UncheckedReason::PlainProvenance.into());
    }
    let conclusion = &nodes[conclusion_index];
    let premises = derivation.premises.iter().map(|&premise| &nodes[premise]);
    let involved = once(conclusion).chain(premises.clone());

    let mut involved_indices = once(&conclusion_index).chain(&derivation.premises);
    if let Some(&index) = involved_indices.find(|&&index| has_hash_mismatch[index]) {
        return Err(FailureReason::HashMismatch(nodes[index].id.clone()).into());
    }
    if bundle_has_hash_mismatch(nodes, conclusion, derivation) {
        return Err(FailureReason::HashMismatch(derivation.bundle.clone()).into());
    }
    let rule = rule.as_ref().map_err(Clone::clone)?;
    let is_incomplete = |node: &&ProofNode| node.statement_count == 0 || node.fidelity == Fidelity::Doubtful;
    if let Some(node) = involved.clone().find(is_incomplete) {
        return Err(UncheckedReason::IncompleteNode(node.id.clone()).into());
    }
    if !conclusion.has_all_statements() {
        return Err(UncheckedReason::NodeTooLarge(conclusion.id.clone()).into());
    }
    match rule.check(premises.flat_map(|node| &node.statements), &conclusion.statements) {
        RuleCheck::Follows(found) => Ok(found),
        RuleCheck::TooCostly => Err(UncheckedReason::TooCostly.into()),
        RuleCheck::TooManyDigits => Err(UncheckedReason::TooManyDigits.into()),
        RuleCheck::DoesNotFollow(statement) => Err(match reason_for_doubt(involved) {
            Some(reason) => reason.into(),
            None => failure_reason(conclusion, statement).into(),
        }),
    }
}

/// Why a step over these nodes may be right although its rule did not match.
fn reason_for_doubt<'a>(mut nodes: impl Iterator<Item = &'a ProofNode> + Clone) -> Option<UncheckedReason> {
    if let Some(node) = nodes.clone().find(|node| !node.has_all_statements()) {
        return Some(UncheckedReason::NodeTooLarge(node.id.clone()));
    }
    nodes
        .any(|node| node.fidelity == Fidelity::Relabelled && node.statements.iter().any(has_blank_nodes))
        .then_some(UncheckedReason::UnmatchableBlankNodes)
}

fn failure_reason(conclusion: &ProofNode, statement_index: usize) -> FailureReason {
    if conclusion.statements.len() == 1 || has_blank_nodes(&conclusion.statements[statement_index]) {
        return FailureReason::ConclusionDoesNotFollow;
    }
    FailureReason::StatementDoesNotFollow(Box::new(conclusion.statements[statement_index].clone()))
}

/// The rule, or else the result for every step that uses it.
fn parse_rule(descriptions: &TermDescriptions, rule: Option<&NamedOrBlankNode>) -> Result<Rule, StepCheck> {
    let rule = rule.ok_or(UncheckedReason::NoRule)?;
    let text = match descriptions.rule_texts(rule.as_ref())[..] {
        [text] => text,
        [] => {
            let failure = descriptions.unreadable_rules.get(rule).cloned();
            return Err(failure.map_or(UncheckedReason::NoRuleText, UncheckedReason::UnreadableRule).into());
        }
        _ => return Err(UncheckedReason::SeveralRuleTexts.into()),
    };
    if claimed_hash(rule).is_some_and(|claimed| claimed != ContentHash::of_text(text)) {
        return Err(FailureReason::HashMismatch(rule.clone()).into());
    }
    Ok(Rule::parse(text).map_err(UncheckedReason::InvalidRule)?)
}

fn node_has_hash_mismatch(node: &ProofNode) -> bool {
    let Some(claimed) = claimed_hash(&node.id) else { return false };
    node.statement_count > 0
        && node.has_all_statements()
        && claimed != ContentHash::of_statements(&node.statements)
}

fn bundle_has_hash_mismatch(nodes: &[ProofNode], conclusion: &ProofNode, derivation: &Derivation) -> bool {
    let Some(claimed) = claimed_hash(&derivation.bundle) else { return false };
    // A derivation without a bundle of its own has the name of its data, and so the data's hash.
    if derivation.bundle == conclusion.id {
        return false;
    }
    let mut premises: Vec<Cow<'_, str>> =
        derivation.premises.iter().map(|&premise| resource_id(nodes[premise].id.as_ref())).collect();
    premises.sort_unstable();
    let rule = derivation.rule.as_ref().map(|rule| resource_id(rule.as_ref()));
    let data = resource_id(conclusion.id.as_ref());
    claimed != ContentHash::of_step(&data, rule.as_deref(), premises.iter().map(AsRef::as_ref))
}

fn claimed_hash(name: &NamedOrBlankNode) -> Option<ContentHash> {
    ContentHash::claimed_by(&resource_id(name.as_ref()))
}
