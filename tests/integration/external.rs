//! What is particular to external stores. `.ci/run` also runs the other tests on them.

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::thread;

use itertools::Itertools;

use crate::support::{
    CommandResult, External, Kind, Mock, PREFIXES, Response, Server, Workspace, assert_contains, canonical,
    derived, nodes, trig,
};

const BASE: &str = "http://a.example/";
const KINDS: [Kind; 2] = [Kind::Virtuoso, Kind::Oxigraph];

fn replica(store: &External) -> Server {
    Server::start_in(Workspace::on(store), &["--base", BASE])
}

fn statuses(server: &Server, data: &str) -> Vec<String> {
    let proof = server.proof(&format!("{BASE}{data}"));
    nodes(&proof).iter().map(|node| node["status"].as_str().unwrap().to_owned()).collect()
}

#[test]
#[ignore = "needs Virtuoso"]
fn two_replicas_explain_what_either_published_and_recover_when_the_store_restarts() {
    let mut store = External::start(Kind::Virtuoso);
    let replicas = [replica(&store), replica(&store)];
    let [first, second] = &replicas;
    assert_eq!(
        first.publish(&format!("<a> {{ ex:a ex:p 1 }} {}", derived("b", "ex:b ex:p 2", &["a"]))).status,
        201
    );
    assert_eq!(second.publish(&derived("c", "ex:c ex:p 3", &["b"])).status, 201);
    let serve_and_explain = || {
        for replica in &replicas {
            assert_eq!(replica.get_as("c-why", "application/trig").quads().len(), 2);
            assert_eq!(statuses(replica, "c"), ["derived", "derived", "asserted"]);
            assert_eq!(replica.rows("SELECT ?n { ex:b ex:p ?n }"), ["2"]);
        }
        assert_eq!(first.get("c").header("etag"), second.get("c").header("etag"));
    };
    serve_and_explain();

    store.kill();
    for replica in &replicas {
        let asked = [
            replica.get("c"),
            replica.get("-/health"),
            replica.explain(&format!("{BASE}c"), "json"),
            replica.query("sparql", "ASK { ?s ?p ?o }", "*/*"),
            replica.publish(&derived("d", "ex:d ex:p 4", &["c"])),
        ];
        for reply in asked {
            assert_eq!(reply.problem(503), "the external store cannot be reached; try again shortly");
            assert_eq!(reply.header("retry-after"), "1");
        }
    }

    store.start_again();
    serve_and_explain();
    assert_eq!(second.publish(&derived("d", "ex:d ex:p 4", &["c"])).json()["revision"], 3);
    assert_eq!(statuses(first, "d").len(), 4);
}

#[test]
#[ignore = "needs Virtuoso and the Oxigraph server"]
fn writers_on_several_replicas_write_one_at_a_time() {
    for kind in KINDS {
        let store = External::start(kind);
        let replicas = [replica(&store), replica(&store), replica(&store)];
        replicas[0].update("INSERT DATA { GRAPH <g> { ex:counter ex:is 0 } }");
        let count = "DELETE { GRAPH <g> { ?s ex:is ?n } } INSERT { GRAPH <g> { ?s ex:is ?m } } WHERE { ?s ex:is ?n BIND(?n + 1 AS ?m) }";
        thread::scope(|scope| {
            for replica in &replicas {
                scope.spawn(move || (0..10).for_each(|_| assert_eq!(replica.update(count).status, 200)));
            }
        });
        assert_eq!(replicas[1].rows("SELECT ?n { ?s ex:is ?n }"), ["30"]);
        assert_eq!(replicas[2].get("-/health").json()["revision"], 31);
    }
}

