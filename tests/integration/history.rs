//! The log of changes, PROV-STAR, and going back.

use std::fs;

use serde_json::{Value, json};

use crate::support::{PREFIXES, Server, TOKEN, Workspace, assert_contains, canonical, encode, get, trig};

fn revisions(log: &Value) -> Vec<u64> {
    log["changes"].as_array().unwrap().iter().map(|change| change["revision"].as_u64().unwrap()).collect()
}

/// Dibowski's example, with our own names: figure 4 is the update, and figures 7 and 8 the queries.
#[test]
fn the_prov_star_queries_give_the_changes_and_the_earlier_graph() {
    let here = Workspace::new();
    here.write("tokens", "engineer secret *");
    let server = Server::start_in(here, &["--tokens", "tokens", "--public-history"]);
    let earlier = "ex:unit ex:isReleased false ; ex:serial '007'^^xsd:int .";
    server.update(&format!("INSERT DATA {{ {earlier} ex:unit ex:draft '+1'^^xsd:int }}"));
    server.update("DELETE DATA { ex:unit ex:draft '+1'^^xsd:int }");
    let headers = [
        ("authorization", "Bearer secret"),
        ("content-type", "application/sparql-update"),
        ("lexplain-message", "Release the unit"),
    ];
    let update = "DELETE DATA { ex:unit ex:isReleased false . }; INSERT DATA { ex:unit ex:isReleased true . ex:unit ex:releaseDate '2023-11-12'^^xsd:date . }";
    server.send("POST", "sparql", &headers, &format!("{PREFIXES}{update}"));
    let time = |revision: u64| {
        format!("{}^^xsd:dateTime", server.get(&format!("-/history/{revision}")).json()["time"])
    };

    let side = |class, verb, action| {
        format!(
            "{{ ?set rdf:type provs:Triple{class}Set ; prov:was{verb}By ?activity ; prov:{}AtTime ?time FILTER(?time > {}) BIND('{action}' AS ?action) }}",
            str::to_lowercase(verb),
            time(2)
        )
    };
    let changes = format!(
        "SELECT ?action ?s ?p ?o ?who ?what {{ {} UNION {} ?activity rdfs:label ?what ; prov:wasAssociatedWith ?agent . ?agent rdfs:label ?who .
           <<?s ?p ?o>> provs:belongsTo ?set }} ORDER BY DESC(?time) ?action ?s ?p ?o",
        side("Generation", "Generated", "CREATED"),
        side("Invalidation", "Invalidated", "DELETED")
    );
    let row = |action, rest| {
        format!(
            "\"{action}\" <http://example.org/unit> <http://example.org/{rest} \"engineer\" \"Release the unit\""
        )
    };
    assert_eq!(
        server.rows_at("-/history/sparql", &changes),
        [
            row("CREATED", "isReleased> true"),
            row("CREATED", "releaseDate> \"2023-11-12\"^^<http://www.w3.org/2001/XMLSchema#date>"),
            row("DELETED", "isReleased> false")
        ]
    );

    let recovery = format!(
        "CONSTRUCT {{ ?s ?p ?o }} WHERE {{ BIND({} AS ?past) ?in a provs:TripleGenerationSet ; prov:generatedAtTime ?added FILTER(?added <= ?past)
           <<?s ?p ?o>> provs:belongsTo ?in
           FILTER NOT EXISTS {{ <<?s ?p ?o>> provs:belongsTo ?out . ?out prov:invalidatedAtTime ?removed FILTER(?removed > ?added && ?removed <= ?past) }} }}",
        time(2)
    );
    assert_eq!(server.query("-/history/sparql", &recovery, "*/*").quads(), trig(earlier, &server.url));
    assert_contains(
        &server.rows_at(
            "-/history/sparql",
            "SELECT ?text { <-/history/3> prov:used [ a provs:Query ; prov:value ?text ] }",
        )[0],
        "DELETE DATA",
    );
}

