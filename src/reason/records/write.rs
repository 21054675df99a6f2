//! Writes consequences to an embedded store.

use itertools::Itertools;
use oxigraph::model::GraphNameRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::NewNames;
use super::process_graph::write_process_graph;
use super::read::StoredProofs;
use super::templates::{ProofTemplates, RULE};
use crate::bundle::Process;
use crate::rdf::{ContentHash, TermInterner};
use crate::reason::consequences::Consequences;
use crate::reason::input::StoreIds;
use crate::reason::rules::{NamedRule, Program};
use crate::rule::{FactSet, TermIndex, triple_ref};
use crate::store::{
    EmbeddedWriter, GRAPH, HashedIris, Id, IdQuad, RecordList, StoreError, is_naming_property,
};

/// `is_process_outdated` says that the process must be described anew, even if the same rules are in use.
pub fn write_consequences(
    writer: &mut EmbeddedWriter<'_>,
    templates: ProofTemplates,
    program: &Program,
    rules: &[NamedRule],
    consequences: Consequences,
    is_process_outdated: bool,
) -> Result<(), StoreError> {
    let names = NewNames::new(&consequences, rules, &program.base);
    let Consequences { terms, ids, facts, removals, additions, .. } = consequences;
    let mut ids = IdWriter { writer, terms, ids };

    // Ordinary terms come first, since one of them might be the IRI of a new node.
    let mut nodes: Vec<IdQuad> =
        names.facts.iter().map(|&fact| ids.triple(&facts, fact as usize)).try_collect()?;
    drop(facts);
    let mut rule_ids = FxHashMap::default();
    for rule in additions.steps.iter().map(|step| step.rule).unique() {
        rule_ids.insert(rule, ids.writer.intern(rules[rule as usize].iri.as_ref().into())?);
    }
    let cited: FxHashMap<_, Id> =
        additions.cited.iter().map(|(&fact, &graph)| ids.id(graph).map(|id| (fact, id))).try_collect()?;
    let source_ids: Vec<Id> = additions.quotes.iter().map(|&(_, graph)| ids.id(graph)).try_collect()?;
    let IdWriter { writer, .. } = ids;
    let step_ids = name_nodes_and_steps(writer, program, &names, &mut nodes)?;
    let node_of = |fact| nodes[names.place(fact)][GRAPH];

    let mut steps = RecordList::default();
    for (step, &[bundle, derivation]) in additions.steps.into_iter().zip(step_ids.as_chunks().0) {
        let premises =
            step.premises.iter().map(|fact| cited.get(fact).copied().unwrap_or_else(|| node_of(*fact)));

        steps.push(
            [bundle, derivation, node_of(step.conclusion), rule_ids[&step.rule]]
                .into_iter()
                .chain(premises.sorted().dedup()),
        );
    }
    let mut quotes = RecordList::default();
    let mut sources = RecordList::default();
    for (&(fact, _), source) in additions.quotes.iter().zip(source_ids) {
        quotes.push([node_of(fact)]);
        sources.push([node_of(fact), source]);
    }

    let removed_rules = removals.steps.iter().map(|fields| fields[usize::from(RULE)]);
    let edited_rules: FxHashSet<Id> = removed_rules.chain(rule_ids.into_values()).collect();
    let used_before = used_rules(writer, templates, &edited_rules)?;
    if program.alternatives > 0 {
        writer.allow_repeated_triples(templates.step)?;
    }
    writer.edit_derived(removals.nodes, nodes)?;
    writer.edit_records(templates.step, &removals.steps, &steps)?;
    writer.edit_records(templates.quote, &removals.quotes, &quotes)?;
    writer.edit_records(templates.source, &removals.sources, &sources)?;

    if is_process_outdated || used_rules(writer, templates, &edited_rules)? != used_before {
        write_process_graph(writer, templates, program, rules)?;
    }
    Ok(())
}

/// Gives each node its graph, and returns for each step the id of its bundle and then of its derivation.
fn name_nodes_and_steps(
    writer: &mut EmbeddedWriter<'_>,
    program: &Program,
    names: &NewNames,
    nodes: &mut [IdQuad],
) -> Result<Vec<Id>, StoreError> {
    let mut hashes = Vec::with_capacity(nodes.len());
    let mut hashed_graphs = Vec::with_capacity(nodes.len());
    for (([.., graph], fact), &hash) in nodes.iter_mut().zip(&names.facts).zip(&names.node_hashes) {
        if let Some(iri) = names.suffixed.get(fact) {
            *graph = writer.intern(iri.as_ref().into())?;
        } else {
            hashes.push(hash);
            hashed_graphs.push(graph);
        }
    }
    let [data, bundles, derivations] = [Process::DATA, Process::BUNDLES, Process::DERIVATIONS]
        .map(|folder| ContentHash::iri_start(&program.base, folder));
    let [data, steps] = writer.intern_hashed([
        HashedIris { starts: &[&data], hashes: &hashes },
        HashedIris { starts: &[&bundles, &derivations], hashes: &names.step_hashes },
    ])?;
    for (graph, id) in hashed_graphs.into_iter().zip(data) {
        *graph = id;
    }
    Ok(steps)
}

fn used_rules(
    writer: &mut EmbeddedWriter<'_>,
    templates: ProofTemplates,
    rules: &FxHashSet<Id>,
) -> Result<Vec<bool>, StoreError> {
    let reader = writer.reader()?;
    let proofs = StoredProofs { reader: &reader, templates };
    rules.iter().map(|&rule| proofs.is_rule_used(rule)).collect()
}

/// Gives ids to terms in memory.
struct IdWriter<'w, 's> {
    writer: &'w mut EmbeddedWriter<'s>,
    terms: TermInterner,
    ids: StoreIds,
}

impl IdWriter<'_, '_> {
    fn id(&mut self, index: TermIndex) -> Result<Id, StoreError> {
        if let Some(id) = self.ids.known_id(index) {
            return Ok(id);
        }
        let id = self.writer.intern(self.terms.term(index).as_ref())?;
        self.ids.remember(index, id);
        Ok(id)
    }

    /// The quad of a node, still without its graph.
    fn triple(&mut self, facts: &FactSet, fact: usize) -> Result<IdQuad, StoreError> {
        let fact @ [subject, predicate, object] = facts[fact];
        let has_new_term = fact.iter().any(|&index| self.ids.known_id(index).is_none());
        let quad = [self.id(subject)?, self.id(predicate)?, self.id(object)?, Id::DEFAULT_GRAPH];
        if let Some(triple) = triple_ref(&self.terms, fact)
            && (has_new_term || (triple.object.is_literal() && is_naming_property(triple.predicate)))
        {
            self.writer.index_words(triple.in_graph(GraphNameRef::DefaultGraph), quad);
        }
        Ok(quad)
    }
}
