//! Commands, servers and mock hosts for tests.

mod http;
mod mock;
pub mod oracle;
pub mod peers;
mod server;
mod stores;
mod workspace;

use std::collections::{BTreeSet, HashSet};

use lexplain::model::dataset::CanonicalizationAlgorithm;
use lexplain::model::{Dataset, Quad};
use oxigraph::io::{RdfFormat, RdfParser};
use serde_json::Value;

pub use http::{Reply, encode, get, request};
pub use mock::{Mock, Response};
pub use server::{Process, Server, TOKEN};
pub use stores::{External, Kind};
pub use workspace::{CommandResult, Workspace};

pub const PREFIXES: &str = "PREFIX r4ta: <http://ns.inria.fr/ratio4ta/v3#> PREFIX v2: <http://ns.inria.fr/ratio4ta/v2#> \
    PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> \
    PREFIX ex: <http://example.org/> PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX sp: <http://spinrdf.org/sp#> \
    PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX prov: <http://www.w3.org/ns/prov#> ";

/// TriG for a graph `data` that holds `statement`, explained in `{data}-why`.
pub fn derived(data: &str, statement: &str, premises: &[&str]) -> String {
    let premises: Vec<String> = premises.iter().map(|premise| format!("<{premise}>")).collect();
    format!(
        "<{data}> {{ {statement} }} <{data}-why> {{ <{data}> r4ta:hasExplanation <{data}-why> ; r4ta:derivedFrom {} }}\n",
        premises.join(", ")
    )
}

pub fn parse(format: RdfFormat, text: &str, base: &str) -> HashSet<Quad> {
    let parser = RdfParser::from_format(format).with_base_iri(base).unwrap();
    parser.for_slice(text).collect::<Result<_, _>>().unwrap_or_else(|error| panic!("{error} in {text}"))
}

pub fn trig(text: &str, base: &str) -> HashSet<Quad> {
    parse(RdfFormat::TriG, &format!("{PREFIXES}{text}"), base)
}

/// Equal for datasets that differ only in the labels of blank nodes.
pub fn canonical(quads: impl IntoIterator<Item = Quad>) -> BTreeSet<String> {
    let mut dataset: Dataset = quads.into_iter().collect();
    dataset.canonicalize(CanonicalizationAlgorithm::Unstable);
    dataset.iter().map(|quad| quad.to_string()).collect()
}

/// One line for each line that is in only one of the sets.
pub fn line_differences(expected: &BTreeSet<String>, actual: &BTreeSet<String>) -> Vec<String> {
    let missing = expected.difference(actual).map(|line| format!("missing: {line}"));
    let unexpected = actual.difference(expected).map(|line| format!("unexpected: {line}"));
    missing.chain(unexpected).collect()
}

pub fn nodes(proof: &Value) -> &[Value] {
    proof["nodes"].as_array().unwrap_or_else(|| panic!("not a proof: {proof}"))
}

/// The node whose IRI has this ending.
pub fn node<'a>(proof: &'a Value, ending: &str) -> &'a Value {
    let found = nodes(proof).iter().find(|node| node["id"].as_str().unwrap().ends_with(ending));
    found.unwrap_or_else(|| panic!("no node {ending} in {proof:#}"))
}

#[track_caller]
pub fn assert_contains(text: impl ToString, part: &str) {
    let text = text.to_string();
    assert!(text.contains(part), "{part:?} is not in: {text}");
}

pub fn steps(proof: &Value) -> Vec<&Value> {
    nodes(proof).iter().flat_map(|node| node["derivations"].as_array().unwrap()).collect()
}

#[track_caller]
pub fn eventually(mut condition: impl FnMut() -> bool) {
    for _ in 0..6000 {
        if condition() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    panic!("the condition did not become true within a minute");
}

/// The number after `name`, on the first line that starts with it.
pub fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

/// A test's size. External stores, which take a request or a sort for each step, get the second.
pub fn sized(embedded: usize, external: usize) -> usize {
    if Kind::under_test().is_some() { external } else { embedded }
}
