//! Conclusions that rest on other hosts' data, when that data changes or its host is down.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{
    Mock, Response, Server, Workspace, assert_contains, derived, encode, eventually, get, nodes, steps,
};

const TO_CHILD: &str = "CONSTRUCT { ?y ex:child ?x } WHERE { ?x ex:parent ?y }";
const TO_PARENT: &str = "CONSTRUCT { ?y ex:parent ?x } WHERE { ?x ex:child ?y }";
const TO_KIN: &str = "CONSTRUCT { ?x ex:kin ?y } WHERE { ?x ex:child ?y }";
const PARENT: &str = "ex:ann ex:parent ex:bob";
const CHILD: &str = "ex:bob ex:child ex:ann";
const KIN: &str = "ex:bob ex:kin ex:ann";
const REFRESH: [&str; 2] = ["--refresh", "0.1"];

fn reason(server: &Server, rule: &str, sources: &[&str]) {
    server.workspace.write_rdf("rule.rq", rule);
    let mut arguments = vec!["reason", "--rules", "rule.rq"];
    arguments.extend(sources.iter().flat_map(|source| ["--source", source]));
    server.workspace.ok(&arguments);
}

/// A server that reads its sources only once.
fn reasoning(rule: &str, sources: &[&str]) -> Server {
    let server = Server::start();
    reason(&server, rule, sources);
    server
}

/// Its rules come from another process, after it has started.
fn refreshing(rule: &str, sources: &[&str]) -> Server {
    let server = Server::with_options(&REFRESH);
    reason(&server, rule, sources);
    server
}

fn ask(server: &Server, route: &str, triple: &str, format: &str) -> crate::support::Reply {
    let terms: Vec<String> =
        triple.split(' ').map(|term| term.replace("ex:", "http://example.org/")).collect();
    server.get(&format!("{route}?s={}&p={}&o={}&format={format}", terms[0], terms[1], terms[2]))
}

fn proof(server: &Server, triple: &str) -> Value {
    ask(server, "explain", triple, "json").json()
}

fn text(server: &Server, triple: &str) -> String {
    ask(server, "explain", triple, "text").text().to_owned()
}

fn holds(server: &Server, triple: &str) -> bool {
    let subject = triple.split(' ').next().unwrap().replace("ex:", "http://example.org/");
    let description = server.get_as(&format!("-/describe?iri={subject}"), "application/n-quads");
    let terms = triple.split(' ').map(|term| format!("<{}> ", term.replace("ex:", "http://example.org/")));
    description.text().contains(&terms.collect::<String>())
}

fn edit(server: &Server, verb: &str, graph: &str, triple: &str) {
    let reply = server.update(&format!("{verb} DATA {{ GRAPH {graph} {{ {triple} }} }}"));
    assert!(reply.status < 300, "{}", reply.text());
}

fn revision(server: &Server) -> String {
    server.get("-/graphs").header("etag").to_owned()
}

/// A server asks for a source again only when it has dealt with the last answer.
fn wait_for_rounds(requests: impl Fn() -> usize) {
    let before = requests();
    eventually(|| requests() >= before + 3);
}

fn dump_requests(server: &Server) -> usize {
    server.requests().iter().filter(|path| *path == "/-/graphs").count()
}

#[track_caller]
fn assert_retracted(proof: &Value) {
    assert_eq!(proof["complete"], false, "{proof:#}");
    assert!(nodes(proof).iter().all(|node| node["status"] != "asserted"), "{proof:#}");
    assert!(steps(proof).iter().all(|step| step["check"] != "failed"), "{proof:#}");
}

#[track_caller]
fn assert_no_sources(server: &Server, triple: &str) {
    let found = ask(server, "-/sources", triple, "json").json();
    assert_eq!((&found["sources"], &found["complete"]), (&json!([]), &json!(false)), "{found:#}");
}

