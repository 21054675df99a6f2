//! A test for each fault of Virtuoso 7.2 that lexplain works around.
//!
//! Each talks to Virtuoso directly and asserts that the fault is still there. When one fails on a newer
//! version, its message names the workaround, which can go once 7.2 is no longer supported.
//!
//! Two faults have no test, because they cannot be provoked reliably: deadlocks, and the graph with the
//! internal number 8192 (see `store/external/virtuoso.rs`).

use http::Method;
use itertools::Itertools;

use crate::support::{External, Kind, Reply, encode, request};

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

fn virtuoso() -> External {
    External::start(Kind::Virtuoso)
}

fn send(store: &External, query: &str) -> Reply {
    let (_, url) = &store.variables()[0];
    let headers = [
        ("content-type", "application/x-www-form-urlencoded"),
        ("accept", "application/sparql-results+json"),
    ];
    request(Method::POST, url, &headers, format!("query={}", encode(query)).into()).unwrap()
}

/// The values of `?o`.
fn objects(store: &External, pattern: &str) -> Vec<String> {
    let results = send(store, &format!("SELECT ?o WHERE {{ {pattern} }}")).json();
    let rows = results["results"]["bindings"].as_array().unwrap();
    rows.iter().map(|row| row["o"]["value"].as_str().unwrap().to_owned()).collect()
}

#[test]
#[ignore = "needs Virtuoso"]
fn a_sorted_query_cannot_be_paged_past_10000_rows() {
    let store = virtuoso();
    let numbers = (0..110).join(" ");
    let sorted =
        format!("SELECT ?a ?b {{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }} ORDER BY ?a ?b");
    let reply = send(&store, &format!("{sorted} LIMIT 1 OFFSET 11000"));
    assert!(reply.text().contains("SR353"), "fixed: remove `as_subquery` from fetch/paging.rs");
}

#[test]
#[ignore = "needs Virtuoso"]
fn ask_is_answered_with_rows() {
    let results = send(&virtuoso(), "ASK {}").json();
    assert!(results["boolean"].is_null(), "fixed: `Endpoint::has` may read a boolean");
}

#[test]
#[ignore = "needs Virtuoso"]
fn json_results_have_invalid_labels_and_an_obsolete_type() {
    let store = virtuoso();
    store.update("INSERT { GRAPH <a:g> { [] <a:p> 1 } } WHERE {}");
    let reply = send(&store, "SELECT * { GRAPH <a:g> { ?s ?p ?o } }");
    assert!(reply.text().contains("nodeID://"), "fixed: `parse_json` is needed only for placeholders");
    assert!(reply.text().contains("typed-literal"), "fixed: `is_sender_of` can use only the `Server` header");
}

#[test]
#[ignore = "needs Virtuoso"]
fn long_iris_are_truncated() {
    let store = virtuoso();
    // The store builds the IRI, because `isql-vt` crashes on a long argument.
    let bind = "BIND(IRI(CONCAT('http://a.example/', bif:repeat('x', 2500))) AS ?o)";
    store.update(&format!("INSERT {{ GRAPH <a:g> {{ <a:s> <a:p> ?o }} }} WHERE {{ {bind} }}"));
    let stored = objects(&store, "GRAPH <a:g> { ?s ?p ?o }");
    assert!((1800..2500).contains(&stored[0].len()), "fixed: remove `MAX_IRI_BYTES`");
}

#[test]
#[ignore = "needs Virtuoso"]
fn a_long_literal_does_not_fit_a_row_of_values() {
    let values = format!("VALUES (?s ?o) {{ (<a:s> '{}') (<a:t> 'b') }}", "x".repeat(9000));
    let reply = send(&virtuoso(), &format!("SELECT ?s {{ {values} GRAPH ?g {{ ?s ?p ?o }} }}"));
    assert!(reply.text().contains("SR478"), "fixed: remove `has_long_object` from lookup.rs");
}

