//! The Graph Store Protocol.

use std::thread;

use crate::support::{Kind, Server, assert_contains, encode, get, trig};

const TURTLE: (&str, &str) = ("content-type", "text/turtle");

#[test]
fn a_graph_is_put_added_to_and_deleted_by_either_address() {
    let server = Server::with("<g> rdfs:label 'About it' .");
    let indirect = format!("-/graphs?graph={}", encode(&server.iri("g")));
    let created = server.put("g", "<#> a ex:Thing ; ex:p [] .");
    assert_eq!((created.status, created.header("location")), (201, &*server.iri("g")));
    assert_eq!(server.put(&indirect, "<#> a ex:Thing ; ex:p [] .").json()["revision"], 2);
    assert_eq!(server.put(&indirect, "<#> a ex:Thing .").json()["removed"], 1);
    assert_eq!(server.send("POST", "g", &[TURTLE], "<s> <p> 1 .").status, 200);
    assert_eq!(server.get(&indirect).quads(), trig("<g#> a ex:Thing . <s> <p> 1 .", &server.url));
    assert_eq!(server.send("DELETE", "g", &[], "").json()["removed"], 2);
    assert_contains(server.get(&indirect).problem(404), "no graph");
    assert_contains(server.send("DELETE", &indirect, &[], "").problem(404), "no graph");
    assert_eq!(server.get("-/graphs?default").quads().len(), 1);
}

#[test]
fn a_refused_write_leaves_the_old_data() {
    let server = Server::start();
    server.put("g", "<s> ex:p 1 .");
    let before = server.get("-/graphs").quads();
    assert_eq!(server.put("g", "<s> ex:p 2 .\n<s> ex:p").json()["line"], 2);
    assert_contains(
        server.send("PUT", "g", &[("content-type", "application/x-www-form-urlencoded")], "").problem(415),
        "Content-Type: text/turtle",
    );
    assert_contains(
        server.send("PUT", "g", &[("content-type", "application/trig")], "<h> { <s> <p> 1 }").problem(400),
        "/h>",
    );
    assert_contains(server.put("-/graphs", "").problem(400), "whole dataset");
    assert_contains(server.put("-/graphs?graph=", "").problem(400), "one graph");
    assert_contains(server.put("g?at=1", "").problem(400), "past");
    server.send("DELETE", "g?other", &[], "").problem(404);
    server.put("-/mine", "<s> ex:p 1 .").problem(404);
    server.send("DELETE", "g", &[("authorization", "")], "").problem(401);
    assert_eq!(server.get("-/graphs").quads(), before);
}

#[test]
fn of_two_writes_with_the_same_etag_one_is_refused() {
    let server = Server::start();
    let many: String = (0..10_001).map(|number| format!("<s> ex:p ex:{number} .")).collect();
    for (round, path) in
        ["g", "g?format=jsonld", "-/graphs?graph=g", "-/graphs?graph=g"].into_iter().enumerate()
    {
        server.put("g", if round % 2 == 0 { &many } else { "<s> ex:p 1 ." });
        let tag = get(&server.iri(path), &[("accept-encoding", "gzip")]).header("etag").to_owned();
        // The server cannot know whether another program has changed a streamed graph.
        let is_unknown = Kind::under_test().is_some() && round == 2;
        assert_eq!(
            get(&server.iri(path), &[("accept-encoding", "gzip"), ("if-none-match", &tag)]).status,
            if is_unknown { 200 } else { 304 }
        );
        server.put("other", &format!("<g> ex:p {round} ."));
        let mut statuses = thread::scope(|scope| {
            let server = &server;
            let tag = &tag;
            let writers = ["a", "b"].map(|name| {
                scope.spawn(move || {
                    server.send("PUT", "g", &[TURTLE, ("if-match", tag)], &format!("<{name}> <p> 1 .")).status
                })
            });
            writers.map(|writer| writer.join().unwrap())
        });
        statuses.sort_unstable();
        assert_eq!(statuses, [200, 412], "{path}");
    }
    let put_if = |path, header| server.send("PUT", path, &[TURTLE, (header, "*")], "<s> <p> 1 .").status;
    assert_eq!(
        [
            put_if("new", "if-match"),
            put_if("new", "if-none-match"),
            put_if("new", "if-none-match"),
            put_if("new", "if-match")
        ],
        [412, 201, 412, 200]
    );
}

#[test]
fn a_mistyped_parameter_does_not_reach_the_whole_dataset() {
    let server = Server::with("<g> { <s> ex:p 1 }");
    assert_contains(server.send("DELETE", "-/graphs?grpah=g", &[], "").problem(400), "grpah is unknown");
    assert_eq!(server.rows("SELECT ?o { ?s ?p ?o }"), ["1"]);
}
