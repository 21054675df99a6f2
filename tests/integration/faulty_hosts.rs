//! Hosts that misbehave give a partial proof that says so.

use std::io::Write;
use std::net::TcpStream;
use std::time::Duration;

use serde_json::json;

use crate::support::{
    CommandResult, Mock, Response, Server, Workspace, assert_contains, derived, node, nodes,
};

#[test]
fn each_failure_is_a_node_and_the_rest_of_the_proof_is_kept() {
    let host = Mock::start();
    let mut bomb = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    bomb.write_all(&vec![b' '; 2 << 20]).unwrap();
    let bomb = bomb.finish().unwrap();
    for hop in 0..9 {
        host.serve(&format!("hop{hop}"), Response::redirect(&format!("/hop{}", hop + 1)));
    }
    let cases = [
        ("slow", Response::Silent, "time limit"),
        ("trickling", Response::Endless(200), "time limit"),
        ("endless", Response::Endless(0), "larger than the limit"),
        (
            "bomb",
            Response::of("text/turtle", bomb.clone()).with("Content-Encoding: gzip"),
            "larger than the limit",
        ),
        ("packed", Response::of("text/turtle", bomb), "once unpacked"),
        ("looping", Response::redirect("/looping"), "in a loop"),
        ("wandering", Response::redirect("/hop0"), "more than 5 times"),
        ("to-file", Response::redirect("file:///absent"), "not an http"),
        ("page", Response::of("text/html", "<p>Hello"), "HTML page"),
        ("garbage", Response::of("text/turtle", b"\x00\xff\x1b[2J".to_vec()), "no valid RDF"),
        ("half", Response::turtle("ex:a ex:p 1 . ex:a ex:p"), "line 1"),
        ("empty", Response::turtle(""), "no statements"),
        ("json", Response::of("application/json", "{\"error\": true}"), "no statements"),
        ("broken", Response::Whole(500, String::new(), Vec::new()), "500"),
        ("rude", Response::HangUp, "connection"),
        ("lost-bundle", Response::turtle("ex:a ex:p 1 . <> r4ta:hasExplanation <slow> ."), "its bundle"),
    ];
    let mut premises: Vec<String> =
        cases.iter().map(|(path, response, _)| host.serve(path, response.clone())).collect();
    premises.push(host.serve("sound", Response::turtle("ex:a ex:p 1 .")));
    let server = Server::start_in(Workspace::new(), &["--timeout", "4", "--max-response", "1000000"]);
    server.load(&derived("d", "ex:a ex:p 0", &premises.iter().map(String::as_str).collect::<Vec<_>>()));

    let proof = server.proof("d");
    assert_eq!(
        (&proof["complete"], &nodes(&proof)[0]["status"], &node(&proof, "/sound")["status"]),
        (&json!(false), &json!("derived"), &json!("asserted"))
    );
    for (path, _, problem) in cases {
        let node = node(&proof, &format!("/{path}"));
        assert_eq!(node["status"], "unavailable", "{node}");
        assert_contains(&node["problem"], problem);
    }
}

#[test]
fn a_host_that_went_down_is_unavailable() {
    let mut peer = Server::with("<e> { ex:a ex:p 1 }");
    let server = Server::with(&derived("d", "ex:a ex:p 0", &[&peer.iri("e")]));
    assert_eq!(server.proof("d")["complete"], true);
    peer.process.kill();
    assert_eq!(node(&server.proof("d"), "/e")["status"], "unavailable");
    assert_contains(server.explain("d", "text").text(), "Incomplete proof");
    assert_contains(server.explain("d", "html").text(), "Incomplete proof");
}

