//! Asking why of each SELECT test.

use std::collections::BTreeMap;

use oxigraph::model::Dataset;

use super::evaluation::{dataset, fill, with_files_named_by};
use super::manifest::{Node, read};
use crate::support::Server;
use crate::support::oracle::{self, check_why, rows_in};

#[test]
#[ignore = "needs the corpus"]
fn select_tests_are_explained_or_refused_by_name() {
    let [server, scratch] = [(); 2].map(|()| Server::with_options(&["--default-graph", "strict"]));
    let (mut outcomes, mut faults) = (BTreeMap::<String, usize>::new(), Vec::new());
    for test in super::QUERY_MANIFESTS.iter().flat_map(|name| Node::entries_of(name)) {
        if !["QueryEvaluationTest", "CSVResultFormatTest"].contains(&test.one("type").name()) {
            continue;
        }
        let action = test.one("action");
        let file = test.one("action").one("query");
        let text = format!("BASE <{}> {}", file.text(), read(file.text()));
        if !matches!(
            spargebra::SparqlParser::new().parse_query(&text).unwrap(),
            spargebra::Query::Select { .. }
        ) {
            continue;
        }
        server.send("DELETE", "-/graphs", &[], "");
        fill(&server, dataset(&action, &str::to_owned));
        with_files_named_by(&server, &text);
        let reply = server.query("-/why", &text, "*/*");
        if reply.status == 422 {
            *outcomes.entry(reply.problem(422).split(' ').next().unwrap().to_owned()).or_default() += 1;
            continue;
        }
        let (data, rows): (Dataset, _) =
            (server.get("-/graphs").quads().iter().collect(), rows_in(&server.query("sparql", &text, "*/*")));
        // The plain evaluator fails some tests of GRAPH, and of paths in an empty graph.
        let rows_from = |alone: &Dataset| {
            let mut rows = oracle::rows(&text, alone);
            if alone.is_empty() || text.contains("GRAPH") {
                scratch.send("DELETE", "-/graphs", &[], "");
                fill(&scratch, alone.iter().map(Into::into).collect());
                rows.extend(rows_in(&scratch.query("sparql", &text, "*/*")));
            }
            rows
        };
        match check_why(&text, &reply.json(), &rows, |entry| data.contains(&oracle::quad(entry)), rows_from) {
            Ok(()) => *outcomes.entry("explained".to_owned()).or_default() += 1,
            Err(fault) => faults.push(format!("{}: {fault}\n", test.name())),
        }
    }
    assert!(faults.is_empty(), "{}", faults.concat());
    let expected = [("explained", 206), ("SERVICE", 7), ("BNODE()", 2), ("UUID()", 1), ("STRUUID()", 1)];
    assert_eq!(outcomes, expected.map(|(outcome, count)| (outcome.to_owned(), count)).into());
}
