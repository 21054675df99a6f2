//! Follows provenance forwards, from a resource to the data that was derived from it.

use std::collections::VecDeque;

use indexmap::IndexSet;
use itertools::Itertools;
use oxigraph::model::{NamedNode, Quad, Term};
use rustc_hash::FxHashSet;

use crate::bundle::{QuadSource, Relation, made_from, uses_ratio4ta};
use crate::rdf::vocab::prov;
use crate::rdf::{Pattern, graph_resource};
use crate::server::views::data_preview::MAX_LISTED;
use crate::server::views::terms::into_iri;
use crate::store::{Snapshot, StoreError};

/// Limits on the search of [`indirect_dependents`], which must be quick for any resource.
const MAX_STARTING_POINTS: usize = 10 * MAX_LISTED;
const MAX_QUOTES_PER_PREMISE: usize = 10 * MAX_LISTED;
const MAX_QUOTES: usize = 100 * MAX_LISTED;

/// The subjects of those quads that have this relation and this object.
pub fn subjects_of<'a>(
    quads: &'a [Quad],
    relation: Relation,
    object: &'a NamedNode,
) -> impl Iterator<Item = NamedNode> {
    quads
        .iter()
        .filter(move |quad| Relation::of(quad.predicate.as_ref()) == Some(relation))
        .filter(move |quad| matches!(&quad.object, Term::NamedNode(iri) if iri == object))
        .filter_map(|quad| into_iri(quad.subject.clone()))
}

/// Some of the data that a rule or a reasoner has concluded. `description` is that of the rule or reasoner.
pub fn conclusions_of(
    snapshot: &Snapshot,
    description: &[Quad],
    rule_or_reasoner: &NamedNode,
) -> Result<Vec<NamedNode>, StoreError> {
    let by_rule = subjects_of(description, Relation::UsedRule, rule_or_reasoner);
    let by_reasoner = subjects_of(description, Relation::DerivationReasoner, rule_or_reasoner);
    let mut conclusions = Vec::new();
    for step in by_rule.chain(by_reasoner).take(MAX_LISTED) {
        let links: Vec<Quad> =
            snapshot.find(Pattern::any().with_object(&step))?.take(MAX_LISTED).try_collect()?;
        conclusions.extend(subjects_of(&links, Relation::DerivedBy, &step));
    }
    Ok(conclusions)
}

/// What was made directly from the resource, according to plain PROV.
pub fn direct_dependents(snapshot: &Snapshot, iri: &NamedNode) -> Result<Vec<NamedNode>, StoreError> {
    Ok(made_from(snapshot, iri.into())?.into_iter().filter_map(into_iri).collect())
}

/// What depends on the resource through any number of steps, apart from its `direct` dependents.
///
/// This is a breadth-first search. It starts from the resource, its direct dependents, and the graphs
/// with statements about it. It passes through premises that were quoted from those, without listing them.
pub fn indirect_dependents(
    snapshot: &Snapshot,
    description: &[Quad],
    iri: &NamedNode,
    direct: &[NamedNode],
) -> Result<Vec<NamedNode>, StoreError> {
    let graphs_about_it = description
        .iter()
        .filter(|quad| !uses_ratio4ta(quad.as_ref().into()) && quad.subject.as_ref() == iri.into())
        .filter_map(|quad| into_iri(graph_resource(quad.graph_name.as_ref())?));
    let starting_points = [iri].into_iter().chain(direct).cloned().chain(graphs_about_it);
    let mut queue: VecDeque<NamedNode> = starting_points.unique().take(MAX_STARTING_POINTS).collect();
    let mut dependents = IndexSet::new();
    let mut seen_quotes = FxHashSet::default();
    while dependents.len() < MAX_LISTED
        && seen_quotes.len() < MAX_QUOTES
        && let Some(premise) = queue.pop_front()
    {
        for quote in quotes_of(snapshot, &premise)? {
            if seen_quotes.insert(quote.clone()) {
                queue.push_back(quote);
            }
        }
        for data in derived_in_one_step(snapshot, &premise)? {
            if data != *iri && !direct.contains(&data) && dependents.insert(data.clone()) {
                queue.push_back(data);
            }
        }
    }
    Ok(dependents.into_iter().collect())
}

fn quotes_of(snapshot: &Snapshot, source: &NamedNode) -> Result<Vec<NamedNode>, StoreError> {
    let pattern = Pattern::any().with_predicate(prov::WAS_QUOTED_FROM).with_object(source);
    let quads = snapshot.some_quads(pattern, MAX_QUOTES_PER_PREMISE)?;
    Ok(quads.into_iter().filter_map(|quad| into_iri(quad.subject)).collect())
}

/// According to either plain PROV or an explanation bundle.
fn derived_in_one_step(snapshot: &Snapshot, premise: &NamedNode) -> Result<Vec<NamedNode>, StoreError> {
    let mut derived = direct_dependents(snapshot, premise)?;
    for property in Relation::DERIVED_FROM {
        let links =
            snapshot.some_quads(Pattern::any().with_predicate(property).with_object(premise), MAX_LISTED)?;
        derived.extend(subjects_of(&links, Relation::DerivedFrom, premise));
    }
    Ok(derived)
}
