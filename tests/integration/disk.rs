//! A disk that is full, and a store that is damaged.
#![cfg(unix)]

use std::fs;

use itertools::Itertools;

use crate::support::{Process, Server, Workspace, assert_contains, eventually};

const FILE: &str = "lexplain-store/data.mdb";

fn statements(name: &str, count: usize) -> String {
    (0..count).map(|n| format!("<{name}> ex:p 'statement {n} of {name}' .")).join("\n")
}

fn filled() -> Workspace {
    let here = Workspace::new();
    here.write_rdf("data.ttl", &statements("s", 600));
    here.ok(&["load", "data.ttl"]);
    here
}

/// A server that does start must not block the test for ever.
fn run_briefly(here: &Workspace, command: &[&str]) -> (Option<i32>, String) {
    let mut process = Process::start(&mut here.command(command), here.path("log"));
    eventually(|| process.child.try_wait().unwrap().is_some());
    (process.child.wait().unwrap().code(), process.log())
}

/// A limit on the size of files simulates a small disk, which only root could mount.
#[test]
fn a_full_disk_refuses_writes_by_name_and_loses_nothing() {
    let server = Server::start_in(Workspace::new().limited(Some("-f 4000")), &["--log", "warn"]);
    let put = |number: usize| server.put(&format!("g{number}"), &statements(&format!("s{number}"), 500));
    let written = (0..100).take_while(|&number| put(number).status == 201).count();
    assert!((1..100).contains(&written));
    let large = statements("large", 5000);
    server.workspace.write_rdf("large.ttl", &large);
    for refusal in [
        server.put("large", &large).problem(507),
        server.update(&format!("INSERT DATA {{ {large} }}")).problem(507),
        server.workspace.run(&["load", "large.ttl"]).stderr,
    ] {
        assert_contains(refusal, "is full");
    }
    assert_eq!(server.rows("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"), [(500 * written).to_string()]);

    let here = server.workspace.limited(Some("-f 1000"));
    assert_contains(here.run(&["backup", "copy"]).stderr, "is full");
    assert_contains(here.run(&["dump", "--store", "copy"]).stderr, "there is no store");
    let here = here.limited(None);
    here.ok(&["load", "large.ttl"]);
    assert_eq!(here.ok(&["dump"]).lines().count(), 500 * written + 5000);
}

#[test]
fn a_file_that_is_empty_cut_short_or_foreign_is_named_and_left_as_it_is() {
    let here = filled();
    let whole = fs::read(here.path(FILE)).unwrap();
    for damaged in [&[][..], &whole[..100], &whole[..whole.len() / 2], &b"not a store".repeat(9999)] {
        here.write(FILE, damaged);
        for command in
            [&["dump"][..], &["load", "data.ttl"], &["serve", "--listen", "127.0.0.1:0"], &["backup", "copy"]]
        {
            let (code, output) = run_briefly(&here, command);
            assert!(
                code == Some(1) && output.contains("damaged") && output.contains("restore a backup"),
                "{output}"
            );
        }
        assert!(fs::read(here.path(FILE)).unwrap() == damaged);
    }
}

#[test]
fn a_page_that_was_overwritten_is_named_unless_it_is_not_read() {
    let here = filled();
    let whole = fs::read(here.path(FILE)).unwrap();
    let dump = here.ok(&["dump"]);
    let mut random = fastrand::Rng::with_seed(1);
    let mut noticed = 0;
    // The first two say where the others are.
    for page in 2..whole.len() / 4096 {
        for fill in [Some(0), None] {
            let mut damaged = whole.clone();
            damaged[page * 4096..][..4096].fill_with(|| fill.unwrap_or_else(|| random.u8(..)));
            here.write(FILE, damaged);
            let ran = here.run(&["dump"]);
            noticed += ran.code;
            let is_named = ran.code == 1 && ran.stderr.contains("restore a backup");
            assert!(
                is_named || (ran.code, &ran.stdout) == (0, &dump),
                "page {page}, {fill:?}: {} {}",
                ran.code,
                ran.stderr
            );
        }
    }
    assert!(noticed > 0);
}

#[test]
fn a_newer_store_is_refused_and_left_as_it_is() {
    let here = filled();
    let mut bytes = fs::read(here.path(FILE)).unwrap();
    for start in bytes.windows(15).positions(|entry| entry == b"format-version2").collect_vec() {
        bytes[start + 14] = b'9';
    }
    here.write(FILE, &bytes);
    for command in [&["dump"][..], &["load", "data.ttl"], &["serve", "--listen", "127.0.0.1:0"]] {
        assert_contains(run_briefly(&here, command).1, "format version 9");
    }
    assert!(fs::read(here.path(FILE)).unwrap() == bytes);
}
