//! What Ratio4TA statements say that a graph is: data that was derived, or a record of reasoning.

use oxigraph::model::{NamedNodeRef, NamedOrBlankNodeRef, TermRef, TripleRef};

use super::read::data_and_bundle;
use super::relation::Relation;
use crate::rdf::vocab::{r4ta, r4ta_v2, rdf};

/// A graph of which nothing is said holds assertions. Where several things are said, the greatest counts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum GraphRole {
    #[default]
    Asserted,
    Derived,
    /// A bundle, or the description of a process.
    Metadata,
}

impl GraphRole {
    /// The classes whose instances are records of reasoning.
    pub const METADATA_CLASSES: [NamedNodeRef<'static>; 4] = [
        r4ta::EXPLANATION_BUNDLE,
        r4ta::REASONING_PROCESS,
        r4ta_v2::EXPLANATION_BUNDLE,
        r4ta_v2::REASONING_PROCESS,
    ];

    /// The properties of the statements that can give a role to their subject.
    pub fn subject_properties() -> impl Iterator<Item = NamedNodeRef<'static>> {
        let others = [r4ta::DERIVED_BY, r4ta_v2::DERIVED_BY, rdf::TYPE];
        Self::object_properties().chain(Relation::DERIVED_FROM).chain(others)
    }

    /// The properties of the statements that can give a role to their object.
    pub fn object_properties() -> impl Iterator<Item = NamedNodeRef<'static>> {
        Relation::HAS_EXPLANATION.into_iter().chain(Relation::EXPLAINS)
    }

    /// The graphs that a statement gives a role to.
    pub fn given_by(triple: TripleRef<'_>) -> impl Iterator<Item = (NamedNodeRef<'_>, Self)> {
        let roles = if let Some((data, bundle)) = data_and_bundle(triple) {
            [Some((data, Self::Derived)), Some((bundle, Self::Metadata))]
        } else if Relation::is_derivation(triple.predicate) {
            [Some((triple.subject, Self::Derived)), None]
        } else if triple.predicate == rdf::TYPE
            && matches!(triple.object, TermRef::NamedNode(class) if Self::METADATA_CLASSES.contains(&class))
        {
            [Some((triple.subject, Self::Metadata)), None]
        } else {
            [None, None]
        };
        roles.into_iter().flatten().filter_map(|(graph, role)| match graph {
            NamedOrBlankNodeRef::NamedNode(name) => Some((name, role)),
            NamedOrBlankNodeRef::BlankNode(_) => None,
        })
    }
}
