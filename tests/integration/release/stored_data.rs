//! The stores and models that release 1 wrote still open, give the same answers, and take writes.

use super::answers::assert_same_answers;
use super::fixtures::{self, format_1_store, serve, with_inputs};
use crate::support::{External, Kind, Workspace};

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