#[test]
fn a_proof_that_rests_on_another_hosts_is_incomplete_at_once_and_gone_after_a_refresh() {
    let b = Server::with(&format!("<g> {{ {PARENT} }}"));
    reason(&b, TO_CHILD, &[]);
    let [a, live] = [reasoning, refreshing].map(|start| start(TO_KIN, &[&b.url]));
    assert_contains(text(&a, KIN), "Complete proof. 2 steps from 2 hosts: all verified.");
    assert!(holds(&live, KIN));
    let cited = proof(&b, CHILD)["root"].as_str().unwrap().to_owned();

    edit(&b, "DELETE", "<g>", PARENT);
    assert_retracted(&proof(&a, KIN));
    assert_no_sources(&a, KIN);
    let query = "SELECT * { ?x ex:kin ?y }";
    assert_contains(a.query("-/why", query, "text/html").text(), "Incomplete proof");
    let by_command =
        Workspace::new().run(&["explain", &cited, "--allow-host", "localhost", "--format", "json"]);
    assert_retracted(&by_command.json());

    eventually(|| !holds(&live, KIN));
    assert_eq!(live.why("", query)["rows"], json!([]));
    assert_eq!(ask(&live, "-/sources", KIN, "json").status, 404);
    edit(&b, "INSERT", "<g>", PARENT);
    eventually(|| holds(&live, KIN));
}

#[test]
fn a_cited_graph_that_has_lost_the_premise_is_not_read_from_the_cache() {
    let b = Mock::start();
    let serve = |turtle: &str| b.serve("data", Response::turtle(turtle).with("Cache-Control: max-age=3600"));
    let a = reasoning(TO_CHILD, &[&serve(&format!("{PARENT} . ex:a ex:b ex:c ."))]);
    assert_eq!(proof(&a, CHILD)["complete"], true);
    serve("ex:a ex:b ex:c .");
    assert_retracted(&proof(&a, CHILD));
    assert_contains(text(&a, CHILD), "no longer holds <http://example.org/ann> <http://example.org/parent>");
    assert_no_sources(&a, CHILD);
}

#[test]
fn a_quote_of_a_large_or_foreign_graph_is_credited_to_its_host_and_read_again() {
    let filler: String = (0..10_000).map(|number| format!("ex:n ex:is {number} . ")).collect();
    for (graph, others) in [("<big>", filler.as_str()), ("ex:foreign", "")] {
        let b = Server::with(&format!("{graph} {{ {PARENT} . {others} }}"));
        let [a, live] = [reasoning, refreshing].map(|start| start(TO_CHILD, &[&b.url]));
        let before = proof(&a, CHILD);
        let quote = &nodes(&before)[1];
        assert_eq!([&quote["source"], &quote["reread"]], [&json!(b.origin()), &json!(true)], "{before:#}");
        assert_contains(text(&a, CHILD), "Complete proof. 1 step from 2 hosts: 1 verified.\n");
        // A third host learns from A where the original is.
        let root = before["root"].as_str().unwrap();
        let from_elsewhere = || {
            Workspace::new().run(&["explain", root, "--allow-host", "localhost", "--format", "json"]).json()
        };
        assert_eq!(nodes(&from_elsewhere())[1]["source"], b.origin());

        edit(&b, "DELETE", graph, PARENT);
        assert_retracted(&proof(&a, CHILD));
        assert_retracted(&from_elsewhere());
        assert_no_sources(&a, CHILD);
        assert_no_sources(&a, PARENT);
        assert_eq!(ask(&a, "-/sources", PARENT, "json").json()["asserted"], false);
        eventually(|| !holds(&live, CHILD) && !holds(&live, PARENT));
    }
}

#[test]
fn a_stale_quote_on_another_host_is_neither_asserted_nor_reasoned_from() {
    // The name of a quote ends with the hash of its statement.
    let a = Server::with(&format!("<g> {{ {PARENT} }}"));
    reason(&a, TO_CHILD, &[]);
    let name = nodes(&proof(&a, CHILD))[1]["id"].as_str().unwrap().replace(&a.url, "");

    let b = Mock::start();
    let quoting = format!("</{name}> {{ {PARENT} }} </notes> {{ </{name}> prov:wasQuotedFrom </g> }}");
    let quote = b.serve(&name, Response::trig(&quoting));
    let serve_original = |triple| b.serve("g", Response::turtle(triple).with("Cache-Control: max-age=3600"));
    serve_original("ex:ann ex:parent ex:bob .");
    assert_eq!(a.proof(&quote)["complete"], true);
    serve_original("ex:ann ex:parent ex:cy .");
    assert_retracted(&a.proof(&quote));

    for (original, follows) in [(PARENT, true), ("ex:a ex:b ex:c", false)] {
        let dump = format!("{quoting} </g> {{ {original} }} {}", derived("/child", CHILD, &[&quote]));
        reason(&a, TO_KIN, &[&b.serve("dump", Response::trig(&dump))]);
        assert_eq!(holds(&a, KIN), follows);
    }
}

