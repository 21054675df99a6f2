//! `lexplain reason`.

use std::collections::BTreeSet;

use lexplain::model::{GraphName, Triple};
use oxigraph::io::RdfFormat;
use serde_json::{Value, json};

use crate::support::{
    Mock, Response, Server, Workspace, assert_contains, derived, nodes, parse, steps, trig,
};

pub const BASE: &str = "http://localhost:8080/";
const TRANSITIVE: &str =
    "# Part of a part\n# {?a} is in {?b}, so it is in {?c}.\nPREFIX ex: <http://example.org/>
    CONSTRUCT { ?a ex:in ?c } WHERE { ?a ex:in ?b . ?b ex:in ?c }";

/// The statements of the graphs that have an explanation.
pub fn conclusions(here: &Workspace) -> BTreeSet<String> {
    let quads = parse(RdfFormat::NQuads, &here.ok(&["dump"]), BASE);
    let links = quads.iter().filter(|quad| quad.predicate.as_str().ends_with("hasExplanation"));
    let explained: std::collections::HashSet<GraphName> =
        links.map(|link| link.subject.clone().into()).collect();
    quads
        .into_iter()
        .filter(|quad| explained.contains(&quad.graph_name))
        .map(|quad| Triple::from(quad).to_string())
        .collect()
}

fn statements(turtle: &str) -> BTreeSet<String> {
    trig(turtle, BASE).iter().map(ToString::to_string).collect()
}

fn why(here: &Workspace, subject: &str, predicate: &str, object: &str) -> Value {
    let [subject, predicate, object] =
        [subject, predicate, object].map(|term| term.replace("ex:", "http://example.org/"));
    here.run(&["explain", &subject, &predicate, &object, "--format", "json"]).json()
}

fn with_chain() -> Workspace {
    let here = Workspace::new();
    here.write("part.rq", TRANSITIVE);
    here.write_rdf("places.ttl", "ex:a ex:in ex:b . ex:b ex:in ex:c . ex:c ex:in ex:d . ex:d ex:in ex:e .");
    here
}

#[test]
fn each_conclusion_has_a_proof_of_least_height_whose_iris_dereference() {
    let here = with_chain();
    here.ok(&["reason", "places.ttl", "--rules", "part.rq"]);
    assert_eq!(conclusions(&here).len(), 6);
    let proof = why(&here, "ex:a", "ex:in", "ex:e");
    assert_eq!((nodes(&proof).len(), &nodes(&proof)[6]["level"]), (7, &json!(3)));
    assert!(steps(&proof).iter().all(|step| step["check"] == "verified"));
    assert_eq!(nodes(&proof)[6]["quoted_from"], json!([format!("{BASE}graph/places")]));

    let dump = here.ok(&["dump"]);
    for class in [
        "InputData",
        "OutputData",
        "ExplanationBundle",
        "DataDerivation",
        "Rule",
        "ReasoningProcess",
        "Result",
        "SoftwareApplication",
    ] {
        assert_contains(&dump, &format!("#type> <http://ns.inria.fr/ratio4ta/v3#{class}>"));
    }
    let server = Server::start_in(here, &[]);
    let paths: BTreeSet<&str> = dump.split(['<', '>']).filter_map(|iri| iri.strip_prefix(BASE)).collect();
    assert!(paths.len() > 25 && paths.iter().all(|path| server.get(path).status == 200));
}

#[test]
fn a_run_brings_the_conclusions_up_to_date_in_one_revision() {
    let here = with_chain();
    let run = |here: &Workspace| here.run(&["reason", "places.ttl", "--rules", "part.rq"]).stderr;
    assert_contains(run(&here), "Revision 1:");
    assert_contains(run(&here), "Nothing changed");
    let edited = "ex:a ex:in ex:b, ex:c . ex:b ex:in ex:c . ex:c ex:in [ ex:in ex:f ] .";
    here.write_rdf("places.ttl", edited);
    assert_contains(run(&here), "Revision 2:");
    assert_contains(run(&here), "Nothing changed");

    let fresh = with_chain();
    fresh.write_rdf("places.ttl", edited);
    run(&fresh);
    assert_eq!(here.ok(&["dump"]).lines().collect::<BTreeSet<_>>(), fresh.ok(&["dump"]).lines().collect());
    assert_contains(here.ok(&["check"]), "5 steps: 5 verified");
}

