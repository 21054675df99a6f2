//! Looking IRIs up, with the faults that users have reported against other servers.

use std::collections::HashSet;
use std::io::Read;

use http::Method;
use lexplain::model::{Quad, Triple};

use crate::support::{Server, Workspace, assert_contains, derived, encode, get, request, sized, trig};

fn triples(quads: HashSet<Quad>) -> HashSet<Triple> {
    quads.into_iter().map(Triple::from).collect()
}

#[test]
fn a_graph_gives_its_content_and_a_thing_its_statements_in_every_format() {
    let graph = r#"<g> { <x> ex:p "+1"^^xsd:int, "1.50"^^xsd:decimal } <h> { <g> ex:p <y> . <z> ex:p <g> }"#;
    let server = Server::with(&format!("{graph} <h> {{ <x> ex:q <y> . <y> ex:q <z> }}"));
    let thing = "<h> { <g> ex:p <y> . <x> ex:q <y> . <y> ex:q <z> }";
    for (path, expected) in [("g", trig(graph, &server.url)), ("y", trig(thing, &server.url))] {
        for media_type in ["application/trig", "application/n-quads", "application/ld+json"] {
            assert_eq!(server.get_as(path, media_type).quads(), expected, "{media_type}");
        }
        for format in ["turtle", "ntriples", "rdfxml"] {
            assert_eq!(
                triples(server.get(&format!("{path}?format={format}")).quads()),
                triples(expected.clone()),
                "{format}"
            );
        }
    }
    assert_contains(server.get("g").text(), "@prefix ex: <http://example.org/>");
    assert_contains(server.get("nothing").problem(404), &server.iri("nothing"));
}

#[test]
fn descriptions_include_blank_nodes_and_hash_iris() {
    let server = Server::with("<vocab#A> ex:p [ ex:q (1 2) ] . <vocab#B> ex:p 1 . <vocabulary> ex:p 2 .");
    assert_eq!(server.get("vocab").quads().len(), 7);
    assert_eq!(server.get(&format!("-/describe?iri={}", encode(&server.iri("vocab#B")))).quads().len(), 1);
}

#[test]
fn paths_are_tried_as_sent_and_as_iris() {
    let server = Server::with(
        "<рак> ex:p 1 . <%3EX> ex:p 2 . <a_(b)> ex:p 3 . <item?id=4> ex:p 4 . <%C3%A9> ex:p 5 . <é> ex:p 6 .",
    );
    for (path, stored) in [
        ("%D1%80%D0%B0%D0%BA", "рак"),
        ("%3EX", "%3EX"),
        ("a_%28b%29", "a_(b)"),
        ("item?id=4&format=nt", "item?id=4"),
        ("%C3%A9", "%C3%A9"),
    ] {
        assert_contains(server.get(path).text(), &format!("<{}>", server.iri(stored)));
    }
}

#[test]
fn accept_is_negotiated() {
    let server = Server::with("<x> ex:p 1 .");
    for (accept, expected) in [
        ("*/*", "text/turtle"),
        ("nonsense", "text/turtle"),
        ("application/ld+json, application/trig, text/turtle", "application/ld+json"),
        ("*/*, text/turtle;q=0", "application/trig"),
        ("text/*", "text/turtle"),
        ("text/*;q=0.9, text/turtle;q=0.1", "text/html"),
        ("TEXT/Turtle; charset=utf-8; q=0.5, application/n-quads; q=0.6", "application/n-quads"),
        ("text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", "text/html"),
    ] {
        assert_contains(server.get_as("x", accept).header("content-type"), expected);
    }
    assert_contains(server.get_as("x", "image/png").problem(406), "text/turtle, application/trig");
    assert_contains(server.get("x?format=csv").problem(400), "jsonld");
}

