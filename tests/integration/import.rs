//! Other reasoners' proofs.

use std::process::Command;

use http::Method;
use serde_json::{Value, json};

use crate::corpus::corpus;
use crate::support::{CommandResult, Server, TOKEN, Workspace, assert_contains, nodes, request, steps};

const EYE: &str = r#"@prefix r: <http://www.w3.org/2000/10/swap/reason#> . @prefix : <http://example.org/> .
@prefix s: <http://eye.example/.well-known/genid/1#> . @prefix math: <http://www.w3.org/2000/10/swap/math#> .
s:proof a r:Proof, r:Conjunction ; r:component s:query .
s:query a r:Inference ; r:gives { s:x a :Small } ; r:evidence (s:step) ; r:rule s:same .
s:same a r:Extraction ; r:gives { @forAll :v . { :v a :Small } => { :v a :Small } } .
s:step a r:Inference ; r:gives { s:x a :Small } ; r:rule s:rule ;
  r:evidence (s:given [ a r:Fact ; r:gives { SIZE math:lessThan 1 } ] [ a r:Fact ; r:gives { s:x :is :solid } ]) .
s:given a r:Extraction ; r:gives { s:x :size SIZE ; :note "@forAll" } ; r:because [ a r:Parsing ; r:source <http://example.org/in.n3> ] .
s:rule a r:Extraction ; r:gives { @forAll :v, :n . { :v :size :n . :n math:lessThan 1 . :v :is :solid } => { :v a :Small } } ."#;

/// Loads a proof, and returns the proofs of its conclusions and the notes.
fn import(here: &Workspace, file: &str, model: &str) -> (Vec<Value>, String) {
    let ran = here.run(&["load", file, "--from", model]);
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    let conclusions = ran.stderr.lines().filter_map(|line| line.strip_prefix("Concludes "));
    (
        conclusions
            .map(|data| here.run(&["explain", data, "--format", "json", "--depth", "99"]).json())
            .collect(),
        ran.stderr,
    )
}

fn checks(proof: &Value) -> Vec<&str> {
    steps(proof).iter().map(|step| step["check"].as_str().unwrap()).collect()
}

#[test]
fn an_eye_proof_keeps_built_ins_and_backward_steps_apart_from_assertions() {
    let here = Workspace::new();
    here.write("true.n3", EYE.replace("SIZE", "0"));
    here.write("false.n3", EYE.replace("SIZE", "1"));
    let (valid, notes) = import(&here, "true.n3", "eye");
    for note in ["1 step of a query", "1 statement that RDF cannot hold"] {
        assert_contains(&notes, note);
    }
    let sentences: Vec<_> = nodes(&valid[0])
        .iter()
        .map(|node| (node["text"].as_str().unwrap(), &node["derivations"][0]["check"]))
        .collect();
    assert_eq!(sentences.len(), 4);
    for expected in [
        ("0 is less than 1.", &json!("verified")),
        ("Something is solid.", &json!("unchecked")),
        ("Something has size 0.", &Value::Null),
    ] {
        assert!(sentences.contains(&expected), "{sentences:?}");
    }
    assert_eq!(checks(&valid[0])[0], "verified");

    let (unsound, _) = import(&here, "false.n3", "eye");
    assert_eq!(checks(&unsound[0]).iter().filter(|check| **check == "failed").count(), 2);
    assert_ne!(
        nodes(&valid[0])[0]["statements"][0]["subject"],
        nodes(&unsound[0])[0]["statements"][0]["subject"]
    );
    here.write("plain.n3", "<a> <b> <c> .");
    assert_contains(here.run(&["load", "plain.n3", "--from", "eye"]).stderr, "no r:Proof");
}

#[test]
fn eyes_arithmetic_and_unsupported_claims_are_not_trusted() {
    let here = Workspace::new();
    for (sum, check) in [
        ("(0.1 0.2) math:sum 0.3000000000000001", "verified"),
        ("(900000000000000 1) math:sum 900000000000005", "failed"),
        ("(10000000000000000000 1) math:sum 10000000000000000001", "unchecked"),
    ] {
        let prefixes = EYE.split("s:proof").next().unwrap();
        here.write("sum.n3", format!("{prefixes} s:proof a r:Proof ; r:component [ a r:Fact ; r:gives {{ {sum} }} ] ; r:gives {{ :x a :God }} ."));
        let (proofs, notes) = import(&here, "sum.n3", "eye");
        assert_eq!(checks(&proofs[0]), [check], "{sum}");
        assert_contains(notes, "/God>");
    }
}

#[test]
fn a_nemo_trace_may_have_facts_of_any_arity() {
    let here = Workspace::new();
    let trace = json!({"finalConclusion": ["ok()", "odd(a)"], "inferences": [
        {"rule": "ok() :- far(?X, ?Y) .", "ruleName": "Any far pair", "conclusion": "ok()", "premises": ["far(a, <http://example.org/b>)"]},
        {"ruleName": "far(?X, ?Y) :- road(?X, ?Y, ?D, _), town(?X), ?D > 5 .", "conclusion": "far(a, <http://example.org/b>)",
            "premises": ["road(a, <http://example.org/b>, 7, \"A, (1)\"@en)", "town(a)"]},
        {"rule": "Asserted", "conclusion": "road(a, <http://example.org/b>, 7, \"A, (1)\"@en)", "premises": []},
        {"rule": "Asserted", "conclusion": "town(a)", "premises": []},
        {"rule": "odd(?X) :- seen(?X), ~even(?X) .", "conclusion": "odd(a)", "premises": ["seen(a)"]},
    ]});
    here.write("trace.json", trace.to_string());
    let (proofs, notes) = import(&here, "trace.json", "nemo");
    assert_eq!((&proofs[0]["complete"], checks(&proofs[0])), (&json!(true), vec!["verified", "verified"]));
    assert_eq!(nodes(&proofs[0])[2]["text"], "road(a, b, 7, “A, (1)”).");
    assert_eq!((&proofs[1]["complete"], checks(&proofs[1])), (&json!(false), vec!["unchecked"]));
    assert_contains(&notes, "1 rule with negation");
    assert_contains(&notes, "1 fact used but neither given nor derived");
    here.write("broken.json", "{\n\"inferences\": [}");
    assert_contains(
        here.run(&["load", "broken.json", "--from", "nemo"]).stderr,
        "broken.json, line 2, column 16",
    );
}

#[test]
fn a_proof_is_the_same_by_post_by_publish_and_by_convert() {
    let server = Server::start();
    let here = Workspace::new();
    let proof = EYE.replace("SIZE", "0");
    here.write("proof.n3", &proof);
    let posted = request(
        Method::POST,
        &server.iri("-/bundles?from=eye"),
        &[("authorization", &format!("Bearer {TOKEN}"))],
        proof.into(),
    )
    .unwrap();
    assert_eq!(posted.status, 201, "{}", posted.text());
    assert_eq!(checks(&server.proof(posted.json()["data"][0].as_str().unwrap()))[0], "verified");
    let published = CommandResult::of(
        here.command(&["publish", "proof.n3", "--from", "eye", "--to", &server.url])
            .env("LEXPLAIN_TOKEN", TOKEN),
    );
    assert_eq!(published.json(), posted.json());
    here.write(
        "converted.trig",
        here.ok(&["convert", "proof.n3", "--from", "eye", "--to", "graphs", "--base", &server.url]),
    );
    assert_contains(
        server.workspace.run(&["load", here.path("converted.trig").to_str().unwrap()]).stderr,
        "Nothing changed",
    );
}

fn assert_explains(here: &Workspace, file: &str, model: &str) {
    let (proofs, _) = import(here, file, model);
    assert!(!proofs.is_empty() && proofs.iter().all(|proof| proof["complete"] == true), "{file}");
    assert_contains(here.ok(&["check"]), " 0 failed");
}

#[test]
#[ignore = "needs the corpus"]
fn every_proof_of_the_corpus_imports_and_explains() {
    for (model, files, is_all_checkable) in [("eye", 7, false), ("nemo", 2, true)] {
        let here = Workspace::new();
        let paths: Vec<_> =
            std::fs::read_dir(corpus(model)).unwrap().map(|entry| entry.unwrap().path()).collect();
        assert_eq!(paths.len(), files);
        paths.iter().for_each(|path| assert_explains(&here, path.to_str().unwrap(), model));
        let report = here.run(&["check", "--format", "json"]).json();
        assert!(
            report["verified"].as_u64() > Some(50) && (report["unchecked"] == 0) == is_all_checkable,
            "{report:#}"
        );
    }
}

#[test]
#[ignore = "needs EYE"]
fn a_proof_that_eye_has_just_written_imports_and_explains() {
    let here = Workspace::new();
    here.write(
        "in.n3",
        "@prefix : <http://example.org/> . @prefix math: <http://www.w3.org/2000/10/swap/math#> .
         :a :age 30 ; :likes (1 2) ; :says { :x :y :z } ; :friend [ :age 3 ] .
         { ?x :age ?n . ?n math:greaterThan 18 . (?n 7) math:quotient ?m } => { ?x a :Adult ; :share ?m ; :card [ a :Card ] } .
         { ?x :old true } <= { ?x a :Adult } .
         { ?x :old true ; :likes ?l ; :friend ?f . ?f :age 3 } => { ?x :keeps ?l, ?f } .
         { ?x :says ?what } => { ?x :claims ?what } .",
    );
    let proof =
        CommandResult::of(Command::new("eye.pvm").args(["--quiet", "--pass"]).arg(here.path("in.n3")));
    here.write("proof.n3", proof.stdout);
    assert_explains(&here, "proof.n3", "eye");
    let report = here.run(&["check", "--format", "json"]).json();
    assert_eq!((&report["verified"], &report["unchecked"]), (&json!(4), &json!(2)), "{report:#}");
}