#[test]
fn only_trusted_data_is_reasoned_from_and_published_proofs_continue() {
    let here = with_chain();
    let theirs = derived("theirs", "ex:b ex:in ex:c", &["given"]);
    here.write_rdf("data.trig", &format!("<good> {{ ex:a ex:in ex:b }} <bad> {{ ex:c ex:in ex:x }} <theirs-why> {{ ex:c ex:in ex:y }} {theirs}"));
    here.ok(&["reason", "data.trig", "--rules", "part.rq"]);
    assert_eq!(conclusions(&here), statements("ex:a ex:in ex:c, ex:x . ex:b ex:in ex:c, ex:x ."));
    here.ok(&[
        "reason",
        "--rules",
        "part.rq",
        "--graph",
        &format!("{BASE}good"),
        "--graph",
        &format!("{BASE}theirs"),
    ]);
    assert_eq!(conclusions(&here), statements("ex:a ex:in ex:c . ex:b ex:in ex:c ."));
    assert_eq!(nodes(&why(&here, "ex:a", "ex:in", "ex:c"))[3]["id"], format!("{BASE}given"));
    assert_contains(
        here.run(&["reason", "--rules", "part.rq", "--graph", "a:typo"]).stderr,
        "<a:typo> is no graph",
    );
}

#[test]
fn alternatives_are_kept_on_request() {
    let here = with_chain();
    for (alternatives, expected) in [("1", 2), ("9", 3), ("0", 1)] {
        here.ok(&["reason", "places.ttl", "--rules", "part.rq", "--alternatives", alternatives]);
        assert_eq!(
            nodes(&why(&here, "ex:a", "ex:in", "ex:e"))[0]["derivations"].as_array().unwrap().len(),
            expected
        );
    }
}

#[test]
fn rules_are_read_from_rdf_sparql_and_n3() {
    let here = Workspace::new();
    here.write_rdf("data.ttl", "ex:bob ex:age 30 . ex:kim ex:age 3 .");
    here.write_rdf(
        "rules/a.ttl",
        "<rule/adult> sp:text 'CONSTRUCT { ?x a ex:Adult } WHERE { ?x ex:age ?n FILTER(?n > 17) }' .",
    );
    here.write_rdf(
        "rules/b.ttl",
        "[] <http://www.w3.org/ns/shacl#construct> 'CONSTRUCT { ?x a <Voter> } WHERE { ?x a ex:Adult }' .",
    );
    here.write("rules/c.rq", "\u{feff}CONSTRUCT { ?x rdfs:label ?l }\r\nWHERE { ?x a <Voter> BIND(UCASE(STRAFTER(STR(?x), 'org/')) AS ?l) }");
    here.write_rdf("rules/d.n3", "{ ?x a ex:Adult ; ex:age ?n . (?n 1) <http://www.w3.org/2000/10/swap/math#sum> ?m } => { ?x ex:next ?m } . ex:a ex:b ex:c .");
    assert_contains(
        here.run(&["reason", "data.ttl", "--rules", "rules"]).stderr,
        "1 of its statements are not rules",
    );
    assert_eq!(
        conclusions(&here),
        statements("ex:bob a ex:Adult, <Voter> ; rdfs:label 'BOB' ; ex:next 31 .")
    );
    assert_contains(here.ok(&["check"]), "4 verified");
}

