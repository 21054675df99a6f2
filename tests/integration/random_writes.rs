//! Random writes by every route and command. After each, the store must agree with a run from scratch.

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;

use crate::reason::conclusions;
use crate::support::{PREFIXES, Server, Workspace, derived, line_differences};

const WRITES: usize = 24;
const GRAPHS: [&str; 3] = ["graph/a", "graph/b", "graph/c"];

/// Makes one statement or axiom, as Turtle.
type Generator = fn(&mut Rng) -> String;

fn fact(random: &mut Rng) -> String {
    format!("ex:x{} ex:p{} ex:x{} .", random.u8(..4), random.u8(..3), random.u8(..4))
}

fn owl_statement(random: &mut Rng) -> String {
    let [c, d, e] = [(); 3].map(|()| format!("ex:C{}", random.u8(..4)));
    let [p, q, r] = [(); 3].map(|()| format!("ex:p{}", random.u8(..3)));
    let [x, y] = [(); 2].map(|()| format!("ex:x{}", random.u8(..4)));
    match random.u8(..20) {
        0 => format!("{c} rdfs:subClassOf {d} ."),
        1 => format!("{c} owl:equivalentClass [ owl:intersectionOf ({d} {e}) ] ."),
        2 => format!("{c} owl:unionOf ({d} {e}) ."),
        3 => format!("[ owl:onProperty {p} ; owl:someValuesFrom {c} ] rdfs:subClassOf {d} ."),
        4 => format!("{p} owl:propertyChainAxiom ({q} {r} {}) .", if random.bool() { &p } else { "" }),
        5 => format!("{p} a owl:TransitiveProperty ."),
        6 => format!("{p} owl:inverseOf {q} ."),
        7 => format!("{p} rdfs:domain {c} ."),
        8 => format!("{x} owl:sameAs {y} ."),
        9 => format!("{c} owl:disjointWith {d} ."),
        10..14 => format!("{x} a {c} ."),
        _ => fact(random),
    }
}

/// Every rule is recursive, or feeds one that is.
fn n3_rules(random: &mut Rng) -> String {
    let rule = |_| {
        let [p, q, r] = [(); 3].map(|()| format!("ex:p{}", random.u8(..3)));
        match random.u8(..3) {
            0 => format!("{{ ?a {p} ?b . ?b {q} ?c }} => {{ ?a {p} ?c }} ."),
            1 => format!("{{ ?a {p} ?b }} => {{ ?b {q} ?a }} ."),
            _ => format!("{{ ?a {p} ?b . ?a {q} ?c }} => {{ ?b {r} ?c }} ."),
        }
    };
    format!(
        "@prefix ex: <http://example.org/> . {} {{ ?a ex:p0 ?b . ?b ex:p0 ?c }} => {{ ?a ex:p0 ?c }} .",
        (0..3).map(rule).join(" ")
    )
}

fn write_somehow(server: &Server, number: usize, generate: Generator, random: &mut Rng) {
    let here = &server.workspace;
    let graph = GRAPHS[random.usize(..GRAPHS.len())];
    let text = (0..random.u8(1..4)).map(|_| generate(random)).join(" ");
    let revision = random.usize(2..=latest_revision(server)).to_string();
    let turtle = [("content-type", "text/turtle")];
    let reply = match number % 12 {
        0 | 6 => server.update(&format!("INSERT DATA {{ GRAPH <{graph}> {{ {text} }} }}")),
        1 | 7 => {
            let some = format!("SELECT * {{ GRAPH <{graph}> {{ ?s ?p ?o }} }} OFFSET {} LIMIT 2", random.u8(..3));
            server.update(&format!("DELETE {{ GRAPH <{graph}> {{ ?s ?p ?o }} }} WHERE {{ {some} }}"))
        }
        2 => server.put(graph, &text),
        3 => server.send("POST", graph, &turtle, &format!("{PREFIXES}{text}")),
        4 => server.publish(&derived(&format!("claim-{number}"), &fact(random), &["graph/fixed"])),
        5 => server.update(&format!("MOVE SILENT <{graph}> TO <graph/a> ; DROP SILENT GRAPH <claim-4> ; DROP SILENT GRAPH <claim-4-why>")),
        8 => {
            here.write_rdf("b.ttl", &text);
            return drop(here.ok(if random.bool() { &["load", "b.ttl", "--replace"] } else { &["load", "b.ttl"] }));
        }
        9 if revision != "2" => return drop(here.ok(&["revert", &revision])),
        10 => return drop(here.ok(&["restore", &revision])),
        _ => {
            server.put(graph, &text);
            server.send("DELETE", graph, &[], "")
        }
    };
    assert!(reply.status < 300, "{}", reply.text());
}

