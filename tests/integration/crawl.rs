//! Proofs that span several hosts, all of which answer correctly.

use serde_json::json;

use crate::support::{Mock, Response, Server, Workspace, assert_contains, derived, node, nodes};

#[test]
fn a_lexplain_host_gives_its_whole_part_in_one_request() {
    let near = Server::start();
    let far = Server::start();
    let chain: String =
        (0..20).map(|n| derived(&format!("d{n}"), "<Q1> ex:p 1", &[&format!("d{}", n + 1)])).collect();
    far.load(&(chain + &derived("d20", "ex:a ex:p 2", &[&near.iri("back")])));
    far.load("<Q1> rdfs:label 'Douglas' . <rule> rdfs:label 'Far rule' ; <http://spinrdf.org/sp#text> 'CONSTRUCT WHERE { ?s ?p ?o }' . <d0-why> { <d0> r4ta:derivedBy [ r4ta:usedRule <rule> ] }");
    near.load(&(derived("root", "ex:a ex:p 0", &[&far.iri("d0")]) + "<back> { ex:a ex:p 3 }"));

    let proof = near.proof("root");
    assert_eq!((&proof["complete"], nodes(&proof).len()), (&json!(true), 23));
    assert_eq!(
        (&node(&proof, "d7")["source"], &node(&proof, "back")["source"]),
        (&json!(far.origin()), &json!("local"))
    );
    assert_eq!(node(&proof, "d7")["text"], "Douglas has p 1.");
    assert_eq!((far.requests(), near.requests()), (vec!["/d0".to_owned()], vec!["/explain".to_owned()]));

    assert_contains(near.explain("root", "text").text(), "by the rule “Far rule”");
    assert_contains(far.process.log(), "GET /d0 304");
    let cut = near.proof("root&depth=5");
    assert_eq!((nodes(&cut).len(), &node(&cut, "d3")["status"]), (5, &json!("truncated")));
}

#[test]
fn servers_that_explain_each_other_do_not_loop() {
    let one = Server::start();
    let two = Server::start();
    one.load(&derived("d", "ex:a ex:p 1", &[&two.iri("d")]));
    two.load(&derived("d", "ex:a ex:p 2", &[&one.iri("d")]));
    let ran =
        Workspace::new().run(&["explain", &one.iri("d"), "--format", "json", "--allow-host", "localhost"]);
    assert_eq!((ran.code, nodes(&ran.json()).len()), (3, 2));
    assert_eq!((one.requests().len(), two.requests().len()), (1, 1));
}

#[test]
fn static_turtle_files_are_a_full_peer() {
    let host = Mock::start();
    let archive = Mock::start();
    let elsewhere = archive.serve(
        "b2",
        Response::turtle(&format!("<{}> v2:derivedFrom <{}> .", host.iri("d"), host.iri("moved"))),
    );
    let root = host.serve(
        "d",
        Response::turtle(&format!(
            "<Q7> ex:p 1, 2 . <d> r4ta:hasExplanation <b1> ; v2:justifiedBy <{elsewhere}> ; r4ta:derivedFrom <e.ttl>, <moved> ;
               ex:note [ ex:by ex:someone ] . <user> r4ta:derivedFrom <d> ."
        )),
    );
    host.serve("b1", Response::turtle("<d> r4ta:hasExplanation <b1> ; r4ta:derivedFrom <e.ttl> ; r4ta:derivedBy [ r4ta:usedRule <r1> ] ."));
    host.serve("e.ttl", Response::of("application/octet-stream", "\u{feff}<Bob> a <Cook> ."));
    host.serve("moved", Response::redirect("/new"));
    host.serve(
        "new",
        Response::turtle(
            "ex:a ex:p 3 . <> rdfs:seeAlso <moved> ; r4ta:hasExplanation <#why> ; r4ta:derivedFrom <e.ttl> .",
        ),
    );
    host.serve("Q7", Response::turtle("<Q7> <http://schema.org/name> 'Seven' ."));
    host.serve("r1", Response::turtle("<r1> rdfs:label 'First rule' ."));

    let here = Workspace::new();
    let proof = here.run(&["explain", &root, "--format", "json"]).json();
    assert_eq!(
        (&proof["complete"], &nodes(&proof)[0]["text"]),
        (&json!(true), &json!("Seven has p 1. Seven has p 2."))
    );
    let mut premises: Vec<String> = nodes(&proof)[0]["derivations"]
        .as_array()
        .unwrap()
        .iter()
        .map(|step| step["premises"].to_string())
        .collect();
    premises.sort();
    assert_eq!(premises, [json!([host.iri("e.ttl")]).to_string(), json!([host.iri("moved")]).to_string()]);
    assert_eq!(
        (&node(&proof, "moved")["status"], &node(&proof, "moved")["statement_count"]),
        (&json!("derived"), &json!(1))
    );
    assert_eq!(node(&proof, "e.ttl")["text"], "Bob is a cook.");
    assert_eq!(host.requests().iter().filter(|head| head.starts_with("get /e.ttl")).count(), 1);
    assert!(!host.requests().iter().any(|head| head.starts_with("get /bob")));
    assert_contains(here.ok(&["explain", &root]), "“First rule”");
}