#[test]
fn a_host_is_not_trusted_for_the_iris_of_another() {
    let owner = Mock::start();
    let claimant = Mock::start();
    let premise = owner.serve("e", Response::turtle("ex:a ex:p 'true' ."));
    let claim = derived("d", "ex:a ex:p 0", &[&premise])
        + &format!("<{premise}> {{ ex:a ex:p 'false' }} <{premise}> <http://rdfs.org/ns/void#triples> 1 .");
    let root = claimant.serve("d", Response::trig(&claim).with("Preference-Applied: proof"));
    let server = Server::start();

    let proof = server.proof(&root);
    assert_eq!((&proof["complete"], &node(&proof, "/e")["source"]), (&json!(true), &json!(owner.origin)));
    assert_contains(&node(&proof, "/e")["text"], "true");

    owner.serve("e", Response::HangUp);
    let proof = server.proof(&root);
    let copy = node(&proof, "/e");
    assert_eq!(
        (&proof["complete"], &copy["status"], &copy["source"]),
        (&json!(false), &json!("unavailable"), &json!(claimant.origin))
    );
    assert_contains(&copy["text"], "false");
    assert_contains(&copy["problem"], &format!("a copy from {}", claimant.origin));
}

#[test]
fn requests_to_one_host_are_limited() {
    let host = Mock::start();
    let premises: Vec<String> =
        (0..9).map(|n| host.serve(&format!("e{n}"), Response::turtle("ex:a ex:p 1 ."))).collect();
    let server = Server::start_in(Workspace::new(), &["--host-requests", "4"]);
    server.load(&derived("d", "ex:a ex:p 0", &premises.iter().map(String::as_str).collect::<Vec<_>>()));
    let proof = server.proof("d");
    assert_eq!(
        (host.requests().len(), nodes(&proof).iter().filter(|node| node["status"] == "truncated").count()),
        (4, 5)
    );
    assert_contains(&node(&proof, "e8")["problem"], "--host-requests");
}

#[test]
fn a_crawl_stops_when_its_client_disconnects() {
    let host = Mock::start();
    let server = Server::start_in(Workspace::new(), &["--timeout", "3600"]);
    let mut reader = TcpStream::connect(server.origin().trim_start_matches("http://")).unwrap();
    write!(reader, "GET /explain?data={} HTTP/1.1\r\nHost: x\r\n\r\n", host.serve("slow", Response::Silent))
        .unwrap();
    let eventually = |happened: &dyn Fn() -> bool| {
        (0..6000).any(|_| {
            happened() || {
                std::thread::sleep(Duration::from_millis(10));
                false
            }
        })
    };
    assert!(eventually(&|| host.requests().len() == 1));
    drop(reader);
    assert!(eventually(&|| host.disconnections() == 1));
}

/// The only test under `--fetch public`. Every address in it is one of its own mocks.
#[test]
fn loopback_is_refused_unless_allowed_by_address_by_name_and_after_a_redirect() {
    let allowed = Mock::start();
    let guarded = Mock::start();
    let here = Workspace::new();
    let by_address = guarded.serve("e", Response::turtle("ex:a ex:p 1 ."));
    let by_name = by_address.replace("127.0.0.1", "localhost");
    let redirected = allowed.serve("redirect", Response::redirect(&by_address));
    let with_password =
        allowed.serve("open", Response::turtle("ex:a ex:p 1 .")).replace("//", "//user:password@");
    let root = allowed.serve(
        "d",
        Response::trig(&derived("d", "ex:a ex:p 0", &[&by_address, &by_name, &redirected, &with_password])),
    );
    for fetch in ["public", "allowed"] {
        let mut command = here.command(&["explain", &root, "--format", "json", "--fetch", fetch]);
        // Under public, the host that was typed is allowed by that alone.
        command
            .env_remove("LEXPLAIN_ALLOW_HOST")
            .args((fetch == "allowed").then(|| format!("--allow-host={}", allowed.origin)));
        let proof = CommandResult::of(&mut command).json();
        for refused in [&by_address, &by_name, &redirected] {
            assert_eq!(node(&proof, refused)["status"], "unavailable");
            assert_contains(&node(&proof, refused)["problem"], "--allow-host");
        }
        assert_eq!(node(&proof, "open")["status"], "asserted");
    }
    assert!(guarded.requests().is_empty());
    assert!(!allowed.requests().concat().contains("authorization"));
}
