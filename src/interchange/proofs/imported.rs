//! Another reasoner's proof as a list of facts and steps, and how that is written as Ratio4TA.

use indexmap::{IndexMap, IndexSet};
use oxigraph::model::{NamedNode, Quad, QuadRef, Triple};

use crate::bundle::{BundleWriter, Process};
use crate::narrate::{count, printable};
use crate::rdf::{Base, Prefixes, memory_size};
use crate::rule::RuleDescription;

const MAX_FACTS_IN_NOTE: usize = 10;

/// A proof as bundles, ready to be loaded or published.
pub struct Import {
    pub quads: Vec<Quad>,
    pub prefixes: Prefixes,
    /// The data graphs that the proof set out to prove.
    pub conclusions: Vec<NamedNode>,
    /// Tell the user what was left out or changed.
    pub notes: Vec<String>,
}

/// Facts and rules are referred to by their index.
#[derive(Default)]
pub struct ImportedProof {
    reasoner: &'static str,
    /// A hash of the document, which keeps the graphs of this proof apart from those of any other.
    document_key: String,
    pub prefixes: Prefixes,
    facts: IndexMap<Vec<Triple>, ImportedFact>,
    rules: IndexSet<RuleDescription>,
    /// Labels for the IRIs that the importer minted.
    pub labels: IndexSet<Triple>,
    pub conclusions: IndexSet<usize>,
    notes: Vec<String>,
}

/// One that is neither asserted nor derived is not written, so explanations show it as unavailable.
#[derive(Default)]
struct ImportedFact {
    /// As its reasoner wrote it.
    text: String,
    is_asserted: bool,
    /// The files that assert it.
    sources: IndexSet<NamedNode>,
    steps: IndexSet<ImportedStep>,
}

#[derive(PartialEq, Eq, Hash)]
struct ImportedStep {
    rule: Option<usize>,
    premises: Vec<usize>,
}

struct ImportTooLarge;

impl ImportedProof {
    pub fn new(reasoner: &'static str, document_key: String) -> Self {
        Self { reasoner, document_key, ..Self::default() }
    }

    /// Returns the fact's index. The same statements are the same fact, in whatever order.
    pub fn add_fact(&mut self, mut statements: Vec<Triple>, text: &str) -> usize {
        statements.sort_by_cached_key(ToString::to_string);
        statements.dedup();
        let entry = self.facts.entry(statements);
        let index = entry.index();
        entry.or_insert_with(|| ImportedFact { text: text.to_owned(), ..ImportedFact::default() });
        index
    }

    pub fn mark_asserted(&mut self, fact: usize, source: Option<NamedNode>) {
        self.facts[fact].is_asserted = true;
        self.facts[fact].sources.extend(source);
    }

    pub fn add_step(&mut self, conclusion: usize, rule: Option<RuleDescription>, premises: Vec<usize>) {
        let rule = rule.map(|rule| self.rules.insert_full(rule).0);
        self.facts[conclusion].steps.insert(ImportedStep { rule, premises });
    }

    /// Adds a note such as "3 steps {remark}", unless the number is 0.
    pub fn note(&mut self, number: usize, noun: &str, remark: &str) {
        if number > 0 {
            self.notes.push(format!("{} {remark}", count(number, noun)));
        }
    }

    /// Returns `None` if the quads would take more than `max_memory` bytes.
    pub fn into_bundles(mut self, base: &Base, max_memory: usize) -> Option<Import> {
        let process = Process::new(base, &self.reasoner.to_lowercase(), &self.document_key);
        let mut quads = Vec::new();
        let mut memory_left = max_memory;
        let sink = |quad: QuadRef<'_>| {
            memory_left = memory_left.checked_sub(memory_size(quad)).ok_or(ImportTooLarge)?;
            quads.push(quad.into_owned());
            Ok(())
        };
        let fact_iris = self.write(&mut BundleWriter { process: &process, sink }).ok()?;
        let conclusions = self.conclusions.iter().map(|&fact| fact_iris[fact].clone()).collect();
        Some(Import { quads, prefixes: self.prefixes, conclusions, notes: self.notes })
    }

    /// Returns the IRI of each fact's data graph.
    fn write(
        &mut self,
        writer: &mut BundleWriter<'_, impl FnMut(QuadRef<'_>) -> Result<(), ImportTooLarge>>,
    ) -> Result<Vec<NamedNode>, ImportTooLarge> {
        writer.describe_process(self.reasoner)?;
        writer.note(&Vec::from_iter(self.labels.drain(..)))?;
        let rule_iris = self.rules.iter().map(|rule| writer.rule(rule)).collect::<Result<Vec<_>, _>>()?;
        let fact_iris: Vec<NamedNode> =
            self.facts.keys().map(|statements| writer.process.data_iri(statements)).collect();

        let mut unsupported_facts = Vec::new();
        let mut skipped_steps = 0;
        for (index, (statements, fact)) in self.facts.iter().enumerate() {
            let is_useful = |step: &&ImportedStep| !fact.is_asserted && !step.premises.contains(&index);
            let steps: Vec<_> = fact.steps.iter().filter(is_useful).collect();
            skipped_steps += fact.steps.len() - steps.len();
            if !fact.is_asserted && steps.is_empty() {
                unsupported_facts.push(printable(&format!("{:.200}", fact.text)));
                continue;
            }
            writer.data(statements)?;
            if fact.is_asserted {
                writer.input(&fact_iris[index], &fact.sources)?;
            }
            for step in steps {
                let rule = step.rule.map(|rule| &rule_iris[rule]);
                let premises = step.premises.iter().map(|&premise| &fact_iris[premise]).collect();
                writer.step(&fact_iris[index], rule, premises)?;
            }
        }

        self.note(skipped_steps, "step", "left out, for concluding what was given or a premise of its own");
        let examples = unsupported_facts[..unsupported_facts.len().min(MAX_FACTS_IN_NOTE)].join("; ");
        self.note(
            unsupported_facts.len(),
            "fact",
            &format!(
                "used but neither given nor derived, so proofs that need them are incomplete: {examples}"
            ),
        );
        Ok(fact_iris)
    }
}
