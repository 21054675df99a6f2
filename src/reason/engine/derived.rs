//! Collects what the engine derives: each new fact, and up to a chosen number of its derivations.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::rule::{Fact, FactId, FactSet, Facts, UsedFact};

/// How far back to look for a conclusion among its own premises.
pub const MAX_ANCESTORS: usize = 1000;
/// A conclusion takes about 200 bytes until it is stored, so these take 4 GB.
const DEFAULT_MAX_TRIPLES: usize = 20_000_000;

#[derive(Debug, Clone, Copy, Default)]
pub struct ReasonOptions {
    /// Derivations kept for each conclusion besides the lowest.
    pub alternatives: usize,
    /// Without it, a run is limited by memory and by how many values it computes.
    pub max_triples: Option<usize>,
}

/// One way in which a fact was derived.
#[derive(Clone, PartialEq, Eq)]
pub struct RuleApplication {
    pub conclusion: FactId,
    /// An index into the rules.
    pub rule: u32,
    /// Sorted.
    pub premises: Box<[FactId]>,
}

/// A match of a rule, whose conclusion may have no id yet.
pub struct Inference {
    pub fact: Fact,
    pub rule: u32,
    pub premises: Box<[FactId]>,
}

pub struct Derived {
    pub max_alternatives: usize,
    pub max_triples: usize,
    /// The facts before this one were given.
    pub first_derived: FactId,
    /// For each derived fact, in order, its lowest derivation.
    pub lowest: Vec<RuleApplication>,
    pub alternatives: FxHashMap<FactId, Vec<RuleApplication>>,
    /// This round's facts, which only the next round sees.
    this_round: FactSet,
}

impl Derived {
    pub fn new(given: &Facts, options: ReasonOptions) -> Self {
        Self {
            max_alternatives: options.alternatives,
            max_triples: options.max_triples.unwrap_or(DEFAULT_MAX_TRIPLES + 2 * given.len() as usize),
            first_derived: given.len(),
            lowest: Vec::new(),
            alternatives: FxHashMap::default(),
            this_round: FactSet::default(),
        }
    }

    /// How many more derivations of a fact are wanted that use these premises.
    pub fn wanted(&self, facts: &Facts, fact: Fact, premises: &[UsedFact]) -> usize {
        let Some(id) = facts.find(fact).or_else(|| self.id_in_this_round(facts, fact)) else {
            return self.max_alternatives.saturating_add(1);
        };
        if self.max_alternatives == 0 || id < self.first_derived {
            return 0;
        }
        let wanted = self.max_alternatives - self.alternatives.get(&id).map_or(0, Vec::len);
        if wanted == 0 || self.rests_on(premises, id) { 0 } else { wanted }
    }

    pub fn record(&mut self, facts: &Facts, Inference { fact, rule, premises }: Inference) {
        // Without alternatives, only new facts come here.
        let known = if self.max_alternatives > 0 { facts.find(fact) } else { None };
        let conclusion = known.unwrap_or_else(|| facts.len() + self.this_round.insert_full(fact).0 as FactId);
        let derivation = RuleApplication { conclusion, rule, premises };
        match self.lowest.get((conclusion - self.first_derived) as usize) {
            None => self.lowest.push(derivation),
            Some(lowest) if self.max_alternatives > 0 && *lowest != derivation => {
                let others = self.alternatives.entry(conclusion).or_default();
                if others.len() < self.max_alternatives && !others.contains(&derivation) {
                    others.push(derivation);
                }
            }
            Some(_) => {}
        }
    }

    /// Adds this round's facts to `facts`.
    pub fn end_round(&mut self, facts: &mut Facts) {
        // Taken and not drained: clearing a table that once was large would cost every round.
        facts.extend(std::mem::take(&mut self.this_round));
    }

    /// The rule behind most of the later half of the conclusions.
    pub fn busiest_rule(&self) -> Option<usize> {
        let mut counts = IndexMap::<u32, usize>::new();
        for derivation in &self.lowest[self.lowest.len() / 2..] {
            *counts.entry(derivation.rule).or_default() += 1;
        }
        counts.into_iter().max_by_key(|(_, count)| *count).map(|(rule, _)| rule as usize)
    }

    fn id_in_this_round(&self, facts: &Facts, fact: Fact) -> Option<FactId> {
        self.this_round.get_index_of(&fact).map(|index| facts.len() + index as FactId)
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
                waiting.extend(&self.lowest[(id - self.first_derived) as usize].premises);
            }
        }
        false
    }
}
