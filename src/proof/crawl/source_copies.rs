//! Compares a proof with the store's copies of its sources.
//!
//! A step here that cites a source's graph was right when the graph was copied. So if the step no longer
//! follows and the graph has lost statements, the premise was retracted, and the reasoner is not at fault.

use oxigraph::model::{NamedNode, NamedOrBlankNode, Triple};
use rustc_hash::FxHashSet;

use super::read::locations_in;
use crate::proof::model::{
    FailureReason, Fidelity, Gap, Origin, Proof, ProofNode, StepCheck, UncheckedReason, UsedSource,
};
use crate::rdf::has_blank_nodes;
use crate::reason::{CitedCopy, SourceLog};
use crate::store::{Snapshot, StoreError};

const MAX_COMPARED_STATEMENTS: usize = 10_000;

/// Says when the source of each node was last read, and gives retracted premises a gap. The steps must be checked.
pub fn compare_with_copies(snapshot: &Snapshot, proof: &mut Proof) -> Result<(), StoreError> {
    // Copies and their times have no history.
    let (Ok(reader), None) = (snapshot.history(), snapshot.past()) else { return Ok(()) };
    let log = SourceLog::read(reader)?;
    if log.0.is_empty() {
        return Ok(());
    }
    let suspects = suspect_premises(proof);
    for (url, state) in log.0 {
        let Some(last_read) = state.last_read else { continue };
        let mut is_used = false;
        let mut has_unread_part = false;
        for (index, node) in
            proof.nodes.iter_mut().enumerate().filter(|(_, node)| node.source != Origin::Local)
        {
            let NamedOrBlankNode::NamedNode(name) = node.id.clone() else { continue };
            let copy = CitedCopy::find(reader, &url, &name)?;
            if copy.is_none() && !is_quoted_at(node, &url) {
                continue;
            }
            if let Some(copy) = copy
                && suspects.contains(&index)
                && is_read_whole(node)
            {
                node.gap = lost_statements(node, name, copy.statements(reader, MAX_COMPARED_STATEMENTS)?);
            }
            node.last_read = node.last_read.max(Some(last_read));
            is_used = true;
            has_unread_part |= node.is_not_reread() || (node.gap.is_some() && !node.was_read());
        }
        if is_used {
            let failed_at = state.failure.map(|failure| failure.time);
            proof.used_sources.push(UsedSource { url, last_read, failed_at, has_unread_part });
        }
    }
    excuse_steps_on_changed_premises(proof);
    Ok(())
}

fn is_quoted_at(node: &ProofNode, source: &NamedNode) -> bool {
    let mut locations = node.quoted_from.iter().flat_map(|original| locations_in(&node.evidence, original));
    locations.any(|location| location == source)
}

fn is_read_whole(node: &ProofNode) -> bool {
    node.gap.is_none() && node.has_all_statements() && node.fidelity != Fidelity::Doubtful
}

/// Whether the rule was applied to the premises, and did not give the conclusion.
fn did_not_follow(check: &StepCheck) -> bool {
    matches!(
        check,
        StepCheck::Failed(FailureReason::ConclusionDoesNotFollow | FailureReason::StatementDoesNotFollow(_))
            | StepCheck::Unchecked(UncheckedReason::UnmatchableBlankNodes)
    )
}

/// The premises of the store's own steps that did not follow.
fn suspect_premises(proof: &Proof) -> FxHashSet<usize> {
    let steps =
        proof.derivations().filter(|step| step.source == Origin::Local && did_not_follow(&step.check));
    steps.flat_map(|step| &step.premises).copied().collect()
}

fn lost_statements(node: &ProofNode, graph: NamedNode, copy: Vec<Triple>) -> Option<Gap> {
    let present: FxHashSet<&Triple> = node.statements.iter().collect();
    // The crawler does not count statements about a graph as its content.
    let is_about_graph =
        |triple: &Triple| triple.subject == node.id || triple.object.as_ref() == graph.as_ref().into();
    let is_lost =
        |triple: &Triple| !present.contains(triple) && !has_blank_nodes(triple) && !is_about_graph(triple);
    let lost: Vec<Triple> = copy.into_iter().filter(is_lost).collect();
    let count = lost.len();
    let first = lost.into_iter().min_by_key(ToString::to_string)?;
    Some(Gap::LostStatements { graph, first: Box::new(first), count })
}

fn excuse_steps_on_changed_premises(proof: &mut Proof) {
    let changed: Vec<Option<NamedOrBlankNode>> = (proof.nodes.iter())
        .map(|node| matches!(node.gap, Some(Gap::LostStatements { .. })).then(|| node.id.clone()))
        .collect();
    for step in proof.nodes.iter_mut().flat_map(|node| &mut node.derivations) {
        if step.source == Origin::Local
            && did_not_follow(&step.check)
            && let Some(premise) = step.premises.iter().find_map(|&premise| changed[premise].clone())
        {
            step.check = UncheckedReason::ChangedPremise(premise).into();
        }
    }
}
