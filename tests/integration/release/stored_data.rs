//! The stores and models that release 1 wrote still open, give the same answers, and take writes.

use std::collections::BTreeSet;

use super::answers::assert_same_answers;
use super::fixtures::{self, format_1_store, serve, with_inputs};
use crate::reason::conclusions;
use crate::support::{External, Kind, Workspace, assert_contains, line_differences};

#[test]
fn a_store_of_format_1_is_whole_at_every_revision_and_takes_writes() {
    assert_same_answers("store", &serve(format_1_store(), &[]));
}

/// In the test above, it is a server that opens the store first.
#[test]
fn a_command_can_be_the_first_to_open_a_store_of_format_1() {
    let workspace = format_1_store();
    workspace.ok(&["dump", "--at", "1"]);
    assert_same_answers("store", &serve(workspace, &[]));
}

#[test]
#[ignore = "needs oxigraph"]
fn an_external_store_of_layout_1_is_whole_and_takes_writes() {
    let store = External::start(Kind::Oxigraph);
    store.load_into_oxigraph(&fixtures::text("external.nq.gz"));
    assert_same_answers("external", &serve(with_inputs(Workspace::on(&store)), &[]));
}

#[test]
fn estimate_models_of_version_1_predict_the_same_times() {
    assert_same_answers("estimates", &serve(with_inputs(Workspace::embedded()), &[]));
}

const IS_TOM_AN_ANIMAL: &str = "SELECT ?g ?bundle { GRAPH ?g { <tom> a <http://zoo.example/ns#Animal> } ?g r4ta:hasExplanation ?bundle }";
const TOM_IS_A_CAT: &str = "DATA { GRAPH <graph/zoo> { <tom> a <http://zoo.example/ns#Cat> } }";

#[test]
fn a_store_of_format_1_loses_the_conclusions_of_a_deleted_assertion() {
    let server = serve(format_1_store(), &[]);
    assert_eq!(server.rows(IS_TOM_AN_ANIMAL).len(), 1);
    let faults = server.workspace.run(&["check", "--format", "json"]).json()["faults"].take();
    let receipt = server.update(&format!("DELETE {TOM_IS_A_CAT}")).json();
    assert_eq!(receipt["conclusions"]["removed"], 2);
    assert_contains(&receipt["warnings"], "may find more");
    assert_eq!(server.rows("SELECT * { <tom> a ?class }"), [""; 0]);
    assert_eq!(server.workspace.run(&["check", "--format", "json"]).json()["faults"], faults);
}

#[test]
fn reason_replaces_the_conclusions_of_format_1_and_keeps_their_iris_and_their_history() {
    let server = serve(format_1_store(), &[]);
    let here = &server.workspace;
    let dump =
        |at: &[&str]| here.ok(&[&["dump"], at].concat()).lines().map(str::to_owned).collect::<BTreeSet<_>>();
    let past = dump(&["--at", "6"]);
    let iris = server.rows(IS_TOM_AN_ANIMAL);
    here.ok(&["reason", "--rules", "rdfs"]);
    assert_eq!((iris.len(), server.rows(IS_TOM_AN_ANIMAL)), (1, iris));
    let old = conclusions(here);
    // The fixture has a conclusion from a graph that release 1 forgot.
    assert!(!here.run(&["check", "--format", "json"]).json()["faults"].to_string().contains("/data/lx1-"));

    assert_eq!(server.update(&format!("DELETE {TOM_IS_A_CAT}")).json()["conclusions"]["removed"], 2);
    let receipt = server.update(&format!("INSERT {TOM_IS_A_CAT}")).json();
    assert_eq!(receipt["conclusions"]["added"], 2);
    assert_eq!(receipt["warnings"], serde_json::json!([]));
    assert_eq!(line_differences(&old, &conclusions(here)), [""; 0]);
    assert_eq!(dump(&["--at", "6"]), past);

    here.ok(&["restore", "6"]);
    assert_eq!(dump(&[]), past);
}
