//! Random rules and data for property tests, and a naive reasoner to compare with.

use std::collections::BTreeMap;

use oxigraph::model::vocab::rdf;
use oxigraph::model::{Dataset, GraphName, Literal, NamedNode, Term, Triple};
use proptest::prelude::*;
use spareval::{QueryEvaluator, QueryResults};

use super::rules::RuleSet;
use crate::rule::RuleDescription;

pub fn thing(number: u8) -> NamedNode {
    NamedNode::new_unchecked(format!("a:{number}"))
}

fn property() -> impl Strategy<Value = NamedNode> {
    prop_oneof![4 => (0..3_u8).prop_map(thing), 1 => Just(rdf::FIRST.into()), 1 => Just(rdf::REST.into())]
}

pub fn triple() -> impl Strategy<Value = Triple> {
    let iri = (0..5_u8).prop_map(|number| Term::from(thing(number)));
    let literal = (0..3).prop_map(|number: i32| Literal::from(number).into());
    let object = prop_oneof![4 => iri, 1 => literal];
    (0..5_u8, property(), object)
        .prop_map(|(subject, property, object)| Triple::new(thing(subject), property, object))
}

/// `variables` is a regular expression for the names that it may use.
fn atom(variables: &'static str) -> impl Strategy<Value = String> {
    let variable = || variables.prop_map(|name| format!("?{name}"));
    let term = || prop_oneof![5 => variable(), 1 => (0..5_u8).prop_map(|number| thing(number).to_string())];
    let verb = prop_oneof![5 => property().prop_map(|iri| iri.to_string()), 1 => variable()];
    (term(), verb, term()).prop_map(|(subject, verb, object)| format!("{subject} {verb} {object} ."))
}

/// Every body binds `?a` and `?b`.
pub fn rule() -> impl Strategy<Value = String> {
    let extra = prop::sample::select(vec![
        "",
        "",
        "FILTER(!sameTerm(?a, ?b))",
        "FILTER(isIRI(?b) && STR(?a) < STR(?b))",
        "?b <http://www.w3.org/1999/02/22-rdf-syntax-ns#rest>*/<http://www.w3.org/1999/02/22-rdf-syntax-ns#first> ?c .",
        "BIND(?b + 1 AS ?n) FILTER(?n < 5)",
    ]);
    let head = prop::collection::vec(atom("[ab]"), 1..3);
    let body = prop::collection::vec(atom("[abc]"), 0..3);
    (head, property(), body, extra).prop_map(|(head, link, body, extra)| {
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

/// The rules are in the order of their texts.
pub fn rule_set(texts: &[String]) -> RuleSet {
    let describe = |(index, text): (usize, &String)| RuleDescription {
        name: index.to_string(),
        text: Some(text.clone()),
        ..RuleDescription::default()
    };
    RuleSet { rules: texts.iter().enumerate().map(describe).collect(), ..RuleSet::default() }
}

/// One application of a rule, by Oxigraph's own query engine.
pub fn apply<'a>(rule: &str, triples: impl IntoIterator<Item = &'a Triple>) -> Vec<Triple> {
    let dataset: Dataset =
        triples.into_iter().map(|triple| triple.clone().in_graph(GraphName::DefaultGraph)).collect();
    let query = spargebra::SparqlParser::new().parse_query(rule).unwrap();
    let evaluator = QueryEvaluator::new().without_optimizations();
    let Ok(QueryResults::Graph(results)) = evaluator.prepare(&query).execute(&dataset) else {
        panic!("{rule}")
    };
    results.map(Result::unwrap).collect()
}

/// The height of each triple, by applying every rule to everything until nothing is new.
pub fn naive_closure(rules: &[String], given: &[Triple]) -> BTreeMap<String, usize> {
    let mut known: Vec<Triple> = given.to_vec();
    let mut heights: BTreeMap<String, usize> = given.iter().map(|triple| (triple.to_string(), 0)).collect();
    for height in 1.. {
        let results: Vec<Triple> = rules.iter().flat_map(|rule| apply(rule, &known)).collect();
        let count_before = known.len();
        for triple in results {
            heights.entry(triple.to_string()).or_insert_with(|| {
                known.push(triple);
                height
            });
        }
        if known.len() == count_before {
            break;
        }
    }
    heights
}
