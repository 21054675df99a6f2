//! Loading a file again: its blank nodes keep their labels, and another file does not take its place unnoticed.

use std::collections::BTreeSet;

use oxigraph::io::RdfFormat;

use crate::support::{Kind, PREFIXES, Server, Workspace, assert_contains, canonical, parse, trig};

const PETS: &str =
    "ex:owns rdfs:range ex:Pet . ex:ann ex:owns [ ex:name 'Rex' ; ex:likes (1 1 2) ], [], [] .\n";

fn dump(workspace: &Workspace) -> BTreeSet<String> {
    workspace.ok(&["dump"]).lines().map(str::to_owned).collect()
}

/// The standard error of a command that must succeed.
#[track_caller]
fn messages(workspace: &Workspace, arguments: &[&str]) -> String {
    let ran = workspace.run(arguments);
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.stderr
}

#[test]
fn a_comment_in_a_file_with_blank_nodes_changes_nothing() {
    let workspace = Workspace::new();
    let reason = ["reason", "pets.ttl", "--rules", "rdfs"];
    workspace.write_rdf("pets.ttl", PETS);
    workspace.ok(&reason);
    let first = dump(&workspace);
    for (number, command) in [&reason[..], &["load", "--replace", "pets.ttl"]].into_iter().enumerate() {
        workspace.write_rdf("pets.ttl", &format!("# Comment {number}\n{PETS}"));
        assert_contains(messages(&workspace, command), "Nothing changed");
        assert_eq!(dump(&workspace), first);
    }
    workspace.write_rdf("pets.ttl", &format!("{PETS} # Served"));
    let server = Server::start_in(workspace, &store_options("pets.ttl"));
    assert_eq!(dump(&server.workspace), first);
}

/// Without a named store, `serve FILE` would use a temporary one.
fn store_options(file: &str) -> Vec<&str> {
    if Kind::under_test().is_some() { vec![file] } else { vec![file, "--store", "lexplain-store"] }
}

#[test]
fn an_edit_leaves_the_other_blank_nodes_alone() {
    let workspace = Workspace::new();
    workspace.write_rdf("pets.ttl", &format!("ex:bob ex:owns [ ex:name 'Tom' ] . {PETS}"));
    workspace.ok(&["load", "pets.ttl"]);
    workspace
        .write_rdf("pets.ttl", &format!("ex:bob ex:owns [ ex:name 'Tim' ] . {PETS} ex:ann ex:owns [] ."));
    let replace = ["load", "--replace", "pets.ttl"];
    assert_contains(messages(&workspace, &replace), "3 statements added, 2 removed");
    assert_contains(messages(&workspace, &replace), "Nothing changed");
}

#[test]
fn a_put_keeps_labels_and_a_post_makes_new_ones() {
    let server = Server::start();
    let added = server.put("pets", PETS).json()["added"].as_u64().unwrap();
    let again = server.put("pets", &format!("# A comment\n{PETS}")).json();
    assert_eq!((&again["added"], &again["removed"]), (&0.into(), &0.into()));
    let body = format!("{PREFIXES}{PETS}");
    let posted = server.send("POST", "pets", &[("content-type", "text/turtle")], &body).json();
    assert_eq!(posted["added"], added - 1);
}

#[test]
fn a_replaced_dataset_is_what_its_file_says() {
    let workspace = Workspace::new();
    let versions = [
        "ex:g { _:a ex:p 1 } ex:h { _:a ex:q 2 }",
        // The node is split, joined again, and then shared with a new graph before and after the old ones.
        "ex:g { _:a ex:p 1 } ex:h { _:b ex:q 2 }",
        "ex:g { _:a ex:p 1 } ex:h { _:a ex:q 2 } # Again",
        "ex:i { _:a ex:r 3 } ex:g { _:a ex:p 1 } ex:h { _:a ex:q 2 }",
        "ex:i { _:a ex:r 3 } ex:g { _:a ex:p 1 } ex:h { _:a ex:q 2 } ex:j { _:a ex:s 4 }",
        "ex:i { _:a ex:r 3 } ex:g { _:a ex:p 1 } ex:h { _:a ex:q 2 } ex:j { _:a ex:s 4 } _:a { ex:a ex:b ex:c }",
    ];
    for text in versions {
        workspace.write_rdf("data.trig", text);
        workspace.ok(&["load", "--replace", "data.trig"]);
        let stored = parse(RdfFormat::NQuads, &workspace.ok(&["dump"]), "unused:");
        assert_eq!(canonical(stored), canonical(trig(text, "unused:")), "{text}");
    }
}

#[test]
fn the_labels_of_a_dump_are_kept_as_they_are() {
    let workspace = Workspace::new();
    for digit in ["1", "2"] {
        let line = format!("_:lx{} <urn:p> <urn:o> <urn:g> .\n", digit.repeat(30));
        workspace.write("dump.nq", &line);
        workspace.ok(&["load", "--replace", "dump.nq"]);
        assert_eq!(workspace.ok(&["dump"]), line);
    }
}

