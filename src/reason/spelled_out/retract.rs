//! Removes the spelled-out quotes and conclusions that a change took the support of.
//!
//! A quote goes when no graph asserts its triple any longer. A step is broken when one of its premises
//! has lost a statement. A conclusion goes unless it still has a well-founded proof without such steps.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode, Quad, QuadRef, Term, TripleRef};
use rustc_hash::FxHashSet;

use super::graphs::{SpelledStep, inputs, is_named_by_hash, results, spelled_bases};
use crate::bundle::{GraphRole, Process};
use crate::rdf::vocab::{prov, r4ta};
use crate::rdf::{Base, Pattern};
use crate::reason::grounding::Grounding;
use crate::reason::report::{Maintenance, OWN_GRAPHS_WARNING};
use crate::store::{Action, Change, Snapshot, StoreError, View};

/// A graph's role shows in the first few statements about it.
const MAX_ROLE_STATEMENTS: usize = 64;
const RUN_AGAIN: &str = "this store does not reason on writes; `lexplain reason` may find more conclusions";

struct Retraction<'a> {
    process: &'a Process,
    base: &'a Base,
    /// The graphs that have lost statements, or are about to.
    shrunk: IndexSet<NamedNode>,
    /// The quotes that have lost a source, with those that they have now.
    requoted: IndexMap<NamedNode, Vec<NamedNode>>,
}

/// The steps that a change may have broken.
#[derive(Default)]
struct DoubtfulSteps {
    conclusions: IndexSet<NamedNode>,
    /// All the steps of those conclusions, with their premises.
    steps: IndexMap<SpelledStep, Vec<NamedNode>>,
    quotes: Vec<NamedNode>,
}

/// `before` is the store without the change. `is_revert` says that it may bring back graphs of the
/// reasoner whose support has gone since.
pub fn retract(
    change: &mut Change<'_>,
    before: &Snapshot,
    is_revert: bool,
) -> Result<Maintenance, StoreError> {
    let mut result = Maintenance::default();
    let mut bases = if is_revert { spelled_bases(&change.view()?)? } else { spelled_bases(before)? };
    if !bases.is_empty() {
        let remaining = spelled_bases(&change.view()?)?;
        bases.retain(|base| remaining.contains(base));
    }
    for base in &bases {
        retract_under(base, change, before, is_revert, &mut result)?;
    }
    change.record_conclusions(result.conclusions);
    let has_own = !bases.is_empty() && before.base()?.is_some_and(|base| bases.contains(&base));
    if result.conclusions.removed > 0 || has_own && change.has_edits()? {
        result.warnings.push(RUN_AGAIN.to_owned());
    }
    Ok(result)
}

fn retract_under(
    base: &Base,
    change: &mut Change<'_>,
    before: &Snapshot,
    is_revert: bool,
    result: &mut Maintenance,
) -> Result<(), StoreError> {
    let process = Process::of_lexplain(base);
    let mut retraction =
        Retraction { process: &process, base, shrunk: IndexSet::new(), requoted: IndexMap::new() };
    change.visit_edits(Action::Removed, |_| true, |after, quads| retraction.note_removals(after, quads))?;
    if is_revert {
        change.visit_edits(Action::Added, has_hashed_name, |after, quads| {
            retraction.note_returns(after, quads)
        })?;
    } else if drop_insertions(change, before, &process)? {
        result.warnings.push(OWN_GRAPHS_WARNING.to_owned());
    }
    retraction.requote(change)?;
    let doubtful = if is_revert {
        retraction.doubtful_steps(&change.view()?)?
    } else {
        retraction.doubtful_steps(before)?
    };
    result.conclusions.removed += retraction.remove_unsupported(change, doubtful)?;
    Ok(())
}

/// Takes back what the change added to a quote, a conclusion or a bundle. Returns whether there was any.
fn drop_insertions(
    change: &mut Change<'_>,
    before: &Snapshot,
    process: &Process,
) -> Result<bool, StoreError> {
    let is_own = |graph: &NamedNode| {
        if !process.may_name_data(graph.as_ref()) && !process.may_name_bundle(graph.as_ref()) {
            return Ok(false);
        }
        let patterns = [
            inputs(process).with_object(graph),
            results(process).with_subject(graph),
            results(process).with_graph(graph),
        ];
        patterns
            .into_iter()
            .map(|pattern| before.count(pattern, 1))
            .process_results(|counts| counts.sum::<usize>() > 0)
    };
    let mut dropped = Vec::new();
    change.visit_edits(Action::Added, has_hashed_name, |_, quads| {
        let graphs = quads.iter().filter_map(graph_iri).unique().collect_vec();
        let own_graphs = || {
            graphs
                .iter()
                .filter_map(|&graph| is_own(graph).map(|is_own| is_own.then_some(graph)).transpose())
                .collect_vec()
        };
        before.prefetch(own_graphs)?;
        let own_graphs: FxHashSet<&NamedNode> = own_graphs().into_iter().try_collect()?;
        dropped.extend(
            quads
                .iter()
                .filter(|quad| graph_iri(quad).is_some_and(|graph| own_graphs.contains(graph)))
                .cloned(),
        );
        Ok(())
    })?;
    dropped.iter().try_for_each(|quad| change.remove(quad.as_ref()))?;
    Ok(!dropped.is_empty())
}

