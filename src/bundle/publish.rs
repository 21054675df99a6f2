//! Turns a valid submission into one revision.

use oxigraph::model::{NamedNode, NamedOrBlankNode, Quad, QuadRef};
use rustc_hash::FxHashSet;

use super::Submission;
use super::permit::{claimed, is_bundle, outside_prefixes};
use super::validate::{Elsewhere, Fault, faults, warnings};
use crate::rdf::Pattern;
use crate::store::{Authorship, Outcome, Snapshot, Store, StoreError};

const FAULTS_SHOWN: usize = 10;

pub struct Receipt {
    pub outcome: Outcome,
    pub bundles: Vec<NamedNode>,
    /// The explained data first.
    pub data: Vec<NamedNode>,
    /// How many of `data` are explained.
    pub explained: usize,
    pub warnings: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum PublishError {
    #[error("{}", list(.0))]
    Invalid(Vec<Fault>),
    #[error("{iri} is outside the prefixes that {publisher} may write: {}", prefixes.join(", "))]
    OutsidePrefixes { iri: String, publisher: String, prefixes: Vec<String> },
    #[error(
        "the bundle {bundle} was published by {author}, and only they may replace it; give yours another IRI"
    )]
    NotTheAuthor { bundle: NamedNode, author: String },
    #[error(
        "the data graph {0} exists with other statements, and proofs may rest on it; give the new ones another IRI"
    )]
    Conflict(NamedNode),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// Publishes all of it or nothing. Bundles replace their earlier selves; data never changes.
pub fn publish(
    store: &Store,
    mut submission: Submission,
    elsewhere: &Elsewhere,
    message: String,
) -> Result<Receipt, PublishError> {
    let mut change = store.change(Authorship { agent: submission.publisher.name().to_owned(), message })?;
    // Taken while holding the write lock, so nothing changes between the checks and the commit.
    let snapshot = store.snapshot()?;
    snapshot.rehearse(|| submission.graphs.keys().for_each(|name| drop(snapshot.has_graph(name))))?;
    submission.adopt_blank_nodes(&snapshot)?;
    let submission = &submission;
    snapshot.rehearse(|| (faults(submission, &snapshot, elsewhere), warnings(submission, &snapshot)))?;
    let faults = faults(submission, &snapshot, elsewhere)?;
    if !faults.is_empty() {
        return Err(PublishError::Invalid(faults));
    }
    let mut written = Vec::new();
    for (name, quads) in &submission.graphs {
        let held = snapshot.has_graph(name)?;
        if held && is_unchanged(&snapshot, name, quads)? {
            continue;
        }
        permit(submission, name)?;
        if held {
            permit_replacing(submission, &snapshot, name)?;
            change.clear_graph(name.into())?;
        }
        written.extend(quads);
    }
    for quad in written.into_iter().chain(&submission.default_graph) {
        if let Some(NamedOrBlankNode::NamedNode(iri)) = claimed(quad) {
            permit(submission, &iri)?;
        }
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
    Ok(Receipt {
        outcome: change.commit()?,
        bundles: submission.bundles.iter().cloned().collect(),
        data,
        explained,
        warnings,
    })
}

fn is_unchanged(snapshot: &Snapshot, name: &NamedNode, quads: &[Quad]) -> Result<bool, StoreError> {
    let sent: FxHashSet<QuadRef<'_>> = quads.iter().map(Quad::as_ref).collect();
    let mut matched = 0;
    for held in snapshot.find(Pattern::any().with_graph(name))? {
        if !sent.contains(&held?.as_ref()) {
            return Ok(false);
        }
        matched += 1;
    }
    Ok(matched == sent.len())
}

fn permit(submission: &Submission, iri: &NamedNode) -> Result<(), PublishError> {
    if submission.may_write(iri) { Ok(()) } else { Err(outside_prefixes(&submission.publisher, iri)) }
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
            Err(PublishError::NotTheAuthor { bundle: name.clone(), author })
        }
        _ => Ok(()),
    }
}

fn list(faults: &[Fault]) -> String {
    let mut lines: Vec<String> = faults.iter().map(ToString::to_string).collect();
    lines.dedup();
    if lines.len() > FAULTS_SHOWN {
        let more = lines.split_off(FAULTS_SHOWN).len();
        lines.push(format!("and {more} more faults"));
    }
    lines.join("\n")
}
