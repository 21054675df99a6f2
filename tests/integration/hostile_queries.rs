//! Each limit on queries refuses by name, and leaves the server as it was.

use std::io::Read;

use http::Method;

#[cfg(target_os = "linux")]
use crate::support::field;
use crate::support::{Server, assert_contains, encode, eventually, request};

/// `blocks` times 100 rows multiplied, without touching the data.
fn product(blocks: usize) -> String {
    let numbers: String = (0..100).map(|number| format!("{number} ")).collect();
    (0..blocks).map(|block| format!("VALUES ?v{block} {{ {numbers} }} ")).collect()
}

/// Takes years, in constant memory.
fn endless() -> String {
    format!(
        "SELECT (COUNT(*) AS ?n) {{ {} }}",
        product(8).replace("} VALUES", "} LATERAL { VALUES").trim_end().to_owned() + &"}".repeat(7)
    )
}

/// The resident memory, in kB and without mapped files, of each process that the server started.
#[cfg(target_os = "linux")]
fn workers(server: &Server) -> Vec<u64> {
    let statuses = std::fs::read_dir("/proc")
        .unwrap()
        .filter_map(|entry| std::fs::read_to_string(entry.ok()?.path().join("status")).ok());
    statuses
        .filter(|status| field(status, "PPid:") == Some(server.process.child.id().into()))
        .filter_map(|status| field(&status, "RssAnon:"))
        .collect()
}

#[track_caller]
fn assert_recovers(server: &Server) {
    assert_eq!(server.rows("SELECT ?o { <s> ex:p ?o }"), ["1"]);
    #[cfg(target_os = "linux")]
    eventually(|| {
        let own = std::fs::read_to_string(format!("/proc/{}/status", server.process.child.id())).unwrap();
        workers(server).len() == 1 && workers(server)[0] + field(&own, "RssAnon:").unwrap() < 150_000
    });
}

fn server(options: &[&str]) -> Server {
    let server = Server::with_options(options);
    server.load("<s> ex:p 1 .");
    server
}

#[test]
fn nesting_and_size_are_refused_by_name() {
    let server = server(&[]);
    let nested = |open: &str, inner: &str, close: &str, depth| {
        format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
    };
    for pattern in [
        nested("{", "", "}", 20_000),
        format!("FILTER{}", nested("(", "1", ")", 20_000)),
        format!("?s ?p {}", nested("[ ?p ", "1", "]", 20_000)),
        format!("?s ?p {}", nested("<<( ?s ?p ", "1", ")>>", 20_000)),
        format!("FILTER({})", nested("regex (", "'a'", ", 'a')", 40)),
        format!("FILTER(1{})", "+1".repeat(400_000)),
    ] {
        assert_contains(
            server.query("sparql", &format!("ASK {{ {pattern} }}"), "*/*").problem(400),
            "nesting limit",
        );
        assert_contains(
            server.update(&format!("DELETE {{ ?s ?p ?o }} WHERE {{ {pattern} }}")).problem(400),
            "nesting limit",
        );
        assert_recovers(&server);
    }
    assert_contains(
        server.query("sparql", &format!("ASK {{}} #{}", "-".repeat(1 << 20)), "*/*").problem(413),
        "--max-query",
    );
    // Brackets in text are no nesting.
    assert_eq!(server.rows(&format!("SELECT (STRLEN('{0}') AS ?n) {{}} # {0}", "({[".repeat(999))), ["2997"]);
}

#[test]
fn memory_is_limited_and_given_back() {
    let server = server(&["--query-memory", "200000000"]);
    let doubling: String =
        (0..40).map(|step| format!("BIND(CONCAT(?t{step}, ?t{step}) AS ?t{}) ", step + 1)).collect();
    for pattern in [product(8), format!("BIND('text' AS ?t0) {doubling}")] {
        assert_contains(
            server.query("sparql", &format!("SELECT * {{ {pattern} }} ORDER BY ?v0"), "*/*").problem(422),
            "--query-memory",
        );
        assert_contains(
            server
                .update(&format!("DROP ALL ; INSERT {{ <s> ex:p ?v0 }} WHERE {{ {pattern} }}"))
                .problem(422),
            "--query-memory",
        );
        assert_recovers(&server);
    }
    // Within the limit, and yet not kept.
    assert_eq!(server.rows(&format!("SELECT ?v0 {{ {} }} ORDER BY ?none LIMIT 1", product(3))).len(), 1);
    assert_recovers(&server);
}

#[test]
fn time_is_limited_and_an_update_that_runs_out_of_it_changes_nothing() {
    let server = server(&["--query-timeout", "2"]);
    assert_contains(server.query("sparql", &endless(), "*/*").problem(422), "time limit of 2s");
    assert_contains(
        server.update(&format!("DROP ALL ; INSERT {{ <s> ex:p ?n }} WHERE {{ {} }}", endless())).problem(422),
        "--query-timeout",
    );
    assert_recovers(&server);
    // The worker was ended while it held the write lock.
    assert_eq!(server.put("g", "<s> ex:q 2 .").status, 201);
}

#[test]
fn a_result_that_is_cut_short_does_not_look_whole() {
    let server = server(&["--max-result", "3000000"]);
    let path = format!("sparql?format=csv&query={}", encode(&format!("SELECT * {{ {} }}", product(3))));
    for encoding in ["identity", "gzip"] {
        assert!(
            request(Method::GET, &server.iri(&path), &[("accept-encoding", encoding)], Vec::new()).is_err()
        );
    }
    // HTTP/1.0 cannot tell a broken connection from the end.
    let mut connection = server.connect(&format!("GET /{path} HTTP/1.0\r\n\r\n"));
    let mut text = String::new();
    connection.read_to_string(&mut text).unwrap();
    assert_contains(
        text.lines().last().unwrap(),
        "INCOMPLETE RESULT: the result is larger than the size limit",
    );
    assert_recovers(&server);
}

#[test]
fn busy_queries_delay_neither_lookups_nor_writers_and_stop_when_their_clients_disconnect() {
    let server = server(&["--concurrent-queries", "2", "--query-timeout", "3600"]);
    let readers =
        [0, 1].map(|_| server.connect(&format!("GET /sparql?query={} HTTP/1.0\r\n\r\n", encode(&endless()))));
    eventually(|| server.query("sparql", "ASK {}", "*/*").status == 503);
    let refused = server.query("sparql", "ASK {}", "*/*");
    assert_contains(refused.problem(503), "--concurrent-queries");
    assert_eq!(refused.header("retry-after"), "1");
    assert_eq!((server.get("s").status, server.update("INSERT DATA { <t> ex:p 1 }").status), (200, 200));
    drop(readers);
    eventually(|| server.query("sparql", "ASK {}", "*/*").status == 200);
    assert_recovers(&server);
}
