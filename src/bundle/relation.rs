//! The Ratio4TA properties, under the names that versions 2 and 3 give them.

use oxigraph::model::{NamedNodeRef, TermRef, TripleRef};

use crate::rdf::vocab::{r4ta, r4ta_v2, rdf};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    HasExplanation,
    Explains,
    DerivedFrom,
    DerivedBy,
    UsedRule,
    DerivationReasoner,
    PerformedAsPartOf,
    PerformedBy,
    BelongsTo,
    ResultReasoner,
}

impl Relation {
    pub const HAS_EXPLANATION: [NamedNodeRef<'static>; 3] =
        [r4ta::HAS_EXPLANATION, r4ta_v2::JUSTIFIED_BY, r4ta_v2::HAS_EXPLANATION];
    pub const EXPLAINS: [NamedNodeRef<'static>; 3] = [r4ta::EXPLAINS, r4ta_v2::JUSTIFIES, r4ta_v2::EXPLAINS];

    pub const DERIVED_FROM: [NamedNodeRef<'static>; 2] = [r4ta::DERIVED_FROM, r4ta_v2::DERIVED_FROM];

    pub fn of(property: NamedNodeRef<'_>) -> Option<Self> {
        if Self::HAS_EXPLANATION.contains(&property) {
            return Some(Self::HasExplanation);
        }
        if Self::EXPLAINS.contains(&property) {
            return Some(Self::Explains);
        }
        Some(match ratio4ta_name(property)? {
            "derivedFrom" => Self::DerivedFrom,
            "derivedBy" => Self::DerivedBy,
            "usedRule" => Self::UsedRule,
            "derivationReasoner" => Self::DerivationReasoner,
            "performedAsPartOf" => Self::PerformedAsPartOf,
            "performedBy" => Self::PerformedBy,
            "belongsTo" => Self::BelongsTo,
            "resultReasoner" => Self::ResultReasoner,
            _ => return None,
        })
    }

    /// Whether a property says that its subject is derived.
    pub fn is_derivation(property: NamedNodeRef<'_>) -> bool {
        matches!(Self::of(property), Some(Self::DerivedFrom | Self::DerivedBy))
    }

    /// The properties that lead from a process or a result to its reasoner.
    pub(super) fn performed_by() -> [NamedNodeRef<'static>; 4] {
        [r4ta::PERFORMED_BY, r4ta_v2::PERFORMED_BY, r4ta::RESULT_REASONER, r4ta_v2::RESULT_REASONER]
    }
}

/// Whether a statement has a Ratio4TA property, or gives a Ratio4TA class.
pub fn uses_ratio4ta(triple: TripleRef<'_>) -> bool {
    match triple.object {
        TermRef::NamedNode(class) if triple.predicate == rdf::TYPE => ratio4ta_name(class).is_some(),
        _ => ratio4ta_name(triple.predicate).is_some(),
    }
}

/// The local name of a term of either version.
pub(super) fn ratio4ta_name(iri: NamedNodeRef<'_>) -> Option<&str> {
    iri.as_str().strip_prefix(r4ta::NAMESPACE).or_else(|| iri.as_str().strip_prefix(r4ta_v2::NAMESPACE))
}