#[test]
fn a_rule_that_is_unsupported_or_never_ends_is_named_and_changes_nothing() {
    let here = with_chain();
    here.write_rdf("n.ttl", "ex:a ex:n 0 .");
    for (file, text, cause) in [
        (
            "absent.rq",
            "CONSTRUCT { ?a ?p 1 } WHERE { ?a ?p ?b FILTER NOT EXISTS { ?b ?p ?a } }",
            "“absent” uses negation",
        ),
        ("loose.n3", "{ ?a <p> ?b } => { ?a <q> ?c } .", "about ?c"),
        ("new.n3", "{ ?a <p> ?b } => { ?a <q> [] } .", "“new 1” concludes something about a blank node"),
        ("count.rq", "CONSTRUCT { ?a ?p ?m } WHERE { ?a ?p ?n BIND(?n + 1 AS ?m) }", "by the rule “count”"),
        (
            "double.rq",
            "CONSTRUCT { ?a ?p ?m } WHERE { ?a ?p 0, ?n BIND(CONCAT(STR(?n), STR(?n)) AS ?m) }",
            "“double” computes values",
        ),
        ("empty.ttl", "", "empty.ttl has no rules"),
    ] {
        here.write(file, text);
        let ran = here.run(&[
            "reason",
            "places.ttl",
            "n.ttl",
            "--rules",
            "part.rq",
            "--rules",
            file,
            "--max-triples",
            "500",
        ]);
        assert_eq!(ran.code, 1);
        assert_contains(ran.stderr, cause);
    }
    assert_eq!(here.ok(&["dump"]), "");
}

