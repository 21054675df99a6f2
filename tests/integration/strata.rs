//! Levels of graphs that mention one another, and `--stratified`.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use serde_json::json;

use crate::support::{Server, Workspace, assert_contains, derived};

/// The example of section 4.2 of De Nart and others.
const CYCLE: [&str; 2] = ["<x> { <y> a rdf:Statement }", "<y> { <x> a rdf:Statement }"];

#[test]
fn check_gives_the_levels_or_else_the_cycle_and_dump_cuts_at_a_level() {
    let here = Workspace::new();
    here.write_rdf(
        "a.trig",
        &format!(
            "{} <p> {{ ex:a ex:p 1 }} <note> {{ <d-why> ex:by ex:me }} <p> ex:by ex:me . ex:me ex:p 3 .",
            derived("d", "ex:a ex:p 2", &["p"])
        ),
    );
    here.ok(&["load", "a.trig", "--base", "http://h/"]);
    let report = here.run(&["check", "--format", "json"]).json();
    assert_eq!(
        (&report["levels"], &report["circle"]),
        (&json!({"http://h/d": 0, "http://h/p": 0, "http://h/d-why": 1, "http://h/note": 2}), &json!(null))
    );
    assert_contains(here.ok(&["check"]), "level 2: <http://h/note>\n");
    assert_eq!(["0", "1", "2"].map(|level| here.ok(&["dump", "--level", level]).lines().count()), [3, 6, 7]);

    here.write_rdf("b.trig", &CYCLE.join(" "));
    here.ok(&["load", "b.trig"]);
    let ran = here.run(&["check"]);
    assert_eq!(ran.code, 3);
    assert_contains(ran.stdout, "<http://h/x> mentions <http://h/y>, which mentions <http://h/x>");
    assert_eq!(here.ok(&["dump", "--level", "9"]).lines().count(), 7);
}

#[test]
fn every_route_refuses_the_write_that_closes_a_cycle() {
    let server = Server::with_options(&["--stratified"]);
    assert_eq!(server.update(&format!("INSERT DATA {{ GRAPH {} }}", CYCLE[0])).status, 200);
    for reply in [
        server.update(&format!("INSERT DATA {{ GRAPH {} }}", CYCLE[1])),
        server.put("y", "<x> a rdf:Statement ."),
        server.publish(&derived("y", "<x> a rdf:Statement", &["x"])),
    ] {
        assert_contains(reply.problem(422).replace(&server.url, ""), "<x> mentions <y>, which mentions <x>");
    }
    assert_eq!(server.get("-/health").json()["revision"], 1);
    assert_eq!(server.publish(&derived("d", "ex:a ex:p 1", &["x"])).status, 201);
}

/// A graph, and the subject of a statement in it.
type Mention = (u8, u8);

/// The mentions that lie on a cycle.
fn on_cycles(state: &BTreeSet<Mention>) -> BTreeSet<Mention> {
    let edges: BTreeSet<Mention> = state.iter().copied().filter(|(graph, other)| graph != other).collect();
    let mut reach = edges.clone();
    for _ in 0..GRAPHS {
        let longer: Vec<_> = reach
            .iter()
            .flat_map(|&(a, b)| edges.iter().filter(move |edge| edge.0 == b).map(move |edge| (a, edge.1)))
            .collect();
        reach.extend(longer);
    }
    edges.into_iter().filter(|&(a, b)| reach.contains(&(b, a))).collect()
}

const GRAPHS: u8 = 6;

#[test]
fn exactly_the_writes_that_a_full_check_rejects_are_refused() {
    let server = Server::with_options(&["--stratified"]);
    let data = |mentions: &[Mention]| {
        mentions
            .iter()
            .map(|(graph, other)| format!("GRAPH <g{graph}> {{ <g{other}> ex:p 1 }} "))
            .collect::<String>()
    };
    let mentions = |sizes| vec((0..GRAPHS, 0..GRAPHS), sizes);
    let config = ProptestConfig {
        cases: 15,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let run = TestRunner::new(config).run(
        &(mentions(1..6), vec((mentions(0..4), mentions(1..3)), 20)),
        |(start, writes)| {
            // `--stratified` does not apply to commands, so a cycle may be there already.
            server.update("DROP ALL");
            server.load(&data(&start));
            let mut state = BTreeSet::from_iter(start);
            for (removed, added) in writes {
                let next: BTreeSet<_> = state
                    .iter()
                    .filter(|mention| !removed.contains(mention))
                    .chain(&added)
                    .copied()
                    .collect();
                let was_mention =
                    |edge: &Mention| state.contains(edge) && state.iter().any(|(graph, _)| *graph == edge.1);
                let closes = !on_cycles(&next).iter().all(was_mention);
                let reply = server.update(&format!(
                    "DELETE DATA {{ {} }} ; INSERT DATA {{ {} }}",
                    data(&removed),
                    data(&added)
                ));
                prop_assert_eq!(reply.status, if closes { 422 } else { 200 }, "{:?} to {:?}", state, next);
                state = if closes { state } else { next };
            }
            prop_assert_eq!(server.workspace.run(&["check"]).code == 0, on_cycles(&state).is_empty());
            Ok(())
        },
    );
    run.unwrap();
}