#[test]
fn only_a_new_version_of_a_file_shares_its_blank_nodes() {
    let workspace = Workspace::embedded();
    let reason = |file| messages(&workspace, &["reason", file, "--rules", "rdfs"]);
    let votes = || workspace.ok(&["dump"]).lines().count();
    // The default graph is never emptied.
    workspace.write_rdf("a.trig", "[] a ex:Vote .");
    reason("a.trig");
    let others = votes() - 1;
    workspace.write_rdf("a.trig", "[] a ex:Vote . # Edited");
    assert_contains(reason("a.trig"), "Nothing changed");
    assert_contains(messages(&workspace, &["load", "a.trig"]), "Nothing changed");

    workspace.write_rdf("b.trig", "[] a ex:Vote . # Another file");
    reason("b.trig");
    assert_eq!(votes() - others, 2);
    workspace.write_rdf("a.trig", "[] a ex:Vote . # The next batch");
    workspace.ok(&["load", "a.trig"]);
    assert_eq!(votes() - others, 3);
}

#[test]
fn a_file_that_replaces_the_graph_of_another_is_warned_of() {
    let workspace = Workspace::embedded();
    workspace.write_rdf("x/people.ttl", "ex:ann a ex:Person .");
    workspace.write_rdf("y/people.ttl", "ex:bob a ex:Person .");
    let reason = |file| messages(&workspace, &["reason", file, "--rules", "rdfs"]);
    for file in ["x/people.ttl", "./y/../x/people.ttl"] {
        assert!(!reason(file).contains("warning"));
    }
    let earlier = workspace.path("x/people.ttl").canonicalize().unwrap();
    let warning = format!(
        "warning: y/people.ttl replaces the graph <http://localhost:8080/graph/people>, which was loaded from {}\n",
        earlier.display()
    );
    assert_contains(reason("y/people.ttl"), &warning);
    assert!(!reason("y/people.ttl").contains("warning"));

    // To add to a graph loses nothing, and the graph then has two files.
    assert!(!messages(&workspace, &["load", "x/people.ttl"]).contains("warning"));
    assert_contains(messages(&workspace, &["load", "--replace", "y/people.ttl"]), &warning);
    workspace.write("drop.ru", "DROP ALL");
    workspace.ok(&["update", "drop.ru"]);
    assert!(!reason("x/people.ttl").contains("warning"));

    let folder = earlier.parent().unwrap().to_str().unwrap().to_owned();
    let server = Server::start_in(workspace, &["--public-history"]);
    for path in ["-/graphs", "-/history", "graph/people", ".well-known/void"] {
        let reply = server.get(path);
        assert!(reply.status == 200 && !reply.text().contains(&folder), "{path}");
    }
}

#[test]
fn the_path_of_a_forgotten_graph_leaves_the_store() {
    let workspace = Workspace::embedded();
    workspace.write_rdf("witnesses/people.ttl", "ex:ann a ex:Person .");
    let has_path = || {
        let bytes = std::fs::read(workspace.path("lexplain-store/data.mdb")).unwrap();
        String::from_utf8_lossy(&bytes).contains("witnesses")
    };
    workspace.ok(&["load", "witnesses/people.ttl"]);
    assert!(has_path());
    workspace.ok(&["forget", "http://localhost:8080/graph/people"]);
    workspace.ok(&["dump"]);
    assert!(!has_path());
}

#[test]
fn two_files_of_one_command_that_share_a_graph_are_warned_of() {
    let workspace = Workspace::new();
    workspace.write_rdf("x/people.ttl", "ex:ann a ex:Person .");
    workspace.write_rdf("y/people.ttl", "ex:bob a ex:Person .");
    for _ in 0..2 {
        let both = messages(&workspace, &["load", "--replace", "x", "y"]);
        assert_contains(&both, "x/people.ttl and y/people.ttl have one name, and so share a graph: <");
        assert!(!both.contains("replaces"), "{both}");
    }
    assert_eq!(dump(&workspace).len(), 2);
    assert!(!messages(&workspace, &["load", "x/people.ttl", "./x/people.ttl"]).contains("warning"));
    assert!(!messages(&workspace, &["load", "x", "y", "--graph", "urn:all"]).contains("warning"));
}

#[test]
fn serve_tells_of_a_contradiction_in_its_files() {
    let workspace = Workspace::embedded();
    workspace.write_rdf("classes.ttl", "ex:Cat owl:disjointWith ex:Dog . ex:rex a ex:Dog .");
    workspace.ok(&["reason", "classes.ttl", "--rules", "owl-rl"]);
    workspace.write_rdf("more.ttl", "ex:rex a ex:Cat .");
    let server = Server::start_in(workspace, &["more.ttl", "--store", "lexplain-store"]);
    assert_contains(server.process.log(), "warning: the write brought a contradiction");
}
