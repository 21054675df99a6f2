use std::collections::{BTreeMap, BTreeSet};

use oxigraph::model::vocab::rdf;
use oxigraph::model::{Dataset, GraphName, Literal, NamedNode, Term, Triple};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use spareval::{QueryEvaluator, QueryResults};

use super::engine::RuleEngine;
use super::rule_set::NamedRule;
use super::*;
use crate::rdf::{Base, TermInterner};
use crate::rule::{Facts, RuleCheck, RuleDescription, intern_fact, to_triple};

fn thing(number: u8) -> NamedNode {
    NamedNode::new_unchecked(format!("a:{number}"))
}

fn property() -> impl Strategy<Value = NamedNode> {
    prop_oneof![4 => (0..3_u8).prop_map(thing), 1 => Just(rdf::FIRST.into()), 1 => Just(rdf::REST.into())]
}

fn triple() -> impl Strategy<Value = Triple> {
    let object = prop_oneof![4 => (0..5_u8).prop_map(|n| Term::from(thing(n))), 1 => (0..3).prop_map(|n: i32| Literal::from(n).into())];
    (0..5_u8, property(), object)
        .prop_map(|(subject, property, object)| Triple::new(thing(subject), property, object))
}

/// Every body binds `?a` and `?b`.
fn rule() -> impl Strategy<Value = String> {
    let term = |variables: &'static str| prop_oneof![5 => variables.prop_map(|name| format!("?{name}")), 1 => (0..5_u8).prop_map(|n| thing(n).to_string())];
    let verb = |variables: &'static str| prop_oneof![5 => property().prop_map(|iri| iri.to_string()), 1 => variables.prop_map(|name| format!("?{name}"))];
    let atom = move |variables| {
        (term(variables), verb(variables), term(variables)).prop_map(|(s, p, o)| format!("{s} {p} {o} ."))
    };
    let extra = prop::sample::select(vec![
        "",
        "",
        "FILTER(!sameTerm(?a, ?b))",
        "FILTER(isIRI(?b) && STR(?a) < STR(?b))",
        "?b <http://www.w3.org/1999/02/22-rdf-syntax-ns#rest>*/<http://www.w3.org/1999/02/22-rdf-syntax-ns#first> ?c .",
        "BIND(?b + 1 AS ?n) FILTER(?n < 5)",
    ]);
    (prop::collection::vec(atom("[ab]"), 1..3), property(), prop::collection::vec(atom("[abc]"), 0..3), extra)
        .prop_map(|(head, link, body, extra)| {
            let more = match extra.chars().next() {
                Some('B') => "?a <a:0> ?n",
                Some('?') => "?a <a:1> ?c",
                _ => "",
            };
            format!(
                "CONSTRUCT {{ {} {more} }} WHERE {{ ?a {link} ?b . {} {extra} }}",
                head.concat(),
                body.concat()
            )
        })
}

/// One application of a rule, by Oxigraph's own query engine.
fn apply<'a>(rule: &str, triples: impl IntoIterator<Item = &'a Triple>) -> Vec<Triple> {
    let dataset: Dataset =
        triples.into_iter().map(|triple| triple.clone().in_graph(GraphName::DefaultGraph)).collect();
    let (query, evaluator) = (
        spargebra::SparqlParser::new().parse_query(rule).unwrap(),
        QueryEvaluator::new().without_optimizations(),
    );
    let Ok(QueryResults::Graph(results)) = evaluator.prepare(&query).execute(&dataset) else {
        panic!("{rule}")
    };
    results.map(Result::unwrap).collect()
}

