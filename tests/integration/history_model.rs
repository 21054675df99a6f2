//! Makes random writes by every route, and compares each revision with a simple model:
//! one set of statements for each.

use std::collections::HashSet;

use oxigraph::io::RdfFormat;
use oxigraph::model::{BlankNode, GraphName, Literal, NamedNode, Quad, Term};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{Server, canonical, derived, encode, parse, trig};

type State = HashSet<Quad>;

/// A route, a graph, some objects and a revision, each as a small number.
type Write = (u8, u8, Vec<u8>, prop::sample::Index);

struct Model {
    server: Server,
    /// The first is the empty store.
    states: Vec<State>,
    /// The oldest first.
    blank_nodes: Vec<Term>,
}

impl Model {
    fn apply(&mut self, (route, graph, objects, revision): Write) {
        let server = &self.server;
        let iri = |path: &str| NamedNode::new_unchecked(server.iri(path));
        let name = iri(&format!("g{graph}"));
        let other = iri(&format!("g{}", (graph + 1) % 2));
        let graph = GraphName::from(name.clone());
        let mut state = self.states.last().unwrap().clone();
        // A blank node stands for itself here, and is only a label in the text.
        let object = |number: &u8| {
            if *number == 0 {
                Term::from(BlankNode::default())
            } else {
                Literal::from(i64::from(*number)).into()
            }
        };
        let mut quads: Vec<Quad> = objects
            .iter()
            .map(|number| Quad::new(iri("s"), iri("p"), object(number), graph.clone()))
            .collect();
        let turtle = |quads: &[Quad]| {
            quads
                .iter()
                .map(|quad| format!("<s> <p> {} .\n", quad.object).replace("_:", "_:b"))
                .collect::<String>()
        };
        let text = turtle(&quads);
        let ground = quads.iter().filter(|quad| quad.object.is_literal()).cloned().collect::<Vec<_>>();
        let revision = revision.index(self.states.len());
        let mut is_recorded = false;
        let command = |arguments: &[&str]| drop(server.workspace.ok(arguments));
        if matches!(route, 0 | 2) {
            // A graph that is replaced keeps its blank nodes. Of those that are alike, it keeps the newest.
            let is_stored =
                |node: &&Term| state.iter().any(|quad| quad.graph_name == graph && quad.object == **node);
            let stored = self.blank_nodes.iter().rev().filter(is_stored);
            for (quad, node) in quads.iter_mut().filter(|quad| quad.object.is_blank_node()).zip(stored) {
                quad.object = node.clone();
            }
        }
        for quad in &quads {
            if quad.object.is_blank_node() && !self.blank_nodes.contains(&quad.object) {
                self.blank_nodes.push(quad.object.clone());
            }
        }
        if matches!(route, 0 | 2 | 4) {
            state.retain(|quad| quad.graph_name != graph);
        }
        match route {
            0 => drop(server.put(&name.as_str()[server.url.len()..], &text)),
            1 => drop(server.send(
                "POST",
                &format!("-/graphs?graph={}", encode(name.as_str())),
                &[("content-type", "text/turtle")],
                &text,
            )),
            2 | 3 => {
                server.workspace.write("data.ttl", &text);
                command(
                    &["load", "data.ttl", "--graph", name.as_str(), "--replace"]
                        [..if route == 2 { 5 } else { 4 }],
                );
            }
            4 => drop(server.send("DELETE", &name.as_str()[server.url.len()..], &[], "")),
            5 => drop(server.update(&format!(
                "DELETE DATA {{ GRAPH {name} {{ {} }} }} ; INSERT DATA {{ GRAPH {name} {{ {text} }} }}",
                turtle(&ground)
            ))),
            6 => {
                server.update(&format!("DELETE DATA {{ GRAPH {name} {{ {} }} }}", turtle(&ground)));
                state.retain(|quad| !ground.contains(quad));
            }
            7 | 8 => {
                let (verb, target) = if route == 7 {
                    (format!("GRAPH {other}"), GraphName::from(other))
                } else {
                    ("DEFAULT".to_owned(), GraphName::DefaultGraph)
                };
                server.workspace.write("move.ru", format!("MOVE {name} TO {verb}"));
                command(&["update", "move.ru"]);
                state.retain(|quad| quad.graph_name != target);
                state = state
                    .into_iter()
                    .map(|quad| {
                        if quad.graph_name == graph {
                            Quad { graph_name: target.clone(), ..quad }
                        } else {
                            quad
                        }
                    })
                    .collect();
            }
            9 => {
                let bundle = derived("d", "<t> <p> 1", &[name.as_str()]);
                server.publish(&bundle);
                state.retain(|quad| quad.graph_name != iri("d-why").into());
                state.extend(trig(&bundle, &server.url));
            }
            10 if revision > 0 => {
                command(&["revert", &revision.to_string()]);
                let before = &self.states[revision - 1];
                let after = &self.states[revision];
                state = &(&state - &(after - before)) | &(before - after);
            }
            11 if self.states.iter().flatten().any(|quad| quad.graph_name == graph) => {
                command(&["forget", name.as_str()]);
                self.states
                    .iter_mut()
                    .chain([&mut state])
                    .for_each(|state| state.retain(|quad| quad.graph_name != graph));
                is_recorded = true;
            }
            _ => {
                command(&["restore", &revision.to_string()]);
                state = self.states[revision].clone();
            }
        }
        if matches!(route, 0..=3 | 5) {
            state.extend(quads);
        }
        if is_recorded || Some(&state) != self.states.last() {
            self.states.push(state);
        }
    }

