//! `view`, which sets data apart from its explanations.

use std::collections::BTreeSet;

use crate::release::format_1_store;
use crate::support::{Server, Workspace, assert_contains, derived, encode, get};

const THREE_TRIPLES: &str =
    "ex:bob ex:salary 100 . ex:salary rdfs:domain ex:Employee . ex:bob ex:name 'Bob' .";
const COUNT: &str = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }";
const DATA_VIEWS: [&str; 3] = ["data", "asserted", "inferred"];

/// Three asserted triples, and the conclusion that Bob is an employee.
fn reasoned(options: &[&str]) -> Server {
    let server = Server::with_options(options);
    server.workspace.write_rdf("staff.ttl", THREE_TRIPLES);
    server.workspace.ok(&["reason", "staff.ttl", "--rules", "rdfs"]);
    server
}

/// Also a published conclusion with its premise, and a Ratio4TA statement among assertions.
fn with_published() -> Server {
    let server = reasoned(&[]);
    server.load(&format!(
        "{} <given> {{ ex:cy ex:age 30 . ex:r a r4ta:Rule }} ex:cy ex:name 'Cy' .",
        derived("adult", "ex:cy a ex:Adult", &["given"])
    ));
    server
}

fn rows(server: &Server, parameters: &str, query: &str) -> Vec<String> {
    let rows = server.rows_at(&format!("sparql?{parameters}"), query);
    let mut rows: Vec<String> = rows.iter().map(|row| row.replace("http://example.org/", "")).collect();
    rows.sort();
    rows
}

fn dump(workspace: &Workspace, options: &[&str]) -> BTreeSet<String> {
    let text = workspace.ok(&[&["dump"], options].concat());
    let lines: BTreeSet<String> = text.lines().map(str::to_owned).collect();
    assert_eq!(lines.len(), text.lines().count(), "{text}");
    lines
}

#[test]
fn three_triples_count_as_three() {
    let server = reasoned(&[]);
    for (view, count) in [("asserted", "3"), ("inferred", "1"), ("data", "4")] {
        assert_eq!(rows(&server, &format!("view={view}"), COUNT), [count], "{view}");
    }
    let all = rows(&server, "view=all", COUNT);
    assert_eq!(all, server.rows(COUNT));
    assert!(all[0].parse::<u32>().unwrap() > 20);

    server.workspace.write("count.rq", COUNT);
    assert_eq!(server.workspace.ok(&["query", "count.rq", "--view", "asserted"]), "?n\n3\n");
    assert_eq!(dump(&server.workspace, &["--view", "data", "--format", "ntriples"]).len(), 4);
}

#[test]
fn a_view_applies_to_named_graphs_and_to_from() {
    let server = with_published();
    let graphs = "SELECT ?g { GRAPH ?g {} }";
    assert_eq!(rows(&server, "view=asserted", graphs), ["<given>", "<graph/staff>"]);
    let inferred = rows(&server, "view=inferred", graphs);
    assert_eq!((inferred.len(), &*inferred[0]), (2, "<adult>"), "{inferred:?}");
    assert_eq!(rows(&server, "view=data", graphs).len(), 4);

    // The quote of this triple is in no view but `all`.
    let holders = "SELECT ?g { GRAPH ?g { ex:bob ex:salary 100 } }";
    assert_eq!(rows(&server, "view=data", holders), ["<graph/staff>"]);
    assert_eq!(rows(&server, "", holders).len(), 2);

    let from = "SELECT ?o FROM <given> FROM <adult> FROM <adult-why> { ?s ?p ?o }";
    assert_eq!(rows(&server, "view=asserted", from), ["30"]);
    assert_eq!(rows(&server, "view=inferred", from), ["<Adult>"]);
    let from_named = "SELECT ?o FROM NAMED <adult> FROM NAMED <adult-why> { GRAPH ?g { ?s ?p ?o } }";
    assert_eq!(rows(&server, "view=data", from_named), ["<Adult>"]);
    let join = "SELECT ?name ?class { ?x ex:name ?name ; a ?class }";
    assert_eq!(rows(&server, "view=data", join), ["\"Bob\" <Employee>", "\"Cy\" <Adult>"]);
    assert!(rows(&server, "view=asserted", join).is_empty());
}

