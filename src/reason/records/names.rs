//! Works out the IRIs of new nodes and steps, which are hashes of their content.

use itertools::Itertools;
use oxigraph::model::{NamedNode, Term};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::bundle::Process;
use crate::rdf::{Base, ContentHash, data_iri, has_blank_nodes};
use crate::reason::consequences::Consequences;
use crate::reason::engine::RuleApplication;
use crate::reason::rules::NamedRule;
use crate::rule::{FactId, triple_ref};

/// Fewer are not worth handing to another thread.
const MIN_PARALLEL_ITEMS: usize = 2048;

pub struct NewNames {
    /// The facts that need a node, sorted.
    pub facts: Vec<FactId>,
    /// For each fact that needs a node, its place in `facts`.
    places: Vec<u32>,
    /// For each of `facts`, the hash that ends its IRI.
    pub node_hashes: Vec<u128>,
    /// The IRI of a node with blank nodes has a suffix after its hash.
    pub suffixed: FxHashMap<FactId, NamedNode>,
    /// For each new step.
    pub step_hashes: Vec<u128>,
}

impl NewNames {
    pub fn new(consequences: &Consequences, rules: &[NamedRule], base: &Base) -> Self {
        let Consequences { terms, facts: all_facts, additions, .. } = consequences;
        let facts = facts_with_nodes(consequences);
        let mut places = vec![0; all_facts.len()];
        for (place, &fact) in (0..).zip(&facts) {
            places[fact as usize] = place;
        }
        let triple = |fact: FactId| triple_ref(terms, all_facts[fact as usize]);
        let in_parallel = || facts.par_iter().with_min_len(MIN_PARALLEL_ITEMS);
        let hash = |text: &mut String, &fact: &FactId| {
            triple(fact).map_or(0, |triple| ContentHash::of_triple(triple, text).bits())
        };
        let suffixed_iri = |&fact: &FactId| {
            let triple = triple(fact).filter(|&triple| has_blank_nodes(triple))?;
            Some((fact, data_iri(base, &[triple.into_owned()], "")))
        };
        let node_hashes = in_parallel().map_init(String::new, hash).collect();
        let suffixed = in_parallel().filter_map(suffixed_iri).collect();
        let mut names = Self { facts, places, node_hashes, suffixed, step_hashes: Vec::new() };

        let start = ContentHash::iri_start(base, Process::DATA);
        let steps = additions.steps.par_iter().with_min_len(MIN_PARALLEL_ITEMS);
        names.step_hashes = steps.map(|step| names.hash_step(step, consequences, rules, &start)).collect();
        names
    }

    /// The place of a fact in `facts`.
    pub fn place(&self, fact: FactId) -> usize {
        self.places[fact as usize] as usize
    }

    fn hash_step(
        &self,
        step: &RuleApplication,
        consequences: &Consequences,
        rules: &[NamedRule],
        start: &str,
    ) -> u128 {
        let node_iri = |fact: FactId| match self.suffixed.get(&fact) {
            Some(iri) => iri.as_str().to_owned(),
            None => ContentHash::from_bits(self.node_hashes[self.place(fact)]).after(start),
        };
        let premise_iri = |&fact: &FactId| match consequences
            .additions
            .cited
            .get(&fact)
            .map(|&name| consequences.terms.term(name))
        {
            Some(Term::NamedNode(graph)) => graph.as_str().to_owned(),
            _ => node_iri(fact),
        };
        let mut premises = step.premises.iter().map(premise_iri).collect_vec();
        premises.sort_unstable();
        premises.dedup();
        let rule = rules[step.rule as usize].iri.as_str();
        ContentHash::of_step(&node_iri(step.conclusion), Some(rule), premises.iter().map(String::as_str))
            .bits()
    }
}

fn facts_with_nodes(Consequences { facts, additions, .. }: &Consequences) -> Vec<FactId> {
    let mut has_node = vec![false; facts.len()];
    for step in &additions.steps {
        has_node[step.conclusion as usize] = true;
        for premise in step.premises.iter().filter(|premise| !additions.cited.contains_key(premise)) {
            has_node[*premise as usize] = true;
        }
    }
    for &(fact, _) in &additions.quotes {
        has_node[fact as usize] = true;
    }
    (0..).zip(has_node).filter_map(|(fact, has_node)| has_node.then_some(fact)).collect()
}