#[test]
fn a_format_that_cannot_hold_the_data_is_skipped() {
    let server =
        Server::with(r#"<x> ex:p <<( <a> <b> <c> )>> . <y> <http://example.org/1> 1 . <z> ex:p "\u0001" ."#);
    assert_contains(server.get("x?format=jsonld").problem(406), "triple terms");
    for path in ["x", "y", "z"] {
        assert_contains(server.get_as(path, "application/rdf+xml").problem(406), "RDF/XML cannot hold");
        assert_eq!(server.get_as(path, "application/rdf+xml, text/turtle;q=0.1").quads().len(), 1);
    }
}

#[test]
fn each_representation_has_its_own_etag() {
    let server = Server::with(&format!("<x> ex:p \"{}\" .", "long ".repeat(999)));
    let url = server.iri("x");
    let turtle = server.get("x");
    let known = ("if-none-match", turtle.header("etag"));
    let unchanged = get(&url, &[known]);
    assert_eq!((unchanged.status, unchanged.text(), unchanged.header("etag")), (304, "", known.1));
    assert_eq!(get(&url, &[known, ("accept", "application/ld+json")]).status, 200);

    let packed = get(&url, &[known, ("accept-encoding", "gzip")]);
    let mut unpacked = String::new();
    flate2::read::GzDecoder::new(&packed.bytes[..]).read_to_string(&mut unpacked).unwrap();
    assert_eq!(unpacked, turtle.text());
    assert_eq!(
        get(&url, &[("if-none-match", packed.header("etag")), ("accept-encoding", "gzip")]).status,
        304
    );

    server.load("<other> ex:p 1 .");
    assert_eq!(get(&url, &[known]).status, 304);
    server.load("<x> ex:p 2 .");
    assert_eq!(get(&url, &[known]).status, 200);
}

#[test]
fn head_has_the_status_and_headers_of_get() {
    let server = Server::with(&derived("d", "<s> ex:p 1", &["e"]));
    for path in ["d", "d?format=html", "nothing", ""] {
        let mut replies = [Method::HEAD, Method::GET]
            .map(|method| request(method, &server.iri(path), &[], Vec::new()).unwrap());
        replies.iter_mut().for_each(|reply| drop(reply.headers.remove("date")));
        assert_eq!(
            (replies[0].status, &replies[0].headers, replies[0].text()),
            (replies[1].status, &replies[1].headers, "")
        );
    }
}

#[test]
fn other_origins_may_read_and_ask_to_write() {
    let server = Server::with(&derived("d", "<s> ex:p 1", &["e"]));
    let reply = get(&server.iri("d"), &[("origin", "https://app.example"), ("accept", "text/turtle")]);
    assert_eq!(reply.header("access-control-allow-origin"), "*");
    assert_contains(reply.header("access-control-expose-headers"), "link");
    assert!(reply.header("vary").split(", ").any(|name| name == "Accept"));
    assert_eq!(
        reply.header("link"),
        format!("<{}>; rel=\"http://www.w3.org/ns/prov#has_provenance\"", server.iri("d-why"))
    );

    let asks = [
        ("origin", "https://app.example"),
        ("access-control-request-method", "POST"),
        ("access-control-request-headers", "authorization"),
    ];
    let preflight = request(Method::OPTIONS, &server.iri("-/bundles"), &asks, Vec::new()).unwrap();
    assert_eq!((preflight.status, preflight.header("access-control-allow-headers")), (200, "authorization"));
}

#[test]
fn a_large_description_comes_in_pages() {
    let size = sized(100_000, 21_000);
    let members: String = (0..size).map(|number| format!("<s{number}> a <C> .\n")).collect();
    let server = Server::with(&format!("{members} <C> rdfs:label 'C' ."));
    let mut next = Some("/C".to_owned());
    let mut seen = HashSet::new();
    let mut total = 0;
    while let Some(path) = next {
        let page = server.get_as(&path[1..], "application/n-triples");
        let count = page.text().lines().count();
        assert!(count <= 10_000);
        assert_eq!(page.text().contains("label"), total == 0);
        total += count;
        seen.extend(page.text().lines().map(str::to_owned));
        next = page.header("link").split_once(">; rel=\"next\"").map(|(target, _)| target[1..].to_owned());
    }
    assert_eq!((total, seen.len()), (size + 1, size + 1));
    server.get("C?page=12").problem(404);
    server.get("C?page=0").problem(400);
}

#[test]
fn behind_a_proxy_nothing_of_the_inner_address_shows() {
    let server = Server::start_in(Workspace::new(), &["--base", "https://ld.example/ld/"]);
    server.load("<x> ex:p <y> .");
    let reply = get(&server.iri("x"), &[("host", "elsewhere.example:99")]);
    assert_eq!(reply.quads(), trig("<x> ex:p <y> .", "https://ld.example/ld/"));
    for path in ["x?format=html", "?format=html", ".well-known/void"] {
        assert!(!server.get(path).text().contains("localhost"));
    }
    assert_contains(server.get("x?format=html").text(), "href=\"/ld/y\"");
    let outside = server.url.trim_end_matches("ld/");
    assert_eq!(get(outside, &[]).header("location"), "/ld/");
    assert_contains(get(&format!("{outside}x"), &[]).problem(404), "/ld/");
}

#[test]
fn see_other_separates_things_from_documents() {
    let server = Server::start_in(Workspace::new(), &["--see-other"]);
    server.load("<g> { <x> ex:p <v#y> }");
    let thing = server.get("x?format=nquads");
    assert_eq!(thing.status, 303);
    assert_eq!(
        server.get(&thing.header("location")[1..]).quads(),
        trig("<g> { <x> ex:p <v#y> }", &server.url)
    );
    assert_eq!(["g", "v", "nothing"].map(|path| server.get(path).status), [200, 200, 404]);
}

#[test]
fn the_server_describes_itself_and_its_vocabulary() {
    let server = Server::with("ex:foreign ex:p 1, 2 .");
    assert_eq!(server.get("-/describe?iri=http://example.org/foreign").quads().len(), 2);
    assert_contains(server.get(".well-known/void").text(), "void:triples 2");
    assert_eq!(server.get("-/health").json()["revision"], 1);
    assert_contains(server.get("-/describe?iri=r4ta:derivedFrom").text(), "prov:wasDerivedFrom");

    let ontology = server.get("-/ontology/ratio4ta").quads();
    let count = |ending: &str| ontology.iter().filter(|quad| quad.to_string().contains(ending)).count();
    assert_eq!(
        ["#Class>", "#ObjectProperty>", "#domain>", "#range>", "#subPropertyOf>", "#inverseOf>"].map(count),
        [9, 16, 16, 16, 14, 4]
    );
}

#[test]
fn head_has_the_headers_of_get() {
    let server = Server::with(&format!("<s> ex:p '{}' .", "x".repeat(2000)));
    for encoding in ["identity", "gzip"] {
        let [head, get] =
            ["HEAD", "GET"].map(|method| server.send(method, "s", &[("accept-encoding", encoding)], ""));
        assert_eq!(
            ["etag", "content-encoding"].map(|name| head.header(name)),
            ["etag", "content-encoding"].map(|name| get.header(name))
        );
        assert!(
            head.bytes.is_empty()
                && (encoding == "gzip" || head.header("content-length") == get.bytes.len().to_string())
        );
    }
}
