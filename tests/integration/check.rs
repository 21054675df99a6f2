//! Re-checking steps, in explanations, on publishing and for a whole store.

use serde_json::json;

use crate::support::{Mock, Response, Server, Workspace, assert_contains, derived, steps};

const RULE: &str = "sp:text 'PREFIX ex: <http://example.org/> CONSTRUCT { ?x a ex:Small } WHERE { ?x ex:size ?n FILTER(?n < 1) }'";

fn step(data: &str, premise: &str, rule: &str) -> String {
    derived(data, "ex:a a ex:Small", &[premise])
        + &format!("<{data}-why> {{ <{data}> r4ta:derivedBy [ r4ta:usedRule <{rule}> ] }}")
}

#[test]
fn a_step_is_verified_failed_or_unchecked_with_the_reason() {
    let server = Server::start();
    let host = Mock::start();
    let rule = host.serve("rule", Response::turtle(&format!("<rule> {RULE} .")));
    let prose = host.serve("prose", Response::turtle("<prose> rdfs:comment 'Small things are small.' ."));
    let deep = host.serve(
        "deep",
        Response::turtle(&format!("<deep> sp:text 'CONSTRUCT {{}} WHERE {}' .", "{".repeat(20_000))),
    );
    let remote = host.serve("zero", Response::turtle("ex:a ex:size 0 ."));
    let cases = [
        ("zero", &rule, "verified", ""),
        (&remote, &rule, "verified", ""),
        ("one", &rule, "failed", "does not give this conclusion"),
        ("absent", &rule, "unchecked", "could not be read"),
        ("zero", &host.iri("gone"), "unchecked", "404"),
        ("zero", &prose, "unchecked", "no SPARQL text"),
        ("zero", &deep, "unchecked", "deeply nested"),
    ];
    let document: String =
        cases.iter().zip(0..).map(|((premise, rule, ..), n)| step(&format!("d{n}"), premise, rule)).collect();
    let receipt = server.publish(&(document + "<zero> { ex:a ex:size 0 } <one> { ex:a ex:size 1 }")).json();
    let failures: Vec<_> = receipt["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|warning| warning.to_string().contains("fails"))
        .collect();
    assert_eq!(failures.len(), 1);
    assert_contains(failures[0], "/d2>");
    for ((.., check, reason), n) in cases.iter().zip(0..) {
        let proof = server.proof(&format!("d{n}"));
        assert_eq!(steps(&proof)[0]["check"], *check);
        assert_contains(&steps(&proof)[0]["check_reason"], reason);
    }
    assert_contains(server.explain("d2", "html").text(), "Faulty proof");
    let elsewhere =
        Workspace::new().run(&["explain", &server.iri("d2"), "--allow-host", "localhost,127.0.0.1"]);
    assert_eq!(elsewhere.code, 3);
    assert_contains(elsewhere.stdout, "FAILED");
}

#[test]
fn content_that_does_not_match_its_hash_fails() {
    let here = Workspace::new();
    here.write_rdf("data.ttl", "ex:a a ex:A . ex:A rdfs:subClassOf ex:B .");
    here.ok(&["reason", "data.ttl", "--rules", "rdfs"]);
    let dump = here.ok(&["dump"]);
    let without_a_premise: String = dump.replacen("#derivedFrom", "#usedData", 1);
    // The first leaves the step valid under its rule.
    for (store, altered) in [
        ("data", dump.replace("org/B>", "org/C>")),
        ("rule", dump.replace("?d", "?e")),
        ("explanation", without_a_premise),
    ] {
        here.write("altered.nq", altered);
        here.ok(&["load", "altered.nq", "--store", store]);
        let report = here.run(&["check", "--store", store, "--format", "json"]).json();
        assert_eq!(report["failed"], 1);
        assert_contains(
            &report["faults"][0]["detail"],
            &format!("the content of <http://localhost:8080/{store}/"),
        );
    }
}

#[test]
fn check_lists_every_kind_of_fault_in_a_store() {
    let here = Workspace::new();
    here.write_rdf("data.ttl", "ex:b a ex:A . ex:A rdfs:subClassOf ex:B .");
    here.ok(&["reason", "data.ttl", "--rules", "rdfs"]);
    assert!(here.ok(&["check"]).ends_with(">\n1 step: 1 verified, 0 failed, 0 unchecked. 0 faults.\n"));

    let here = here.copy_without(&["<http://example.org/b>", "/graph/data>"]);
    let cycle = derived("hen", "ex:a ex:p 1", &["egg"]) + &derived("egg", "ex:a ex:p 2", &["hen"]);
    here.write_rdf(
        "more.trig",
        &format!(
            "<rule> {RULE} . <one> {{ ex:a ex:size 1 }} {} {} {cycle}",
            step("wrong", "one", "rule"),
            step("lacking", "absent", "rule")
        ),
    );
    here.ok(&["load", "more.trig"]);
    let ran = here.run(&["check", "--format", "json"]);
    let report = ran.json();
    let kinds: Vec<_> =
        report["faults"].as_array().unwrap().iter().map(|fault| fault["kind"].as_str().unwrap()).collect();
    assert_eq!(
        (ran.code, kinds),
        (3, vec!["stale-quote", "circle", "circle", "missing-premise", "failed-step"])
    );
    assert_eq!(
        ["verified", "failed", "unchecked"].map(|key| &report[key]),
        [&json!(1), &json!(1), &json!(3)]
    );
}
