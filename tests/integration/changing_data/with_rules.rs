//! What only a store in a folder does: it keeps its rules, and applies them to every write.

use std::fs;

use serde_json::json;

use super::{STAFF, assert_no_faults, employees, node_of, reasoned, staff};
use crate::support::{Server, assert_contains, derived, get, nodes};

const PETS: &str =
    "<schema> { ex:Cat owl:disjointWith ex:Dog . ex:Pug rdfs:subClassOf ex:Dog } <pets> { <tom> a ex:Cat }";

#[test]
fn every_way_of_writing_gains_its_conclusions_and_says_so() {
    let server = staff();
    let gained = json!({"added": 1, "removed": 0});
    let receipt = server.update("INSERT DATA { <cy> ex:salary 5 }").json();
    assert_eq!(
        [&receipt["added"], &receipt["conclusions"], &receipt["warnings"]],
        [&json!(1), &gained, &json!([])]
    );
    assert_eq!(server.put("graph/di", "<../di> ex:salary 6 .").json()["conclusions"], gained);
    assert_eq!(
        server.publish(&derived("ed-pay", "<ed> ex:salary 7", &["graph/staff"])).json()["conclusions"],
        gained
    );
    server.workspace.write_rdf("more.ttl", "<flo> ex:salary 8 .");
    assert_contains(server.workspace.run(&["load", "more.ttl"]).stderr, "1 conclusion gained, 0 lost");
    assert_eq!(employees(&server), ["<bob>", "<cy>", "<di>", "<ed>", "<flo>"]);
    assert_contains(server.workspace.ok(&["history", "--limit", "1"]), "conclusions: 1 gained, 0 lost");
    assert_eq!(server.workspace.run(&["history", "3", "--format", "json"]).json()["conclusions"], gained);
}

#[test]
fn revert_and_restore_bring_back_the_conclusions_and_the_rules() {
    let server = staff();
    let here = &server.workspace;
    server.put("graph/staff", "<../cy> ex:salary 200 .");
    here.ok(&["revert", "3"]);
    assert_eq!(server.rows("SELECT (SUM(?pay) AS ?sum) { ?who ex:salary ?pay }"), ["100"]);
    assert_eq!(employees(&server), ["<bob>"]);
    here.ok(&["revert", "2"]);
    assert_eq!(here.ok(&["dump"]).lines().count(), 2);
    here.ok(&["restore", "3"]);
    server.update("INSERT DATA { <di> ex:salary 5 }");
    assert_eq!(employees(&server), ["<cy>", "<di>"]);
    assert_no_faults(&server);
}

#[test]
fn the_iri_of_a_conclusion_lasts_as_long_as_its_triple_holds() {
    let server = staff();
    let conclusion = node_of(&server, "<bob> a ex:Employee");
    let status = || nodes(&server.proof(&conclusion))[0]["status"].clone();
    server.update("INSERT DATA { <bob> a ex:Employee }");
    assert_eq!(status(), "asserted");
    server.workspace.ok(&["reason", "--rules", "rdfs"]);
    assert_eq!(status(), "asserted");
    server.update("DELETE DATA { <bob> a ex:Employee }");
    assert_eq!(status(), "derived");
    server.update("DROP GRAPH <graph/staff>");
    assert_eq!(server.get(&conclusion).status, 404);
}

#[test]
fn a_proof_that_still_holds_is_kept_though_a_lower_one_appears() {
    let data = "<g> { <x> ex:p 1 . ex:p rdfs:domain ex:A . ex:A rdfs:subClassOf ex:B }";
    let server = reasoned(data, &["--rules", "rdfs"]);
    let bundles = || server.rows("SELECT ?bundle { GRAPH ?g { <x> a ex:B } ?g r4ta:hasExplanation ?bundle }");
    let before = bundles();
    server.update("INSERT DATA { ex:p rdfs:domain ex:B }");
    assert_eq!(bundles(), before);
    // So many edits are left to the batch engine.
    let many: String = (0..2500).map(|number| format!("<y{number}> ex:p 1 . ")).collect();
    assert_eq!(server.update(&format!("INSERT DATA {{ {many} }}")).json()["conclusions"]["added"], 5000);
    assert_eq!(bundles(), before);
    server.update("DELETE DATA { GRAPH <g> { ex:A rdfs:subClassOf ex:B } }");
    assert!(bundles().len() == 1 && bundles() != before);
}

