//! Collects what the engine derives: each new fact, and up to a chosen number of its derivations.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::rule::{Fact, FactId, Facts, Halt, Join, UsedFact, is_rdf_triple, premises_of};

/// How far back to look for a conclusion among its own premises.
const MAX_ANCESTORS: usize = 1000;

#[derive(Debug, Clone, Copy)]
pub struct ReasonOptions {
    /// Derivations kept for each conclusion besides the lowest.
    pub alternatives: usize,
    pub max_triples: usize,
}

impl ReasonOptions {
    pub const DEFAULT: Self = Self { alternatives: 0, max_triples: 2_000_000 };
}

/// One way in which a fact was derived.
#[derive(PartialEq, Eq)]
pub struct RuleApplication {
    /// An index into the rules.
    pub rule: usize,
    /// Sorted.
    pub premises: Box<[FactId]>,
}

pub struct Derived {
    pub options: ReasonOptions,
    /// The facts before this one were given.
    first_derived: FactId,
    /// For each fact derived in earlier rounds, its lowest derivation and then any others.
    pub derivations: Vec<Vec<RuleApplication>>,
    /// This round's facts, which only the next round sees.
    this_round: IndexMap<Fact, Vec<RuleApplication>, FxBuildHasher>,
}

impl Derived {
    pub fn new(given: &Facts, options: ReasonOptions) -> Self {
        Self { options, first_derived: given.len(), derivations: Vec::new(), this_round: IndexMap::default() }
    }

    /// Records the conclusions of a match. Halts when there are more than the options allow.
    pub fn record(&mut self, rule: usize, join: &Join<'_>) -> Result<(), Halt> {
        let wanted = self.options.alternatives.saturating_add(1);
        for atom in &join.rule.head {
            let [Some(subject), Some(predicate), Some(object)] = join.pattern(atom) else { continue };
            let fact = [subject, predicate, object];
            let known = match join.facts.find(fact) {
                Some(id) if id < self.first_derived || wanted == 1 => continue,
                Some(id) if self.derivations_of(id).len() >= wanted || self.rests_on(join.used, id) => {
                    continue;
                }
                Some(id) => &mut self.derivations[(id - self.first_derived) as usize],
                None if !is_rdf_triple(&join.context.terms, fact) => continue,
                None => self.this_round.entry(fact).or_insert_with(|| Vec::with_capacity(1)),
            };
            if known.len() < wanted {
                let derivation = RuleApplication { rule, premises: premises_of(join.used).into() };
                if !known.contains(&derivation) {
                    known.push(derivation);
                }
            }
            if self.derivations.len() + self.this_round.len() > self.options.max_triples {
                return Err(Halt::Done);
            }
        }
        Ok(())
    }

    /// Adds this round's facts to `facts`.
    pub fn end_round(&mut self, facts: &mut Facts) {
        // Taken and not drained: clearing a table that once was large would cost every round.
        for (fact, derivations) in std::mem::take(&mut self.this_round) {
            facts.insert(fact);
            self.derivations.push(derivations);
        }
    }

    /// The rule behind most of the later half of the conclusions.
    pub fn busiest_rule(&self) -> Option<usize> {
        let all = self.derivations.iter().chain(self.this_round.values());
        let mut counts = IndexMap::<usize, usize>::new();
        for derivations in all.skip(self.options.max_triples / 2) {
            *counts.entry(derivations[0].rule).or_default() += 1;
        }
        counts.into_iter().max_by_key(|(_, count)| *count).map(|(rule, _)| rule)
    }

    fn derivations_of(&self, fact: FactId) -> &[RuleApplication] {
        &self.derivations[(fact - self.first_derived) as usize]
    }

    /// Whether the lowest proofs of these premises use `fact`. If so, they are a poor alternative for it.
    fn rests_on(&self, premises: &[UsedFact], fact: FactId) -> bool {
        let mut waiting: Vec<FactId> = premises.iter().map(|used| used.fact).collect();
        let mut seen = FxHashSet::default();
        while let Some(id) = waiting.pop() {
            if id == fact || seen.len() > MAX_ANCESTORS {
                return true;
            }
            // A fact that is older than `fact` cannot rest on it.
            if id > fact && seen.insert(id) {
                waiting.extend(&self.derivations_of(id)[0].premises);
            }
        }
        false
    }
}
