//! Turns the lemmas of an EYE proof into facts, steps and rules.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use oxigraph::model::Literal;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::lemma::{Lemma, Lemmas};
use super::triples::N3ToRdf;
use crate::interchange::proofs::imported::ImportedProof;
use crate::rdf::{Base, Document, N3, N3Document, N3Statement, Prefixes, ReadError, local_name};
use crate::rule::{N3Rule, Rule, RuleDescription, built_in_test, is_built_in};

pub fn read(document: &Document, base: &Base, max_memory: usize) -> Result<ImportedProof, ReadError> {
    let N3Document { statements, prefixes, key } =
        N3Document::read(document, base.join("").as_ref(), max_memory)?;
    let lemmas = Lemmas::new(&statements);
    if !lemmas.by_name.values().any(|lemma| lemma.is("Proof")) {
        return Err(document.error(None, "it has no r:Proof; run EYE without --nope to have it write one"));
    }
    let mut importer = EyeImporter {
        proof: ImportedProof::new("EYE", key.clone()),
        lemmas: &lemmas,
        prefixes: &prefixes,
        to_rdf: N3ToRdf { base, document_key: &key, prefixes: &prefixes, labels: IndexSet::new() },
        fact_by_lemma: FxHashMap::default(),
        rules: IndexMap::default(),
    };
    importer.import_all().map_err(|cause| document.error(None, cause))?;

    let mut proof = importer.proof;
    proof.labels = importer.to_rdf.labels;
    let kept_as_text = proof.labels.iter().map(|label| &label.subject).unique().count();
    proof.note(kept_as_text, "statement", "that RDF cannot hold, kept as text");
    proof.note(lemmas.binding_count, "variable binding", "not kept; checking a step finds them again");
    proof.note(lemmas.unrelated_count, "statement", "outside the proof, not imported");
    proof.prefixes = prefixes;
    Ok(proof)
}

struct EyeImporter<'a> {
    proof: ImportedProof,
    lemmas: &'a Lemmas<'a>,
    prefixes: &'a Prefixes,
    to_rdf: N3ToRdf<'a>,
    fact_by_lemma: FxHashMap<&'a N3, usize>,
    rules: IndexMap<EyeRuleKey<'a>, RuleDescription, FxBuildHasher>,
}

/// A rule is described with SPARQL text for the steps that can be checked, and without it for the others.
#[derive(PartialEq, Eq, Hash)]
struct EyeRuleKey<'a> {
    lemma_name: &'a N3,
    is_checkable: bool,
}

impl<'a> EyeImporter<'a> {
    fn import_all(&mut self) -> Result<(), String> {
        let mut identity_count = 0;
        for (&name, lemma) in &self.lemmas.by_name {
            if lemma.is("Proof") {
                self.import_conclusions(name, lemma)?;
            }
            if self.lemmas.is_identity(lemma) {
                identity_count += 1;
            } else if !lemma.is("Conjunction") && !lemma.gives.is_empty() && !lemma.is_extracted_rule() {
                self.import_lemma(name, lemma)?;
            }
        }
        self.proof.note(identity_count, "step", "of a query that only repeats its evidence, collapsed");
        Ok(())
    }

    fn import_conclusions(&mut self, name: &'a N3, root: &'a Lemma<'a>) -> Result<(), String> {
        let conclusions = if root.is("Conjunction") {
            self.add_unsupported_claims(root);
            self.facts_given_by(&root.evidence)?
        } else {
            self.facts_given_by(&[name])?
        };
        self.proof.conclusions.extend(conclusions);
        Ok(())
    }

    /// Adds what the proof claims but none of its components gives, so that a note reports it.
    fn add_unsupported_claims(&mut self, root: &'a Lemma<'a>) {
        let given: FxHashSet<&N3Statement> = self.lemmas.evidence_of(root).collect();
        for claim in root.gives {
            // Blank nodes and variables have other names in each formula, so they cannot be compared.
            let is_ground = claim.iter().all(|term| matches!(term, N3::Iri(_) | N3::Literal(_)));
            if is_ground && !given.contains(claim) {
                self.add_fact(std::slice::from_ref(claim));
            }
        }
    }

    /// Adds the lemma's fact, and either marks it asserted or adds the step that derives it.
    fn import_lemma(&mut self, name: &'a N3, lemma: &'a Lemma<'a>) -> Result<(), String> {
        let fact = self.fact_of(name, lemma);
        let cause = self.lemmas.cause_of(lemma);
        if lemma.is("Fact") {
            let rule = self.rule_for_computed_fact(lemma.gives);
            self.proof.add_step(fact, Some(rule), Vec::new());
        } else if let Some(rule_name) = lemma.rule {
            let rule_lemma = self.lemma(rule_name)?;
            let mut evidence = lemma.evidence.clone();
            // A rule that was itself derived is a premise too.
            if rule_lemma.rule.is_some() {
                evidence.push(rule_name);
            }
            let premises = self.facts_given_by(&evidence)?;
            let key = EyeRuleKey { lemma_name: rule_name, is_checkable: self.lemmas.is_checkable(lemma) };
            let rule = self.rule(key, rule_lemma);
            self.proof.add_step(fact, Some(rule), premises);
        } else if cause.is_some_and(|cause| cause.is("Inference") || cause.is("Conjunction")) {
            let premises = self.facts_given_by(lemma.because.as_slice())?;
            self.proof.add_step(fact, None, premises);
        } else if lemma.is("Extraction") || lemma.is("Premise") {
            self.proof.mark_asserted(fact, cause.and_then(|cause| cause.source).cloned());
        }
        Ok(())
    }

