//! The endpoint and the `query` command.

use std::thread;

use crate::support::{Kind, Mock, Response, Server, Workspace, assert_contains, derived, encode, get, trig};

const TWICE: &str = "<a> { <s> ex:p 1, 2 } <b> { <s> ex:p 2, 3 } <s> ex:p 3, 4 .";

#[test]
fn the_default_graph_holds_each_triple_once() {
    let server = Server::with(TWICE);
    assert_eq!(server.rows("SELECT ?o { ?s ?p ?o } ORDER BY ?o"), ["1", "2", "3", "4"]);
    assert_eq!(server.rows("SELECT ?o FROM <a> FROM <b> FROM <a> { ?s ?p ?o } ORDER BY ?o"), ["1", "2", "3"]);
    assert_eq!(server.rows("SELECT ?g { GRAPH ?g { ?s ?p 3 } }"), ["<b>"]);
    let strict = Server::with_options(&["--default-graph", "strict"]);
    strict.load(TWICE);
    assert_eq!(strict.rows("SELECT ?o { ?s ?p ?o } ORDER BY ?o"), ["3", "4"]);
    assert_contains(server.get("sparql").text(), "sd:UnionDefaultGraph");
    assert!(!strict.get("sparql").text().contains("Union"));
    assert_contains(strict.get("sparql").text(), &format!("sd:endpoint <{}>", strict.iri("sparql")));
}

#[test]
fn literals_stay_as_written_and_still_have_their_values() {
    let server = Server::with(
        "<a> ex:n '007'^^xsd:int {| ex:by <x> |} . <b> ex:n 1.50 . <c> ex:n '+12'^^xsd:int . <d> ex:ok '1'^^xsd:boolean .",
    );
    let int = |text| format!("\"{text}\"^^<http://www.w3.org/2001/XMLSchema#int>");
    assert_eq!(
        server.rows("SELECT (STR(?n) AS ?t) { ?s ex:n ?n } ORDER BY ?n"),
        ["\"1.50\"", "\"007\"", "\"+12\""]
    );
    assert_eq!(
        server.rows("SELECT ?s { ?s ex:n ?n FILTER(DATATYPE(?n) = xsd:int && ?n < 10 && ?n IN (7)) }"),
        ["<a>"]
    );
    assert_eq!(
        server.rows("SELECT ?s ?n { { SELECT (MAX(?m) AS ?n) { [] ex:n ?m } } ?s ex:n ?n }"),
        [format!("<c> {}", int("+12"))]
    );
    assert_eq!(server.rows("SELECT (SUM(?n) AS ?sum) (MIN(?n) AS ?least) { ?s ex:n ?n }"), ["20.5 1.50"]);
    assert_eq!(server.rows("SELECT ?n { ?s ex:n ?n {| ex:by <x> |} }"), [int("007")]);
    assert_eq!(
        server.rows("SELECT ?n ?m { << ?s ?p ?n >> ex:by [] ; rdf:reifies ?t BIND(OBJECT(?t) + 1 AS ?m) }"),
        [format!("{} 8", int("007"))]
    );
    assert_eq!(
        server.rows("SELECT ?s { ?s ex:ok ?ok FILTER(?ok) FILTER(IF(?ok, COALESCE(?none, ?ok), false)) }"),
        ["<d>"]
    );
}

#[test]
fn results_come_in_the_format_asked_for() {
    let server = Server::with("<s> ex:p 'é' .");
    let select = "SELECT ?o { ?s ?p ?o }";
    let construct = "CONSTRUCT WHERE { ?s ?p ?o }";
    assert_eq!(server.query("sparql", select, "*/*").json()["results"]["bindings"][0]["o"]["value"], "é");
    assert_eq!(server.query("sparql?format=csv", select, "*/*").text(), "o\r\né\r\n");
    assert_contains(server.query("sparql", select, "application/xml").text(), "<literal>é</literal>");
    for accept in [
        "*/*",
        "application/ld+json",
        "application/rdf+xml",
        "application/sparql-results+json, application/n-triples;q=0.1",
    ] {
        assert_eq!(server.query("sparql", construct, accept).quads(), trig("<s> ex:p 'é' .", &server.url));
    }
    assert_contains(server.query("sparql", select, "text/turtle").problem(406), "text/csv");
    assert_contains(server.query("sparql", construct, "text/csv").problem(406), "text/turtle");
}

#[test]
fn a_large_result_is_streamed_whole() {
    let numbers: String = (0..400).map(|number| format!("{number} ")).collect();
    let reply = Server::start().query(
        "sparql",
        &format!("SELECT * {{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }}"),
        "*/*",
    );
    assert_eq!(reply.header("transfer-encoding"), "chunked");
    assert_eq!(reply.json()["results"]["bindings"].as_array().unwrap().len(), 160_000);
}

