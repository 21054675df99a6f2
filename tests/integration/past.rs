//! Reading the past: `at`, Memento and citations.

use std::collections::BTreeSet;
use std::thread;
use std::time::Duration;

use sha2::{Digest, Sha256};

use crate::support::{Server, Workspace, assert_contains, derived, encode, get, node, trig};

fn public() -> Server {
    Server::with_options(&["--public-history"])
}

#[test]
fn each_read_can_be_of_an_earlier_revision() {
    let server = public();
    server.put("g", "<s> rdfs:label 'Old name' ; ex:p <t> .");
    server.put("g", "<s> rdfs:label 'New name' .");
    let old = trig("<s> rdfs:label 'Old name' ; ex:p <t> .", &server.url);
    let time = encode(server.get("-/history/1").json()["time"].as_str().unwrap());
    for path in ["s?at=1", "g?at=1", "-/graphs?graph=g&at=1", &format!("s?at={time}")] {
        assert_eq!(server.get(path).quads(), old, "{path}");
    }
    assert_eq!(server.get("s?at=2999-01-01").quads(), server.get("s").quads());
    assert_eq!(
        server.rows_at("sparql?at=1", "SELECT ?g ?l { GRAPH ?g {} ?s rdfs:label ?l }"),
        ["<g> \"Old name\""]
    );
    assert_eq!(server.get("-/search?q=old&at=1").json()["results"][0]["href"], "/s?at=1");
    assert_contains(server.get(".well-known/void?at=1").text(), "void:triples 2");
    let page = server.get_as("s?at=1", "text/html");
    for part in ["<h1>Old name", "This is revision 1", "href=\"/t?at=1\""] {
        assert_contains(page.text(), part);
    }
    assert_contains(server.get("s?at=2000-01-01").problem(404), "at revision 0");
    assert_contains(server.get("s?at=3").problem(404), "the latest is 2");
    assert_contains(server.get("s?at=noon").problem(400), "a date such as");
}

#[test]
fn a_past_explanation_says_that_its_remote_parts_are_current() {
    let peer = Server::with("<e> { <s> ex:p 1 }");
    let server = public();
    server.publish(&derived("d", "<s> ex:p 2", &[&peer.iri("e")]));
    server.publish(&format!("{} <f> {{ <s> ex:p 3 }}", derived("d", "<s> ex:p 2", &["f"])));
    let past = server.proof("d&at=1");
    let present = server.proof("d");
    assert_eq!((&node(&past, "/e")["status"], &past["at"]["revision"]), (&"asserted".into(), &1.into()));
    assert!(node(&present, "/f").is_object() && present["at"].is_null());
    for format in ["text", "json", "html", "trig", "svg"] {
        assert_contains(server.explain("d&at=1", format).text(), "other hosts are as of now");
        assert!(!server.explain("d&at=2", format).text().contains("as of now"));
    }
    assert_contains(
        server.workspace.run(&["explain", &server.iri("d"), "--at", "2"]).stdout,
        "As of revision 2",
    );
}

#[test]
fn memento_clients_find_each_version() {
    let server = public();
    server.put("other", "<x> ex:p 1 .");
    server.put("g", "<s> ex:p [ ex:q 1 ] .");
    // The protocol's dates are whole seconds.
    thread::sleep(Duration::from_millis(1100));
    server.update("INSERT { GRAPH <h> { ?b ex:q 2 } } WHERE { <s> ex:p ?b }");
    server.put("other", "<x> ex:p 2 .");

    let present = server.get("s");
    assert_contains(present.header("link"), &format!("<{}>; rel=\"original timegate\"", server.iri("s")));
    assert!(
        present.header("vary").contains("accept-datetime") && present.header("memento-datetime").is_empty()
    );
    let timemap = get(
        present.header("link").split(['<', '>']).find(|target| target.contains("timemap?")).unwrap(),
        &[],
    );
    assert_eq!(timemap.header("content-type"), "application/link-format");
    let mementos: Vec<Vec<&str>> = timemap
        .text()
        .lines()
        .filter(|line| line.contains("memento\""))
        .map(|line| line.split(['<', '>', '"']).collect())
        .collect();
    assert_eq!(
        mementos.iter().map(|parts| (parts[1].to_owned(), parts[3])).collect::<Vec<_>>(),
        [(server.iri("s?at=2"), "first memento"), (server.iri("s?at=3"), "last memento")]
    );
    for (parts, size) in mementos.iter().zip([2, 3]) {
        let memento = get(parts[1], &[]);
        let negotiated = get(&server.iri("s"), &[("accept-datetime", parts[5])]);
        assert_eq!((memento.header("memento-datetime"), memento.quads().len()), (parts[5], size));
        assert_eq!(
            (negotiated.header("memento-datetime"), negotiated.header("content-location")),
            (parts[5], parts[1])
        );
        assert_eq!(negotiated.quads(), memento.quads());
        assert!(!memento.header("vary").contains("datetime") && memento.header("link").contains("original"));
    }
    let at = |date| get(&server.iri("s"), &[("accept-datetime", date)]);
    assert_eq!(at("Sat, 01 Jan 2000 00:00:00 GMT").header("content-location"), server.iri("s?at=2"));
    assert_contains(at("2000-01-01").problem(400), "Accept-Datetime");
    server.get("-/timemap?iri=ex:none").problem(404);
}

