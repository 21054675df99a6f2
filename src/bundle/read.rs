//! What bundles say about a data graph.

use oxigraph::model::{
    GraphName, GraphNameRef, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, Term, TripleRef,
};

use super::provenance::{self, ProvSources};
use super::relation::Relation;
use super::source::QuadSource;
use crate::rdf::vocab::{prov, r4ta, rdf};
use crate::rdf::{Pattern, as_resource, graph_resource, resource_id};
use crate::store::StoreError;

/// Each step repeats the premises, so their number is bounded.
const MAX_STEPS: usize = 16;

/// Where to read how a data graph was derived.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ExplanationLink {
    /// A link to a bundle, with the statement that makes it.
    Link(Term, Box<Quad>),
    /// A graph that describes a derivation of the data, though no link leads to it.
    Inline(GraphName),
}

/// Every explanation that `source` knows the data to have, each once and in a fixed order. Plain
/// PROV counts only where Ratio4TA says nothing.
pub fn explanation_links(
    source: &(impl QuadSource + ?Sized),
    data: NamedOrBlankNodeRef<'_>,
) -> Result<Vec<ExplanationLink>, StoreError> {
    // Each bundle with the statement that links to it.
    let mut links: Vec<(Term, Quad)> = Vec::new();
    let mut inline = Vec::new();
    let mut prov_links = Vec::new();
    let mut prov_inline = Vec::new();
    for quad in source.quads(Pattern::any().with_subject(data))? {
        match Relation::of(quad.predicate.as_ref()) {
            Some(Relation::HasExplanation) => links.push((quad.object.clone(), quad)),
            Some(Relation::DerivedFrom | Relation::DerivedBy) => inline.push(quad.graph_name),
            None if quad.predicate == prov::HAS_PROVENANCE && quad.object.is_named_node() => {
                prov_links.push((quad.object.clone(), quad))
            }
            None if provenance::is_derivation_link(&quad) => prov_inline.push(quad.graph_name),
            _ => {}
        }
    }
    for property in Relation::EXPLAINS {
        let quads = source.quads(Pattern::any().with_predicate(property).with_object(data))?;
        links.extend(quads.into_iter().map(|quad| (quad.subject.clone().into(), quad)));
    }
    if links.is_empty() && inline.is_empty() {
        // Provenance that is given here is preferred to a document that would have to be fetched.
        if prov_inline.is_empty() {
            links = prov_links;
        }
        inline = prov_inline;
    }

    inline.dedup();
    if !links.is_empty() {
        inline.retain(|graph| !repeats_linked_bundle(graph, data, &links));
    }
    inline.sort_by_cached_key(ToString::to_string);
    inline.dedup();
    inline.retain(|graph| !is_summary(source, graph));
    if links.len() > 1 {
        links.sort_by_cached_key(|(bundle, quad)| (bundle.to_string(), quad.to_string()));
        links.dedup_by(|(a, _), (b, _)| a == b);
    }
    let links = links.into_iter().map(|(bundle, quad)| ExplanationLink::Link(bundle, quad.into()));
    Ok(links.chain(inline.into_iter().map(ExplanationLink::Inline)).collect())
}

/// Whether a graph that describes a derivation is only a linked bundle, or a place where the
/// statements of such bundles were merged: the default graph, the data graph, or the graph of a link.
fn repeats_linked_bundle(graph: &GraphName, data: NamedOrBlankNodeRef<'_>, links: &[(Term, Quad)]) -> bool {
    let Some(name) = graph_resource(graph.as_ref()) else { return true };
    name == data
        || links.iter().any(|(bundle, link)| link.graph_name == *graph || bundle.as_ref() == name.into())
}

/// A summary names premises from all levels of a proof, and so is no derivation.
fn is_summary(source: &(impl QuadSource + ?Sized), graph: &GraphName) -> bool {
    let Some(name) = graph_resource(graph.as_ref()) else { return false };
    let links = source.quads(Pattern::any().with_subject(name).with_predicate(r4ta::SUMMARIZATION_OF));
    links.is_ok_and(|links| !links.is_empty())
}

/// The data and the bundle that a statement links, if it does.
pub fn data_and_bundle(triple: TripleRef<'_>) -> Option<(NamedOrBlankNodeRef<'_>, NamedOrBlankNodeRef<'_>)> {
    match Relation::of(triple.predicate)? {
        Relation::HasExplanation => Some((triple.subject, as_resource(triple.object)?)),
        Relation::Explains => Some((as_resource(triple.object)?, triple.subject)),
        _ => None,
    }
}