#[test]
#[ignore = "needs Virtuoso"]
fn a_large_update_is_refused() {
    let triples = (0..20_000).map(|n| format!("<a:s{n}> <a:p> <a:o{n}> .")).join("\n");
    let reply = send(&virtuoso(), &format!("INSERT DATA {{ GRAPH <a:g> {{ {triples} }} }}"));
    assert!(
        reply.text().contains("memory exhausted"),
        "fixed: Virtuoso needs no `MAX_STATEMENTS_PER_UPDATE`"
    );
}

#[test]
#[ignore = "needs Virtuoso"]
fn a_simple_literal_does_not_match_an_xsd_string() {
    let store = virtuoso();
    store.update(&format!("INSERT DATA {{ GRAPH <a:g> {{ <a:s> <a:p> 'a'^^<{XSD}string> }} }}"));
    assert_eq!(objects(&store, "GRAPH <a:g> { ?s ?p ?o }"), ["a"]);
    let matches = objects(&store, "GRAPH <a:g> { ?o ?p 'a' }");
    assert!(matches.is_empty(), "fixed: `stored_forms` need not add `xsd:string`");
}

#[test]
#[ignore = "needs Virtuoso"]
fn deleting_from_several_graphs_keeps_literals() {
    let store = virtuoso();
    let quads = "GRAPH <a:g> { <a:s> <a:p> 'a'@en } GRAPH <a:h> { <a:s> <a:p> 'b'^^<a:t> }";
    store.update(&format!("INSERT DATA {{ {quads} }}"));
    store.update(&format!("DELETE DATA {{ {quads} }}"));
    let kept = objects(&store, "GRAPH ?g { <a:s> <a:p> ?o }");
    assert!(!kept.is_empty(), "fixed: `can_share_operation` may join all deletions");
}

#[test]
#[ignore = "needs Virtuoso"]
fn a_double_is_sent_with_six_digits() {
    let store = virtuoso();
    store.update(&format!("INSERT DATA {{ GRAPH <a:g> {{ <a:s> <a:p> '1.23456789'^^<{XSD}double> }} }}"));
    assert_eq!(
        objects(&store, "GRAPH <a:g> { ?s ?p ?o }"),
        ["1.23457"],
        "fixed: `can_delete` may allow doubles"
    );
}

#[test]
#[ignore = "needs Virtuoso"]
fn regular_expressions_match_bytes() {
    let store = virtuoso();
    store.update("INSERT DATA { GRAPH <a:g> { <a:s> <a:p> 'é' } }");
    assert_eq!(objects(&store, "GRAPH <a:g> { ?s ?p ?o }"), ["é"]);
    let matches = objects(&store, "GRAPH <a:g> { ?s ?p ?o } FILTER(REGEX(STR(?o), '^[^ -~]{2}$', 'i'))");
    assert_eq!(matches, ["é"], "fixed: `word_regex` may name letters outside ASCII");
}

#[test]
#[ignore = "needs Virtuoso"]
fn xml_and_geometry_literals_are_parsed() {
    let store = virtuoso();
    let advice = "fixed: a new layout need not wrap this one of `PARSED_DATATYPES`";
    let find = |literal: &str| format!("VALUES ?o {{ {literal} }} GRAPH <a:g> {{ ?s ?p ?o }}");
    let xml = "'<a>b</a>'^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral>";
    store.update(&format!("INSERT DATA {{ GRAPH <a:g> {{ <a:s> <a:p> {xml} }} }}"));
    assert!(objects(&store, &find(xml)).is_empty(), "{advice}");
    for datatype in [
        "http://www.opengis.net/ont/geosparql#wktLiteral",
        "http://www.openlinksw.com/schemas/virtrdf#Geometry",
    ] {
        let pattern = find(&format!("'nowhere'^^<{datatype}>"));
        assert_eq!(send(&store, &format!("SELECT ?s {{ {pattern} }}")).status, 500, "{advice}");
    }
}
