//! Reified statements and plain PROV, read as they are.

use serde_json::{Value, json};

use crate::corpus::corpus;
use crate::support::oracle::items;
use crate::support::{Mock, Response, Server, Workspace, assert_contains, encode, node, nodes, steps, trig};

const PARTS: &str = "a rdf:Statement ; rdf:subject ex:a ; rdf:predicate ex:knows ; rdf:object ex:b";

/// Each derived node with its premises, by the ends of their IRIs.
fn chains(proof: &Value) -> String {
    let end = |iri: &Value| iri.as_str().unwrap().rsplit(['/', '#']).next().unwrap().to_owned();
    let links = nodes(proof).iter().flat_map(|node| {
        let premises = items(&node["derivations"])
            .iter()
            .map(|step| items(&step["premises"]).iter().map(end).collect::<Vec<_>>().join(" "));
        premises.map(move |premises| format!("{} < {premises}", end(&node["id"])))
    });
    links.collect::<Vec<_>>().join(", ")
}

#[test]
fn dereferencing_a_statement_or_a_reifier_gives_the_statement() {
    let server = Server::with(&format!("<old> {PARTS} . <doc#new> rdf:reifies <<( ex:a ex:knows ex:b )>> ."));
    for (path, name) in [("old", "old"), ("doc", "doc#new")] {
        let statement = trig(&format!("<{name}> {{ ex:a ex:knows ex:b }}"), &server.url);
        assert!(server.get_as(path, "application/trig").quads().is_superset(&statement), "{path}");
    }
    assert_contains(server.get_as("old", "text/html").text(), "Reified statement");
    assert_eq!(server.rows("SELECT * { ex:a ?p ?o }"), [""; 0]);
    assert_contains(server.explain("old", "text").text(), "does not assert it");
    assert_eq!(
        server.get("explain?s=http://example.org/a&p=http://example.org/knows&o=http://example.org/b").status,
        404
    );
}

#[test]
fn reified_statements_are_data_here_on_another_server_and_in_files() {
    let files = Mock::start();
    let other = Server::with(&format!("<s> {PARTS} ."));
    let premises = [
        "here".to_owned(),
        other.iri("s"),
        files.serve("s.ttl", Response::turtle(&format!("<#s> {PARTS} . ex:other ex:p 1 ."))) + "#s",
        files.serve(
            "r.ttl",
            Response::turtle("<> rdf:reifies <<( ex:a ex:knows ex:b )>> ; ex:by ex:c . ex:c ex:p 1 ."),
        ),
    ];
    for premise in premises {
        let server = Server::with(&format!(
            "<here> {PARTS} . <d> rdf:reifies <<( ex:b ex:knows ex:a )>> .
             <why> {{ <d> r4ta:hasExplanation <why> ; r4ta:derivedFrom <{premise}> ; r4ta:derivedBy [ r4ta:usedRule <rule> ] }}
             <rule> sp:text 'CONSTRUCT {{ ?y ?p ?x }} WHERE {{ ?x ?p ?y }}' ."
        ));
        let proof = server.get("explain?s=http://example.org/b&p=http://example.org/knows&o=http://example.org/a&format=json").json();
        assert_eq!(
            (&proof["complete"], &steps(&proof)[0]["check"]),
            (&json!(true), &json!("verified")),
            "{proof:#}"
        );
        assert_eq!(
            (&proof["nodes"][1]["text"], &proof["nodes"][1]["kind"]),
            (&json!("A knows b."), &json!("statement"))
        );
    }
}