impl Retraction<'_> {
    fn note_removals(&mut self, after: &View<'_>, quads: &[Quad]) -> Result<(), StoreError> {
        let look_up = || {
            quads
                .iter()
                .map(|quad| self.quote_without(after, quad.as_ref().into(), &self.name_of(quad)))
                .collect_vec()
        };
        after.prefetch(look_up)?;
        for quote in look_up() {
            if let Some((quote, sources)) = quote? {
                self.requoted
                    .entry(quote)
                    .and_modify(|known| known.retain(|source| sources.contains(source)))
                    .or_insert(sources);
            }
        }
        for quad in quads {
            self.shrunk.insert(self.name_of(quad));
        }
        Ok(())
    }

    /// Checks quotes and bundles that come back.
    fn note_returns(&mut self, after: &View<'_>, quads: &[Quad]) -> Result<(), StoreError> {
        for quad in quads {
            if let (r4ta::DERIVED_FROM, Term::NamedNode(premise)) = (quad.predicate.as_ref(), &quad.object) {
                if after.has_or_had_graph(premise.as_ref())? && !after.has_graph(premise)? {
                    self.shrunk.insert(premise.clone());
                }
                continue;
            }
            for source in self.sources_of(after, &self.name_of(quad))? {
                let original = if source == self.base.default_graph() {
                    GraphName::DefaultGraph
                } else {
                    source.clone().into()
                };
                let is_local = original.is_default_graph() || after.has_or_had_graph(source.as_ref())?;
                let original = Quad { graph_name: original, ..quad.clone() };
                if is_local
                    && after.count(
                        Pattern::triple(original.as_ref().into()).with_graph(&original.graph_name),
                        1,
                    )? == 0
                {
                    self.note_removals(after, &[original])?;
                }
            }
        }
        Ok(())
    }

    /// The quote of a triple, if `graph` was a source of it, with the sources that it has now.
    fn quote_without(
        &self,
        after: &View<'_>,
        triple: TripleRef<'_>,
        graph: &NamedNode,
    ) -> Result<Option<(NamedNode, Vec<NamedNode>)>, StoreError> {
        let holders: Vec<NamedNode> =
            after.find(Pattern::triple(triple))?.map_ok(|quad| self.name_of(&quad)).try_collect()?;
        for quote in holders.iter().filter(|holder| self.process.may_name_data(holder.as_ref())) {
            let mut sources = self.sources_of(after, quote)?;
            if !sources.contains(graph) {
                continue;
            }
            sources.retain(|source| source != graph);
            for holder in &holders {
                if holder != quote && !sources.contains(holder) && is_asserted(after, holder)? {
                    sources.push(holder.clone());
                }
            }
            return Ok(Some((quote.clone(), sources)));
        }
        Ok(None)
    }

    fn sources_of(&self, view: &View<'_>, quote: &NamedNode) -> Result<Vec<NamedNode>, StoreError> {
        objects(
            view,
            Pattern::any()
                .with_subject(quote)
                .with_predicate(prov::WAS_QUOTED_FROM)
                .with_graph(&self.process.iri),
        )
    }

    fn requote(&mut self, change: &mut Change<'_>) -> Result<(), StoreError> {
        for (quote, sources) in std::mem::take(&mut self.requoted) {
            let link = |source| QuadRef::new(&quote, prov::WAS_QUOTED_FROM, source, &self.process.iri);
            let old_sources = self.sources_of(&change.view()?, &quote)?;
            old_sources.iter().try_for_each(|source| change.remove(link(source)))?;
            sources.iter().try_for_each(|source| change.insert(link(source)))?;
            if sources.is_empty() {
                self.shrunk.insert(quote.clone());
            }
        }
        Ok(())
    }

    /// Follows the shrunk graphs to all that rests on them, a level at a time.
    fn doubtful_steps(&self, view: &View<'_>) -> Result<DoubtfulSteps, StoreError> {
        let mut doubtful = DoubtfulSteps::default();
        let hashed = self.shrunk.iter().filter(|graph| is_named_by_hash(graph)).collect_vec();
        let edited = |graph: &NamedNode| {
            let is_quote = self.process.may_name_data(graph.as_ref())
                && view.count(inputs(self.process).with_object(graph), 1)? > 0;
            let as_bundle = self.steps(view, results(self.process).with_graph(graph))?;
            let as_data = self.steps(view, results(self.process).with_subject(graph))?;
            Ok::<_, StoreError>((is_quote, [as_bundle, as_data].concat()))
        };
        for (graph, (is_quote, steps)) in hashed.iter().zip(prefetched(view, &hashed, |graph| edited(graph))?)
        {
            doubtful.quotes.extend(is_quote.then(|| (*graph).clone()));
            doubtful.conclusions.extend(steps.into_iter().map(|step| step.data));
        }

        let mut level = self.shrunk.iter().chain(&doubtful.conclusions).cloned().collect_vec();
        while !level.is_empty() {
            let users = |graph: &NamedNode| {
                self.steps(view, Pattern::any().with_predicate(r4ta::DERIVED_FROM).with_object(graph))
            };
            let users = prefetched(view, &level, users)?.concat();
            let is_own = |step: &SpelledStep| {
                view.count(results(self.process).with_subject(&step.data).with_graph(&step.bundle), 1)
            };
            let own_counts = prefetched(view, &users, is_own)?;
            let own_users =
                users.into_iter().zip(own_counts).filter(|(_, count)| *count > 0).map(|(step, _)| step.data);
            level = own_users.filter(|data| doubtful.conclusions.insert(data.clone())).collect();
        }

        let conclusions = doubtful.conclusions.iter().collect_vec();
        let all_steps = prefetched(view, &conclusions, |&data| {
            self.steps(view, results(self.process).with_subject(data))
        })?
        .concat();
        let premises = |step: &SpelledStep| {
            objects(
                view,
                Pattern::any()
                    .with_subject(&step.data)
                    .with_predicate(r4ta::DERIVED_FROM)
                    .with_graph(&step.bundle),
            )
        };
        let premises = prefetched(view, &all_steps, premises)?;
        doubtful.steps = all_steps.into_iter().zip(premises).collect();
        Ok(doubtful)
    }

    /// Returns how many conclusions it removed.
    fn remove_unsupported(
        &self,
        change: &mut Change<'_>,
        doubtful: DoubtfulSteps,
    ) -> Result<u64, StoreError> {
        let is_broken = |step: &SpelledStep, premises: &[NamedNode]| {
            premises.iter().chain([&step.data, &step.bundle]).any(|graph| self.shrunk.contains(graph))
        };
        let mut grounding = Grounding::default();
        for (step, premises) in doubtful.steps.iter().filter(|(step, premises)| !is_broken(step, premises)) {
            let open_premises = premises.iter().filter(|&premise| doubtful.conclusions.contains(premise));
            grounding.add_step(&step.data, &open_premises.collect_vec());
        }
        let is_lost = |graph: &NamedNode| {
            doubtful.conclusions.contains(graph) && !grounding.grounded().contains_key(graph)
        };
        let lost = doubtful.conclusions.iter().filter(|data| is_lost(data)).collect_vec();
        let lost_steps = doubtful
            .steps
            .iter()
            .filter(|(step, premises)| is_broken(step, premises) || premises.iter().any(is_lost));
        let graphs = lost
            .iter()
            .copied()
            .chain(lost_steps.map(|(step, _)| &step.bundle))
            .chain(&doubtful.quotes)
            .collect_vec();

        let view = change.view()?;
        let contents = |&graph: &&NamedNode| view.find_plain(Pattern::any().with_graph(graph));
        let mut quads = prefetched(&view, &graphs, contents)?.concat();
        let about_quote = |quote: &NamedNode| {
            let about = view.find_plain(Pattern::any().with_subject(quote).with_graph(&self.process.iri))?;
            Ok([about, view.find_plain(inputs(self.process).with_object(quote))?].concat())
        };
        quads.extend(prefetched(&view, &doubtful.quotes, about_quote)?.concat());
        drop(view);
        quads.iter().try_for_each(|quad| change.remove(quad.as_ref()))?;
        Ok(lost.len() as u64)
    }

    fn steps(&self, view: &View<'_>, pattern: Pattern<'_>) -> Result<Vec<SpelledStep>, StoreError> {
        view.find(pattern)?.filter_map_ok(|quad| SpelledStep::of(quad, self.process)).collect()
    }

    /// The name by which proofs know a quad's graph.
    fn name_of(&self, quad: &Quad) -> NamedNode {
        graph_iri(quad).cloned().unwrap_or_else(|| self.base.default_graph())
    }
}

