//! The W3C's SPARQL 1.1 manifests, run against a real server.

mod evaluation;
mod manifest;
mod protocol;
mod why;

use std::collections::BTreeMap;

use crate::support::Server;
use manifest::Node;

const QUERY_MANIFESTS: [&str; 3] =
    ["manifest-sparql11-query.ttl", "manifest-sparql11-results.ttl", "manifest-sparql11-fed.ttl"];

/// Each with its reason. A test here that starts to pass fails the run.
const EXCEPTIONS: [(&str, &str); 1] = [(
    "functions/bnode01",
    "Oxigraph's evaluator gives BNODE(text) one node for the query, and not one for each row",
)];

/// Runs each entry of the manifests, which must have `expected` entries in all.
fn run(manifests: &[&str], expected: usize, options: &[&str]) {
    let server = Server::with_options(&[&["--default-graph", "strict"], options].concat());
    let mut count = 0;
    let mut surprises = BTreeMap::new();
    for test in manifests.iter().flat_map(|name| Node::entries_of(name)) {
        assert_eq!(server.send("DELETE", "-/graphs", &[], "").status, 200);
        let result = match test.one("type").name() {
            "QueryEvaluationTest" | "CSVResultFormatTest" => evaluation::query(&server, &test),
            "UpdateEvaluationTest" => evaluation::update(&server, &test),
            "ProtocolTest" | "GraphStoreProtocolTest" => protocol::exchange(&server, &test),
            kind => evaluation::syntax(&server, &test, kind),
        };
        let name = test
            .text()
            .rsplit_once("sparql11/")
            .map_or(test.text(), |(_, name)| name)
            .replace("/manifest#", "/");
        match (result, EXCEPTIONS.iter().any(|(exception, _)| *exception == name)) {
            (Err(failure), false) => surprises.insert(name, failure),
            (Ok(()), true) => surprises.insert(name, "it passes, and is listed as an exception".to_owned()),
            _ => None,
        };
        count += 1;
    }
    assert!(
        surprises.is_empty(),
        "{}",
        surprises.iter().map(|(name, what)| format!("{name}: {what}\n")).collect::<String>()
    );
    assert_eq!(count, expected);
}

#[test]
#[ignore = "needs the corpus"]
fn query_tests_pass() {
    run(&QUERY_MANIFESTS, 348, &[]);
}

#[test]
#[ignore = "needs the corpus"]
fn update_tests_pass() {
    run(&["manifest-sparql11-update.ttl"], 157, &[]);
}

#[test]
#[ignore = "needs the corpus"]
fn protocol_and_graph_store_tests_pass() {
    run(
        &["protocol/manifest.ttl", "graph-store-protocol/manifest.ttl"],
        47,
        &["--base", "http://www.example/"],
    );
}
