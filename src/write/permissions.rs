//! What a publisher other than the operator may write.
//!
//! A reasoner's token covers some IRI prefixes. It may write the graphs under them, except another
//! author's bundle, and the graphs that it wrote first. It may not change how others' data is explained.

use std::fmt::Display;

use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad};
use rustc_hash::FxHashSet;

use super::publisher::Publisher;
use crate::bundle::{GraphRole, QuadSource, Relation, data_and_bundle};
use crate::rdf::Pattern;
use crate::store::{Change, Snapshot, StoreError};

#[derive(Debug, thiserror::Error)]
pub enum PermissionError {
    #[error("{iri} is outside the prefixes that {publisher} may write: {}", prefixes.join(", "))]
    OutsidePrefixes { iri: String, publisher: String, prefixes: Vec<String> },
    #[error(
        "the bundle {bundle} was published by {author}, and only they may replace it; give yours another IRI"
    )]
    NotTheAuthor { bundle: NamedNode, author: String },
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl PermissionError {
    pub fn outside_prefixes(publisher: &Publisher, iri: impl Display) -> Self {
        Self::OutsidePrefixes {
            iri: iri.to_string(),
            publisher: publisher.name().to_owned(),
            prefixes: publisher.prefixes().to_vec(),
        }
    }
}

/// Checks the net effect of a change. `before` is the store without it.
pub fn permit_change(
    change: &mut Change<'_>,
    before: &Snapshot,
    publisher: &Publisher,
) -> Result<(), PermissionError> {
    if matches!(publisher, Publisher::Operator) {
        return Ok(());
    }
    let edited = change.edited()?;
    before.prefetch(|| permit_quads(&edited, before, publisher))?;
    permit_quads(&edited, before, publisher)
}

fn permit_quads(quads: &[Quad], before: &Snapshot, publisher: &Publisher) -> Result<(), PermissionError> {
    let mut checked_graphs = FxHashSet::default();
    let mut checked_subjects = FxHashSet::default();
    for quad in quads {
        if checked_graphs.insert(&quad.graph_name) {
            permit_graph(&quad.graph_name, before, publisher)?;
        }
        permit_roles(quad, before, publisher)?;
        if let Some(subject) = protected_subject(quad)
            && checked_subjects.insert(subject.clone())
        {
            permit_subject(&subject, before, publisher)?;
        }
    }
    Ok(())
}

/// Nothing is reasoned from a graph that is said to be a bundle, so only who may write a graph may say that of it.
pub fn permit_roles(quad: &Quad, before: &Snapshot, publisher: &Publisher) -> Result<(), PermissionError> {
    for (name, role) in GraphRole::given_by(quad.as_ref().into()) {
        if role != GraphRole::Metadata || publisher.may_write(name.as_str()) {
            continue;
        }
        let is_anothers = before
            .author_of(Pattern::any().with_graph(name))?
            .is_some_and(|author| author != publisher.name());
        if is_anothers && !is_bundle(before, &name.into_owned())? {
            return Err(PermissionError::outside_prefixes(publisher, name));
        }
    }
    Ok(())
}

fn permit_graph(graph: &GraphName, before: &Snapshot, publisher: &Publisher) -> Result<(), PermissionError> {
    let name = match graph {
        GraphName::DefaultGraph => return Ok(()),
        GraphName::BlankNode(_) => {
            return Err(PermissionError::outside_prefixes(publisher, "a graph without an IRI"));
        }
        GraphName::NamedNode(name) => name,
    };
    match before.author_of(Pattern::any().with_graph(name))? {
        // The server may have named the publisher's own graph outside its prefixes.
        Some(author) if author == publisher.name() => Ok(()),
        _ if !publisher.may_write(name.as_str()) => Err(PermissionError::outside_prefixes(publisher, name)),
        Some(author) if is_bundle(before, name)? => {
            Err(PermissionError::NotTheAuthor { bundle: name.clone(), author })
        }
        _ => Ok(()),
    }
}

fn permit_subject(
    subject: &NamedOrBlankNode,
    before: &Snapshot,
    publisher: &Publisher,
) -> Result<(), PermissionError> {
    let is_own = |author: String| author == publisher.name();
    let is_permitted = match subject {
        NamedOrBlankNode::NamedNode(iri) => {
            publisher.may_write(iri.as_str())
                || before.author_of(Pattern::any().with_graph(iri))?.is_some_and(is_own)
        }
        NamedOrBlankNode::BlankNode(node) => {
            before.author_of(Pattern::any().with_subject(node))?.is_none_or(is_own)
        }
    };
    if is_permitted { Ok(()) } else { Err(PermissionError::outside_prefixes(publisher, subject)) }
}

/// What the writer of a quad needs permission for, besides its graph. That is the data whose
/// explanation the quad changes or, since the default graph is shared by all, any subject there.
pub fn protected_subject(quad: &Quad) -> Option<NamedOrBlankNode> {
    if let Some((data, _)) = data_and_bundle(quad.as_ref().into()) {
        return Some(data.into_owned());
    }
    let is_protected = Relation::is_derivation(quad.predicate.as_ref()) || quad.graph_name.is_default_graph();
    is_protected.then(|| quad.subject.clone())
}

/// Anyone can link to a graph, so it counts as a bundle only if it also describes the linked data.
pub fn is_bundle(snapshot: &Snapshot, name: &NamedNode) -> Result<bool, StoreError> {
    let mut links = Vec::new();
    for (forward, backward) in Relation::HAS_EXPLANATION.into_iter().zip(Relation::EXPLAINS) {
        links.extend(snapshot.quads(Pattern::any().with_predicate(forward).with_object(name))?);
        links.extend(snapshot.quads(Pattern::any().with_subject(name).with_predicate(backward))?);
    }
    for (data, _) in links.iter().filter_map(|link| data_and_bundle(link.as_ref().into())) {
        let about_data = snapshot.quads(Pattern::any().with_subject(data).with_graph(name))?;
        if about_data.iter().any(|quad| Relation::of(quad.predicate.as_ref()).is_some()) {
            return Ok(true);
        }
    }
    Ok(false)
}