#[test]
#[ignore = "needs the Oxigraph server"]
fn a_killed_writer_blocks_the_others_only_until_its_lease_ends() {
    let store = External::start(Kind::Oxigraph);
    store.update(r#"INSERT DATA { GRAPH <urn:lexplain:notes> { <urn:lexplain:lease> <urn:lexplain:note> '{"ticket":["dead",7]}' } }"#);
    let here = Workspace::on(&store);
    here.write_rdf("data.ttl", "ex:a ex:p 1 .");
    assert_contains(here.run(&["load", "data.ttl", "--store-timeout", "1"]).stderr, "another writer");
    here.ok(&["load", "data.ttl"]);
}

#[test]
#[ignore = "needs Virtuoso and the Oxigraph server"]
fn terms_come_back_as_written_and_leave_nothing_behind() {
    let objects = [
        r#"7, "007"^^xsd:int, "+7"^^xsd:integer, 1.50, 1.5, 0.1234567891e0, "0.1"^^xsd:float, true, "0"^^xsd:boolean"#,
        r#"123456789012345678901234567890, 0.12345678901234567890, "NaN"^^xsd:double, "x"^^xsd:int, "300"^^xsd:byte"#,
        r#""2020-01-02T03:04:05.100+00:00"^^xsd:dateTime, "2020-01-02T03:04:05"^^xsd:dateTime, "2020-01-02"^^xsd:date"#,
        r#""2020-01-02T03:04:05.123456789-05:30"^^xsd:dateTimeStamp, "-0044-03-15"^^xsd:date, "2020"^^xsd:gYear"#,
        r#""P1D"^^xsd:duration, "12:00:00"^^xsd:time, "<a>"^^rdf:XMLLiteral, "a"^^ex:t, "a", "", "é"@fr, "a"@ar--rtl"#,
        r#""\u0000", "a\r\nb", "\\u0022 } } ; DROP ALL #", "\" } } ; DROP ALL #", "x"^^<urn:lexplain:term>, "😀""#,
        r#"_:b, <<( _:b ex:p "007"^^xsd:int )>>, <urn:lexplain:notes>, <urn:lexplain:blank:b>, <http://www.w3.org/ns/ldp#>"#,
    ];
    let data = format!(
        "<g> {{ <s> ex:p {} }} <urn:lexplain:notes> {{ <s> ex:q 1 }} _:g {{ <s> ex:q 2 }} <s> ex:q 3 .",
        objects.join(", ")
    );
    for kind in KINDS {
        let store = External::start(kind);
        let server = replica(&store);
        server.load(&data);
        assert_eq!(
            canonical(server.get_as("s", "application/n-quads").quads()),
            canonical(trig(&data, BASE))
        );
        assert_eq!(server.rows(r#"SELECT ?s { { ?s ?p "007"^^xsd:int } UNION { ?s ?p "07"^^xsd:int } UNION { ?s ?p "é"@fr } }"#), ["<http://a.example/s>"; 2]);
        // The store's other users see values.
        assert_contains(store.query("SELECT (COUNT(*) > 0 AS ?n) (MAX(?o) AS ?m) { GRAPH <http://a.example/g> { ?s ?p ?o FILTER(isNumeric(?o) && ?o = 7) } }"), "7");
        assert_eq!(
            server.update("DELETE WHERE { GRAPH ?g { ?s ?p ?o } } ; DELETE DATA { <s> ex:q 3 }").status,
            200
        );
        assert_eq!(server.workspace.ok(&["dump"]), "");
    }
}

#[test]
#[ignore = "needs Virtuoso and the Oxigraph server"]
fn what_other_programs_wrote_is_served_with_its_blank_nodes() {
    let data = r#"<http://a.example/s> ex:n 7 ; ex:name "a"^^xsd:string ; ex:list (ex:a [ ex:p ex:b ]) ; ex:other [ ex:p ex:c ]"#;
    for kind in KINDS {
        let store = External::start(kind);
        store.update(&format!("{PREFIXES} INSERT {{ GRAPH <{BASE}g> {{ {data} }} }} WHERE {{}}"));
        let server = replica(&store);
        assert_eq!(canonical(server.get("s").quads()), canonical(trig(&format!("{data} ."), BASE)));
        assert_eq!(
            server.rows("SELECT ?o { ?s ex:name 'a' ; ex:other/ex:p ?o }"),
            ["<http://example.org/c>"]
        );
        assert_eq!(
            server
                .update(
                    "INSERT DATA { GRAPH <g> { <s> ex:n 8 } } ; DELETE DATA { GRAPH <g> { <s> ex:name 'a' } }"
                )
                .status,
            200
        );
        assert_eq!(server.rows("SELECT ?o { <s> ex:n|ex:name ?o } ORDER BY ?o"), ["7", "8"]);
        assert_contains(
            server.update("DELETE WHERE { GRAPH <g> { <s> ex:other ?node } }").problem(501),
            "replace its whole graph",
        );
        assert_eq!(server.put("g", "<s> ex:n 7 .").status, 200);
        assert_eq!(server.get("s").quads(), trig("<s> ex:n 7 .", BASE));
    }
}

#[test]
#[ignore = "needs the Oxigraph server"]
fn a_store_s_own_default_graph_is_a_part_of_ours() {
    let store = External::start(Kind::Oxigraph);
    store.update(&format!("{PREFIXES} INSERT DATA {{ <{BASE}s> ex:p 1, ex:o }}"));
    let server = replica(&store);
    server.update("INSERT DATA { <s> ex:p 2 } ; DELETE DATA { <s> ex:p ex:o }");
    assert_eq!(
        server.get_as("-/graphs?default", "application/n-quads").quads(),
        trig("<s> ex:p 1, 2 .", BASE)
    );
}

#[test]
#[ignore = "needs Virtuoso and the Oxigraph server"]
fn results_beyond_the_store_s_cap_are_whole_and_large_queries_go_to_the_store() {
    const THINGS: usize = 12_000;
    let things = (0..THINGS).map(|n| format!("<t{n}> ex:in <hub> ; ex:n {n} .")).join("\n");
    for kind in KINDS {
        let store = External::start(kind);
        let server = replica(&store);
        server.load(&format!("<g> {{ {things} }} <copy> {{ <t1> ex:in <hub> ; ex:n 1 }}"));
        assert_eq!(server.get("hub").quads().len() + server.get("hub?page=2").quads().len(), THINGS);
        assert_eq!(server.workspace.ok(&["dump"]).lines().unique().count(), 2 * THINGS + 2);
        assert_eq!(server.rows("SELECT ?s ?p ?o { ?s ?p ?o }").into_iter().unique().count(), 2 * THINGS);
        assert_eq!(server.rows("SELECT (COUNT(*) AS ?all) { ?s ?p ?o }"), [(2 * THINGS).to_string()]);
        assert_eq!(server.rows("SELECT (COUNT(DISTINCT ?g) AS ?all) { GRAPH ?g { ?s ?p ?o } }"), ["2"]);
        let largest = "SELECT ?n { ?s ex:n ?n FILTER(?n < 100) FILTER EXISTS { ?s ex:in <hub> } } ORDER BY DESC(?n) LIMIT 2";
        assert_eq!(server.rows(largest), ["99", "98"]);
        // Only the store's own evaluator would give another spelling.
        server.load("<g> { <t> ex:n '-0001'^^xsd:integer }");
        assert_eq!(server.rows("SELECT ?n { ?s ex:n ?n } ORDER BY ?n LIMIT 1"), ["-1"]);
    }
}

#[test]
#[ignore = "needs the Oxigraph server"]
fn history_answers_501_and_is_not_linked_to() {
    let store = External::start(Kind::Oxigraph);
    let server = replica(&store);
    server.put("g", "<s> ex:p 1 .");
    for path in
        ["-/history", "-/history/1", "-/history/sparql", "-/timemap?iri=a:b", "-/cite?iri=a:b", "s?at=1"]
    {
        assert_contains(server.send("GET", path, &[], "").problem(501), "keeps only the present");
    }
    let page = server.get_as("s", "text/html");
    assert!(page.status == 200 && !page.text().contains("-/history") && !page.text().contains("-/cite"));
    for command in
        [&["history"][..], &["revert", "1"], &["restore", "0"], &["forget", "a:b"], &["dump", "--at", "1"]]
    {
        assert_contains(server.workspace.run(command).stderr, "keeps only the present");
    }
}

#[test]
#[ignore = "needs Virtuoso"]
fn a_wrong_password_and_an_iri_that_would_be_cut_are_named() {
    let store = External::start(Kind::Virtuoso);
    let here = Workspace::on(&store);
    here.write_rdf("long.ttl", &format!("ex:a ex:p ex:{} .", "x".repeat(2000)));
    assert_contains(here.run(&["load", "long.ttl"]).stderr, "Virtuoso would cut the IRI");
    let ran =
        CommandResult::of(here.command(&["load", "long.ttl"]).env("LEXPLAIN_STORE_PASSWORD", "not-this"));
    assert!(
        ran.stderr.contains("LEXPLAIN_STORE_PASSWORD") && !ran.stderr.contains("not-this"),
        "{}",
        ran.stderr
    );
}

#[test]
fn a_partial_result_is_an_error_and_a_token_is_sent() {
    let here = Workspace::new();
    let store = Mock::start();
    let partial = Response::of("application/sparql-results+json", r#"{"results": {"bindings": []}}"#)
        .with("X-SQL-State: S1TAT");
    let url = store.serve("sparql", Response::Sparql(Arc::new(move |_| partial.clone())));
    let mut dump = here.command(&["dump", "--store", &url]);
    let ran = CommandResult::of(
        dump.env_remove("LEXPLAIN_STORE_USER")
            .env_remove("LEXPLAIN_STORE_PASSWORD")
            .env("LEXPLAIN_STORE_TOKEN", "key"),
    );
    assert_contains(ran.stderr, "sent only a part of the result");
    assert_contains(&store.requests()[0], "authorization: bearer key");
    let ran = here.run(&["dump", "--store", &url.replace("//", "//user:secret@")]);
    assert!(ran.stderr.contains("--store-user") && !ran.stderr.contains("secret"), "{}", ran.stderr);
}

#[test]
#[ignore = "needs Virtuoso"]
fn batches_that_are_too_large_for_the_store_are_halved() {
    let store = External::start(Kind::Virtuoso);
    let here = Workspace::on(&store);
    let quads = |count, statement: &dyn Fn(usize) -> String| (0..count).map(statement).collect::<String>();
    // Finding these again takes over 10 MB, which is more than one query may have.
    let long = "a ".repeat(15_000);
    here.write("long.nq", quads(300, &|n| format!("<a:s> <a:p> \"{n} {long}\" <a:g> .\n")));
    // A deletion in each of so many graphs compiles to more than one update may have.
    here.write("many.nq", quads(750, &|n| format!("<a:s{n}> <a:q> <a:o> <a:g{n}> .\n")));
    here.ok(&["load", "long.nq", "many.nq"]);
    assert_contains(here.run(&["load", "long.nq"]).stderr, "Nothing changed");
    here.write("delete.ru", "DELETE WHERE { GRAPH ?g { ?s <a:q> ?o } }");
    here.ok(&["update", "delete.ru"]);
    assert_eq!(here.ok(&["dump"]).lines().count(), 300);
}

#[test]
#[ignore = "needs Virtuoso"]
fn invalid_terms_of_other_programs_and_odd_graph_names_break_nothing() {
    let store = External::start(Kind::Virtuoso);
    store.update(&format!("INSERT {{ GRAPH <{BASE}g> {{ <{BASE}s> <a:p> ?o, 1 }} }} WHERE {{ BIND(IRI('http://b.example/100%') AS ?o) }}"));
    let server = replica(&store);
    assert_contains(server.get("s").text(), "<urn:lexplain:invalid:http%3A%2F%2Fb%2Eexample%2F100%25>");
    assert_contains(
        server.update("DELETE WHERE { GRAPH <g> { ?s ?p ?o } }").problem(501),
        "replace its whole graph",
    );
    server.load("<http://[2001:db8::1]/g> { <t> ex:p 07 }");
    assert_eq!(
        server.get_as("t", "application/n-quads").quads(),
        trig("<http://[2001:db8::1]/g> { <t> ex:p 07 }", BASE)
    );
}

/// A relay drops each update in turn, and all after it but those that give up the lease.
#[test]
#[ignore = "needs the Oxigraph server"]
fn a_publication_that_is_cut_short_anywhere_never_looks_asserted_and_can_be_sent_again() {
    let store = Arc::new(External::start(Kind::Oxigraph));
    let allowed = Arc::new(AtomicIsize::new(1));
    let target = store.clone();
    let left = allowed.clone();
    let relay = move |update: &str| {
        if !update.contains("urn:lexplain:lease") && left.fetch_sub(1, Relaxed) <= 0 {
            return Response::Whole(503, String::new(), Vec::new());
        }
        target.update(update);
        Response::Whole(204, String::new(), Vec::new())
    };
    let here = Workspace::on(&store);
    let url = Mock::start().serve("update", Response::Sparql(Arc::new(relay)));
    here.write("tokens", "reasoner secret *");
    let server = Server::start_in(
        here,
        &["--base", BASE, "--tokens", "tokens", "--store-update", &url, "--store-batch", "1"],
    );
    for updates in 0.. {
        let name = format!("d{updates}");
        let document = derived(&name, &format!("<v{updates}#term> ex:p 'a'"), &["e"]);
        allowed.store(updates, Relaxed);
        let status = server.publish_as("secret", &document).status;
        if server.get(&format!("v{updates}")).status == 200 {
            assert_eq!(statuses(&server, &name)[0], "derived");
        }
        allowed.store(isize::MAX, Relaxed);
        assert!(matches!(server.publish_as("secret", &document).status, 200 | 201), "after {updates}");
        assert_eq!(
            (
                server.get(&format!("v{updates}")).quads().len(),
                server.get(&format!("{name}-why")).quads().len()
            ),
            (1, 2)
        );
        if status != 503 {
            return assert!(status == 201 && updates > 5);
        }
    }
}
