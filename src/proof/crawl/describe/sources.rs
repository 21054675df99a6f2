//! Finds descriptions in what is at hand: the store, the built-in vocabularies and the documents
//! that are already fetched. Nothing here sends a request to another host.

use std::sync::Arc;

use oxigraph::model::{NamedNodeRef, NamedOrBlankNode, NamedOrBlankNodeRef, QuadRef, TripleRef};
use rustc_hash::FxHashSet;

use crate::proof::crawl::read::RemoteDocument;
use crate::proof::model::{MAX_VALUES_PER_PROPERTY, TermDescriptions, is_list_or_class_syntax};
use crate::proof::trust::DocumentClaim;
use crate::rdf::vocab::{DEFINING_PROPERTIES, LABEL_PROPERTIES, owl, rdf, rdfs};
use crate::rdf::{as_resource, ontologies, resource_id, resources};
use crate::store::{Snapshot, StoreError};

/// How many classes, or other links of one property, are read for a resource.
const MAX_LINKS_PER_PROPERTY: usize = 32;
/// How many resources to follow links to, beyond those of the statements.
const MAX_FOLLOWED: usize = 20_000;

pub type ResourceSet = FxHashSet<NamedOrBlankNode>;

#[derive(Clone, Copy)]
pub struct DescriptionSources<'a> {
    pub snapshot: Option<&'a Snapshot>,
    pub documents: &'a [Arc<RemoteDocument>],
}

impl TermDescriptions {
    /// What the store and the built-in vocabularies have for the terms of these statements.
    pub fn stored<'a>(
        snapshot: &Snapshot,
        statements: impl IntoIterator<Item = TripleRef<'a>>,
    ) -> Result<Self, StoreError> {
        let sources = DescriptionSources { snapshot: Some(snapshot), documents: &[] };
        let mut descriptions = Self::default();
        sources.describe(&Vec::from_iter(statements), ResourceSet::default(), &mut descriptions)?;
        Ok(descriptions)
    }
}

