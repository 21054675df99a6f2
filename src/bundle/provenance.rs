//! What plain PROV says that something comes from.

use oxigraph::model::{
    GraphNameRef, NamedNodeRef, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, Term, TermRef, TripleRef,
};

use super::source::QuadSource;
use crate::rdf::vocab::{dc, dcterms, np, prov, rdf};
use crate::rdf::{ContentHash, Pattern, as_resource, resource_id, standard_reifications};
use crate::store::StoreError;

/// The properties that lead from something to its source. The W3C maps Dublin Core's `source` to `prov:wasDerivedFrom`. A nanopublication leads to its assertion.
pub const DERIVATIONS: [NamedNodeRef<'static>; 7] = [
    prov::WAS_DERIVED_FROM,
    prov::WAS_QUOTED_FROM,
    prov::WAS_REVISION_OF,
    prov::HAD_PRIMARY_SOURCE,
    dcterms::SOURCE,
    dc::SOURCE,
    np::HAS_ASSERTION,
];
const QUALIFIED: [NamedNodeRef<'static>; 4] = [
    prov::QUALIFIED_DERIVATION,
    prov::QUALIFIED_QUOTATION,
    prov::QUALIFIED_REVISION,
    prov::QUALIFIED_PRIMARY_SOURCE,
];
const MAX_LINKS: usize = 100;

/// A reasoner's quote of a premise is that premise, and not something derived from it.
pub(super) fn is_derivation_link(quad: &Quad) -> bool {
    let property = quad.predicate.as_ref();
    let is_quote = || {
        property == prov::WAS_QUOTED_FROM
            && ContentHash::claimed_by(&resource_id(quad.subject.as_ref())).is_some()
    };
    (DERIVATIONS.contains(&property) || QUALIFIED.contains(&property))
        && as_resource(quad.object.as_ref()).is_some()
        && !is_quote()
}

/// The sources that one graph gives for something.
pub(super) struct ProvSources {
    /// Sorted.
    pub sources: Vec<NamedOrBlankNode>,
    /// The statements that give them.
    pub quads: Vec<Quad>,
}

/// `about` is what `graph` says with that thing as subject.
pub(super) fn read_sources(
    source: &(impl QuadSource + ?Sized),
    about: &[Quad],
    graph: GraphNameRef<'_>,
) -> Result<ProvSources, StoreError> {
    let mut sources = Vec::new();
    let mut quads = Vec::new();
    for link in about.iter().filter(|quad| is_derivation_link(quad)) {
        // A qualified link leads to a node, whose `prov:entity` is the source.
        let direct_links = match as_resource(link.object.as_ref()) {
            Some(node) if QUALIFIED.contains(&link.predicate.as_ref()) => {
                quads.push(link.clone());
                let entities = Pattern::any().with_subject(node).with_predicate(prov::ENTITY_PROPERTY);
                source.quads(entities.with_graph(graph))?
            }
            _ => vec![link.clone()],
        };
        for link in direct_links {
            sources.extend(as_resource(link.object.as_ref()).map(NamedOrBlankNodeRef::into_owned));
            quads.push(link);
        }
    }
    sources.sort_by_cached_key(|source| resource_id(source.as_ref()).into_owned());
    sources.dedup();
    Ok(ProvSources { sources, quads })
}

/// What is said to come directly from something, by plain PROV.
pub fn made_from(
    source: &impl QuadSource,
    origin: NamedOrBlankNodeRef<'_>,
) -> Result<Vec<NamedOrBlankNode>, StoreError> {
    let to_origin = Pattern::any().with_object(origin);
    let mut links = Vec::new();
    for property in DERIVATIONS.into_iter().filter(|property| *property != np::HAS_ASSERTION) {
        links.extend(source.some_quads(to_origin.with_predicate(property), MAX_LINKS)?);
    }
    for qualified in source.some_quads(to_origin.with_predicate(prov::ENTITY_PROPERTY), MAX_LINKS)? {
        links.extend(source.some_quads(Pattern::any().with_object(&qualified.subject), MAX_LINKS)?);
    }
    Ok(links.into_iter().filter(is_derivation_link).map(|link| link.subject).collect())
}

/// The reifiers and `rdf:Statement`s of a triple.
pub fn reifiers_of(
    source: &impl QuadSource,
    triple: TripleRef<'_>,
) -> Result<Vec<NamedOrBlankNode>, StoreError> {
    let term = Term::from(triple.into_owned());
    let reifiers =
        source.some_quads(Pattern::any().with_predicate(rdf::REIFIES).with_object(&term), MAX_LINKS)?;
    let mut names: Vec<_> = reifiers.into_iter().map(|quad| quad.subject).collect();
    // Of the statements with this subject and those with this object, the fewer are read.
    let statements_with = |property, term: TermRef<'_>| {
        source.some_quads(Pattern::any().with_predicate(property).with_object(term), 100 * MAX_LINKS)
    };
    let by_subject = statements_with(rdf::SUBJECT, triple.subject.into())?;
    let by_object = statements_with(rdf::OBJECT, triple.object)?;
    for candidate in std::cmp::min_by_key(by_subject, by_object, Vec::len) {
        let about = source.quads(Pattern::any().with_subject(&candidate.subject))?;
        if standard_reifications(&about).flatten().any(|statement| statement.triple.as_ref() == triple) {
            names.push(candidate.subject);
        }
    }
    Ok(names)
}
