//! What survives the end of a process.

use std::collections::HashMap;
use std::process::Stdio;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use http::Method;
use itertools::Itertools;

use crate::support::{PREFIXES, Server, TOKEN, Workspace, assert_contains, derived, eventually, request};

const STATEMENTS: usize = 40;

/// The names of the writes that were acknowledged. Each is a way of writing, a round and a number.
#[derive(Default)]
struct Receipts(Mutex<Vec<String>>);

#[test]
fn a_hundred_kills_lose_no_acknowledged_write_and_leave_no_partial_one() {
    let receipts = Receipts::default();
    let mut here = Workspace::new();
    here.write_rdf("schema.ttl", "ex:p rdfs:domain ex:Written .");
    here.ok(&["reason", "schema.ttl", "--rules", "rdfs", "--base", "http://a.example/"]);
    for round in 0..100 {
        let Server { mut process, url, workspace } = Server::start_in(here, &["--base", "http://a.example/"]);
        let is_command_killed = AtomicBool::new(false);
        thread::scope(|scope| {
            let url = &url;
            let receipts = &receipts;
            for way in ["bundle", "put", "update"] {
                scope.spawn(move || send_until_refused(url, &format!("{way}-{round}"), receipts));
            }
            scope.spawn(|| {
                load_until_killed(&workspace, &format!("load-{round}"), &is_command_killed, receipts)
            });
            let mut kills: [Box<dyn FnMut()>; 2] =
                [Box::new(|| process.kill()), Box::new(|| is_command_killed.store(true, Relaxed))];
            kills.rotate_left(round % 2);
            // The second must be able to write on, though the first may have died with the lock.
            for (kill, writer) in kills.iter_mut().zip(["", ["load", "bundle"][round % 2]]) {
                let before = receipts.count(writer);
                let has_written = std::panic::catch_unwind(|| eventually(|| receipts.count(writer) > before));
                thread::sleep(Duration::from_micros(fastrand::u64(..20_000)));
                kill();
                receipts.0.lock().unwrap().extend(has_written.err().map(|_| format!("stuck-{round}")));
            }
        });
        here = workspace;
        assert_eq!(receipts.count("stuck"), 0);
    }

    // The last server's worker may still be committing, so the two are taken at one revision.
    let history = || here.ok(&["history", "--format", "json", "--limit", "1000000"]);
    let mut changes = String::new();
    let mut dump = String::new();
    eventually(|| {
        (changes, dump) = (history(), here.ok(&["dump"]));
        changes == history()
    });
    let written = |line: &str| Some(line.strip_prefix("<urn:write:")?.split('>').next()?.to_owned());
    let (derived, given): (Vec<&str>, Vec<&str>) = dump.lines().partition(|line| line.contains("/data/lx1-"));
    let sizes = given.into_iter().filter_map(written).counts();
    let concluded = derived.into_iter().filter(|line| line.contains("/Written>")).filter_map(written);
    assert_eq!(concluded.sorted().collect_vec(), sizes.keys().cloned().sorted().collect_vec());
    assert_eq!(sizes.iter().find(|(_, size)| **size != STATEMENTS), None);
    let mut latest = HashMap::new();
    for name in receipts.0.lock().unwrap().iter() {
        match name.rsplit_once('-').filter(|_| name.starts_with("put") || name.starts_with("update")) {
            Some((graph, number)) => drop(latest.insert(graph.to_owned(), number.parse::<usize>().unwrap())),
            None => assert!(sizes.contains_key(&**name), "{name} is lost"),
        }
    }
    // These replace their graph, and one more may have been under way.
    for (graph, number) in latest {
        let kept: Vec<_> = sizes.keys().filter_map(|name| name.strip_prefix(&format!("{graph}-"))).collect();
        assert!(
            kept == [number.to_string()] || kept == [(number + 1).to_string()],
            "{graph}: {kept:?}, not {number}"
        );
    }
    assert_eq!(
        dump.matches("#hasExplanation").count(),
        sizes.len() + sizes.keys().filter(|name| name.starts_with("bundle")).count()
    );
    let revisions: serde_json::Value = serde_json::from_str(&changes).unwrap();
    let revisions = revisions["changes"].as_array().unwrap();
    let total = |name: &str| {
        revisions.iter().map(|revision| revision[name].as_u64().unwrap() as usize).sum::<usize>()
    };
    assert_eq!(total("added") - total("removed"), dump.lines().count(), "history adds up to the present");
}

