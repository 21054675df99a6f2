//! Logging queries, learning from the log, and predicting.

use std::fs;

use serde_json::{Value, json};

use crate::corpus::corpus;
use crate::support::{Server, Workspace, assert_contains, encode};

fn lookup(n: usize) -> String {
    format!("SELECT * {{ <urn:thing:{n}> ?p ?o }}")
}

fn scan(n: usize) -> String {
    format!("SELECT * {{ ?a <urn:p> ?b . ?b <urn:q> ?c FILTER(?c > {n}) }} ORDER BY ?a")
}

/// A folder with `model`, which knows that a lookup takes 2 ms and a scan 5 s.
fn trained() -> Workspace {
    let here = Workspace::new();
    let lines =
        (0..20).flat_map(|n| [json!({"query": lookup(n), "ms": 2}), json!({"query": scan(n), "ms": 5000})]);
    here.write("log", lines.map(|line| format!("{line}\n")).collect::<String>());
    here.ok(&["estimate", "train", "log", "--model", "model"]);
    here
}

fn lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn unseen_queries_are_predicted_and_bad_lines_are_counted() {
    let here = trained();
    let bad = [
        json!({"query": "SELEKT"}),
        json!({"query": "{".repeat(30_000)}),
        json!({"query": scan(1), "ms": -1}),
    ];
    let text = format!(
        "\u{feff}{}\r\n\r\nnot JSON\n{}\n{}\n{}\n{}",
        json!({"query": lookup(99)}),
        bad[0],
        bad[1],
        bad[2],
        json!({"query": scan(99)})
    );
    here.write("new", text);
    let ran = here.run(&["estimate", "predict", "new", "--model", "model"]);
    let times: Vec<_> = lines(&ran.stdout).iter().map(|line| line["ms"].as_f64()).collect();
    let [Some(quick), None, None, None, None, Some(slow)] = times[..] else { panic!("{}", ran.stdout) };
    assert!((1.0..4.0).contains(&quick) && (2500.0..=5000.0).contains(&slow), "{times:?}");
    assert_contains(&ran.stderr, "new, line 3: it is not JSON");
    assert_contains(&ran.stderr, "skipped 4 unparsable lines of 6");

    let ran = here.run(&["estimate", "train", "new", "--model", "model"]);
    assert_eq!(ran.code, 1);
    assert_contains(&ran.stderr, "needs 5 different queries");
    here.ok(&["estimate", "predict", "log", "--model", "model"]);
}

#[test]
fn a_model_of_another_version_is_refused() {
    let here = trained();
    here.write(
        "newer",
        fs::read_to_string(here.path("model")).unwrap().replace("\"version\":1", "\"version\":2"),
    );
    assert_contains(here.run(&["estimate", "predict", "log", "--model", "newer"]).stderr, "has version 2");
    assert_contains(
        here.run(&["serve", "--listen", "127.0.0.1:0", "--model", "log"]).stderr,
        "this is not a model",
    );
}

#[test]
fn a_server_shows_estimates_and_refuses_by_them() {
    let server = Server::start_in(trained(), &["--model", "model", "--max-estimate", "1"]);
    assert!(
        server.get(&format!("-/estimate?query={}", encode(&scan(50)))).json()["ms"].as_f64().unwrap()
            > 1000.0
    );
    assert!(server.query("-/estimate", &lookup(50), "*/*").json()["ms"].as_f64().unwrap() < 10.0);
    assert_eq!(server.query("sparql", &lookup(50), "*/*").status, 200);
    for route in ["sparql", "-/why"] {
        assert_contains(server.query(route, &scan(50), "*/*").problem(422), "--max-estimate");
    }
    assert_contains(
        server.get_as(&format!("sparql?query={}", encode(&lookup(50))), "text/html").text(),
        "Predicted time: 2.",
    );
    assert_contains(Server::start().query("-/estimate", "ASK {}", "*/*").problem(404), "--model");
}

#[test]
fn the_query_log_has_what_finished_or_ran_out_of_time() {
    let server = Server::with_options(&["--query-log", "queries", "--query-timeout", "3"]);
    let endless =
        (0..12).map(|n| format!("VALUES ?v{n} {{ 0 1 2 3 4 5 6 7 8 9 }} LATERAL {{ ")).collect::<String>()
            + &"}".repeat(12);
    for query in
        (0..5).map(lookup).chain(["SELEKT".to_owned(), format!("SELECT (COUNT(*) AS ?n) {{ {endless} }}")])
    {
        server.query("sparql", &query, "*/*");
    }
    let logged = lines(&fs::read_to_string(server.workspace.path("queries")).unwrap());
    assert_eq!((logged.len(), &logged[5]["ms"]), (6, &json!(3000.0)));
    assert_contains(&logged[0]["query"], &lookup(0));
    server.workspace.ok(&["estimate", "train", "queries", "--model", "model"]);
}

#[test]
#[ignore = "needs the corpus"]
fn the_thesis_queries_are_predicted_as_well_as_it_did() {
    let here = Workspace::new();
    let validation = corpus("dbpsb/validation.jsonl");
    let training = here.run(&["estimate", "train", &corpus("dbpsb/train.jsonl"), "--model", "model"]);
    let ran = here.run(&["estimate", "predict", &validation, "--model", "model"]);
    println!("{}{}", training.stderr, ran.stderr);
    let [real, predicted] = [fs::read_to_string(validation).unwrap(), ran.stdout]
        .map(|text| lines(&text).iter().map(|line| line["ms"].as_f64().unwrap()).collect::<Vec<_>>());
    let mean = real.iter().sum::<f64>() / real.len() as f64;
    let missed: f64 = real.iter().zip(&predicted).map(|(real, predicted)| (real - predicted).powi(2)).sum();
    let r_squared = 1.0 - missed / real.iter().map(|real| (real - mean).powi(2)).sum::<f64>();
    assert!(predicted.len() == 420 && r_squared >= 0.942, "{r_squared}");
    assert_contains(&ran.stderr, &format!("R² {r_squared:.3}"));
}

#[test]
fn a_model_does_not_overwrite_its_log() {
    let here = Workspace::new();
    here.write("log", "kept");
    assert_contains(here.run(&["estimate", "train", "log", "--model", "./log"]).stderr, "would overwrite");
    assert_eq!(fs::read_to_string(here.path("log")).unwrap(), "kept");
}
