use std::collections::BTreeMap;

use itertools::Itertools;
use oxigraph::model::vocab::rdf;
use oxigraph::model::{NamedNode, Triple};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Closure, MEMORY_BUDGET, ReasonOptions, RuleEngine};
use crate::rdf::{Base, TermInterner};
use crate::reason::rules::{CompiledRules, ListLengths, NamedRule, RuleSet};
use crate::reason::samples::{apply, naive_closure, rule, rule_set, thing, triple};
use crate::rule::{Facts, JoinContext, RuleCheck, intern_fact, to_triple};

fn compile(rules: &RuleSet, given: &[Triple]) -> (CompiledRules, JoinContext, Facts) {
    let mut terms = TermInterner::default();
    let mut facts = Facts::default();
    facts.extend(given.iter().map(|triple| intern_fact(&mut terms, triple.clone())));
    let mut context = JoinContext::new(terms, u64::MAX, MEMORY_BUDGET);
    let lengths = ListLengths::find(&rules.templates, &facts, &mut context).unwrap();
    (rules.compile(&Base::localhost(80), &lengths).unwrap(), context, facts)
}

fn run(texts: &[String], given: &[Triple], alternatives: usize) -> (CompiledRules, Closure) {
    let (rules, context, facts) = compile(&rule_set(texts), given);
    let options = ReasonOptions { alternatives, max_triples: None };
    let closure = RuleEngine::new(&rules, context, facts, options).run(&|_| ()).unwrap();
    (rules, closure)
}

/// The height of each triple, by its first derivation.
fn heights(closure: &Closure) -> BTreeMap<String, usize> {
    let mut heights = vec![0; closure.first_derived as usize];
    for step in closure.derivations.iter().take(closure.facts.len() - heights.len()) {
        assert_eq!(step.conclusion as usize, heights.len());
        heights.push(1 + step.premises.iter().map(|&premise| heights[premise as usize]).max().unwrap());
    }
    closure
        .facts
        .iter()
        .map(|&fact| to_triple(&closure.terms, fact).unwrap().to_string())
        .zip(heights)
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_reasoner_agrees_with_a_naive_fixpoint_and_only_its_own_premises_check(
        texts in prop::collection::vec(rule(), 1..5),
        given in prop::collection::vec(triple(), 4..20),
        alternatives in 0..3_usize,
    ) {
        let (rules, closure) = run(&texts, &given, alternatives);
        let triple = |id: u32| to_triple(&closure.terms, closure.facts[id as usize]).unwrap();
        for (id, derivations) in closure.derivations.iter().into_group_map_by(|step| step.conclusion) {
            prop_assert!(derivations.len() <= 1 + alternatives);
            prop_assert!(derivations.iter().map(|step| (step.rule, &step.premises)).all_unique());
            for step in derivations {
                let rule = &rules[step.rule as usize].rule;
                let follows = |premises: &[Triple]| matches!(rule.check(premises, &[triple(id)]), RuleCheck::Follows(_));
                let premises: Vec<Triple> = step.premises.iter().map(|&id| triple(id)).collect();
                prop_assert!(follows(&premises) && !step.premises.contains(&id));
                for altered in 0..premises.len() {
                    let mut premises = premises.clone();
                    premises[altered].object = thing(9).into();
                    // The rule may not care about that object, or may make do with another premise.
                    let expected = apply(&texts[step.rule as usize], &premises).contains(&triple(id));
                    prop_assert_eq!(follows(&premises), expected);
                }
            }
        }
        prop_assert_eq!(heights(&closure), naive_closure(&texts, &given));
    }
}

#[test]
fn rounds_that_are_shared_between_threads_agree_with_a_naive_fixpoint() {
    let node = |number: u32| NamedNode::new_unchecked(format!("n:{number}"));
    let given = (0..5000).map(|number| Triple::new(node(number), thing(0), node(number / 50))).collect_vec();
    let texts = [
        "CONSTRUCT { ?y <a:1> ?x } WHERE { ?x <a:0> ?y }",
        "CONSTRUCT { ?x a ?y } WHERE { ?y <a:1> ?x FILTER(STR(?x) != STR(?y)) }",
        "CONSTRUCT { ?x <a:2> <a:2> } WHERE { ?x a <n:7> . <n:7> ?p <n:0> }",
    ];
    let texts = texts.map(str::to_owned);
    assert_eq!(heights(&run(&texts, &given, 0).1), naive_closure(&texts, &given));
}

#[test]
fn every_built_in_rule_parses_and_has_a_label_and_a_sentence_about_its_own_variables() {
    let mut given = (1..=100).map(|cell| Triple::new(thing(cell), rdf::REST, thing(cell + 1))).collect_vec();
    for property in ["intersectionOf", "propertyChainAxiom", "hasKey"] {
        let property = NamedNode::new_unchecked(format!("http://www.w3.org/2002/07/owl#{property}"));
        given.push(Triple::new(thing(0), property, thing(1)));
    }
    let mut set = RuleSet::default();
    assert!(RuleSet::BUILT_IN.iter().all(|name| set.add_built_in(name, &Base::localhost(80))));
    let (rules, ..) = compile(&set, &given);
    assert_eq!(rules.iter().filter(|rule| rule.description.name.ends_with("-100")).count(), 3);
    for NamedRule { description, .. } in rules {
        assert!(!description.labels.is_empty() && !description.comments.is_empty(), "{}", description.name);
        for placeholder in description.comments.iter().flat_map(|comment| comment.value().split('{').skip(1))
        {
            let variable = placeholder.split('}').next().unwrap().trim_start_matches("a ");
            let text = description.text.as_ref().unwrap();
            assert!(text.contains(&format!("{variable} ")), "{}: {variable}", description.name);
        }
    }
}