impl Receipts {
    fn count(&self, way: &str) -> usize {
        self.0.lock().unwrap().iter().filter(|name| name.starts_with(way)).count()
    }
}

fn statements(name: &str) -> String {
    format!("<urn:write:{name}> ex:p {} .", (0..STATEMENTS).join(", "))
}

fn send_until_refused(url: &str, writer: &str, receipts: &Receipts) {
    for name in (0..).map(|number| format!("{writer}-{number}")) {
        let statements = statements(&name);
        let (method, path, kind, body) = match writer.split('-').next() {
            Some("bundle") => {
                (Method::POST, "-/bundles", "application/trig", derived(&name, &statements, &["e"]))
            }
            Some("put") => (Method::PUT, writer, "text/turtle", statements),
            _ => {
                let update = format!(
                    "DROP SILENT GRAPH <{writer}> ; INSERT DATA {{ GRAPH <{writer}> {{ {statements} }} }}"
                );
                (Method::POST, "sparql", "application/sparql-update", update)
            }
        };
        let headers = [("authorization", &*format!("Bearer {TOKEN}")), ("content-type", kind)];
        let Ok(reply) =
            request(method, &format!("{url}{path}"), &headers, format!("{PREFIXES}{body}").into())
        else {
            return;
        };
        assert!(matches!(reply.status, 200 | 201), "{}", reply.text());
        receipts.0.lock().unwrap().push(name);
    }
}

fn load_until_killed(here: &Workspace, writer: &str, is_killed: &AtomicBool, receipts: &Receipts) {
    for name in (0..).map(|number| format!("{writer}-{number}")) {
        here.write_rdf("loaded.ttl", &statements(&name));
        let mut child = here.command(&["load", "loaded.ttl"]).stderr(Stdio::piped()).spawn().unwrap();
        while child.try_wait().unwrap().is_none() && !is_killed.load(Relaxed) {
            thread::sleep(Duration::from_millis(1));
        }
        child.kill().unwrap();
        let ended = child.wait_with_output().unwrap();
        receipts.0.lock().unwrap().extend(ended.status.success().then_some(name));
        if is_killed.load(Relaxed) {
            return;
        }
        assert!(ended.status.success(), "{}: {}", ended.status, ended.stderr.escape_ascii());
    }
}

/// With little address space, opening fails several times before it works, each time halfway.
#[cfg(target_os = "linux")]
#[test]
fn an_opening_that_fails_halfway_does_not_harm_other_processes() {
    let here = Workspace::new();
    let cramped = Workspace::new().limited(Some("-v 4000000"));
    let store = here.path("lexplain-store");
    for round in 0..200 {
        here.write_rdf("loaded.ttl", &format!("ex:a ex:p {round} ."));
        thread::scope(|scope| {
            if round > 0 {
                scope.spawn(|| cramped.ok(&["dump", "--store", store.to_str().unwrap()]));
            }
            here.ok(&["load", "loaded.ttl"]);
        });
    }
    assert_eq!(here.ok(&["dump"]).lines().count(), 200);
}

#[cfg(unix)]
#[test]
fn a_stopped_server_finishes_its_requests_and_removes_its_temporary_store() {
    use crate::support::{Mock, Response};

    let here = Workspace::new();
    let host = Mock::start();
    here.write_rdf("data.trig", &derived("d", "ex:a ex:p 1", &[&host.serve("slow", Response::Silent)]));
    let mut server = Server::start_in(here, &["data.trig", "--timeout", "2"]);
    assert_contains(server.publish("").problem(403), "--store");
    thread::scope(|scope| {
        let reader = scope.spawn(|| server.explain("d", "text"));
        while host.requests().is_empty() && !reader.is_finished() {
            thread::sleep(Duration::from_millis(5));
        }
        let terminate = format!("kill -TERM {}", server.process.child.id());
        assert!(std::process::Command::new("sh").args(["-c", &terminate]).status().unwrap().success());
        assert_contains(reader.join().unwrap().text(), "Incomplete proof");
    });
    assert!(server.process.child.wait().unwrap().success());
    assert_eq!(
        std::fs::read_dir(server.workspace.path("")).unwrap().count(),
        2,
        "only the file and the log are left"
    );
}