impl DescriptionSources<'_> {
    /// Adds all that sentences need for these statements, and the labels of `others`. Returns every
    /// resource whose label it looked for.
    pub fn describe(
        self,
        statements: &[TripleRef<'_>],
        others: ResourceSet,
        descriptions: &mut TermDescriptions,
    ) -> Result<ResourceSet, StoreError> {
        // Some of the statements are descriptions themselves.
        let describing_properties = [rdf::TYPE, rdfs::SUB_CLASS_OF, owl::SOURCE_INDIVIDUAL];
        for &triple in statements {
            if is_list_or_class_syntax(triple) || describing_properties.contains(&triple.predicate) {
                descriptions.add(triple);
            }
        }
        // The comment of a property may be a sentence pattern.
        let properties = distinct(statements.iter().map(|triple| triple.predicate.into()));
        self.look_up(&properties, &[rdfs::COMMENT], MAX_VALUES_PER_PROPERTY, descriptions)?;

        let mut terms = distinct(statements.iter().copied().flat_map(resources));
        self.look_up(&terms, &[rdf::TYPE], MAX_LINKS_PER_PROPERTY, descriptions)?;
        let types = terms.iter().flat_map(|term| descriptions.objects(term.as_ref(), rdf::TYPE));
        let named_types = types.filter(|class| class.is_named_node());
        let classes = distinct(named_types.filter_map(|class| as_resource(class.as_ref())));

        // A blank node may be an axiom, an unnamed class or a list, which is described by its parts.
        let blanks: ResourceSet = terms.iter().filter(|term| term.is_blank_node()).cloned().collect();
        terms.extend(self.follow(blanks.clone(), &[owl::SOURCE_INDIVIDUAL], |_| false, descriptions)?);
        terms.extend(self.follow(
            blanks,
            &DEFINING_PROPERTIES,
            NamedOrBlankNode::is_blank_node,
            descriptions,
        )?);

        terms.extend(classes.into_iter().chain(others));
        self.look_up(&terms, &LABEL_PROPERTIES, MAX_VALUES_PER_PROPERTY, descriptions)?;
        Ok(terms)
    }

    /// Looks up these properties of `start`, then of their values that pass `should_follow`, and so on.
    /// Returns every resource that it reached.
    pub fn follow(
        self,
        start: ResourceSet,
        properties: &[NamedNodeRef<'_>],
        should_follow: fn(&NamedOrBlankNode) -> bool,
        descriptions: &mut TermDescriptions,
    ) -> Result<ResourceSet, StoreError> {
        let limit = start.len() + MAX_FOLLOWED;
        let mut reached = start.clone();
        let mut frontier = start;
        while !frontier.is_empty() && reached.len() < limit {
            self.look_up(&frontier, properties, MAX_LINKS_PER_PROPERTY, descriptions)?;
            let links = frontier
                .iter()
                .flat_map(|resource| descriptions.about(resource.as_ref()))
                .filter(|triple| properties.contains(&triple.predicate.as_ref()));
            let mut next_frontier = ResourceSet::default();
            for value in links.filter_map(|link| Some(as_resource(link.object.as_ref())?.into_owned())) {
                if reached.insert(value.clone()) && should_follow(&value) {
                    next_frontier.insert(value);
                }
            }
            frontier = next_frontier;
        }
        Ok(reached)
    }

    /// Adds the values of these properties: the store's first, then those of a subject's own host, then
    /// any other's. `limit` is for each subject and property in the store.
    pub fn look_up(
        self,
        subjects: &ResourceSet,
        properties: &[NamedNodeRef<'_>],
        limit: usize,
        descriptions: &mut TermDescriptions,
    ) -> Result<(), StoreError> {
        if let Some(snapshot) = self.snapshot
            && !subjects.is_empty()
        {
            for triple in snapshot.values(subjects.iter().map(NamedOrBlankNode::as_ref), properties, limit)? {
                descriptions.add(triple.as_ref());
            }
        }
        for subject in subjects.iter().filter(|subject| resource_id(subject.as_ref()).contains("/ratio4ta/"))
        {
            for quad in ontologies().quads_for_subject(subject) {
                if properties.contains(&quad.predicate) {
                    descriptions.add(quad.into());
                }
            }
        }
        let mut remote = Vec::new();
        for document in self.documents {
            for quad in sorted_values(document, subjects, properties) {
                remote.push((document.judge(DocumentClaim::Description, quad.subject), quad));
            }
        }
        remote.sort_by_key(|(belief, _)| *belief);
        for (_, quad) in remote {
            descriptions.add(quad.into());
        }
        Ok(())
    }
}

fn sorted_values<'a>(
    document: &'a RemoteDocument,
    subjects: &ResourceSet,
    properties: &[NamedNodeRef<'_>],
) -> Vec<QuadRef<'a>> {
    let dataset = &document.dataset;
    // Both ways find the same quads. The first is quicker for few subjects.
    let mut quads: Vec<_> = if subjects.len() < dataset.len() / 4 {
        let by_subject = subjects.iter().flat_map(|subject| dataset.quads_for_subject(subject));
        by_subject.filter(|quad| properties.contains(&quad.predicate)).collect()
    } else {
        let by_property = properties.iter().flat_map(|&property| dataset.quads_for_predicate(property));
        by_property.filter(|quad| subjects.contains(&quad.subject.into_owned())).collect()
    };
    quads.sort_by_cached_key(ToString::to_string);
    quads
}

/// Copies each resource only once, however often it occurs.
pub fn distinct<'a>(resources: impl Iterator<Item = NamedOrBlankNodeRef<'a>>) -> ResourceSet {
    let borrowed: FxHashSet<_> = resources.collect();
    borrowed.into_iter().map(Into::into).collect()
}
