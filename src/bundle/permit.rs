//! What a reasoner may write.

use std::fmt::Display;

use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad};
use rustc_hash::FxHashSet;

use super::{PublishError, Publisher, Relation, Source, explained_by};
use crate::rdf::Pattern;
use crate::store::{Change, Snapshot, StoreError};

/// Holds the net effect of a change to the rules of publishing. `before` is the store without it.
pub fn permit_change(
    change: &mut Change<'_>,
    before: &Snapshot,
    publisher: &Publisher,
) -> Result<(), PublishError> {
    if matches!(publisher, Publisher::Operator) {
        return Ok(());
    }
    let edited = change.edited()?;
    let permit = || {
        let (mut graphs, mut subjects) = (FxHashSet::default(), FxHashSet::default());
        for quad in &edited {
            if graphs.insert(&quad.graph_name) {
                permit_graph(&quad.graph_name, before, publisher)?;
            }
            if let Some(subject) = claimed(quad).filter(|subject| subjects.insert(subject.clone())) {
                permit_subject(&subject, before, publisher)?;
            }
        }
        Ok(())
    };
    before.rehearse(permit)?;
    permit()
}

fn permit_graph(graph: &GraphName, before: &Snapshot, publisher: &Publisher) -> Result<(), PublishError> {
    let name = match graph {
        GraphName::DefaultGraph => return Ok(()),
        GraphName::BlankNode(_) => return Err(outside_prefixes(publisher, "a graph without an IRI")),
        GraphName::NamedNode(name) => name,
    };
    match before.author_of(Pattern::any().with_graph(name))? {
        // Its name may be one that the server made up.
        Some(author) if author == publisher.name() => Ok(()),
        _ if !publisher.may_write(name.as_str()) => Err(outside_prefixes(publisher, name)),
        Some(author) if is_bundle(before, name)? => {
            Err(PublishError::NotTheAuthor { bundle: name.clone(), author })
        }
        _ => Ok(()),
    }
}

fn permit_subject(
    subject: &NamedOrBlankNode,
    before: &Snapshot,
    publisher: &Publisher,
) -> Result<(), PublishError> {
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
    if is_permitted { Ok(()) } else { Err(outside_prefixes(publisher, subject)) }
}

pub(super) fn outside_prefixes(publisher: &Publisher, iri: impl Display) -> PublishError {
    PublishError::OutsidePrefixes {
        iri: iri.to_string(),
        publisher: publisher.name().to_owned(),
        prefixes: publisher.prefixes().to_vec(),
    }
}

/// What a statement writes to, besides its graph: data whose explanation it changes, and, since the
/// default graph is everyone's, any subject there.
pub(super) fn claimed(quad: &Quad) -> Option<NamedOrBlankNode> {
    if let Some((data, _)) = explained_by(quad.as_ref().into()) {
        return Some(data.into_owned());
    }
    let derives =
        matches!(Relation::of(quad.predicate.as_ref()), Some(Relation::DerivedFrom | Relation::DerivedBy));
    (derives || quad.graph_name == GraphName::DefaultGraph).then(|| quad.subject.clone())
}

/// Anyone can link to a graph, so it is a bundle only if it also tells of a derivation.
pub(super) fn is_bundle(snapshot: &Snapshot, name: &NamedNode) -> Result<bool, StoreError> {
    let mut links = Vec::new();
    for (forward, backward) in Relation::HAS_EXPLANATION.into_iter().zip(Relation::EXPLAINS) {
        links.extend(snapshot.quads(Pattern::any().with_predicate(forward).with_object(name))?);
        links.extend(snapshot.quads(Pattern::any().with_subject(name).with_predicate(backward))?);
    }
    for (data, _) in links.iter().filter_map(|link| explained_by(link.as_ref().into())) {
        if snapshot
            .quads(Pattern::any().with_subject(data).with_graph(name))?
            .iter()
            .any(|quad| Relation::of(quad.predicate.as_ref()).is_some())
        {
            return Ok(true);
        }
    }
    Ok(false)
}
