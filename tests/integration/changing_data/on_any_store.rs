//! What holds whether proofs are records or, as in an external store and in a loaded dump, plain quads.

use super::{assert_no_faults, employees, node_of, reasoned, staff};
use crate::support::{Server, Workspace, assert_contains, encode, nodes};

/// The server itself, and one whose store holds the same as plain quads.
fn in_both_forms(server: Server) -> [Server; 2] {
    let copy = Server::start_in(Workspace::new(), &[]);
    // The hashes of the reasoner's graphs have the base in them, so the copy is reasoned under its own.
    let elsewhere = Workspace::embedded();
    elsewhere.write("data.trig", std::fs::read(server.workspace.path("data.trig")).unwrap());
    elsewhere.ok(&["reason", "data.trig", "--rules", "rdfs", "--alternatives", "1", "--base", &copy.url]);
    copy.workspace.write("dump.nq", elsewhere.ok(&["dump"]));
    copy.workspace.ok(&["load", "dump.nq"]);
    [server, copy]
}

#[test]
fn a_changed_value_is_gone_from_sums_pages_and_sources() {
    let ways: [fn(&Server); 3] = [
        |server| {
            _ = server.update("DELETE DATA { GRAPH <graph/staff> { <bob> ex:salary 100 } } ; INSERT DATA { GRAPH <graph/staff> { <bob> ex:salary 200 } }")
        },
        |server| _ = server.put("graph/staff", "<../bob> ex:salary 200 ."),
        |server| {
            _ = server.update(
                "DROP GRAPH <graph/staff> ; INSERT DATA { GRAPH <graph/new> { <bob> ex:salary 200 } }",
            )
        },
    ];
    for change in ways {
        for server in in_both_forms(staff()) {
            change(&server);
            assert_eq!(server.rows("SELECT (SUM(?pay) AS ?sum) { ?who ex:salary ?pay }"), ["200"]);
            let page = server.get_as("bob", "text/html");
            let numbers: Vec<&str> =
                page.text().split(['<', '>', ' ']).filter(|word| ["100", "200"].contains(word)).collect();
            assert_eq!(numbers, ["200"], "{}", page.text());
            let why = server.why("", "SELECT ?pay { <bob> ex:salary ?pay }");
            assert_eq!(why["rows"].as_array().unwrap().len(), 1);
            let old = format!("s={}&p=http://example.org/salary&o=100", encode(&server.iri("bob")));
            assert_eq!(server.get(&format!("-/sources?{old}&format=json")).status, 404);
            assert_no_faults(&server);
        }
    }
}

#[test]
fn a_conclusion_goes_with_its_last_support_and_cannot_support_itself() {
    let data = "<a> { <x> a ex:A } <b> { <x> a ex:B } <schema> { ex:A rdfs:subClassOf ex:C . ex:B rdfs:subClassOf ex:C .
        ex:C rdfs:subClassOf ex:D . ex:D rdfs:subClassOf ex:C }";
    for server in in_both_forms(reasoned(data, &["--rules", "rdfs", "--alternatives", "1"])) {
        let classes = || {
            server
                .rows("SELECT ?class { <x> a ?class } ORDER BY ?class")
                .join(" ")
                .replace("http://example.org/", "")
        };
        server.update("DROP GRAPH <a>");
        assert_eq!(classes(), "<B> <C> <D>");
        assert_no_faults(&server);
        assert_eq!(server.update("DROP GRAPH <b>").json()["conclusions"]["removed"], 2);
        assert_eq!(classes(), "");
        assert_no_faults(&server);
    }
}

#[test]
fn an_update_that_reaches_a_quote_leaves_it_sound_and_says_so() {
    let data = "<graph/staff> { <ann> a ex:Doctor . ex:Doctor rdfs:subClassOf ex:Person }";
    for server in in_both_forms(reasoned(data, &["--rules", "rdfs"])) {
        let update = "INSERT { GRAPH ?g { ?x ex:ok true } } WHERE { GRAPH ?g { ?x a ex:Doctor } }";
        let receipt = server.update(update).json();
        assert_eq!(receipt["added"], 1);
        assert_contains(&receipt["warnings"], "left as they are");
        assert_eq!(server.rows("SELECT ?g { GRAPH ?g { ?x ex:ok true } }"), ["<graph/staff>"]);
        assert_no_faults(&server);

        server.update("DELETE WHERE { GRAPH ?g { ?x a ex:Doctor } }");
        assert_eq!(server.rows("SELECT * { <ann> a ?class }"), [""; 0]);
        assert_no_faults(&server);
    }
}

#[test]
fn a_moved_premise_is_asserted_in_its_new_graph() {
    for server in in_both_forms(staff()) {
        let conclusion = node_of(&server, "<bob> a ex:Employee");
        server.update("MOVE <graph/staff> TO <graph/moved>");
        let proof = server.proof(&conclusion);
        assert_eq!(proof["complete"], true);
        let sources: Vec<_> = nodes(&proof).iter().map(|node| node["quoted_from"].to_string()).collect();
        assert!(sources.contains(&format!("[\"{}\"]", server.iri("graph/moved"))), "{sources:?}");
    }
}

#[test]
fn a_deleted_premise_stays_deleted_under_a_new_base() {
    for server in in_both_forms(staff()) {
        server.update("INSERT DATA { GRAPH <graph/staff> { <cy> ex:salary 5 } } ; DELETE DATA { GRAPH <graph/staff> { <bob> ex:salary 100 } }");
        server.workspace.ok(&["reason", "--rules", "rdfs", "--base", "http://new.example/"]);
        assert_eq!(employees(&server), ["<cy>"]);
        let dump = server.workspace.ok(&["dump"]);
        assert!(
            !dump.contains("/bob>")
                && !dump.contains(&server.iri("data/"))
                && !dump.contains(&server.iri("process/"))
        );
    }
}

#[test]
fn reason_off_leaves_only_the_assertions() {
    for server in in_both_forms(staff()) {
        server.workspace.ok(&["reason", "--off"]);
        assert_eq!(server.workspace.ok(&["dump"]).lines().count(), 2);
        let receipt = server.update("INSERT DATA { <cy> ex:salary 5 }").json();
        assert_eq!(receipt["warnings"], serde_json::json!([]));
        assert_eq!(employees(&server), [""; 0]);
    }
}

#[test]
fn conclusions_under_an_earlier_base_go_with_their_premise() {
    for server in in_both_forms(staff()) {
        server.workspace.write_rdf("other.ttl", "<x> ex:p 1 .");
        server.workspace.ok(&["load", "other.ttl", "--base", "http://new.example/"]);
        server.update("DROP GRAPH <graph/staff>");
        assert_eq!(server.rows("SELECT * { <bob> ?p ?o }"), [""; 0]);
    }
}