fn latest_revision(server: &Server) -> usize {
    server.get("-/health").json()["revision"].as_u64().unwrap() as usize
}

fn lines(text: &str) -> BTreeSet<String> {
    text.lines().map(str::to_owned).collect()
}

/// Compares the triples that have an explanation, and checks their proofs.
fn assert_same_as_from_scratch(server: &Server, rules: &str) {
    let dump = server.workspace.ok(&["dump"]);
    let is_given = |line: &&str| {
        !["/data/lx1-", "/explanation/lx1-", "/process/lexplain"].iter().any(|part| line.contains(part))
    };
    let scratch = Workspace::embedded();
    scratch.write("given.nq", dump.lines().filter(is_given).join("\n"));
    let ran = scratch.run(&["reason", "given.nq", "--rules", rules, "--base", &server.url]);
    assert!(matches!(ran.code, 0 | 3), "{}", ran.stderr);
    assert_eq!(line_differences(&conclusions(&scratch), &conclusions(&server.workspace)), [""; 0]);
    let report = server.workspace.run(&["check", "--format", "json"]).json();
    assert_eq!((&report["faults"], &report["failed"]), (&serde_json::json!([]), &0.into()), "{report:#}");
}

fn run(seed: u64, uses_owl: bool) {
    let mut random = Rng::with_seed(seed);
    let generate = if uses_owl { owl_statement } else { fact };
    let start =
        GRAPHS.map(|graph| format!("<{graph}> {{ {} }}", (0..3).map(|_| generate(&mut random)).join(" ")));
    let server = Server::with(&format!("{} <graph/fixed> {{ ex:fixed ex:is true }}", start.concat()));
    let here = &server.workspace;
    here.write("rules.n3", n3_rules(&mut random));
    let file = here.path("rules.n3");
    let rules = if uses_owl { "owl-rl" } else { file.to_str().unwrap() };
    assert!(matches!(here.run(&["reason", "--rules", rules]).code, 0 | 3));

    let mut dumps = Vec::new();
    for number in 0..WRITES {
        write_somehow(&server, number, generate, &mut random);
        assert_same_as_from_scratch(&server, rules);
        dumps.push((latest_revision(&server).to_string(), lines(&here.ok(&["dump"]))));
    }
    for (revision, dump) in dumps {
        assert_eq!(line_differences(&dump, &lines(&here.ok(&["dump", "--at", &revision]))), [""; 0]);
    }

    let graph =
        server.rows("SELECT ?g { GRAPH ?g {} FILTER REGEX(STR(?g), '/graph/[abc]$') } LIMIT 1").remove(0);
    here.ok(&["forget", &server.iri(graph.trim_matches(['<', '>']))]);
    assert_same_as_from_scratch(&server, rules);
}

/// `LEXPLAIN_SEEDS=100` searches longer.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("LEXPLAIN_SEEDS").map_or(2, |count| count.parse().unwrap())
}

#[test]
fn under_random_recursive_rules() {
    seeds().for_each(|seed| run(seed, false));
}

#[test]
fn under_owl_2_rl() {
    seeds().for_each(|seed| run(seed, true));
}
