//! The top of a resource's page: what kind of resource it is, and previews of its conclusions, premises or provenance.

use oxigraph::model::{NamedNode, NamedNodeRef, Quad};

use super::dependents::{conclusions_of, subjects_of};
use crate::bundle::{Relation, data_and_bundle, explanation_links};
use crate::rdf::reified;
use crate::rdf::vocab::r4ta;
use crate::server::views::data_preview::DataPreview;
use crate::server::views::terms::into_iri;
use crate::store::{Snapshot, StoreError};

const CONCLUSION: &str = "Conclusion";

pub struct ResourceIntroduction {
    /// Shown above the title. `None` for an ordinary thing.
    pub kind: Option<&'static str>,
    pub lists: Vec<PreviewList>,
}

pub struct PreviewList {
    pub heading: &'static str,
    pub previews: Vec<DataPreview>,
}

impl PreviewList {
    pub fn read(
        snapshot: &Snapshot,
        heading: &'static str,
        iris: impl IntoIterator<Item = NamedNode>,
    ) -> Result<Self, StoreError> {
        Ok(Self { heading, previews: DataPreview::list(snapshot, iris)? })
    }
}

impl ResourceIntroduction {
    /// `quads` are the description of `iri`.
    pub fn read(
        snapshot: &Snapshot,
        iri: &NamedNode,
        quads: &[Quad],
        is_graph: bool,
    ) -> Result<Self, StoreError> {
        let data_and_bundles = || quads.iter().filter_map(|quad| data_and_bundle(quad.as_ref().into()));
        let explained: Vec<NamedNode> = data_and_bundles()
            .filter(|(_, bundle)| *bundle == iri.into())
            .filter_map(|(data, _)| into_iri(data))
            .collect();
        if !explained.is_empty() {
            let conclusions = PreviewList::read(snapshot, CONCLUSION, explained)?;
            let premises = PreviewList::read(snapshot, "Premises", premises_in(iri, quads))?;
            return Ok(Self { kind: Some("Explanation bundle"), lists: vec![conclusions, premises] });
        }
        if data_and_bundles().any(|(data, _)| data == iri.into()) {
            let itself = PreviewList::read(snapshot, CONCLUSION, [iri.clone()])?;
            return Ok(Self { kind: Some("Derived data"), lists: vec![itself] });
        }
        if let Some(kind) = rule_or_reasoner(iri, quads) {
            let conclusions = conclusions_of(snapshot, quads, iri)?;
            let conclusions = PreviewList::read(snapshot, "Some of its conclusions", conclusions)?;
            return Ok(Self { kind: Some(kind), lists: vec![conclusions] });
        }
        let kind = if is_graph {
            Some("Graph")
        } else if reified(quads).any(|reification| reification.name.as_ref() == iri.into()) {
            Some("Reified statement")
        } else {
            None
        };
        let mut lists = Vec::new();
        if !explanation_links(snapshot, iri.into())?.is_empty() {
            lists.push(PreviewList::read(snapshot, "Has provenance", [iri.clone()])?);
        }
        Ok(Self { kind, lists })
    }

    /// For derived data, or for a bundle that explains just one data graph.
    pub fn single_conclusion(&self) -> Option<&DataPreview> {
        let list = self.lists.first()?;
        match list.previews.as_slice() {
            [conclusion] if list.heading == CONCLUSION => Some(conclusion),
            _ => None,
        }
    }
}

fn premises_in<'a>(bundle: &'a NamedNode, quads: &'a [Quad]) -> impl Iterator<Item = NamedNode> {
    quads
        .iter()
        .filter(|quad| Relation::of(quad.predicate.as_ref()) == Some(Relation::DerivedFrom))
        .filter(move |quad| quad.graph_name.as_ref() == bundle.into())
        .filter_map(|quad| into_iri(quad.object.clone()))
}

/// A resource is a rule or a reasoner if it is typed as one, or if a step uses it as one.
fn rule_or_reasoner(iri: &NamedNode, quads: &[Quad]) -> Option<&'static str> {
    let is_typed = |class: NamedNodeRef<'_>| {
        quads.iter().any(|quad| quad.subject.as_ref() == iri.into() && quad.object.as_ref() == class.into())
    };
    let is_object_of = |relation| subjects_of(quads, relation, iri).next().is_some();
    if is_typed(r4ta::RULE) || is_object_of(Relation::UsedRule) {
        Some("Rule")
    } else if is_typed(r4ta::SOFTWARE_APPLICATION) || is_object_of(Relation::DerivationReasoner) {
        Some("Reasoner")
    } else {
        None
    }
}