#[test]
fn errors_name_their_cause() {
    let server = Server::start();
    let broken = server.query("sparql", "SELECT * {\n  ?s ?p ?o ?x }", "*/*");
    assert_contains(broken.problem(400), "line 2");
    assert_eq!(broken.json()["line"], 2);
    assert_contains(server.query("sparql", "SELECT * { ?s nope:p ?o }", "*/*").problem(400), "prefix");
    assert_contains(server.query("sparql", "DROP ALL", "*/*").problem(400), "update");
    assert_contains(
        server.query("sparql", "ASK { FILTER(ex:f(1)) }", "*/*").problem(400),
        "http://example.org/f",
    );
    let form = [("content-type", "application/x-www-form-urlencoded")];
    assert_contains(server.send("POST", "sparql", &form, "ASK {}").problem(415), "application/sparql-query");
    assert_contains(
        server.send("POST", "sparql", &form, "update=INSERT+DATA+{<s><p>'%E9'}").problem(400),
        "UTF-8",
    );
}

#[test]
fn an_update_is_one_revision_or_none() {
    let server = Server::with(TWICE);
    let applied = server.update("INSERT DATA { <t> ex:p [ ex:q 1 ] } ; DELETE { ?s ?p 4 } INSERT { GRAPH <c> { ?s ?p [] } } WHERE { ?s ?p 4 }").json();
    assert_eq!(
        applied,
        serde_json::json!({"revision": 2, "added": 3, "removed": 1, "conclusions": {"added": 0, "removed": 0}, "contradictions": [], "warnings": []})
    );
    assert_contains(
        server.update("DROP ALL ; INSERT DATA { GRAPH <a> { <s> ex:p 9 } } ; CREATE GRAPH <a>").problem(400),
        "exists",
    );
    assert_eq!(
        server.update("INSERT DATA { <u> ex:p 1 } ; DELETE DATA { <u> ex:p 1 }").json()["revision"],
        2
    );
    assert_contains(
        &server.update("DELETE DATA { <s> ex:p 1 }").json()["warnings"][0],
        "named graphs still hold 1 triple",
    );
    // The same label in another update is another node.
    (0..2).for_each(|_| drop(server.update("INSERT DATA { _:b ex:r 1 }")));
    assert_eq!(server.rows("SELECT (COUNT(*) AS ?n) { ?b ex:r 1 }"), ["2"]);
    let stale = [("content-type", "application/sparql-update"), ("if-match", "\"r1-x\"")];
    assert_contains(server.send("POST", "sparql", &stale, "DROP ALL").problem(412), "If-Match");
}

#[test]
fn writes_keep_to_the_prefixes_and_bundles_of_their_token() {
    let here = Workspace::new();
    here.write("tokens", "alpha alpha-secret a/ shared/\nbeta beta-secret b/ shared/\n");
    let server = Server::start_in(here, &["--tokens", "tokens"]);
    assert_eq!(
        server.publish_as("beta-secret", &derived("shared/d", "<s> ex:p 1", &["shared/e"])).status,
        201
    );
    assert_eq!(server.update_as("beta-secret", "INSERT DATA { <b/s> ex:p [ ex:q 1 ] }").status, 200);
    assert_eq!(
        server
            .update_as("alpha-secret", "INSERT DATA { GRAPH <a/g> { <any> ex:p 1 } <a/s> ex:p [ ex:q 2 ] }")
            .status,
        200
    );
    let before = server.get("-/graphs").quads();
    for (update, cause) in [
        ("INSERT DATA { GRAPH <a/g> { <s> ex:p 2 } GRAPH <b/g> { <s> ex:p 2 } }", "outside the prefixes"),
        ("INSERT DATA { <b/s> ex:p 2 }", "outside the prefixes"),
        ("INSERT DATA { GRAPH <a/g> { <b/d> r4ta:hasExplanation <a/g> } }", "outside the prefixes"),
        ("DELETE WHERE { ?b ex:q 1 }", "outside the prefixes"),
        ("DROP GRAPH <shared/d-why>", "published by beta"),
        ("DROP ALL", ""),
    ] {
        assert_contains(server.update_as("alpha-secret", update).problem(403), cause);
    }
    assert_contains(
        server.send("DELETE", "shared/d-why", &[("authorization", "Bearer alpha-secret")], "").problem(403),
        "beta",
    );
    server.update_as("wrong", "DROP ALL").problem(401);
    assert_eq!(server.get("-/graphs").quads(), before);
    let created = server.send(
        "POST",
        "-/graphs",
        &[("authorization", "Bearer alpha-secret"), ("content-type", "text/turtle")],
        "<s> <p> 1 .",
    );
    assert!(created.status == 201 && created.header("location").starts_with(&server.iri("a/")));
}