/// The height of each triple, by applying every rule to everything until nothing is new.
fn naive(rules: &[String], given: &[Triple]) -> BTreeMap<String, usize> {
    let mut known: Vec<Triple> = given.to_vec();
    let mut heights: BTreeMap<String, usize> = given.iter().map(|triple| (triple.to_string(), 0)).collect();
    for height in 1.. {
        let (results, before): (Vec<Triple>, _) =
            (rules.iter().flat_map(|rule| apply(rule, &known)).collect(), known.len());
        for triple in results {
            heights.entry(triple.to_string()).or_insert_with(|| {
                known.push(triple);
                height
            });
        }
        if known.len() == before {
            break;
        }
    }
    heights
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_reasoner_agrees_with_a_naive_fixpoint_and_only_its_own_premises_check(
        texts in prop::collection::vec(rule(), 1..5),
        given in prop::collection::vec(triple(), 4..20),
        alternatives in 0..3_usize,
    ) {
        let describe = |text: &String| RuleDescription { text: Some(text.clone()), ..RuleDescription::default() };
        let rules: Vec<NamedRule> = texts.iter().map(|text| NamedRule::new(describe(text)).unwrap()).collect();
        let (mut terms, mut facts) = (TermInterner::default(), Facts::default());
        given.iter().for_each(|triple| _ = facts.insert(intern_fact(&mut terms, triple.clone())));
        let closure = RuleEngine::new(&rules, terms, facts, ReasonOptions { alternatives, ..ReasonOptions::DEFAULT }).run(&|_| ()).unwrap();
        let triple = |id| to_triple(&closure.terms,closure.facts.get(id)).unwrap();

        let mut heights = vec![0; closure.first_derived() as usize];
        for (id, derivations) in (closure.first_derived()..).zip(&closure.derivations) {
            heights.push(1 + derivations[0].premises.iter().map(|&premise| heights[premise as usize]).max().unwrap());
            prop_assert!(derivations.len() <= 1 + alternatives);
            prop_assert_eq!(derivations.iter().map(|step| (step.rule, &step.premises)).collect::<BTreeSet<_>>().len(), derivations.len());
            for step in derivations {
                let follows = |premises: &[Triple]| matches!(rules[step.rule].rule.check(premises, &[triple(id)]), RuleCheck::Follows(_));
                let premises: Vec<Triple> = step.premises.iter().map(|&id| triple(id)).collect();
                prop_assert!(follows(&premises) && !step.premises.contains(&id));
                for altered in 0..premises.len() {
                    let mut premises = premises.clone();
                    premises[altered].object = thing(9).into();
                    // The rule may not care about that object, or may make do with another premise.
                    prop_assert_eq!(follows(&premises), apply(&texts[step.rule], &premises).contains(&triple(id)));
                }
            }
        }
        let found: BTreeMap<String, usize> = (0..).zip(heights).map(|(id, height)| (triple(id).to_string(), height)).collect();
        prop_assert_eq!(found, naive(&texts, &given));
    }
}

#[test]
fn every_built_in_rule_parses_and_has_a_label_and_a_sentence_about_its_own_variables() {
    let (mut terms, mut facts, mut set) = (TermInterner::default(), Facts::default(), RuleSet::default());
    for list in ["intersectionOf", "propertyChainAxiom", "hasKey"] {
        facts.insert(intern_fact(
            &mut terms,
            Triple::new(
                thing(0),
                NamedNode::new_unchecked(format!("http://www.w3.org/2002/07/owl#{list}")),
                thing(1),
            ),
        ));
    }
    (1..=100).for_each(|cell| {
        _ = facts.insert(intern_fact(&mut terms, Triple::new(thing(cell), rdf::REST, thing(cell + 1))))
    });
    assert!(RuleSet::BUILT_IN.iter().all(|name| set.add_built_in(name, &Base::localhost(80))));
    let rules = set.compile(&terms, &facts).unwrap();
    assert_eq!(rules.iter().filter(|rule| rule.description.name.ends_with("-100")).count(), 3);
    for NamedRule { description, .. } in rules {
        assert!(!description.labels.is_empty() && !description.comments.is_empty(), "{}", description.name);
        for variable in description.comments.iter().flat_map(|comment| comment.value().split('{').skip(1)) {
            assert!(
                description
                    .text
                    .as_ref()
                    .unwrap()
                    .contains(&format!("{} ", variable.split('}').next().unwrap().trim_start_matches("a "))),
                "{}: {variable}",
                description.name
            );
        }
    }
}
