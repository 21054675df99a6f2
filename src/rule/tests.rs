//! Parses rules, and checks steps against them.

use oxigraph::io::{RdfFormat, RdfParser};
use oxigraph::model::{NamedNodeRef, Triple};

use super::*;
use crate::rdf::{Document, N3Document};

fn rule(head: &str, body: &str) -> Result<Rule, String> {
    Rule::parse(&format!("PREFIX : <a:> CONSTRUCT {{ {head} }} WHERE {{ {body} }}"))
        .map_err(|error| error.to_string())
}

fn triples(text: &str) -> Vec<Triple> {
    let text = format!("PREFIX : <a:> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> {text} .");
    RdfParser::from_format(RdfFormat::Turtle).for_slice(&text).map(|quad| quad.unwrap().into()).collect()
}

fn follows(rule: &Rule, premises: &str, conclusion: &str) -> Option<bool> {
    match rule.check(&triples(premises), &triples(conclusion)) {
        RuleCheck::Follows(_) => Some(true),
        RuleCheck::DoesNotFollow(_) => Some(false),
        RuleCheck::TooCostly | RuleCheck::TooManyDigits => None,
    }
}

#[track_caller]
fn assert_only_first_follows(rule: &Rule, premises: &str, right: &str, wrong: &str) {
    assert_eq!(follows(rule, premises, right), Some(true), "{right}");
    assert_eq!(follows(rule, premises, wrong), Some(false), "{wrong}");
}

#[test]
fn steps_follow_as_sparql_says() {
    let member = "?l rdf:rest*/rdf:first ?x . :s :p ?l";
    for (head, body, premises, right, wrong) in [
        ("?a :p ?c", "?a :p ?b . ?b :p ?c", ":a :p :b . :b :p :c", ":a :p :c", ":a :p :c, :b"),
        ("?a :q ?a", "?a :p ?a", ":a :p :a . :b :p :a", ":a :q :a", ":b :q :b"),
        ("?a :small ?n", "?a :p ?n FILTER(?n < 1)", ":a :p 0, 1", ":a :small 0", ":a :small 1"),
        (
            "?a :q ?m",
            "?a :p ?n BIND(?n / 3 AS ?m)",
            ":a :p 1, 'x'",
            ":a :q 0.3333333333333333",
            ":a :q 0.3333",
        ),
        ("?a :q ?m", "?a :p ?n BIND(?n + 1 AS ?m) ?a :r ?m", ":a :p 1 ; :r 2, 3", ":a :q 2", ":a :q 3"),
        ("?a :q ?b", "?a :p ?n { ?b :p 1 FILTER(!BOUND(?n)) }", ":a :p 1", ":a :q :a", ":a :q :b"),
        ("?x a :M", member, ":s :p (:a :b :c) . :t :p (:d)", ":c a :M", ":d a :M"),
        ("?x a :M", member, ":s :p :l . :l rdf:first :a ; rdf:rest :l", ":a a :M", ":l a :M"),
        ("?a :q [ :r ?n ]", "?a :p ?n", ":a :p 1, 2", ":a :q [ :r 2 ]", ":a :q [ :r 1, 2 ]"),
        ("?a :q []", "?a :p ?n", ":a :p _:n", ":a :q _:other", ":a :q _:n"),
    ] {
        assert_only_first_follows(&rule(head, body).unwrap(), premises, right, wrong);
    }
}

#[test]
fn what_rules_cannot_do_is_refused_by_name() {
    for (body, cause) in [
        ("?a :p ?b FILTER NOT EXISTS { ?b :p ?a }", "negation"),
        ("?a :p ?b MINUS { ?b :p ?a }", "negation"),
        ("{ SELECT ?a (COUNT(?c) AS ?b) { ?a :p ?c } GROUP BY ?a }", "aggregates"),
        ("?a :p ?c", "?b"),
        ("?a :p ?b OPTIONAL { ?b :p ?c }", "OPTIONAL"),
        ("?a :p+ ?b", "property path"),
        ("?a rdf:rest*/:p ?b", "property path"),
        ("?a :p ?c BIND(RAND() AS ?b)", "RAND()"),
        ("?a :p ?b FILTER(:f(?b))", "<a:f>"),
        ("?a :p", "not valid SPARQL"),
    ] {
        let error = rule("?a :q ?b", body).unwrap_err();
        assert!(error.contains(cause), "{body}: {error}");
    }
}

#[test]
fn an_untrusted_rule_cannot_take_much_time_memory_or_stack() {
    let nested = |open: &str, close: &str, times| format!("{}?b{}", open.repeat(times), close.repeat(times));
    for body in [
        nested("{", "}", 20_000),
        format!("FILTER({})", nested("REGEX(", ", 'a')", 20)),
        format!("FILTER({})", nested("1+", "", 9000)),
        format!("FILTER(?a<{}>1)", nested("(", ")", 9000)),
        format!("FILTER(?a<?b#>{}\n)", nested("", ")", 9)),
        format!("?a :p {}", nested("<<( ?a :p ", " )>>", 3000)),
    ] {
        assert!(rule("", &body).is_err(), "{}", &body[..40.min(body.len())]);
    }
    let mut premises: String = (0..100).map(|number| format!(":a :p {number} . ")).collect();
    premises += ":a :p 'a long text, of which the square is much longer'";
    for body in [
        "?a :p ?b, ?c, ?d, ?e, ?f FILTER(?b + ?c + ?d + ?e + ?f < 0)".to_owned(),
        format!("?a :p ?b FILTER({} = '')", nested("REPLACE(", ", '.', STR(?b))", 5)),
    ] {
        let costly = rule("?a :q 1", &body).unwrap();
        assert_eq!(follows(&costly, &premises, ":a :q 1"), None);
    }
}

fn n3_rule(text: &str) -> Result<Rule, InvalidRule> {
    let text = format!("@prefix : <a:> . @prefix math: <http://www.w3.org/2000/10/swap/math#> . {text} .");
    let file = Document::from_bytes("r.n3", text);
    let document = N3Document::read(&file, NamedNodeRef::new_unchecked("a:"), 1 << 20).unwrap();
    let rule = N3Rule::of(&document.statements[0]).unwrap();
    Rule::parse(&rule.to_sparql(&document.prefixes)?)
}

#[test]
fn n3_rules_become_sparql() {
    for (text, right, wrong) in [
        (
            "{ ?m math:greaterThan 3 . (?n 1 2) math:difference ?m . ?a :p ?n } => { ?a :q ?m }",
            ":a :q 6",
            ":a :q -2",
        ),
        ("@forAll :x . { :x :q 1 } <= { :x :p [] }", ":a :q 1", ":x :q 1"),
        ("{ ?a :p 1, 9 } => false", ":a a <http://www.w3.org/2002/07/owl#Nothing>", ":a :q 1"),
    ] {
        assert_only_first_follows(&n3_rule(text).unwrap(), ":a :p 1, 9", right, wrong);
    }
    let error = n3_rule("{ ?a :p ?n . ?n math:sin ?m } => { ?a :q ?m }").unwrap_err();
    assert!(error.to_string().contains("math#sin"));
}