    /// The facts of these lemmas, in order. An identity or a conjunction is replaced by its evidence.
    fn facts_given_by(&mut self, names: &[&'a N3]) -> Result<Vec<usize>, String> {
        let mut facts = Vec::new();
        let mut seen = FxHashSet::default();
        let mut stack: Vec<&N3> = names.iter().rev().copied().collect();
        while let Some(name) = stack.pop() {
            let lemma = self.lemma(name)?;
            if !seen.insert(name) {
                continue;
            }
            if self.lemmas.is_identity(lemma) || lemma.is("Conjunction") {
                stack.extend(lemma.evidence.iter().rev());
            } else if !lemma.gives.is_empty() {
                facts.push(self.fact_of(name, lemma));
                // `import_all` skips rules, but this one is used as a fact.
                if lemma.is_extracted_rule() {
                    self.import_lemma(name, lemma)?;
                }
            }
        }
        Ok(facts)
    }

    fn lemma(&self, name: &N3) -> Result<&'a Lemma<'a>, String> {
        self.lemmas.by_name.get(name).ok_or_else(|| {
            format!("the proof uses the step {}, but does not have it", name.display(self.prefixes))
        })
    }

    fn fact_of(&mut self, name: &'a N3, lemma: &Lemma<'_>) -> usize {
        if let Some(&fact) = self.fact_by_lemma.get(name) {
            return fact;
        }
        let fact = self.add_fact(lemma.gives);
        self.fact_by_lemma.insert(name, fact);
        fact
    }

    fn add_fact(&mut self, statements: &[N3Statement]) -> usize {
        let text = self.n3_text(statements, " . ");
        self.proof.add_fact(self.to_rdf.triples(statements), &text)
    }

    fn n3_text(&self, statements: &[N3Statement], separator: &str) -> String {
        statements.iter().map(|statement| N3::join(statement, self.prefixes)).join(separator)
    }

    /// N3 rules have no names, so they are numbered in the order of their first use.
    fn rule(&mut self, key: EyeRuleKey<'a>, lemma: &Lemma<'a>) -> RuleDescription {
        if let Some(rule) = self.rules.get(&key) {
            return rule.clone();
        }
        let index = self.rules.keys().position(|known| known.lemma_name == key.lemma_name);
        let number = index.unwrap_or(self.rules.len()) + 1;
        let label = match self.lemmas.cause_of(lemma).and_then(|cause| cause.source) {
            Some(file) => format!("rule {number} of {}", local_name(file.as_str())),
            None => format!("rule {number}"),
        };
        let sparql = match lemma.gives {
            [statement] if key.is_checkable => {
                N3Rule::of(statement).and_then(|rule| rule.to_sparql(self.prefixes).ok())
            }
            _ => None,
        };
        let rule = RuleDescription {
            name: "eye".to_owned(),
            labels: vec![label.into()],
            text: sparql.filter(|sparql| Rule::parse(sparql).is_ok()),
            original: Some(self.n3_text(lemma.gives, " .\n")),
            ..RuleDescription::default()
        };
        self.rules.insert(key, rule.clone());
        rule
    }

    /// EYE gives no rule for an `r:Fact`. If SPARQL can compute the same built-ins, this makes a rule
    /// that concludes the statements only if they are true.
    fn rule_for_computed_fact(&mut self, statements: &[N3Statement]) -> RuleDescription {
        let (name, label, comment) = if statements.iter().all(|[_, predicate, _]| is_built_in(predicate)) {
            ("eye-built-in", "built-in", "EYE computed this.")
        } else {
            ("eye-backward", "backward step", "EYE proved this by backward rules, and did not record how.")
        };
        let filters: Option<Vec<String>> = statements.iter().map(built_in_test).collect();
        let head = self.to_rdf.triples(statements).iter().join(" . ");
        RuleDescription {
            name: name.to_owned(),
            labels: vec![Literal::new_language_tagged_literal_unchecked(label, "en")],
            comments: vec![Literal::new_language_tagged_literal_unchecked(comment, "en")],
            text: filters.map(|filters| format!("CONSTRUCT {{ {head} }} WHERE {{ {} }}", filters.join(" "))),
            ..RuleDescription::default()
        }
    }
}