#[test]
fn plain_prov_is_followed_and_entities_are_shown_by_their_labels() {
    let files = Mock::start();
    let link = |target| format!("Link: <{target}>; rel=\"http://www.w3.org/ns/prov#has_provenance\"");
    files.serve("table.csv", Response::of("text/csv", "a,b").with(&link("/record.ttl")));
    files.serve("data.ttl", Response::turtle("ex:a ex:p 1 .").with(&link("/record.ttl")));
    files.serve("page", Response::of("text/html", "<p>"));
    files.serve("who.ttl", Response::turtle("<page> prov:wasAttributedTo ex:someone ."));
    files.serve(
        "record.ttl",
        Response::turtle(
            "<table.csv> prov:qualifiedDerivation [ prov:entity <#survey> ] . <data.ttl> prov:wasRevisionOf <table.csv> .
             <#survey> rdfs:label 'The survey of 1901' ; prov:hadPrimarySource <urn:notebook> . <urn:notebook> rdfs:label 'A notebook' .",
        ),
    );
    let host = &files.origin;
    let server = Server::with(&format!(
        "<g> {{ ex:a ex:p 2 }} <g> prov:wasDerivedFrom <{host}/data.ttl> ; prov:wasQuotedFrom <{host}/page> . <{host}/page> prov:has_provenance <{host}/who.ttl> .
         <h> {{ ex:a ex:p 3 }} <h> prov:wasDerivedFrom <{host}/gone>, <letter> ."
    ));
    let proof = server.proof("g");
    assert_eq!(
        chains(&proof),
        "g < data.ttl page, data.ttl < table.csv, table.csv < survey, survey < urn:notebook"
    );
    assert_eq!(
        (&proof["complete"], &node(&proof, "data.ttl")["text"]),
        (&json!(true), &json!("A has p 1.")),
        "{proof:#}"
    );
    assert_eq!(
        (&node(&proof, "survey")["text"], &node(&proof, "survey")["kind"]),
        (&json!("The survey of 1901"), &json!("entity"))
    );
    assert!(steps(&proof).iter().all(|step| step["check"] == "unchecked"));
    assert_contains(server.explain("g", "html").text(), "A notebook");

    let proof = server.proof("h");
    assert_eq!(
        (&node(&proof, "gone")["status"], &node(&proof, "letter")["status"]),
        (&json!("unavailable"), &json!("asserted"))
    );
    assert_eq!(chains(&server.proof(&format!("{host}/record.ttl#survey"))), "survey < urn:notebook");
}

#[test]
fn a_missing_premise_in_ratio4ta_is_no_entity() {
    let server = Server::with(
        "<d> { ex:a ex:p 1 } <why> { <d> r4ta:hasExplanation <why> ; r4ta:derivedFrom <p> } <p> a prov:Entity ; rdfs:label 'P' .",
    );
    assert_eq!(node(&server.proof("d"), "/p")["status"], "unavailable");
    assert_eq!(server.get(&format!("explain?data={}", encode(&server.iri("nothing")))).status, 404);
}

#[test]
#[ignore = "needs the corpus"]
fn the_chains_of_real_prov_documents_are_explained() {
    let here = Workspace::new();
    for (file, entity, expected) in [
        ("primer", "http://example/chart2", "chart2 < dataSet2, dataSet2 < dataSet1"),
        ("primer", "http://example/articleV1", "articleV1 < dataSet1"),
        ("primer", "http://example/blogEntry", "blogEntry < article"),
        (
            "sculpture",
            "http://example.org/s_3",
            "s_3 < h_2 l_3 s_2, h_2 < h, l_3 < l, s_2 < h_2 l s, s < h l",
        ),
    ] {
        let explain = |format| {
            here.ok(&["explain", entity, "--file", &corpus(&format!("prov/{file}.ttl")), "--format", format])
        };
        assert_eq!(chains(&serde_json::from_str(&explain("json")).unwrap()), expected);
        assert_contains(
            explain("html"),
            if entity.ends_with("blogEntry") { "Crime rises in cities" } else { "Where it comes from" },
        );
    }
}

#[test]
fn a_reified_statement_is_no_fact_to_reason_from_and_a_proof_on_it_says_so() {
    let server = Server::with(&format!(
        "<s> {PARTS} ; prov:wasDerivedFrom <rumour> . <g> {{ ex:a ex:p 1 }} <g> prov:wasDerivedFrom <s> ."
    ));
    assert_contains(server.explain("g", "text").text(), "1 part known only by reification");
    let here = Workspace::new();
    here.write_rdf("rule.rq", "CONSTRUCT { ?y ex:knows ?x } WHERE { ?x ex:knows ?y }");
    assert_contains(
        here.run(&["reason", "--rules", "rule.rq", "--source", &server.iri("s")]).stderr,
        "Derived 0",
    );
}