    /// All revisions are compared at once, so a blank node must also keep its identity over time.
    fn check(&self) {
        let server = &self.server;
        let mut found = Vec::new();
        let mut expected = Vec::new();
        assert_eq!(server.get("-/health").json()["revision"], self.states.len() - 1);
        for (at, state) in self.states.iter().enumerate() {
            let stored = server.get(&format!("-/graphs?at={at}")).quads();
            let stamp = |quad: &Quad| Quad {
                predicate: NamedNode::new_unchecked(format!("{}#{at}", quad.predicate.as_str())),
                ..quad.clone()
            };
            found.extend(stored.iter().map(stamp));
            expected.extend(state.iter().map(stamp));

            assert_eq!(
                parse(RdfFormat::NQuads, &server.workspace.ok(&["dump", "--at", &at.to_string()]), "unused:"),
                stored
            );
            let merged: State = stored
                .iter()
                .map(|quad| Quad { graph_name: GraphName::DefaultGraph, ..quad.clone() })
                .collect();
            assert_eq!(
                server.rows_at(&format!("sparql?at={at}"), "SELECT * { ?s ?p ?o }").len(),
                merged.len()
            );
            let about = stored.iter().filter(|quad| quad.subject.to_string().ends_with("/s>"));
            let reply = server.get(&format!("s?at={at}&format=nquads"));
            assert_eq!(
                if reply.status == 404 { State::new() } else { reply.quads() },
                about.cloned().collect()
            );
            if at > 0 {
                let change = server.get(&format!("-/history/{at}")).json();
                let before = &self.states[at - 1];
                let added = (state - before).len();
                let removed = (before - state).len();
                assert_eq!(
                    (&change["added"], &change["removed"], change["quads"].as_array().unwrap().len()),
                    (&added.into(), &removed.into(), added + removed)
                );
            }
        }
        assert_eq!(canonical(found), canonical(expected));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: RngSeed::Fixed(1), max_shrink_iters: 50, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn each_revision_equals_the_model(writes in prop::collection::vec((0..13_u8, 0..2_u8, prop::collection::vec(0..4_u8, 1..4), any::<prop::sample::Index>()), 20..30)) {
        let mut model = Model { server: Server::with_options(&["--public-history"]), blank_nodes: Vec::new(), states: vec![State::new()] };
        writes.into_iter().for_each(|write| model.apply(write));
        model.check();
    }
}