#[test]
fn a_triple_that_is_asserted_and_inferred_is_in_the_data_once() {
    let server = reasoned(&[]);
    server.load(&derived("copy", "ex:bob ex:name 'Bob' . ex:bob a ex:Employee", &["graph/staff"]));
    assert_eq!(rows(&server, "view=data", COUNT), ["4"]);

    let name = "SELECT ?name { ex:bob ex:name ?name }";
    let witness =
        |view: &str| server.why(&format!("view={view}"), name)["rows"][0]["witnesses"][0][0].clone();
    assert_contains(&witness("asserted")["graph"], "graph/staff");
    assert!(witness("asserted")["explanation"].is_null());
    assert_contains(&witness("inferred")["graph"], "/copy");
    assert!(witness("inferred")["explanation"].is_string());
    let employees = "SELECT ?x { ?x a ex:Employee }";
    assert_eq!(server.why("view=asserted", employees)["rows"], serde_json::json!([]));
}

#[test]
fn the_graph_store_and_dump_give_the_same_views() {
    let server = with_published();
    let mut tags = BTreeSet::new();
    for (view, size) in DATA_VIEWS.into_iter().zip([7, 5, 2]) {
        let reply = server.get(&format!("-/graphs?view={view}&format=nquads"));
        let lines: BTreeSet<String> = reply.text().lines().map(str::to_owned).collect();
        assert_eq!(lines.len(), size, "{view}: {lines:?}");
        assert_eq!(lines, dump(&server.workspace, &["--view", view]));
        tags.insert(reply.header("etag").to_owned());
    }
    assert_eq!(tags.len(), 3);

    assert_eq!(server.get("-/graphs?graph=given&view=asserted").quads().len(), 1);
    assert_eq!(server.get("-/graphs?default&view=inferred").quads().len(), 0);
    assert_contains(server.get("-/graphs?graph=adult&view=asserted").problem(404), "in the view `asserted`");
    let missing = server.workspace.run(&["dump", "--graph", &server.iri("adult-why"), "--view", "data"]);
    assert_contains(missing.stderr, "in the view `data`");
}