#[test]
fn a_citation_s_link_still_gives_what_was_hashed() {
    let server = public();
    let steps = "<d-why> { <d> r4ta:derivedBy <step> . <step> r4ta:derivationReasoner <engine> . <engine> rdfs:label 'Proofs & {Co}' } <e> { <s> ex:p [] }";
    server.publish(&format!("{} {steps}", derived("d", "<s> ex:q 1", &["e"])));
    let explanation = server.iri(&format!("explain?data={}", encode(&server.iri("d"))));
    let cite = |iri: &str, format| server.get(&format!("-/cite?iri={}&format={format}", encode(iri)));
    let citations = [server.iri("d"), server.iri("s"), explanation].map(|iri| cite(&iri, "json").json());
    server.put("other", "<x> ex:p 1 .");
    assert_eq!(cite(&server.iri("s"), "json").json(), citations[1]);
    let bibtex = cite(&server.iri("d"), "bibtex");
    assert_contains(
        bibtex.text(),
        r"author = {{operator} and {Proofs \& \textbraceleft{}Co\textbraceright{}}}",
    );
    assert_contains(cite(&server.iri("d"), "html").text(), citations[0]["sha256"].as_str().unwrap());

    server.update("DROP ALL");
    for citation in citations {
        let content = get(citation["url"].as_str().unwrap(), &[("accept", "application/n-quads")]);
        let lines: BTreeSet<&str> = content.text().split_inclusive('\n').collect();
        let hash: String =
            Sha256::digest(String::from_iter(lines)).iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(
            (content.status, &citation["sha256"], &citation["revision"]),
            (200, &hash.into(), &1.into())
        );
        assert_eq!(
            (&citation["agents"][0], &citation["reasoners"][0]["iri"]),
            (&"operator".into(), &server.iri("engine").into())
        );
    }
    cite(&server.iri("s"), "json").problem(404);
}

#[test]
fn forgetting_erases_updates_that_name_the_graph_in_any_spelling() {
    let server = Server::start();
    for (number, name) in ["<secret>", "<secret>", "here:secret"].into_iter().enumerate() {
        let data = format!("GRAPH {name} {{ <s> <p> 'swordfish' }} GRAPH <other> {{ <s> <p> {number} }}");
        assert_eq!(server.update(&format!("PREFIX here: <> INSERT DATA {{ {data} }}")).status, 200);
    }
    server.update("INSERT DATA { GRAPH <secretary> { <s> <p> 'kept' } }");
    server.workspace.ok(&["forget", &server.iri("secret")]);
    let changes = ["1", "2", "3", "4"].map(|number| server.workspace.ok(&["history", number])).concat();
    assert!(!changes.contains("swordfish") && changes.contains("GRAPH <secretary>"), "{changes}");
}

#[test]
fn the_query_command_reads_the_past_and_the_history() {
    let here = Workspace::new();
    here.write("add.ru", "INSERT DATA { GRAPH <g> { <s> <p> 1 } }");
    here.write("all.rq", "SELECT ?o { ?s ?p ?o }");
    here.ok(&["update", "add.ru", "-m", "First"]);
    assert_eq!(here.ok(&["query", "all.rq", "--at", "0"]), "?o\n");
    assert_contains(here.ok(&["query", "all.rq", "--history"]), "\"First\"");
}