#[test]
fn every_pattern_over_history_agrees_with_its_rdf() {
    let server = Server::with_options(&["--public-history"]);
    server.load("<g> { <s> ex:p 1, [] } <s> ex:p 1 .");
    server.update("DELETE DATA { GRAPH <g> { <s> ex:p 1 } }");
    server.update("INSERT DATA { GRAPH <g> { <s> ex:p 1 } }");
    let all = server.get_as("-/history", "text/turtle").quads();
    assert_eq!(
        canonical(server.query("-/history/sparql", "CONSTRUCT WHERE { ?s ?p ?o }", "*/*").quads()),
        canonical(all.clone())
    );
    for mask in 1..8 {
        let [s, p, o] = [(1, "s"), (2, "p"), (4, "o")]
            .map(|(bit, name)| format!("?{name}{}", if mask & bit == 0 { "2" } else { "" }));
        let agrees = |a: &lexplain::model::Quad, b: &lexplain::model::Quad| {
            (mask & 1 == 0 || a.subject == b.subject)
                && (mask & 2 == 0 || a.predicate == b.predicate)
                && (mask & 4 == 0 || a.object == b.object)
        };
        let expected: usize = all.iter().map(|a| all.iter().filter(|b| agrees(a, b)).count()).sum();
        let query = format!("SELECT (COUNT(*) AS ?n) {{ ?s ?p ?o LATERAL {{ {s} {p} {o} }} }}");
        assert_eq!(server.rows_at("-/history/sparql", &query), [expected.to_string()], "{query}");
    }
    assert_contains(
        server
            .send("POST", "-/history/sparql", &[("content-type", "application/sparql-update")], "DROP ALL")
            .problem(400),
        "past",
    );
}

#[test]
fn changes_are_filtered_and_paged() {
    let here = Workspace::new();
    here.write("tokens", "alpha secret *");
    let server = Server::start_in(here, &["--tokens", "tokens", "--public-history"]);
    server.load("<g> { <a> ex:p 1 ; ex:q [ ex:r 1 ] } <b> ex:p <a> .");
    server.update_as("secret", "INSERT DATA { GRAPH <g> { <a> ex:p 1 . <b> ex:p 2 } }");
    server.update("DELETE WHERE { GRAPH <g> { ?b ex:r 1 } }");
    server.update("DROP DEFAULT");
    let time = server.get("-/history/2").json()["time"].as_str().unwrap().to_owned();
    for (name, value, expected) in [
        ("subject", server.iri("b"), vec![4, 2, 1]),
        ("about", server.iri("a"), vec![4, 3, 1]),
        ("graph", server.iri("g"), vec![3, 2, 1]),
        ("graph", "default".into(), vec![4, 1]),
        ("graph", server.iri("none"), vec![]),
        ("agent", "alpha".into(), vec![2]),
        ("since", time.clone(), vec![4, 3, 2]),
        ("until", time.clone(), vec![2, 1]),
        ("until", "2000-01-01".into(), vec![]),
        ("since", "4".into(), vec![4]),
    ] {
        assert_eq!(
            revisions(&server.get(&format!("-/history?{name}={}", encode(&value))).json()),
            expected,
            "{name}"
        );
        assert_eq!(
            revisions(
                &server.workspace.run(&["history", "--format", "json", &format!("--{name}"), &value]).json()
            ),
            expected
        );
    }
    let first = server.get("-/history?limit=3").json();
    assert_eq!((revisions(&first), &first["next"]), (vec![4, 3, 2], &json!("/-/history?limit=3&until=1")));

    let change = server.get("-/history/2").json();
    assert_contains(&change["update"], "INSERT DATA");
    let quad = json!({"action": "added", "subject": format!("<{}>", server.iri("b")), "predicate": "<http://example.org/p>", "object": "\"2\"^^<http://www.w3.org/2001/XMLSchema#integer>", "graph": server.iri("g")});
    assert_eq!(
        (&change["agent"], &change["quads"], &change["complete"]),
        (&json!("alpha"), &json!([quad]), &json!(true))
    );
    assert_contains(
        server.workspace.ok(&["history", "4"]),
        &format!("  - <{}> <http://example.org/p>", server.iri("b")),
    );
    assert_contains(server.get("-/history/9").problem(404), "latest is 4");
    assert_contains(server.get("-/history?since=yesterday").problem(400), "since");
    assert_contains(
        server.get_as("a", "text/html").text(),
        &format!("/-/history?about={}", encode(&server.iri("a"))),
    );
}

#[test]
fn a_large_change_comes_in_pages_and_says_that_a_list_has_only_a_part() {
    let server = Server::with_options(&["--public-history"]);
    server.load(&(0..10_001).map(|number| format!("<s> ex:p {number} .")).collect::<String>());
    assert_eq!(server.get("-/history").json()["changes"][0]["complete"], false);
    let pages = ["1", "2"].map(|page| server.get(&format!("-/history/1?page={page}")).json());
    assert_eq!(pages.each_ref().map(|page| page["quads"].as_array().unwrap().len()), [10_000, 1]);
    assert_eq!(pages.map(|page| page["next"].clone()), [json!("/-/history/1?page=2"), Value::Null]);
}

