//! Turns a closure into the difference between it and the stored proofs.
//!
//! A stored proof that still holds is kept, even if the closure has a lower one, so that the IRIs of its
//! bundles last. It holds if each step's premises are still given, or have such a proof themselves.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::reason::consequences::{Additions, Consequences, Removals};
use crate::reason::engine::Closure;
use crate::reason::grounding::Grounding;
use crate::reason::input::{FactOrigins, HolderKind, StoreIds};
use crate::reason::records::{StoredProofs, StoredStep};
use crate::rule::FactId;
use crate::store::{EditCounts, GRAPH, Id, IdQuad, StoreError};

struct StoredNode {
    quad: IdQuad,
    /// `None` if its triple no longer holds.
    fact: Option<FactId>,
    was_conclusion: bool,
}

struct Comparison<'a> {
    proofs: StoredProofs<'a>,
    closure: Closure,
    origins: &'a FactOrigins,
    ids: StoreIds,
    nodes: IndexMap<Id, StoredNode, FxBuildHasher>,
    /// By fact: whether it keeps its stored step, and whether it needs a quote.
    keeps_step: Vec<bool>,
    needs_quote: Vec<bool>,
    removals: Removals,
    additions: Additions,
}

/// `shrunk_graphs` have lost statements, so a step that cites one may have lost its premise. If it is
/// `None`, the rules have changed, and no stored step is kept.
pub fn compare_with_stored(
    proofs: StoredProofs<'_>,
    closure: Closure,
    origins: &FactOrigins,
    contradictions: &[FactId],
    ids: StoreIds,
    shrunk_graphs: Option<&FxHashSet<Id>>,
) -> Result<Consequences, StoreError> {
    let mut comparison = Comparison {
        proofs,
        origins,
        ids,
        nodes: IndexMap::default(),
        keeps_step: vec![false; closure.facts.len()],
        needs_quote: vec![false; closure.facts.len()],
        closure,
        removals: Removals::default(),
        additions: Additions::default(),
    };
    comparison.read_nodes()?;
    comparison.keep_or_remove_steps(shrunk_graphs)?;
    comparison.add_steps(contradictions);
    let counts = comparison.update_nodes()?;
    let Comparison { closure, ids, removals, additions, .. } = comparison;
    let Closure { terms, facts, overflowed_literal, .. } = closure;
    Ok(Consequences { terms, ids, facts, removals, additions, counts, overflowed_literal })
}