#[test]
fn expressions_see_literals_as_written_and_warn_of_numbers_that_overflow() {
    let here = Workspace::new();
    here.write_rdf("data.ttl", "ex:a ex:n '007'^^xsd:int . ex:b ex:n 10000000000000000000 .");
    here.write("copy.rq", "PREFIX ex: <http://example.org/> CONSTRUCT { ?x ex:is ?text, ?type, ?copy }
        WHERE { ?x ex:n ?n FILTER(?n > 0) BIND(STR(?n) AS ?text) BIND(DATATYPE(?n) AS ?type) BIND(?n AS ?copy) }");
    assert_contains(
        here.run(&["reason", "data.ttl", "--rules", "copy.rq"]).stderr,
        "could not compute with 10000000000000000000",
    );
    assert_eq!(conclusions(&here), statements("ex:a ex:is '007', xsd:int, '007'^^xsd:int ."));
}

#[test]
fn a_premise_that_its_graph_has_lost_makes_the_proof_incomplete() {
    let here = with_chain();
    here.ok(&["reason", "places.ttl", "--rules", "part.rq"]);
    let here = here.copy_without(&["<http://example.org/a>", "/graph/places>"]);
    let stale = why(&here, "ex:a", "ex:in", "ex:c");
    assert_eq!([&stale["complete"], &why(&here, "ex:b", "ex:in", "ex:d")["complete"]], [false, true]);
    assert_contains(stale, "no longer holds it");
}

#[test]
fn owl_rules_cover_lists_and_leave_out_trivial_conclusions() {
    let here = Workspace::new();
    here.write_rdf(
        "data.ttl",
        "ex:Mother owl:intersectionOf (ex:Woman ex:Parent) . ex:Kin owl:unionOf (ex:Aunt ex:Cousin) . ex:Id owl:hasKey (ex:k ex:l) .
         ex:aunt owl:propertyChainAxiom (ex:parent ex:sister) . ex:ann a ex:Woman, ex:Parent, ex:Cousin . ex:bo ex:parent ex:cy . ex:cy ex:sister ex:di .
         ex:x a ex:Id ; ex:k 1 ; ex:l 2 . ex:y a ex:Id ; ex:k 1 ; ex:l 2 ; ex:m 3 . ex:z a ex:Id ; ex:k 1 ; ex:l 3 .",
    );
    here.ok(&["reason", "data.ttl", "--rules", "owl-rl"]);
    let expected = "ex:ann a ex:Mother, ex:Kin . ex:bo ex:aunt ex:di . ex:x owl:sameAs ex:y ; ex:m 3 . ex:y owl:sameAs ex:x .
        ex:Mother rdfs:subClassOf ex:Woman, ex:Parent . ex:Aunt rdfs:subClassOf ex:Kin . ex:Cousin rdfs:subClassOf ex:Kin .";
    assert_eq!(conclusions(&here), statements(expected));
    assert_contains(here.ok(&["check"]), "10 steps: 10 verified");
    here.ok(&["reason", "--rules", "owl-rl", "--rules", "owl-trivial"]);
    assert!(conclusions(&here).is_superset(&statements("ex:x owl:sameAs ex:x .")));
}

#[test]
fn a_contradiction_is_reported_with_its_proof() {
    for data in [
        "ex:Cat owl:disjointWith ex:Dog . ex:Pug rdfs:subClassOf ex:Dog . ex:x a ex:Cat, ex:Pug .",
        "ex:x owl:sameAs ex:y ; owl:differentFrom ex:y .",
        "[] a owl:AllDifferent ; owl:distinctMembers (ex:w ex:x ex:y) . ex:x owl:sameAs ex:y .",
        "[] a owl:AllDisjointClasses ; owl:members (ex:A ex:B ex:C) . ex:x a ex:A, ex:C .",
        "ex:p a owl:FunctionalProperty . ex:x ex:p 1, 2 .",
        "ex:x a [ owl:onProperty ex:p ; owl:maxCardinality 1 ] ; ex:p 1, 2 .",
        "ex:x a [ owl:onProperty ex:p ; owl:maxCardinality '0'^^xsd:nonNegativeInteger ] ; ex:p 1 .",
    ] {
        let here = Workspace::new();
        here.write_rdf("data.ttl", data);
        let ran = here.run(&["reason", "data.ttl", "--rules", "owl-rl"]);
        assert_eq!(ran.code, 3, "{data}");
        let line = ran.stdout.lines().find(|line| line.contains("/x>")).unwrap();
        let proof = here.run(&["explain", line.split("data=").nth(1).unwrap(), "--format", "json"]).json();
        assert_eq!(
            (&proof["complete"], &steps(&proof)[0]["check"]),
            (&json!(true), &json!("verified")),
            "{data}"
        );
    }
}

#[test]
fn a_proof_continues_on_the_hosts_that_were_reasoned_from() {
    let peer = Server::start();
    let files = Mock::start();
    let here = with_chain();
    peer.workspace.write("part.rq", TRANSITIVE);
    peer.workspace.write_rdf("data.ttl", "ex:b ex:in [ ex:in ex:c ] .");
    peer.workspace.ok(&["reason", "data.ttl", "--rules", "part.rq"]);
    let file = files.serve("more.ttl", Response::turtle("ex:c ex:in ex:d . ex:c rdfs:label 'C' ."));
    here.write_rdf("own.ttl", "ex:a ex:in ex:b .");
    here.ok(&["reason", "own.ttl", "--rules", "part.rq", "--source", &peer.url, "--source", &file]);

    let triple = ["a", "in", "d"].map(|name| format!("http://example.org/{name}"));
    let proof = here
        .run(&[
            "explain",
            &triple[0],
            &triple[1],
            &triple[2],
            "--format",
            "json",
            "--allow-host",
            "localhost,127.0.0.1",
        ])
        .json();
    let sources: BTreeSet<&str> = nodes(&proof).iter().map(|node| node["source"].as_str().unwrap()).collect();
    assert_eq!((&proof["complete"], sources), (&json!(true), ["local", peer.origin(), &files.origin].into()));
    assert!(
        steps(&proof).iter().all(|step| step["check"] == "verified")
            && steps(&proof).iter().any(|step| step["source"] == peer.origin())
    );
    assert_eq!(crate::support::node(&proof, "more.ttl")["text"], "C is in d.");
    assert_contains(here.ok(&["check", "--allow-host", "localhost,127.0.0.1"]), "0 failed, 0 unchecked");
    assert_contains(here.run(&["reason", "--rules", "rdfs", "--source", &files.iri("absent")]).stderr, "404");
}
