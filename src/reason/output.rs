//! Writes a closure to the store, in place of the one before.

use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, QuadRef, Term, Triple};
use rustc_hash::FxHashSet;

use super::engine::Closure;
use super::input::{FactOrigins, PremiseGraph};
use super::rule_set::NamedRule;
use crate::bundle::{BundleWriter, Process};
use crate::rdf::vocab::{owl, r4ta, rdf};
use crate::rdf::{ContentHash, Pattern};
use crate::rule::{FactId, to_triple};
use crate::store::{Change, StoreError, View};

pub enum ReasonProgress {
    Derived(usize),
    Written { done: usize, total: usize },
}

/// A statement that something is an `owl:Nothing`.
pub struct Contradiction {
    pub triple: Triple,
    /// The data graph that holds it.
    pub data: NamedNode,
}

/// The graphs that the reasoner wrote last time. Anyone may claim that a graph is the reasoner's,
/// so only names of the reasoner's own kind count.
pub fn earlier_graphs(view: &View<'_>, process: &Process) -> Result<FxHashSet<NamedNode>, StoreError> {
    let mut graphs = FxHashSet::default();
    for quad in view.find(Pattern::any().with_predicate(r4ta::BELONGS_TO).with_object(&process.result))? {
        let quad = quad?;
        if let (NamedOrBlankNode::NamedNode(data), GraphName::NamedNode(bundle)) =
            (quad.subject, quad.graph_name)
        {
            graphs.extend([data, bundle]);
        }
    }
    let inputs = Pattern::any().with_subject(&process.iri).with_predicate(r4ta::USED_DATA);
    for quad in view.find(inputs.with_graph(&process.iri))? {
        if let Term::NamedNode(quote) = quad?.object {
            graphs.insert(quote);
        }
    }
    graphs.retain(|graph| ContentHash::claimed_by(graph.as_str()).is_some());
    graphs.insert(process.iri.clone());
    Ok(graphs)
}

/// Removes the `stale` graphs that it does not write again, and returns the contradictions. A graph with the same content has the same name, so writing it
/// again changes nothing.
pub fn write(
    change: &mut Change<'_>,
    process: &Process,
    rules: &[NamedRule],
    closure: &Closure,
    origins: &FactOrigins,
    mut stale: FxHashSet<NamedNode>,
    progress: &dyn Fn(ReasonProgress),
) -> Result<Vec<Contradiction>, StoreError> {
    stale.remove(&process.iri);
    change.clear_graph((&process.iri).into())?;
    let mut writer = BundleWriter { process, sink: |quad: QuadRef<'_>| change.insert(quad) };
    writer.describe_process("lexplain")?;

    let contradictions = contradictions(closure);
    let first_derived = closure.first_derived();
    let triple = |id| to_triple(&closure.terms, closure.facts.get(id));
    // The data graph of each fact that needs one.
    let mut names: Vec<Option<NamedNode>> = vec![None; closure.facts.len() as usize];
    for id in facts_in_proofs(closure, &contradictions) {
        let Some(triple) = triple(id) else { continue };
        let premise = (id < first_derived).then(|| origins.of(id));
        if let Some(PremiseGraph::Data(name)) = premise {
            names[id as usize] = Some(name.clone());
            continue;
        }
        let name = writer.data(&[triple])?;
        if let Some(PremiseGraph::Quote(sources)) = premise {
            writer.input(&name, sources)?;
        }
        stale.remove(&name);
        names[id as usize] = Some(name);
    }

    let mut rule_names = vec![None; rules.len()];
    let conclusions = names[first_derived as usize..].iter().flatten().zip(&closure.derivations);
    for (done, (name, derivations)) in conclusions.enumerate() {
        for derivation in derivations {
            let rule_name = &mut rule_names[derivation.rule];
            if rule_name.is_none() {
                *rule_name = Some(writer.rule(&rules[derivation.rule].description)?);
            }
            let premises = derivation.premises.iter().filter_map(|&id| names[id as usize].as_ref()).collect();
            let bundle = writer.step(name, rule_name.as_ref(), premises)?;
            stale.remove(&bundle);
        }
        progress(ReasonProgress::Written { done, total: closure.derivations.len() });
    }

    for graph in &stale {
        change.clear_graph(graph.into())?;
    }
    let named = |id| Some(Contradiction { triple: triple(id)?, data: names[id as usize].clone()? });
    Ok(contradictions.into_iter().filter_map(named).collect())
}

fn contradictions(Closure { terms, facts, .. }: &Closure) -> Vec<FactId> {
    let (Some(has_type), Some(nothing)) = (terms.find(rdf::TYPE), terms.find(owl::NOTHING)) else {
        return Vec::new();
    };
    facts.matching([None, Some(has_type), Some(nothing)]).map(|(id, _)| id).collect()
}

/// The conclusions, their premises and the contradictions, in the order of their ids.
fn facts_in_proofs(closure: &Closure, contradictions: &[FactId]) -> impl Iterator<Item = FactId> + use<> {
    let mut is_needed = vec![false; closure.first_derived() as usize];
    is_needed.resize(closure.facts.len() as usize, true);
    let premises = closure.derivations.iter().flatten().flat_map(|derivation| &derivation.premises);
    for &id in premises.chain(contradictions) {
        is_needed[id as usize] = true;
    }
    (0..).zip(is_needed).filter_map(|(id, is_needed)| is_needed.then_some(id))
}