#[test]
fn service_and_load_go_through_the_fetch_policy() {
    let peer = Server::with("<s> ex:p 1, [] .");
    let files = Mock::start();
    let server = Server::start();
    files.serve("data.ttl", Response::turtle("<#a> ex:p [] ."));
    let service = format!("SELECT * {{ SERVICE <{}> {{ ?s ?p 1 }} }}", peer.iri("sparql"));
    let load = format!("LOAD <{}/data.ttl> INTO GRAPH <g>", files.origin);
    assert_eq!(server.rows(&service).len(), 1);
    assert_eq!(
        server.rows(&service.replace("?p 1", &format!("?p 1 FILTER(?s != '{}')", "long ".repeat(999)))).len(),
        1
    );
    assert_eq!(server.update(&load).json()["added"], 1);

    let here = Workspace::new();
    let mut command = here.command(&["serve", "--listen", "127.0.0.1:0"]);
    let offline = Server::from_command(
        here,
        command.env_remove("LEXPLAIN_ALLOW_HOST").env("LEXPLAIN_TOKEN", crate::support::TOKEN),
    );
    assert_contains(offline.query("sparql", &service, "*/*").problem(502), "--allow-host");
    assert_contains(offline.update(&load).problem(502), "--allow-host");
    assert_contains(offline.update("LOAD <file:///data.ttl>").problem(502), "not an http");
    assert_contains(&offline.update(&load.replace("LOAD", "LOAD SILENT")).json()["warnings"], "--allow-host");
    assert_eq!(files.requests().len(), 1);
}

#[test]
fn ten_writers_at_once_lose_nothing() {
    let server = Server::with("<counter> ex:is 0 .");
    server.workspace.write_rdf("add.ru", INCREMENT);
    thread::scope(|scope| {
        for writer in 0..10 {
            let server = &server;
            scope.spawn(move || {
                for turn in 0..5 {
                    if writer < 2 {
                        server.workspace.ok(&["update", "add.ru"]);
                    } else {
                        assert_eq!(server.update(INCREMENT).status, 200);
                    }
                    let reply = server.send(
                        "POST",
                        "log",
                        &[("content-type", "text/turtle")],
                        &format!("<{writer}> <wrote> {turn} ."),
                    );
                    assert_eq!(reply.json()["added"], 1);
                }
            });
        }
    });
    assert_eq!(
        server.rows("SELECT ?n (COUNT(*) AS ?lines) { <counter> ex:is ?n . ?w <wrote> ?turn } GROUP BY ?n"),
        ["50 50"]
    );
    assert_eq!(server.get("-/health").json()["revision"], 101);
}

const INCREMENT: &str = "DELETE { <counter> ex:is ?n } INSERT { <counter> ex:is ?m } WHERE { <counter> ex:is ?n BIND(?n + 1 AS ?m) }";

#[test]
fn the_console_links_results_and_runs_its_own_examples() {
    let server = Server::with_options(&["--public-history"]);
    server.load(&format!(
        "{} <d-why> {{ <d> r4ta:derivedBy [ r4ta:usedRule <rule> ] }} <gone> ex:p 1 .
         <d> prov:wasDerivedFrom <paper> ; prov:atLocation <here> ; prov:generatedAtTime '2000-01-01T00:00:00Z'^^xsd:dateTime .",
        derived("d", "<s> a ex:C ; rdfs:label '<b>'", &["e"])
    ));
    server.update("DELETE DATA { <gone> ex:p 1 }");
    let page = |path: &str| get(&format!("{}{path}", server.origin()), &[("accept", "text/html")]);
    let of_history = Kind::under_test().is_none().then_some("/-/history/sparql");
    for endpoint in ["/sparql"].into_iter().chain(of_history) {
        let console = page(endpoint);
        let examples: Vec<_> = console
            .text()
            .split('"')
            .filter(|href| href.starts_with(&format!("{endpoint}?query=")))
            .collect();
        assert!(examples.len() >= 3);
        examples.into_iter().for_each(|example| assert_contains(page(example).text(), "<td>"));
    }
    let result = page(&format!("/sparql?query={}", encode("SELECT * { ?s rdfs:label ?l } # </textarea>")));
    assert_contains(result.text(), "<a href=\"/s\"");
    assert!(!result.text().contains("<b>") && result.text().matches("</textarea>").count() == 1);
    let failed = page("/sparql?query=SELECT+oops");
    assert!(
        failed.status == 400
            && failed.text().contains("SELECT oops</textarea>")
            && failed.text().contains("line 1")
    );
}

#[test]
fn the_commands_query_and_update_a_store() {
    let here = Workspace::new();
    here.write("add.ru", "\u{feff}INSERT DATA { GRAPH <g> { <s> <p> 1 } }\r\n");
    here.write("all.rq", "SELECT ?o { ?s ?p ?o }");
    here.write("bad.rq", "SELECT ?o\n{ ?s ?p }");
    assert_contains(here.run(&["update", "add.ru", "-m", "First"]).stderr, "Revision 1: 1 statement added");
    assert_eq!(here.ok(&["query", "all.rq"]), "?o\n1\n");
    assert_eq!(here.ok(&["query", "all.rq", "--format", "csv"]), "o\r\n1\r\n");
    assert_eq!(here.ok(&["query", "all.rq", "--default-graph", "strict"]), "?o\n");
    let failed = here.run(&["query", "bad.rq"]);
    assert!(failed.code == 1 && failed.stderr.contains("bad.rq: line 2"), "{}", failed.stderr);
}

#[test]
fn what_xml_cannot_hold_is_refused() {
    let reply =
        Server::start().query("sparql", r#"SELECT ("a\u0001b" AS ?x) {}"#, "application/sparql-results+xml");
    assert_contains(reply.problem(406), "control character");
}
