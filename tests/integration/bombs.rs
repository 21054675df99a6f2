//! Small documents that would take all the memory or all the stack, sent to processes that have little.
#![cfg(target_os = "linux")]

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use http::Method;

use crate::support::{Mock, Response, Server, TOKEN, Workspace, assert_contains, derived, node, request};

/// In kB. It counts the heap and the stacks, and not the store's file.
const CAP: Option<&str> = Some("-d 400000");
const XML: &str = r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="a:">"#;
const TYPES: [(&str, &str); 6] = [
    ("ttl", "text/turtle"),
    ("trig", "application/trig"),
    ("nt", "application/n-triples"),
    ("nq", "application/n-quads"),
    ("jsonld", "application/ld+json"),
    ("rdf", "application/rdf+xml"),
];

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// Gzip for `start`, then about so many MiB of `unit`, then `end`.
fn bomb(start: &str, unit: &str, size: usize, end: &str) -> Vec<u8> {
    [gzip(start), gzip(&unit.repeat((1 << 20) / unit.len())).repeat(size), gzip(end)].concat()
}

struct Target {
    server: Server,
    host: Mock,
}

impl Target {
    fn start() -> Self {
        let options = ["--max-body", "8000000", "--max-response", "8000000", "--timeout", "100"];
        let server = Server::start_in(Workspace::new().limited(CAP), &options);
        let host = Mock::start();
        assert_eq!(server.publish(&derived("d", "ex:a ex:p 1", &[&host.iri("bomb")])).status, 201);
        Self { server, host }
    }

    /// As a body and as another host's response.
    #[track_caller]
    fn assert_refused_online(&self, extension: &str, document: &[u8], cause: &str) {
        let (_, kind) = TYPES.iter().find(|(known, _)| *known == extension).unwrap();
        let headers = [("authorization", &*format!("Bearer {TOKEN}")), ("content-type", kind)];
        let reply = request(Method::PUT, &self.server.iri("g"), &headers, document.into());
        assert_contains(
            &reply.unwrap_or_else(|_| panic!("{}", self.server.process.log())).json()["detail"],
            cause,
        );
        self.host.serve("bomb", Response::of(kind, document));
        let proof = self.server.proof("d");
        assert_eq!(node(&proof, "bomb")["status"], "unavailable");
        assert_contains(&node(&proof, "bomb")["problem"], cause);
    }

    #[track_caller]
    fn assert_not_loaded(&self, extension: &str, document: &[u8], cause: &str) {
        let here = &self.server.workspace;
        let name = format!("bomb.{extension}");
        here.write(&name, document);
        let from = if extension == "n3" {
            "eye"
        } else if extension == "json" {
            "nemo"
        } else {
            "graphs"
        };
        let ran = here.run(&["load", &name, "--from", from]);
        assert!(
            ran.code == 1 && ran.stderr.contains(cause) && ran.stderr.contains(&name),
            "{name}: {}",
            ran.stderr
        );
        assert_eq!(self.server.get("-/health").json()["revision"], 1);
    }

    #[track_caller]
    fn assert_refused(&self, extension: &str, document: &[u8], cause: &str) {
        self.assert_refused_online(extension, document, cause);
        self.assert_not_loaded(extension, document, cause);
    }
}

#[test]
fn gzip_bombs_are_refused() {
    let target = Target::start();
    let xml = format!("{XML}<C><p>");
    for (extension, start) in [("nq", "<a:s> <a:p> \""), ("jsonld", "{\"a:p\": \""), ("rdf", &xml)] {
        let document = bomb(start, "x", 2000, "");
        target.assert_refused_online(extension, &document, "larger than");
        target.assert_not_loaded(extension, &document, "longer than 16 MiB");
    }
    target.host.serve(
        "bomb",
        Response::of("text/turtle", gzip(&" ".repeat(20 << 20))).with("Content-Encoding: gzip"),
    );
    assert_contains(&node(&target.server.proof("d"), "bomb")["problem"], "--max-response");
}

#[test]
fn entities_prefixes_and_lists_cannot_multiply_a_document() {
    let target = Target::start();
    let laughs: String =
        (1..12).map(|n| format!(r#"<!ENTITY e{n} "{}">"#, format!("&e{};", n - 1).repeat(10))).collect();
    let xml =
        |entities: &str, text: &str| format!("<!DOCTYPE r [{entities}]>{XML}<C><p>{text}</p></C></rdf:RDF>");
    target.assert_refused("rdf", xml(&format!(r#"<!ENTITY e0 "ha">{laughs}"#), "&e11;").as_bytes(), "entity");
    let long = format!(r#"<!ENTITY e "{}">"#, "x".repeat(1000));
    target.assert_refused("rdf", xml(&long, &"&e;".repeat(1 << 20)).as_bytes(), "entities");

    let prefix = format!("PREFIX : <a:{}>", "x".repeat(1 << 20));
    target.assert_refused_online("ttl", &bomb(&prefix, ":s :p :o . ", 1, ""), "memory");
    let names: String = (0..2000).map(|n| format!("BASE <a{n}/> PREFIX p{n}: <>\n")).collect();
    target.assert_refused(
        "ttl",
        format!("BASE <a:/{}/> {names}", "x".repeat(1 << 20)).as_bytes(),
        "namespaces",
    );
    target.assert_refused("ttl", &bomb(&prefix, "[ :p ", 1, ""), "namespaces");
    let collection =
        format!(r#"{XML}<C xml:base="a:/{}/"><p rdf:parseType="Collection">"#, "x".repeat(1 << 20));
    target.assert_refused("rdf", &bomb(&collection, r#"<C rdf:about="a"/>"#, 1, ""), "namespaces");
    let vocabulary = format!(r#"{{"@context": {{"@vocab": "a:{}"}}, "p": ["#, "x".repeat(1 << 20));
    target.assert_refused("jsonld", &bomb(&vocabulary, "0,", 1, "0]}"), "namespaces");
    target.assert_refused_online("jsonld", &bomb(r#"{"a:p": ["#, "0,", 7, "0]}"), "memory");
}

#[test]
fn deep_nesting_is_refused_in_every_format() {
    let target = Target::start();
    let triple = "<a:s> <a:p> ";
    let xml = format!("{XML}<C>");
    for (extension, start, opening) in [
        ("ttl", triple, "[a"),
        ("ttl", triple, "("),
        ("trig", "", "<<"),
        ("trig", "<a:s> <a:p> <a:o>", "{|a<>"),
        ("nt", triple, "<<( <a:s> <a:p> "),
        ("nq", triple, "<<( <a:s> <a:p> "),
        ("jsonld", "", "["),
        ("jsonld", "", "{\"a:p\":"),
        ("rdf", &xml, "<p><C>"),
    ] {
        target.assert_refused(extension, &bomb(start, opening, 7, ""), "nested more than");
    }
    for opening in ["{", "(", "[a"] {
        target.assert_not_loaded("n3", &bomb("", opening, 30, ""), "nested more than");
    }
    target.assert_not_loaded("json", &bomb("{\"other\":", "[", 7, ""), "no Nemo trace");

    // Each term of this context is defined by the next.
    let terms: String = (0..90_000).map(|n| format!(r#""t{n:06}": "t{:06}:x", "#, n + 1)).collect();
    let chain = format!(r#"{{"@context": {{{terms} "t090000": "a:"}}, "t000000": 1}}"#);
    target.assert_refused("jsonld", chain.as_bytes(), "in a chain");
}