#[test]
fn two_hosts_do_not_keep_a_fact_alive_between_them() {
    // In the second case B quotes A's graph, has one of the same name, and knows A by another address.
    for (graph, host) in [("<g>", "localhost"), ("ex:g", "127.0.0.1")] {
        let [a, b] = [(); 2].map(|()| Server::with_options(&REFRESH));
        a.load(&format!("{graph} {{ {PARENT} }}"));
        b.load(&format!("{graph} {{ ex:a ex:b ex:c }}"));
        reason(&b, TO_CHILD, &[&a.url.replace("localhost", host)]);
        reason(&a, TO_PARENT, &[&b.url]);
        assert!(holds(&b, CHILD));

        edit(&a, "DELETE", graph, PARENT);
        assert!(!holds(&a, PARENT));
        eventually(|| !holds(&b, CHILD));
        wait_for_rounds(|| dump_requests(&b));
        assert!(!holds(&a, PARENT));
    }
}

#[test]
fn a_fact_that_a_ring_of_three_hosts_keeps_alive_has_no_complete_proof() {
    let a = Server::with(&format!("<g> {{ {PARENT} }}"));
    let b = reasoning(TO_CHILD, &[&a.url]);
    let c = reasoning(TO_KIN, &[&b.url]);
    reason(&a, "CONSTRUCT { ?y ex:parent ?x } WHERE { ?x ex:kin ?y }", &[&c.url]);
    edit(&a, "DELETE", "<g>", PARENT);
    assert_retracted(&proof(&a, PARENT));
    reason(&b, TO_CHILD, &[&a.url]);
    assert_contains(text(&a, PARENT), "It rests on a cycle.");
}

#[test]
fn the_iri_that_is_cited_still_resolves_when_its_host_asserts_the_triple() {
    let b = Server::with(&format!("<g> {{ {PARENT} }}"));
    reason(&b, TO_CHILD, &[]);
    let [a, live] = [reasoning, refreshing].map(|start| start(TO_KIN, &[&b.url]));
    let cited = nodes(&proof(&a, KIN))[1]["id"].as_str().unwrap().to_owned();
    assert!(cited.starts_with(&b.url));

    edit(&b, "INSERT", "<stated>", CHILD);
    assert_eq!(get(&cited, &[]).status, 200);
    assert_contains(text(&a, KIN), "Complete proof. 1 step from 2 hosts: 1 verified.");
    eventually(|| nodes(&proof(&live, KIN))[1]["id"] == b.iri("stated"));
}

#[test]
fn a_source_that_is_down_leaves_its_conclusions_and_proofs_say_when_it_was_last_read() {
    let b = Mock::start();
    let whole = Response::trig(&format!("ex:g {{ {PARENT} }} </data> {{ ex:cy ex:parent ex:di }}"));
    let source = b.serve("data", whole.clone());
    let a = refreshing(TO_CHILD, &[&source]);
    let first_read = proof(&a, CHILD)["sources"][0]["last_read"].clone();
    let first_revision = revision(&a);
    wait_for_rounds(|| b.requests().len());

    let cut_short = Response::trig("ex:g { ex:a ex:b ex:c } ex:h { ex:d");
    let without_second_page = Response::trig("ex:a ex:b ex:c .").with("Link: </absent>; rel=\"next\"");
    for (response, cause) in
        [(cut_short, "no valid RDF"), (without_second_page, "404"), (Response::HangUp, "connection")]
    {
        b.serve("data", response);
        eventually(|| a.process.log().contains(cause));
    }
    wait_for_rounds(|| b.requests().len());
    assert_eq!(revision(&a), first_revision);

    let quoted = proof(&a, CHILD);
    let state = &quoted["sources"][0];
    let time = |json: &Value| json.as_str().unwrap().parse::<jiff::Timestamp>().unwrap();
    assert!(
        time(&first_read) < time(&state["last_read"])
            && time(&state["last_read"]) < time(&state["failed_at"])
    );
    let quote = &nodes(&quoted)[1];
    assert_eq!(
        [&quote["source"], &quote["reread"], &quote["last_read"]],
        [&json!(b.origin), &json!(false), &state["last_read"]]
    );
    let last_read =
        format!("{} was last read on {}", &b.origin[7..], time(&state["last_read"]).strftime("%F %T UTC"));
    for format in ["text", "html"] {
        let shown = ask(&a, "explain", CHILD, format);
        assert_contains(shown.text(), "not re-read");
        assert_contains(shown.text(), &last_read);
    }
    let cited = text(&a, "ex:di ex:child ex:cy");
    assert_contains(&cited, "Incomplete proof");
    assert_contains(&cited, &last_read);

    b.serve("data", whole);
    eventually(|| proof(&a, CHILD)["sources"][0]["failed_at"].is_null());
}

