//! The response cache changes nothing but the speed.

use itertools::iproduct;

use crate::support::{Server, derived, get};

#[test]
fn a_cached_response_equals_the_first_for_each_kind_of_request() {
    let server = Server::start();
    server.publish(&derived(
        "d",
        &format!("ex:a rdfs:label 'one'@en, 'un'@fr ; ex:p '{}'", "x".repeat(2000)),
        &["e"],
    ));
    let ways =
        iproduct!(["text/turtle", "application/n-quads", "text/html"], ["identity", "gzip"], ["en", "fr"]);
    for (hits, (accept, encoding, language)) in (1..).zip(ways) {
        let headers = [("accept", accept), ("accept-encoding", encoding), ("accept-language", language)];
        let [miss, hit] = [0, 1].map(|_| {
            let mut reply = get(&server.iri("d"), &headers);
            reply.headers.remove("date");
            reply
        });
        assert_eq!(server.metric("cache_hits_total"), 2 * hits - 1);
        assert_eq!((&miss.headers, &miss.bytes), (&hit.headers, &hit.bytes));
        assert_eq!(
            get(&server.iri("d"), &[&headers[..], &[("if-none-match", hit.header("etag"))]].concat()).status,
            304
        );
    }
}

#[test]
fn every_kind_of_write_shows_at_once() {
    let server = Server::start();
    let size = || {
        let [first, again] = [0, 1].map(|_| server.get_as("s", "application/n-quads"));
        assert_eq!(first.bytes, again.bytes);
        if first.status == 404 { 0 } else { first.quads().len() }
    };
    server.put("g", "<s> ex:p 1 .");
    assert_eq!(size(), 1);
    server.update("INSERT DATA { GRAPH <g> { <s> ex:p 2 } }");
    assert_eq!(size(), 2);
    server.load("<g> { <s> ex:p 3 }");
    assert_eq!(size(), 3);
    server.workspace.ok(&["forget", &server.iri("g")]);
    assert_eq!((size(), server.metric("cache_hits_total")), (0, 3));
}

#[test]
fn what_a_token_shows_is_not_shown_to_others() {
    let server = Server::with("<s> ex:p 1 .");
    for _ in 0..2 {
        assert!(server.send("GET", "s", &[], "").header("link").contains("timemap"));
        assert!(!server.get("s").header("link").contains("timemap"));
        assert_eq!((server.send("GET", "s?at=1", &[], "").status, server.get("s?at=1").status), (200, 401));
    }
}

#[test]
fn it_stays_within_its_size_and_can_be_turned_off() {
    for size in [0, 10_000] {
        let server = Server::with_options(&["--response-cache", &size.to_string()]);
        server.load("<s> ex:p 1 .");
        for number in 0..100 {
            assert_eq!(server.get(&format!("s?unused={}", number / 2)).status, 200);
        }
        assert!(server.metric("cache_bytes") <= size);
        assert_eq!(server.metric("cache_hits_total") > 0, size > 0);
    }
}
