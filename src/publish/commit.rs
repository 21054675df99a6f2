//! Turns a valid submission into one revision.

use oxigraph::model::{NamedNode, NamedOrBlankNode, Quad, QuadRef};
use rustc_hash::FxHashSet;

use super::submission::Submission;
use super::validate::{RemoteDataChecks, SubmissionFault, faults, warnings};
use crate::rdf::Pattern;
use crate::store::{Snapshot, Store, StoreError};
use crate::write::{
    CommitError, PermissionError, Transaction, WriteReport, is_bundle, permit_roles, protected_subject,
};

const MAX_FAULTS_SHOWN: usize = 10;

/// What was published.
pub struct Receipt {
    pub write: WriteReport,
    pub bundles: Vec<NamedNode>,
    /// The explained data first.
    pub data: Vec<NamedNode>,
    /// How many of `data` are explained.
    pub explained: usize,
}

#[derive(Debug, thiserror::Error)]
pub enum PublishError {
    #[error("{}", describe_faults(.0))]
    Invalid(Vec<SubmissionFault>),
    #[error(transparent)]
    Permission(#[from] PermissionError),
    #[error(
        "the data graph {0} exists with other statements, and proofs may rest on it; give the new ones another IRI"
    )]
    Conflict(NamedNode),
    #[error(transparent)]
    Commit(#[from] CommitError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// Publishes all of it or nothing. A bundle replaces its earlier version. A data graph never changes.
pub fn publish(
    store: &Store,
    mut submission: Submission,
    remote_checks: &RemoteDataChecks,
    message: String,
) -> Result<Receipt, PublishError> {
    let mut transaction = Transaction::begin(store, submission.publisher.authorship(message))?;
    let snapshot = transaction.before()?;
    snapshot
        .prefetch(|| submission.graphs.keys().map(|name| snapshot.has_graph(name)).collect::<Vec<_>>())?;
    submission.adopt_blank_nodes(&snapshot)?;
    let submission = &submission;
    snapshot.prefetch(|| (faults(submission, &snapshot, remote_checks), warnings(submission, &snapshot)))?;
    let faults = faults(submission, &snapshot, remote_checks)?;
    if !faults.is_empty() {
        return Err(PublishError::Invalid(faults));
    }
    let change = transaction.change();
    let mut written = Vec::new();
    for (name, quads) in &submission.graphs {
        let is_stored = snapshot.has_graph(name)?;
        if is_stored && is_unchanged(&snapshot, name, quads)? {
            continue;
        }
        permit(submission, name)?;
        if is_stored {
            permit_replacing(submission, &snapshot, name)?;
            change.clear_graph(name.into())?;
        }
        written.extend(quads);
    }
    for quad in written.into_iter().chain(&submission.default_graph) {
        if let Some(NamedOrBlankNode::NamedNode(iri)) = protected_subject(quad) {
            permit(submission, &iri)?;
        }
        permit_roles(quad, &snapshot, &submission.publisher)?;
        change.insert(quad.as_ref())?;
    }
    change.remember_prefixes(&submission.prefixes)?;
    let warnings = warnings(submission, &snapshot)?;
    drop(snapshot);
    let mut data: Vec<NamedNode> = submission.explanations().map(|(data, _)| data.clone()).collect();
    data.dedup();
    let explained = data.len();
    let is_other =
        |name: &&NamedNode| !submission.bundles.contains(*name) && data.binary_search(name).is_err();
    data.extend(submission.graphs.keys().filter(is_other).cloned().collect::<Vec<_>>());
    let mut write = transaction.commit()?;
    write.warnings.splice(..0, warnings);
    Ok(Receipt { write, bundles: submission.bundles.iter().cloned().collect(), data, explained })
}

fn is_unchanged(snapshot: &Snapshot, name: &NamedNode, quads: &[Quad]) -> Result<bool, StoreError> {
    let sent: FxHashSet<QuadRef<'_>> = quads.iter().map(Quad::as_ref).collect();
    let mut matched = 0;
    for stored in snapshot.find(Pattern::any().with_graph(name))? {
        if !sent.contains(&stored?.as_ref()) {
            return Ok(false);
        }
        matched += 1;
    }
    Ok(matched == sent.len())
}

fn permit(submission: &Submission, iri: &NamedNode) -> Result<(), PublishError> {
    if !submission.may_write(iri) {
        return Err(PermissionError::outside_prefixes(&submission.publisher, iri).into());
    }
    Ok(())
}

fn permit_replacing(
    submission: &Submission,
    snapshot: &Snapshot,
    name: &NamedNode,
) -> Result<(), PublishError> {
    if !submission.bundles.contains(name) || !is_bundle(snapshot, name)? {
        return Err(PublishError::Conflict(name.clone()));
    }
    match snapshot.author_of(Pattern::any().with_graph(name))? {
        Some(author) if !submission.publisher.may_replace_work_of(&author) => {
            Err(PermissionError::NotTheAuthor { bundle: name.clone(), author }.into())
        }
        _ => Ok(()),
    }
}

fn describe_faults(faults: &[SubmissionFault]) -> String {
    let mut lines: Vec<String> = faults.iter().map(ToString::to_string).collect();
    lines.dedup();
    if lines.len() > MAX_FAULTS_SHOWN {
        let more = lines.split_off(MAX_FAULTS_SHOWN).len();
        lines.push(format!("and {more} more faults"));
    }
    lines.join("\n")
}