#[test]
fn the_home_page_counts_each_kind_and_the_console_offers_each_view() {
    let server = with_published();
    let total = dump(&server.workspace, &[]).len();
    let home = server.get_as("", "text/html");
    assert_contains(home.text(), &format!("publishes {total} statements"));
    assert_contains(home.text(), &format!("5 asserted, 2 inferred, and {} of explanation", total - 7));
    server.load("ex:dee ex:name 'Dee' .");
    assert_contains(server.get_as("", "text/html").text(), "6 asserted");

    let page = server
        .get_as(&format!("sparql?view=inferred&query={}", encode("SELECT * { ?s ?p ?o }")), "text/html");
    assert_contains(page.text(), "2 rows");
    assert_contains(page.text(), r#"name="view" value="inferred" checked"#);
    // Only the form that explains a row sends it unseen.
    assert_eq!(page.text().matches(r#"type="hidden" name="view" value="inferred""#).count(), 1);
}

#[test]
fn a_view_that_cannot_apply_is_refused() {
    let other = Server::start();
    let (server, endpoint) = Server::federating(&[&other.iri("sparql")]);
    let ask = encode("ASK {}");
    for path in [format!("sparql?query={ask}&"), format!("-/why?query={ask}&"), "-/graphs?".to_owned()] {
        assert_contains(
            server.get(&format!("{path}view=facts")).problem(400),
            "all, data, asserted, inferred",
        );
    }
    assert_contains(
        server.get(&format!("sparql?{endpoint}view=data&query={ask}")).problem(400),
        "other endpoints",
    );
    assert_eq!(server.get(&format!("sparql?{endpoint}view=all&query={ask}")).status, 200);

    server.load("<g> { ex:a ex:b ex:c }");
    let update = server.send(
        "POST",
        "sparql?view=inferred",
        &[("content-type", "application/sparql-update")],
        "DROP ALL",
    );
    assert_contains(update.problem(400), "leave out view=");
    assert_contains(
        server.send("DELETE", "-/graphs?graph=g&view=inferred", &[], "").problem(400),
        "leave out view=",
    );
    assert_eq!(server.rows(COUNT), ["1"]);
    assert_eq!(server.workspace.run(&["dump", "--view", "facts"]).code, 2);
}

#[test]
fn a_view_of_the_past_has_the_kinds_of_that_time() {
    let server = reasoned(&["--public-history"]);
    let then = server.get("-/health").json()["revision"].clone();
    let inferred = dump(&server.workspace, &["--view", "inferred"]);
    // The conclusion's graph becomes a quote.
    server.update("INSERT DATA { ex:bob a ex:Employee }");
    assert_eq!(rows(&server, "view=inferred", COUNT), ["0"]);
    assert_eq!(rows(&server, "view=data", "SELECT ?g { GRAPH ?g {} }"), ["<graph/staff>"]);
    assert_contains(server.get_as("", "text/html").text(), "4 asserted, 0 inferred");

    assert_eq!(rows(&server, &format!("view=asserted&at={then}"), COUNT), ["3"]);
    assert_eq!(dump(&server.workspace, &["--view", "inferred", "--at", &then.to_string()]), inferred);
    assert_contains(server.get_as(&format!("?at={then}"), "text/html").text(), "3 asserted, 1 inferred");
    let history = server.get(&format!("-/history/sparql?view=data&query={}", encode("ASK {}")));
    assert_contains(history.problem(400), "its history");
}

#[test]
fn spelled_out_conclusions_give_the_views_that_records_give() {
    let server = with_published();
    let copy = Workspace::embedded();
    copy.write("dump.nq", server.workspace.ok(&["dump"]));
    copy.ok(&["load", "dump.nq"]);
    for view in DATA_VIEWS {
        assert_eq!(dump(&copy, &["--view", view]), dump(&server.workspace, &["--view", view]), "{view}");
    }
    assert_contains(Server::start_in(copy, &[]).get_as("", "text/html").text(), "5 asserted, 2 inferred");
}

#[test]
fn a_store_of_format_1_has_the_same_views_once_it_has_records() {
    let workspace = format_1_store();
    let asserted = dump(&workspace, &["--view", "asserted"]);
    let inferred = dump(&workspace, &["--view", "inferred"]);
    assert!(!asserted.is_empty() && !inferred.is_empty());
    assert!(
        asserted
            .union(&inferred)
            .all(|line| !line.contains("ratio4ta") && !line.contains("process/lexplain"))
    );
    assert_eq!(dump(&workspace, &["--view", "data"]), &asserted | &inferred);

    workspace.ok(&["reason", "--rules", "rdfs"]);
    assert_eq!(dump(&workspace, &["--view", "asserted"]), asserted);
}

#[test]
fn each_view_of_a_streamed_dump_has_its_own_tag() {
    let numbers: Vec<String> = (0..=10_000).map(|number| number.to_string()).collect();
    let server = Server::start_in(Workspace::embedded(), &[]);
    server.load(&format!("ex:a ex:p {} . ex:r a r4ta:Rule .", numbers.join(", ")));
    let all = server.get("-/graphs?format=nquads");
    let url = server.iri("-/graphs?format=nquads&view=data");
    let data = get(&url, &[("if-none-match", all.header("etag"))]);
    assert_eq!((data.status, data.text().lines().count()), (200, 10_001));
    assert_eq!(get(&url, &[("if-none-match", data.header("etag"))]).status, 304);
}