#[test]
fn the_reasoners_graphs_cannot_be_deleted_from() {
    let server = staff();
    let conclusion = node_of(&server, "<bob> a ex:Employee");
    for reply in [
        server.update("DELETE WHERE { GRAPH ?g { ?who a ex:Employee } }"),
        server.update(&format!("DROP GRAPH <{conclusion}>")),
        server.update("DELETE WHERE { GRAPH ?g { ?data r4ta:derivedFrom ?premise } }"),
        server.put(&conclusion, "<a> <b> <c> ."),
    ] {
        let receipt = reply.json();
        assert_eq!([&receipt["revision"], &receipt["added"], &receipt["removed"]], [2, 0, 0]);
        assert_contains(&receipt["warnings"], "left as they are");
    }
    assert_no_faults(&server);
}

#[test]
fn a_write_that_makes_a_rule_run_away_is_refused() {
    let server = Server::with(STAFF);
    let rule = "# Count on\nPREFIX ex: <http://example.org/> CONSTRUCT { ?x ex:n ?m } WHERE { ?x ex:n ?n BIND(?n + 1 AS ?m) }";
    server.workspace.write("count.rq", rule);
    server.workspace.ok(&["reason", "--rules", "count.rq", "--max-triples", "5000"]);
    let dump = server.workspace.ok(&["dump"]);
    assert_contains(server.update("INSERT DATA { <a> ex:n 0 }").problem(422), "Count on");
    assert_contains(server.put("graph/n", "<a> ex:n 0 .").problem(422), "Count on");
    assert_eq!(server.workspace.ok(&["dump"]), dump);
}

#[test]
fn a_write_that_brings_a_contradiction_is_told_where_its_proof_is() {
    let server = reasoned(PETS, &["--rules", "owl-rl"]);
    let receipt = server.update("INSERT DATA { <tom> a ex:Pug }").json();
    let [url] = &receipt["contradictions"].as_array().unwrap()[..] else { panic!("{receipt}") };
    let proof = get(&format!("{}&format=json", url.as_str().unwrap()), &[]).json();
    assert_eq!((&proof["complete"], nodes(&proof).len()), (&json!(true), 6));
    assert_eq!(server.update("INSERT DATA { <tom> a ex:Dog, ex:Pet }").json()["contradictions"], json!([]));
}

#[test]
fn a_consistent_server_refuses_a_contradiction_with_its_grounds() {
    let server = Server::with_options(&["--consistent"]);
    server.load(PETS);
    server.workspace.ok(&["reason", "--rules", "owl-rl"]);
    for reply in [
        server.update("INSERT DATA { <tom> a ex:Pug }"),
        server.put("more", "<tom> a ex:Pug ."),
        server.publish(&derived("claim", "<tom> a ex:Pug", &["pets"])),
    ] {
        let detail = reply.problem(409);
        assert_contains(&detail, "/tom> would be an owl:Nothing");
        assert_contains(&detail, "disjointWith");
    }
    assert_eq!(server.update("INSERT DATA { <rex> a ex:Pug }").json()["revision"], 3);
}

#[test]
fn forgetting_a_premise_erases_its_conclusions_and_their_hashes() {
    let data = format!(
        "{STAFF} <graph/other> {{ <ann> ex:salary 1 . <cy> ex:salary 2 }} <graph/staff> {{ <cy> ex:salary 3 }}"
    );
    let mut server = reasoned(&data, &["--rules", "rdfs"]);
    let hashes = ["<bob> a ex:Employee", "<bob> ex:salary 100"]
        .map(|triple| node_of(&server, triple).replace("data/lx1-", ""));
    server.process.kill();
    server.workspace.ok(&["forget", &server.iri("graph/staff")]);
    let here = &server.workspace;
    for revision in ["1", "2", "3"] {
        let dump = here.ok(&["dump", "--at", revision]);
        assert!(!dump.contains("/bob>") && !hashes.iter().any(|hash| dump.contains(hash)));
    }
    assert_eq!(here.ok(&["dump"]).matches("#type> <http://example.org/Employee>").count(), 2);
    assert_no_faults(&server);

    // A worker may take a moment to notice that its server has gone.
    let bytes = hashes.map(|hash| u128::from_str_radix(&hash, 16).unwrap().to_be_bytes());
    crate::support::eventually(|| {
        here.ok(&["dump"]);
        let file = fs::read(here.path("lexplain-store/data.mdb")).unwrap();
        !file.windows(16).any(|window| bytes.iter().any(|hash| hash == window))
    });
}

#[test]
fn a_premise_may_be_in_a_graph_without_an_iri() {
    let server =
        reasoned("_:g { <bob> ex:salary 100 } ex:salary rdfs:domain ex:Employee .", &["--rules", "rdfs"]);
    assert_eq!(server.proof(&node_of(&server, "<bob> a ex:Employee"))["complete"], true);
    assert_no_faults(&server);
    server.update("DELETE WHERE { GRAPH ?g { <bob> ex:salary ?pay } }");
    assert_eq!(employees(&server), [""; 0]);
}
