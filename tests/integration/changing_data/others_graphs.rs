//! A graph is not the reasoner's, or a bundle, only because of its name or because somebody says so.

use super::{STAFF, employees, node_of, staff};
use crate::support::{Server, Workspace};

const TOKEN: &str = "low-test-token";
const HASH: &str = "lx1-0123456789abcdef0123456789abcdef";

/// A server with a token that may write only under `http://low.example/`.
fn with_scoped_token() -> Server {
    let workspace = Workspace::new();
    workspace.write("tokens", format!("low {TOKEN} http://low.example/"));
    let server = Server::start_in(workspace, &["--tokens", "tokens"]);
    server.load(&format!("{STAFF} <data/{HASH}> {{ <kept> ex:p 1 }}"));
    server
}

#[test]
fn a_claim_that_a_graph_is_the_reasoners_does_not_get_it_erased() {
    let server = with_scoped_token();
    let claims = format!(
        "INSERT DATA {{ GRAPH <http://low.example/{HASH}> {{ <data/{HASH}> r4ta:belongsTo <result/lexplain> ;
            prov:wasQuotedFrom <http://low.example/{HASH}> }} }}"
    );
    assert_eq!(server.update_as(TOKEN, &claims).status, 200);
    server.workspace.ok(&["reason", "--rules", "rdfs"]);
    server.workspace.ok(&["forget", &format!("http://low.example/{HASH}")]);
    assert_eq!(server.rows("SELECT ?o { <kept> ex:p ?o }"), ["1"]);
}

#[test]
fn a_token_cannot_stop_the_reasoning_from_anothers_graph() {
    let server = with_scoped_token();
    server.workspace.ok(&["reason", "--rules", "rdfs"]);
    for claim in
        ["<graph/staff> a r4ta:ExplanationBundle", "<http://low.example/d> r4ta:hasExplanation <graph/staff>"]
    {
        server
            .update_as(TOKEN, &format!("INSERT DATA {{ GRAPH <http://low.example/x> {{ {claim} }} }}"))
            .problem(403);
    }
    assert_eq!(employees(&server), ["<bob>"]);
}

#[test]
fn a_users_graph_with_the_name_of_a_quote_survives_restoring_and_forgetting() {
    let server = staff();
    let quote = node_of(&server, "<bob> ex:salary 100");
    server.update("DROP GRAPH <graph/staff>");
    let revision = server
        .update(&format!("INSERT DATA {{ GRAPH <{quote}> {{ <bob> ex:salary 100 }} }}"))
        .json()["revision"]
        .to_string();
    server.update(&format!("MOVE <{quote}> TO <graph/staff>"));
    server.workspace.ok(&["restore", &revision]);
    assert_eq!(employees(&server), ["<bob>"]);
    server.workspace.ok(&["forget", &server.iri("graph/staff")]);
    assert_eq!(employees(&server), ["<bob>"]);
}
