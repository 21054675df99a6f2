//! What becomes of conclusions when the data changes after `reason`.

mod on_any_store;
mod others_graphs;
mod with_rules;

use crate::support::Server;

const STAFF: &str =
    "<graph/staff> { <bob> ex:salary 100 } <graph/schema> { ex:salary rdfs:domain ex:Employee }";

fn reasoned(trig: &str, options: &[&str]) -> Server {
    let server = Server::with(trig);
    server.workspace.ok(&[&["reason"], options].concat());
    server
}

fn staff() -> Server {
    reasoned(STAFF, &["--rules", "rdfs"])
}

fn employees(server: &Server) -> Vec<String> {
    server.rows("SELECT ?who { ?who a ex:Employee } ORDER BY ?who")
}

/// The path of the graph that the reasoner made for a triple.
fn node_of(server: &Server, triple: &str) -> String {
    let rows = server
        .rows(&format!("SELECT ?g {{ GRAPH ?g {{ {triple} }} FILTER CONTAINS(STR(?g), '/data/lx1-') }}"));
    rows[0].trim_matches(['<', '>']).to_owned()
}

#[track_caller]
fn assert_no_faults(server: &Server) {
    assert!(server.workspace.ok(&["check"]).ends_with("0 failed, 0 unchecked. 0 faults.\n"));
}
