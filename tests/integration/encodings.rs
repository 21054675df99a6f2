//! Files of rules, logs and tokens in the encodings and line endings that editors save.
//! The reader's unit tests do the same for RDF.

use crate::support::{Server, Workspace, assert_contains};

/// Each must read as the text itself does.
fn variants(text: &str) -> [Vec<u8>; 5] {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    [
        text.into(),
        text.trim_end().into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.into(),
    ]
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|letter| letter as u8).collect()
}

#[test]
fn rules() {
    let here = Workspace::new();
    here.write("data.ttl", "<a:s> <a:p> <a:o> .");
    for (name, text) in [
        ("RULE.N3", "# Règle\n{ ?a <a:p> ?b } => { ?b <a:à> ?a } .\n"),
        ("RULE.RQ", "# Règle\nconstruct { ?b <a:à> ?a }\nwhere { ?a <a:p> ?b }\n"),
    ] {
        for (number, bytes) in variants(text).into_iter().chain([text.replace('\n', "\r").into()]).enumerate()
        {
            let store = format!("{name}{number}");
            here.write(name, bytes);
            here.ok(&["reason", "data.ttl", "--rules", name, "--store", &store]);
            assert_contains(here.ok(&["dump", "--store", &store]), "<a:o> <a:à> <a:s>");
        }
        here.write(name, latin1(text));
        assert_contains(
            here.run(&["reason", "data.ttl", "--rules", name]).stderr,
            "line 1, column 4: byte 0xE8 is not UTF-8",
        );
    }
}

#[test]
fn logs() {
    let here = Workspace::new();
    let log: String = (1..30)
        .map(|n| format!("{{\"query\": \"SELECT * {{ ?s ?p 'é' }} LIMIT {n}\", \"ms\": {n}}}\n"))
        .collect();
    here.write("log", &log);
    here.ok(&["estimate", "train", "log", "--model", "model"]);
    let predict = |bytes: Vec<u8>| {
        here.write("log", bytes);
        here.run(&["estimate", "predict", "log", "--model", "model"])
    };
    let predictions = variants(&log).map(|bytes| predict(bytes).stdout);
    assert!(
        predictions
            .iter()
            .all(|each| *each == predictions[0] && !each.contains("error") && each.lines().count() == 29)
    );
    assert_contains(predict(latin1(&log)).stderr, "line 1: byte 0xE9 is not UTF-8");
    assert_contains(predict(log.replace('\n', "\r").into()).stderr, "carriage returns");
}

#[test]
fn tokens() {
    let text = "# Qui écrit\nother other-secret *\nplaces secret café/\n";
    let serve = ["--tokens", "tokens", "--base", "http://a.example/"];
    for bytes in variants(text).into_iter().chain([text.replace('\n', "\r").into()]) {
        let here = Workspace::new();
        here.write("tokens", bytes);
        let server = Server::start_in(here, &serve);
        let write = |graph| {
            server.update_as("secret", &format!("INSERT DATA {{ GRAPH <{graph}> {{ <s> <p> 1 }} }}")).status
        };
        assert_eq!([write("café/1"), write("other")], [200, 403]);
    }
    let here = Workspace::new();
    here.write("tokens", latin1(text));
    assert_contains(
        here.run(&[&["serve", "--listen", "127.0.0.1:0"], &serve[..]].concat()).stderr,
        "line 1, column 7: byte 0xE9",
    );
}