impl Comparison<'_> {
    fn read_nodes(&mut self) -> Result<(), StoreError> {
        for quad in self.proofs.nodes()? {
            let quad = quad?;
            let fact = self.ids.fact(self.proofs.reader, &mut self.closure.terms, quad)?;
            let fact = self.closure.facts.get_index_of(&fact).map(|index| index as FactId);
            self.nodes.insert(quad[GRAPH], StoredNode { quad, fact, was_conclusion: false });
        }
        Ok(())
    }

    fn keep_or_remove_steps(&mut self, shrunk_graphs: Option<&FxHashSet<Id>>) -> Result<(), StoreError> {
        let steps: Vec<StoredStep> = self.proofs.steps()?.try_collect()?;
        let kept = match shrunk_graphs {
            Some(shrunk_graphs) if !steps.is_empty() => self.steps_that_hold(&steps, shrunk_graphs)?,
            _ => FxHashSet::default(),
        };
        for (index, step) in steps.into_iter().enumerate() {
            if let Some(node) = self.nodes.get_mut(&step.conclusion()) {
                node.was_conclusion = true;
            }
            if !kept.contains(&index) {
                self.removals.steps.push(step.fields);
                continue;
            }
            if let Some(fact) = self.fact_of(step.conclusion()) {
                self.keeps_step[fact as usize] = true;
            }
            for &premise in step.premises() {
                if let Some(fact) = self.fact_of(premise).filter(|&fact| self.is_asserted(fact)) {
                    self.needs_quote[fact as usize] = true;
                }
            }
        }
        Ok(())
    }

    /// The indexes of one step for each conclusion whose stored proof holds.
    fn steps_that_hold(
        &mut self,
        steps: &[StoredStep],
        shrunk_graphs: &FxHashSet<Id>,
    ) -> Result<FxHashSet<usize>, StoreError> {
        let mut given: FxHashSet<Id> = FxHashSet::default();
        for holder in self.origins.holders().filter(|holder| holder.kind != HolderKind::Quoted) {
            let id = self.ids.id(self.proofs.reader, &self.closure.terms, holder.name)?;
            given.extend(id.filter(|id| !shrunk_graphs.contains(id)));
        }
        let asserted_nodes =
            self.nodes.iter().filter(|(_, node)| node.fact.is_some_and(|fact| self.is_asserted(fact)));
        given.extend(asserted_nodes.map(|(&id, _)| id));

        let mut grounding = Grounding::default();
        for step in steps {
            let open_premises = step.premises().iter().copied().filter(|premise| !given.contains(premise));
            grounding.add_step(step.conclusion(), &open_premises.collect_vec());
        }
        let is_conclusion = |node: Id| self.fact_of(node).is_some() && !given.contains(&node);
        Ok(grounding
            .grounded()
            .iter()
            .filter(|(node, _)| is_conclusion(**node))
            .map(|(_, &index)| index)
            .collect())
    }

    /// Takes the closure's derivations of the conclusions that keep none.
    fn add_steps(&mut self, contradictions: &[FactId]) {
        let mut steps = std::mem::take(&mut self.closure.derivations);
        steps.retain(|step| !self.keeps_step[step.conclusion as usize]);
        let mut is_premise = vec![false; self.closure.first_derived as usize];
        for &fact in steps.iter().flat_map(|step| &step.premises).chain(contradictions) {
            if let Some(is_premise) = is_premise.get_mut(fact as usize) {
                *is_premise = true;
            }
        }
        for (fact, _) in (0..).zip(is_premise).filter(|(_, is_premise)| *is_premise) {
            match self.origins.of(fact).cited(&self.closure.terms) {
                Some(graph) => _ = self.additions.cited.insert(fact, graph),
                None => self.needs_quote[fact as usize] = true,
            }
        }
        self.additions.steps = steps;
    }

    /// Removes the nodes that are not needed, and gives each quote its sources.
    fn update_nodes(&mut self) -> Result<EditCounts, StoreError> {
        let derived = self.closure.facts.len() as u64 - u64::from(self.closure.first_derived);
        let mut counts = EditCounts { added: derived, removed: 0 };
        for (id, node) in std::mem::take(&mut self.nodes) {
            let is_derived = node.fact.is_some_and(|fact| fact >= self.closure.first_derived);
            let is_conclusion = is_derived || node.fact.is_some_and(|fact| self.keeps_step[fact as usize]);
            counts.added -= u64::from(node.was_conclusion && is_derived);
            counts.removed += u64::from(node.was_conclusion && !is_conclusion);
            let mut quoted = node.fact.filter(|&fact| self.is_asserted(fact));
            if quoted.is_some_and(|fact| !self.needs_quote[fact as usize])
                && !self.proofs.was_ever_concluded(id)?
            {
                quoted = None;
            }
            let old_sources = if node.was_conclusion { Vec::new() } else { self.proofs.sources_of(id)? };
            if let Some(fact) = quoted {
                let is_unchanged =
                    self.source_ids(fact)? == old_sources.iter().copied().map(Some).collect_vec();
                self.needs_quote[fact as usize] = !is_unchanged;
                if is_unchanged {
                    continue;
                }
            } else if !is_conclusion {
                self.removals.nodes.push(node.quad);
            }
            self.removals.unquote(id, &old_sources);
        }
        for (fact, _) in (0..).zip(&self.needs_quote).filter(|(_, needs_quote)| **needs_quote) {
            self.additions.quotes.extend(self.origins.of(fact).asserting().map(|graph| (fact, graph)));
        }
        Ok(counts)
    }

    /// Sorted.
    fn source_ids(&mut self, fact: FactId) -> Result<Vec<Option<Id>>, StoreError> {
        let holders = self.origins.of(fact);
        let ids =
            holders.asserting().map(|graph| self.ids.id(self.proofs.reader, &self.closure.terms, graph));
        ids.process_results(|ids| ids.sorted().dedup().collect())
    }

    fn fact_of(&self, node: Id) -> Option<FactId> {
        self.nodes.get(&node)?.fact
    }

    fn is_asserted(&self, fact: FactId) -> bool {
        fact < self.closure.first_derived && self.origins.of(fact).is_asserted()
    }
}