/// Looks up each item, in few requests if the store is external.
fn prefetched<T, R>(
    view: &View<'_>,
    items: &[T],
    look_up: impl Fn(&T) -> Result<R, StoreError>,
) -> Result<Vec<R>, StoreError> {
    view.prefetch(|| items.iter().map(&look_up).collect_vec())?;
    items.iter().map(look_up).collect()
}

fn objects(view: &View<'_>, pattern: Pattern<'_>) -> Result<Vec<NamedNode>, StoreError> {
    view.find(pattern)?.filter_map_ok(|quad| NamedNode::try_from(quad.object).ok()).collect()
}

fn is_asserted(view: &View<'_>, graph: &NamedNode) -> Result<bool, StoreError> {
    let about: Vec<Quad> =
        view.find(Pattern::any().with_subject(graph))?.take(MAX_ROLE_STATEMENTS).try_collect()?;
    Ok(!about
        .iter()
        .flat_map(|quad| GraphRole::given_by(quad.as_ref().into()))
        .any(|(name, _)| name == *graph))
}

fn graph_iri(quad: &Quad) -> Option<&NamedNode> {
    if let GraphName::NamedNode(name) = &quad.graph_name { Some(name) } else { None }
}

fn has_hashed_name(graph: &GraphName) -> bool {
    matches!(graph, GraphName::NamedNode(name) if is_named_by_hash(name))
}