#[test]
fn one_static_file_may_hold_a_whole_proof() {
    let host = Mock::start();
    let hashes = host.serve(
        "all.trig",
        Response::turtle(&(derived("#d", "ex:a ex:p 1", &["#e"]) + "<#e> { ex:a ex:p 2 }")),
    );
    let slashes =
        host.serve("d", Response::trig(&(derived("d", "ex:a ex:p 1", &["e"]) + "<e> { ex:a ex:p 2 }")));
    for root in [format!("{hashes}#d"), slashes] {
        let proof = Workspace::new().run(&["explain", &root, "--format", "json"]).json();
        assert_eq!(
            (&proof["complete"], &nodes(&proof)[1]["text"]),
            (&json!(true), &json!("A has p 2.")),
            "{proof:#}"
        );
    }
}

#[test]
fn a_graph_in_the_store_is_never_fetched() {
    let host = Mock::start();
    let copy = host.serve("copy", Response::turtle("ex:a ex:p 'theirs' ."));
    let bundle = host.serve("why", Response::turtle("<copy> r4ta:derivedFrom <leaf> ."));
    host.serve("leaf", Response::turtle("ex:a ex:p 2 ."));
    let server =
        Server::with(&format!("<{copy}> {{ ex:a ex:p 'ours' }} <{copy}> r4ta:hasExplanation <{bundle}> ."));
    let proof = server.proof(&copy);
    assert_eq!(
        (&proof["complete"], &nodes(&proof)[0]["source"], nodes(&proof).len()),
        (&json!(true), &json!("local"), 2)
    );
    assert_contains(&nodes(&proof)[0]["text"], "ours");
    assert_eq!(host.requests().len(), 2);
}

#[test]
fn responses_are_cached_as_their_hosts_allow() {
    let server = Server::start();
    let host = Mock::start();
    for (path, header, requests) in [
        ("fresh", "Cache-Control: max-age=600", 1),
        ("secret", "Cache-Control: no-store, max-age=600", 2),
        ("plain", "X: y", 2),
    ] {
        let data = host.serve(path, Response::turtle("ex:a ex:p 1 .").with(header));
        assert_eq!(server.proof(&data), server.proof(&data));
        assert_eq!(
            host.requests().iter().filter(|head| head.starts_with(&format!("get /{path}"))).count(),
            requests,
            "{path}"
        );
    }
    let data = host.serve("tagged", Response::turtle("ex:a ex:p 1 .").with("ETag: \"1\""));
    let first = server.proof(&data);
    host.serve("tagged", Response::Whole(304, "ETag: \"1\"\r\n".to_owned(), Vec::new()));
    assert_eq!(server.proof(&data), first);
    assert_contains(host.requests().pop().unwrap(), "if-none-match: \"1\"");
}

#[test]
fn a_graph_in_pages_is_read_to_its_end() {
    let host = Mock::start();
    let data = host.serve(
        "d",
        Response::turtle("ex:a ex:p 1 .").with("Link: </other>; rel=prev, </d?page=2>; rel=\"next\""),
    );
    host.serve("d?page=2", Response::turtle("ex:a ex:p 2 ."));
    let server = Server::start();
    assert_eq!(nodes(&server.proof(&data))[0]["statement_count"], 2);
    host.serve("d?page=2", Response::turtle("ex:a ex:p 2 .").with("Link: </d?page=2>; rel=next"));
    assert_eq!(nodes(&server.proof(&data))[0]["status"], "truncated");
}

#[test]
fn a_document_that_lacks_the_graph_is_not_taken_for_it() {
    let server = Server::with(&derived("рак", "ex:a ex:p 1", &["рак#later"]));
    let host = Mock::start();
    let trig = host.serve("f.trig", Response::trig("<#p> { ex:a ex:p 1 } ex:a rdfs:label 'A' ."));
    let turtle = host.serve("f.ttl", Response::turtle("ex:a ex:p 1 ."));
    let explain = |data: &str| {
        Workspace::new()
            .run(&["explain", data, "--format", "json", "--allow-host", "localhost,127.0.0.1"])
            .json()
    };
    for data in [
        format!("{trig}#typo"),
        format!("{turtle}#typo"),
        server.iri("рак").replace("localhost", "127.0.0.1"),
    ] {
        assert_eq!(nodes(&explain(&data))[0]["status"], "unavailable", "{data}");
    }
    let escaped = explain(&server.iri("%D1%80%D0%B0%D0%BA"));
    assert_eq!([0, 1].map(|index| nodes(&escaped)[index]["status"].clone()), ["derived", "unavailable"]);
}

#[test]
fn a_lexplain_host_is_not_asked_again_about_its_own_rules_and_reasoners() {
    let step = "<d-why> { <d> r4ta:derivedBy [ r4ta:usedRule <rule> ; r4ta:derivationReasoner <reasoner> ] }";
    let far = Server::with(&format!("{} {step} <e> {{ ex:a ex:p 2 }}", derived("d", "ex:a ex:p 1", &["e"])));
    let proof = Server::start().proof(&far.iri("d"));
    assert_eq!(nodes(&proof)[0]["derivations"][0]["check_reason"], "its rule has no SPARQL text");
    assert_eq!(far.requests(), ["/d"]);
}
