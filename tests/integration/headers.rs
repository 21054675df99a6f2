//! Random headers and parameters, made of the pieces that their parsers look for.

use std::io::{Read, Write};

use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{Server, TOKEN, derived};

const HEADERS: &str = "accept accept-language accept-encoding accept-datetime prefer if-match if-none-match \
    authorization content-type x-forwarded-for lexplain-message origin";
const PARAMETERS: &str = "iri data s p o format lang at since until page depth nodes summary focus measures \
    graph default q limit row $s rows witnesses from endpoint unfold";
const PATHS: &str =
    "d explain -/describe -/graphs -/sources -/history -/history/1 -/timemap -/cite -/search -/bundles";
const PIECES: &str = r#", ; = : / * " ' \ < > <<( )>> ^^ @ _: % [ ] - . 0 1 é ı 😀 q= NaN 1e99 18446744073709551615 a a:b
    text/html text/turtle application/trig multipart/form-data boundary= gzip W/ "r1- proof depth= nodes= Bearer Basic OnRva2Vu
    en fr xsd:int json svg 2020-02-30 9999-12-31 -009999-01-01 T23:59:60Z Thu, Jan 1970 00:00:00 GMT ::1 default"#;

fn word(words: &'static str) -> impl Strategy<Value = &'static str> {
    select(words.split_whitespace().collect::<Vec<_>>())
}

fn value() -> impl Strategy<Value = String> {
    prop::collection::vec(prop_oneof![8 => word(PIECES), 1 => Just(" ")], 0..6)
        .prop_map(|pieces| pieces.concat())
}

#[test]
fn no_request_makes_the_server_fail() {
    let server = Server::with_options(&["--public-history", "--trusted-proxy", "127.0.0.1"]);
    let pairs = |names| prop::collection::vec((word(names), value()), 0..3);
    server.publish(&derived("d", "ex:a rdfs:label 'a'@en", &["e"]));
    proptest!(|(
        requests in prop::collection::vec((word("GET GET GET HEAD POST"), word(PATHS), pairs(PARAMETERS), pairs(HEADERS)), 4),
    )| {
        for (method, path, parameters, headers) in requests {
            let usual = [("data", server.iri("d")), ("iri", server.iri("d"))];
            let query = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(parameters).extend_pairs(usual).finish();
            let headers: String = headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
            let mut connection = server.connect("");
            let mut reply = Vec::new();
            let token = if method == "POST" { format!("authorization: Bearer {TOKEN}\r\n") } else { String::new() };
            connection.write_all(format!("{method} /{path}?{query} HTTP/1.0\r\n{headers}{token}\r\n").as_bytes()).unwrap();
            connection.read_to_end(&mut reply).unwrap();
            prop_assert!(matches!(reply.get(9), Some(b'2'..=b'4')), "{}", server.process.log().lines().rev().take(5).collect::<String>());
        }
    });
}
