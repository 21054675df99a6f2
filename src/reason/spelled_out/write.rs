//! Reasons over an external store, and writes the closure in place of the one before.

use itertools::Itertools;
use oxigraph::model::{NamedNode, QuadRef};
use rustc_hash::FxHashSet;

use crate::bundle::{BundleWriter, Process};
use crate::reason::batch::{RunSummary, WholeClosure};
use crate::reason::contradictions::Contradiction;
use crate::reason::error::ReasonError;
use crate::reason::input::{GivenFacts, SourceData};
use crate::reason::process::describe_process;
use crate::reason::report::{Maintenance, ReasonProgress, overflow_warning};
use crate::reason::rules::Program;
use crate::rule::{FactId, to_triple};
use crate::store::{Change, StoreError};

/// `earlier` are the graphs of the run before. A graph with the same content has the same name, so
/// writing it again changes nothing.
pub fn reason_in_external_store(
    change: &mut Change<'_>,
    program: &Program,
    sources: &[SourceData],
    mut earlier: FxHashSet<NamedNode>,
    progress: &dyn Fn(ReasonProgress),
) -> Result<(Maintenance, RunSummary), ReasonError> {
    let mut given = GivenFacts::new(program);
    for source in sources {
        given.add_source(source);
    }
    given.add_external(&change.view()?, &earlier)?;
    let whole =
        WholeClosure::of(given, program, true, &|derived| progress(ReasonProgress::Derived(derived)))?;
    progress(ReasonProgress::Writing);

    let process = Process::of_lexplain(&program.base);
    earlier.remove(&process.iri);
    change.clear_graph((&process.iri).into())?;
    let used_rules = whole.closure.derivations.iter().map(|step| step.rule).unique();
    let remote_graphs = sources.iter().flat_map(|source| &source.graphs).map(|(graph, _)| graph);
    let remote_graphs = remote_graphs.filter(|graph| graph.is_used_by(program));
    for quad in describe_process(&process, used_rules.map(|rule| &whole.rules[rule as usize]), remote_graphs)
    {
        change.insert(quad.as_ref())?;
    }
    let names = write_proofs(change, &process, &whole, &mut earlier)?;
    for graph in &earlier {
        change.clear_graph(graph.into())?;
    }

    let closure = &whole.closure;
    let contradiction = |&fact: &FactId| {
        let triple = to_triple(&closure.terms, closure.facts[fact as usize])?;
        Some(Contradiction::new(triple, names[fact as usize].as_ref()?, &program.base))
    };
    let maintenance = Maintenance {
        contradictions: whole.contradictions.iter().filter_map(contradiction).collect(),
        warnings: closure.overflowed_literal.iter().map(overflow_warning).collect(),
        ..Maintenance::default()
    };
    Ok((maintenance, whole.summary))
}

/// Takes what it writes out of `stale`. Returns the data graph of each fact that has one.
fn write_proofs(
    change: &mut Change<'_>,
    process: &Process,
    whole: &WholeClosure,
    stale: &mut FxHashSet<NamedNode>,
) -> Result<Vec<Option<NamedNode>>, StoreError> {
    let closure = &whole.closure;
    let iri = |index| NamedNode::try_from(closure.terms.term(index).clone()).ok();
    let mut writer = BundleWriter { process, sink: |quad: QuadRef<'_>| change.insert(quad) };
    let mut names: Vec<Option<NamedNode>> = vec![None; closure.facts.len()];
    let in_steps = closure.derivations.iter().flat_map(|step| step.premises.iter().chain([&step.conclusion]));
    for &fact in in_steps.chain(&whole.contradictions).sorted().dedup() {
        let Some(triple) = to_triple(&closure.terms, closure.facts[fact as usize]) else { continue };
        let holders = whole.origins.of(fact);
        if let Some(graph) = holders.cited(&closure.terms) {
            names[fact as usize] = iri(graph);
            continue;
        }
        let name = writer.data(&[triple])?;
        if !holders.is_empty() {
            writer.input(&name, &holders.asserting().filter_map(iri).collect_vec())?;
        }
        stale.remove(&name);
        names[fact as usize] = Some(name);
    }
    for step in &closure.derivations {
        let Some(name) = &names[step.conclusion as usize] else { continue };
        let premises = step.premises.iter().filter_map(|&fact| names[fact as usize].as_ref()).collect();
        stale.remove(&writer.step(name, Some(&whole.rules[step.rule as usize].iri), premises)?);
    }
    Ok(names)
}