/// What one bundle says about one data graph.
#[derive(Debug, Clone)]
pub struct BundleContents {
    /// Sorted. `derivedFrom` has the data as its subject, so the steps of one bundle share their premises.
    pub premises: Vec<NamedOrBlankNode>,
    /// A premise that is no graph name, and so cannot be followed.
    pub unusable_premise: Option<Term>,
    /// At least one.
    pub steps: Vec<BundleStep>,
    /// The statements that were read.
    pub quads: Vec<Quad>,
    /// Whether it is plain PROV, whose premises need not be graphs.
    pub is_provenance: bool,
}

/// One derivation in a bundle.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct BundleStep {
    pub rule: Option<NamedOrBlankNode>,
    pub reasoner: Option<NamedOrBlankNode>,
}

impl BundleContents {
    /// Whether it has neither premises nor a rule.
    pub fn is_empty(&self) -> bool {
        self.premises.is_empty()
            && self.unusable_premise.is_none()
            && self.steps.iter().all(|step| step.rule.is_none())
    }
}

/// Reads only the part of `bundle` that concerns `data`: one bundle may explain a million others.
pub fn bundle_contents(
    source: &(impl QuadSource + ?Sized),
    data: NamedOrBlankNodeRef<'_>,
    bundle: GraphNameRef<'_>,
) -> Result<BundleContents, StoreError> {
    let within = Pattern::any().with_graph(bundle);
    let mut quads = source.quads(within.with_subject(data))?;
    if !quads.iter().any(|quad| Relation::is_derivation(quad.predicate.as_ref())) {
        // In plain PROV, all the sources that one graph gives are one step, which has no rule.
        let ProvSources { sources, quads } = provenance::read_sources(source, &quads, bundle)?;
        let steps = vec![BundleStep::default()];
        return Ok(BundleContents {
            premises: sources,
            unusable_premise: None,
            steps,
            quads,
            is_provenance: true,
        });
    }
    let premises = resources(&quads, Relation::DerivedFrom);
    let unusable_premise =
        objects(&quads, Relation::DerivedFrom).find(|term| as_resource(term.as_ref()).is_none()).cloned();
    let results = resources(&quads, Relation::BelongsTo);
    let mut steps = Vec::new();
    let mut derivations: Vec<_> =
        resources(&quads, Relation::DerivedBy).into_iter().take(MAX_STEPS).map(Some).collect();
    if derivations.is_empty() {
        // Premises alone make a step too.
        derivations.push(None);
    }
    for derivation in derivations {
        let mut about = match derivation {
            Some(derivation) => source.quads(within.with_subject(&derivation))?,
            None => Vec::new(),
        };
        let mut reasoners = resources(&about, Relation::DerivationReasoner);
        if reasoners.is_empty() {
            // The reasoner may be given for the whole process, or for its result.
            let processes = resources(&about, Relation::PerformedAsPartOf);
            for whole in processes.iter().chain(&results).take(MAX_STEPS) {
                for property in Relation::performed_by() {
                    about.extend(source.quads(within.with_subject(whole).with_predicate(property))?);
                }
            }
            reasoners = [Relation::PerformedBy, Relation::ResultReasoner]
                .map(|relation| resources(&about, relation))
                .concat();
        }
        let step = BundleStep {
            rule: resources(&about, Relation::UsedRule).into_iter().next(),
            reasoner: reasoners.into_iter().next(),
        };
        if !steps.contains(&step) {
            steps.push(step);
        }
        quads.extend(about);
    }
    if let Some(name) = graph_resource(bundle).filter(|name| *name != data) {
        quads.extend(source.quads(within.with_subject(name).with_predicate(rdf::TYPE))?);
    }
    Ok(BundleContents { premises, unusable_premise, steps, quads, is_provenance: false })
}

fn objects(quads: &[Quad], relation: Relation) -> impl Iterator<Item = &Term> {
    quads
        .iter()
        .filter(move |quad| Relation::of(quad.predicate.as_ref()) == Some(relation))
        .map(|quad| &quad.object)
}

fn resources(quads: &[Quad], relation: Relation) -> Vec<NamedOrBlankNode> {
    let mut found: Vec<_> = objects(quads, relation).filter_map(|term| as_resource(term.as_ref())).collect();
    found.sort_by_key(|resource| resource_id(*resource));
    found.dedup();
    found.into_iter().map(Into::into).collect()
}