#[test]
fn an_unchanged_source_costs_a_304_and_leaves_the_response_cache() {
    let b = Server::with(&format!("<g> {{ {PARENT} }}"));
    let dated = Mock::start();
    let modified = "Last-Modified: Mon, 01 Jan 2024 00:00:00 GMT";
    let file = dated.serve("file", Response::turtle("ex:a ex:b ex:c .").with(modified));
    let a = refreshing(TO_CHILD, &[&b.url, &file]);
    let lookup = format!("-/describe?iri={}", encode("http://example.org/bob"));
    a.get(&lookup);
    let hits = a.metric("cache_hits_total");

    wait_for_rounds(|| dump_requests(&b));
    a.get(&lookup);
    assert_eq!(a.metric("cache_hits_total"), hits + 1);
    assert_eq!(b.process.log().matches("GET /-/graphs 200").count(), 1, "{}", b.process.log());
    assert_contains(b.process.log(), "GET /-/graphs 304");
    assert_contains(dated.requests().last().unwrap(), "if-modified-since: mon, 01 jan 2024");
}

#[test]
fn refused_changes_of_one_source_leave_its_conclusions_and_do_not_hold_up_another() {
    let files = Mock::start();
    let sources =
        ["bad", "good", "silent"].map(|name| files.serve(name, Response::turtle("ex:a ex:b ex:c .")));
    files.serve("bad", Response::turtle(&format!("{PARENT} .")));
    let a = Server::with_options(&["--refresh", "0.1", "--consistent"]);
    a.workspace.write_rdf("child.rq", TO_CHILD);
    a.workspace.write_rdf("never.rq", "CONSTRUCT { ?x a owl:Nothing } WHERE { ?x ex:parent ?x }");
    let mut arguments = vec!["reason", "--rules", "child.rq", "--rules", "never.rq"];
    arguments.extend(sources.iter().flat_map(|source| ["--source", source]));
    a.workspace.ok(&arguments);

    files.serve("silent", Response::Silent);
    files.serve("bad", Response::turtle("ex:ann ex:parent ex:ann ."));
    files.serve("good", Response::turtle("ex:cy ex:parent ex:di ."));
    eventually(|| holds(&a, "ex:di ex:child ex:cy") && a.process.log().contains("were refused"));
    wait_for_rounds(|| files.requests().iter().filter(|head| head.starts_with("get /bad")).count());
    assert!(holds(&a, CHILD) && !holds(&a, "ex:ann ex:child ex:ann"));
    let log = a.process.log();
    let refusals: BTreeSet<&str> = log.lines().filter(|line| line.contains("were refused")).collect();
    assert_eq!(refusals.len(), 1, "{log}");

    files.serve("bad", Response::turtle(""));
    eventually(|| !holds(&a, CHILD));
}

#[test]
fn refreshing_may_contact_a_source_that_readers_may_not() {
    let b = Server::with(&format!("<g> {{ {PARENT} }}"));
    let here = Workspace::new();
    let mut command = here.command(&["serve", "--listen", "127.0.0.1:0", "--refresh", "0.1"]);
    let a = Server::from_command(here, command.env_remove("LEXPLAIN_ALLOW_HOST"));
    reason(&a, TO_CHILD, &[&b.url]);
    assert_contains(text(&a, CHILD), "is contacted only if");
    edit(&b, "DELETE", "<g>", PARENT);
    eventually(|| !holds(&a, CHILD));
}