#[test]
fn history_and_the_past_need_a_token_unless_they_are_public() {
    let server = Server::with("<d> { <s> ex:p 1 }");
    let iri = encode(&server.iri("d"));
    let paths = [
        "-/history",
        "-/history/1",
        "-/history/sparql",
        "s?at=1",
        "?at=1",
        "-/search?q=s&at=1",
        "-/graphs?at=1",
        "sparql?query=ASK{}&at=1",
        ".well-known/void?at=1",
    ];
    let routes = ["-/timemap?iri=", "-/cite?iri=", "-/describe?at=1&iri=", "explain?at=1&data="]
        .map(|route| format!("{route}{iri}"));
    for path in paths.into_iter().chain(routes.iter().map(String::as_str)) {
        assert_contains(server.get(path).problem(401), "--public-history");
        server.send("GET", path, &[("authorization", "Bearer wrong")], "").problem(401);
        assert_eq!(server.send("GET", path, &[], "").status, 200, "{path}");
    }
    get(&server.iri("s"), &[("accept-datetime", "Sat, 01 Mar 2025 14:30:00 GMT")]).problem(401);
    // A browser's password reads, and never writes.
    let basic =
        format!("Basic {}", base64::Engine::encode(&base64::prelude::BASE64_STANDARD, format!("me:{TOKEN}")));
    assert_eq!(
        ["GET", "DELETE"]
            .map(|method| server.send(method, "d?at=1", &[("authorization", &basic)], "").status),
        [200, 401]
    );
}

#[test]
fn revert_and_restore_make_new_revisions() {
    let here = Workspace::new();
    for (name, text) in [
        ("1.trig", "<g> { <a> ex:p 1, [] }"),
        ("2.trig", "<g> { <a> ex:p 2 }"),
        ("3.trig", "<h> { <a> ex:p 3 }"),
    ] {
        here.write_rdf(name, text);
        here.ok(&["load", "--replace", name]);
    }
    let dump = |at: &str| here.ok(&["dump", "--at", at]);
    assert_contains(here.run(&["revert", "2"]).stderr, "Revision 4: 2 statements added, 1 removed");
    assert_eq!(dump("4"), dump("1") + dump("3").strip_prefix(&dump("2")).unwrap());
    assert_contains(here.run(&["revert", "2"]).stderr, "already changed back 3 statements");
    here.ok(&["restore", "2"]);
    assert_eq!(dump("5"), dump("2"));
    assert_contains(here.run(&["restore", "2000-01-01"]).stderr, "no revision yet");
    assert_contains(here.run(&["revert", "6"]).stderr, "the latest is 5");
    assert_contains(here.ok(&["history", "--limit", "1"]), "Restore revision 2");
}

#[test]
fn a_forgotten_graph_is_erased_from_history_and_then_from_the_file() {
    let mut server = Server::with_options(&["--public-history"]);
    server.load("<public> { ex:Patient rdfs:subClassOf ex:Person . <kept> ex:p 'shared' }");
    server.update("INSERT DATA { GRAPH <zebrafile> { <zebra#1> rdfs:label 'zebraname' ; ex:p 'shared' . <kept> a ex:Patient } }");
    server.workspace.ok(&["reason", "--rules", "rdfs"]);
    server.put("zebrafile", "<kept> ex:note 'zebranote' .");
    let ran = server.workspace.run(&["forget", &server.iri("zebrafile")]);
    assert_eq!(ran.code, 0);
    for part in ["Revision 5: forgot 1 graph, 1 quoted premise and 1 conclusion", "restart the server"] {
        assert_contains(&ran.stderr, part);
    }
    for at in 1..=5 {
        assert_eq!(server.rows_at(&format!("sparql?at={at}"), "SELECT ?p { ?s ?p ?o FILTER(CONTAINS(STR(?o), 'zebran') || (?s = <kept> && ?o = ex:Patient)) }"), [""; 0]);
    }
    assert!(
        !server.get("-/history/2").text().contains("zebra")
            && !server.get("-/history/4").text().contains("zebra")
    );
    assert_eq!(server.get("-/search?q=zebra").json()["results"], json!([]));
    assert_contains(server.get("kept").text(), "shared");

    let before = server.workspace.ok(&["history", "--format", "json"]);
    server.process.kill();
    let file = || fs::read(server.workspace.path("lexplain-store/data.mdb")).unwrap();
    let has = |text: &str| file().windows(text.len()).any(|bytes| bytes == text.as_bytes());
    // A worker may take a moment to notice that its server has gone.
    assert!((0..500).any(|_| server.workspace.ok(&["history", "--format", "json"]) == before
        && !has("zebran")
        && !has("zebra#")));
    assert!(has("shared"));
    assert_contains(server.workspace.run(&["forget", &server.iri("zebrafile")]).stderr, "no graph");
}
