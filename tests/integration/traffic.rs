//! Clients that ask too often, too slowly, or all at once.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::thread;
use std::time::Duration;

use crate::support::{Mock, Response, Server, assert_contains, derived, encode, eventually, get};

const ASK: &str = "sparql?query=ASK%7B%7D";

/// All that comes until the connection is closed.
fn rest(mut connection: TcpStream) -> String {
    let mut text = String::new();
    connection.read_to_string(&mut text).unwrap();
    text
}

#[test]
fn explanations_and_queries_share_a_rate_limit_that_exempts_lookups_and_tokens() {
    let server = Server::with_options(&["--rate-limit", "2"]);
    server.publish(&derived("d", "ex:a ex:p 1", &["e"]));
    assert_eq!((server.explain("d", "json").status, server.get(ASK).status), (200, 200));
    for refused in [server.explain("d", "json"), get(&server.iri(ASK), &[("x-forwarded-for", "192.0.2.1")])] {
        assert_contains(refused.problem(429), "127.0.0.1 has reached the limit of 2");
        assert!((1..=30).contains(&refused.header("retry-after").parse().unwrap()));
    }
    assert_eq!((server.get("d").status, server.send("GET", ASK, &[], "").status), (200, 200));
    assert_eq!(server.send("GET", ASK, &[("authorization", "Bearer wrong")], "").status, 429);
    let plain = get(&server.iri("d"), &[("prefer", "proof"), ("accept", "application/trig")]);
    assert_eq!((plain.status, plain.header("preference-applied")), (200, ""));
}

#[test]
fn behind_a_trusted_proxy_each_client_has_its_own_rate_whatever_it_claims() {
    let server = Server::with_options(&["--rate-limit", "1", "--trusted-proxy", "127.0.0.1,10.0.0.0/8"]);
    for (forwarded, status) in [
        ("192.0.2.1", 200),
        ("192.0.2.2, 10.1.2.3", 200),
        ("192.0.2.9, 192.0.2.1", 429),
        ("::ffff:192.0.2.2", 429),
        ("[2001:db8::1]:443", 200),
        ("2001:db8::2", 429),
        ("2001:db8:0:1::1", 200),
    ] {
        assert_eq!(get(&server.iri(ASK), &[("x-forwarded-for", forwarded)]).status, status, "{forwarded}");
    }
}

#[test]
fn a_client_that_sends_nothing_or_too_slowly_is_dropped() {
    let server = Server::with_options(&["--client-timeout", "1"]);
    let post =
        "POST /sparql HTTP/1.1\r\nContent-Type: application/sparql-query\r\nContent-Length: 9999\r\n\r\nASK";
    let [silent, half, paused, trickling] =
        ["", "GET / HTTP/1.1\r\nHost:", post, post].map(|sent| server.connect(sent));
    let mut drip = trickling.try_clone().unwrap();
    let sent = (0..9000).take_while(|_| {
        thread::sleep(Duration::from_millis(20));
        drip.write_all(b" ").is_ok()
    });
    assert!(sent.count() < 9000);
    assert_eq!([silent, half].map(rest), ["", ""]);
    let refusal = rest(paused);
    assert!(refusal.starts_with("HTTP/1.1 408") && refusal.contains("--client-timeout"), "{refusal}");
}

#[test]
fn what_is_over_a_limit_gets_503_until_the_load_falls() {
    let host = Mock::start();
    let server = Server::with_options(&["--concurrent-explanations", "1", "--timeout", "600"]);
    let slow = host.serve("slow", Response::Silent);
    let reader = server.connect(&format!("GET /explain?data={} HTTP/1.1\r\n\r\n", encode(&slow)));
    eventually(|| server.metric("running_explanations") == 1);
    let refused = server.explain(&host.iri("other"), "json");
    assert_contains(refused.problem(503), "--concurrent-explanations");
    assert_eq!((refused.header("retry-after"), server.get("-/health").status), ("1", 200));
    drop(reader);
    eventually(|| server.metric("running_explanations") == 0);

    let server = Server::with_options(&["--max-connections", "2"]);
    let idle = [server.connect(""), server.connect("")];
    let refused = server.get("-/health");
    assert_contains(refused.problem(503), "--max-connections");
    assert_eq!(refused.header("retry-after"), "1");
    drop(idle);
    eventually(|| server.get("-/health").status == 200);
}

#[cfg(target_os = "linux")]
#[test]
fn a_thousand_slow_readers_delay_nobody_and_do_not_fill_the_memory() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    const SIZE: usize = 8 << 20;
    let maximum = getrlimit(Resource::Nofile).maximum;
    setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }).unwrap();
    let server = Server::with_options(&["--client-timeout", "8", "--concurrent-requests", "2"]);
    server.load(&format!("<large> ex:p '{}' . <small> ex:p 1 .", "x".repeat(SIZE)));

    let readers: Vec<_> = (0..1000).map(|_| server.connect("GET /large HTTP/1.1\r\n\r\n")).collect();
    assert_eq!((server.get("small").status, server.put("new", "<s> ex:p 1 .").status), (200, 201));
    eventually(|| server.metric("connections") == 1 && server.metric("running_requests") == 0);
    assert_eq!(server.metric("unsent_bytes"), 0);
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.process.child.id())).unwrap();
    assert!(crate::support::field(&status, "VmHWM:").unwrap() < 700_000, "{status}");

    let mut endings = [0, 0];
    for mut reader in readers {
        let mut text = Vec::new();
        let is_reset = reader.read_to_end(&mut text).is_err();
        assert!(is_reset || text.starts_with(b"HTTP/1.1 503") || text.len() > SIZE);
        endings[usize::from(is_reset)] += 1;
    }
    assert!(!endings.contains(&0), "some were refused, and some dropped: {endings:?}");
    assert!(server.get("large").bytes.len() > SIZE);
}
