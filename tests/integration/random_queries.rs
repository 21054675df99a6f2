//! Seeded random queries give what Oxigraph's evaluator gives on its own: from the store, from an
//! endpoint, from several, and when asked why.

use oxigraph::model::{Dataset, Quad};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::support::Server;
use crate::support::oracle::{self, check_why, rows_in, unlabelled};
use crate::support::peers::{CappedEndpoint, Peer};

const DATA: &str =
    "ex:g { ex:a ex:p ex:b, ex:c, 2, 10 ; ex:q true, 'ten'@en . ex:b ex:p ex:c, 2.5 ; ex:q '9' }
    ex:h { ex:a ex:p ex:b . ex:c ex:p ex:a, -3 ; ex:q false, 10, '2020-01-02'^^xsd:date } ex:c ex:q ex:b .";

/// Turtle for three endpoints. They share some triples, and the label of a blank node.
const PARTS: [&str; 3] = [
    "ex:a ex:p ex:b, 2, _:n . _:n ex:q ex:c ; ex:p ex:b . ex:b ex:q '9' .",
    "ex:a ex:p ex:b, ex:c, 10 . ex:c ex:p ex:a, _:n . _:n ex:q 10 ; ex:r ex:a . ex:a ex:r ex:c .",
    "ex:b ex:p ex:c, 2.5 . ex:c ex:q ex:b, '9'^^xsd:string, _:n . ex:a ex:q 'ten'@en . _:n ex:p -3 .",
];

fn variable() -> impl Strategy<Value = &'static str> {
    select(&["?x", "?y", "?z"][..])
}

fn expression() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![3 => variable(), 2 => select(&["2", "9.5", "true", "'9'", "ex:b", "'2020-01-01'^^xsd:date"][..])];
    let forms = [
        "(A < B)",
        "(A = B)",
        "(A != B)",
        "(A >= B)",
        "(A + B)",
        "((A - B) * 2)",
        "(A && B)",
        "(A || B)",
        "(!(A))",
        "(A IN (B, ex:c))",
        "IF(A, B, 1)",
        "COALESCE(A, B)",
        "STR(A)",
        "DATATYPE(A)",
        "isNumeric(A)",
        "ABS(A)",
        "YEAR(A)",
        "xsd:integer(A)",
        "sameTerm(A, B)",
        "SUBSTR('abc', A)",
    ];
    leaf.prop_map(String::from)
        .prop_recursive(2, 6, 2, move |inner| (select(forms.to_vec()), inner.clone(), inner).prop_map(fill))
}

fn fill((form, a, b): (&str, String, String)) -> String {
    let parts = form.split_inclusive(|letter: char| !letter.is_alphanumeric());
    parts
        .map(|part| match part.as_bytes() {
            [b'A', _] => a.clone() + &part[1..],
            [b'B', _] => b.clone() + &part[1..],
            _ => part.to_owned(),
        })
        .collect()
}

fn pattern() -> impl Strategy<Value = String> {
    let subject = prop_oneof![4 => variable(), 1 => Just("ex:a")];
    let path = select(
        &[
            "ex:p",
            "ex:q",
            "ex:p",
            "?p",
            "ex:p+",
            "ex:p/ex:q",
            "(ex:p|^ex:q)",
            "ex:r",
            "ex:q*",
            "(ex:q/^ex:p)+",
            "!ex:p",
        ][..],
    );
    let triple = (subject, path, prop_oneof![5 => variable(), 1 => Just("ex:b")])
        .prop_map(|(s, p, o)| format!("{s} {p} {o} ."));
    let forms = [
        "A B ",
        "{ A } UNION { B }",
        "A OPTIONAL { B }",
        "A OPTIONAL { SELECT * { B } }",
        "A MINUS { B }",
        "A FILTER EXISTS { B }",
        "A FILTER NOT EXISTS { B }",
        "A { SELECT DISTINCT ?x { B } }",
        "A GRAPH ex:g { B }",
        "{ A FILTER(EXISTS { B } || ?y = ex:b) }",
        "{ A FILTER(IF(NOT EXISTS { B }, isIRI(?x), isIRI(?y))) }",
        "A { SELECT ?x (COUNT(*) AS ?y) { { SELECT DISTINCT ?x ?z { B } } } GROUP BY ?x }",
        "A { SELECT DISTINCT ?y { B FILTER(isIRI(?y)) } ORDER BY ?y LIMIT 2 }",
        "A VALUES ?x { ex:a ex:c UNDEF }",
    ];
    triple.prop_recursive(3, 8, 2, move |inner| {
        prop_oneof![
            3 => (select(forms.to_vec()), inner.clone(), inner.clone()).prop_map(fill),
            1 => (inner, expression()).prop_map(|(pattern, condition)| format!("{{ {pattern} FILTER({condition}) }}")),
        ]
    })
}

fn query() -> impl Strategy<Value = String> {
    let forms = [
        "SELECT * { A }",
        "SELECT ?x ?v { A BIND(B AS ?v) }",
        "SELECT ?x (COUNT(DISTINCT B) AS ?n) (MAX(?y) AS ?most) { A FILTER(!isLiteral(?y) || isNumeric(?y)) } GROUP BY ?x",
        "SELECT (SUM(?y) AS ?sum) (MIN(?y) AS ?least) { A FILTER(isNumeric(?y)) }",
        "SELECT ?y { A FILTER(isNumeric(?y)) } ORDER BY DESC(?y) LIMIT 3",
    ];
    (select(forms.to_vec()), pattern(), expression()).prop_map(fill)
}

fn for_queries(cases: u32, check: impl Fn(&str) -> Result<(), TestCaseError>) {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    };
    TestRunner::new(config).run(&query(), |text| check(&text)).unwrap();
}

fn assert_explains(
    server: &Server,
    parameters: &str,
    text: &str,
    data: &Dataset,
) -> Result<(), TestCaseError> {
    let rows = rows_in(&server.query(&format!("sparql?{parameters}"), text, "*/*"));
    let why = server.why(&format!("{parameters}&witnesses=10"), text);
    check_why(
        text,
        &why,
        &rows,
        |entry| data.contains(&oracle::quad(entry)),
        |alone| oracle::rows(text, &oracle::with_union(alone)),
    )
    .map_err(TestCaseError::fail)
}

#[test]
fn results_are_those_of_the_plain_evaluator() {
    let server = Server::with(DATA);
    let data = oracle::union(DATA);
    for_queries(1500, |text| {
        prop_assert_eq!(rows_in(&server.query("sparql", text, "*/*")), oracle::rows(text, &data));
        Ok(())
    });
}

#[test]
fn witnesses_are_in_the_data_and_give_their_rows() {
    let server = Server::with(DATA);
    let data = oracle::union(DATA);
    for_queries(500, |text| assert_explains(&server, "", text, &data));
}

#[test]
fn an_endpoint_with_a_row_cap_gives_the_same_rows_and_explains_them() {
    let peer = CappedEndpoint::start(DATA, 7);
    let data = oracle::union(DATA);
    let (server, chosen) = Server::federating(&[&peer.endpoint]);
    for_queries(150, |text| {
        let expected = oracle::rows(text, &data);
        prop_assume!(expected.len() < 100);
        prop_assert_eq!(rows_in(&server.query(&format!("sparql?{chosen}"), text, "*/*")), expected);
        assert_explains(&server, &chosen, text, &data)
    });
}

/// Each endpoint holds the part with its index.
fn assert_federates(endpoints: [&str; 3], cases: u32) {
    let parts = [0, 1, 2].map(|index| PARTS[index].replace("_:n", &format!("_:n{index}")));
    let merged = oracle::union(&parts.join(" "));
    let (server, chosen) = Server::federating(&endpoints);
    let masked = |quad: Quad| {
        let terms = [quad.subject.to_string(), quad.predicate.to_string(), quad.object.to_string()];
        terms.map(|term| if term.starts_with("_:") { String::new() } else { term })
    };
    let held =
        parts.map(|part| oracle::union(&part).iter().map(|quad| masked(quad.into())).collect::<Vec<_>>());
    let is_at_its_source = |entry: &serde_json::Value| {
        let source = endpoints.iter().position(|url| entry["source"] == *url).unwrap();
        held[source].contains(&masked(oracle::quad(entry)))
    };
    for_queries(cases, |text| {
        let reply = server.query(&format!("sparql?{chosen}"), text, "*/*");
        prop_assume!(!reply.text().contains("GRAPH without a triple pattern"));
        prop_assert_eq!(unlabelled(rows_in(&reply)), unlabelled(oracle::rows(text, &merged)));
        let why = server.why(&format!("{chosen}witnesses=10"), text);
        check_why(text, &why, &rows_in(&reply), is_at_its_source, |alone| {
            oracle::rows(text, &oracle::with_union(alone))
        })
        .map_err(TestCaseError::fail)
    });
}

#[test]
fn a_federation_gives_the_rows_of_the_merged_data_with_their_sources() {
    let own = Server::with(PARTS[0]);
    let others = [1, 2].map(|index| CappedEndpoint::start(PARTS[index], 100));
    assert_federates([&own.iri("sparql"), &others[0].endpoint, &others[1].endpoint], 200);
}

#[test]
#[ignore = "needs oxigraph and virtuoso-t"]
fn lexplain_oxigraph_and_virtuoso_federate() {
    let own = Server::with(PARTS[0]);
    let oxigraph = Peer::oxigraph(PARTS[1]);
    let virtuoso = Peer::virtuoso(PARTS[2]);
    assert_federates([&own.iri("sparql"), &oxigraph.endpoint, &virtuoso.endpoint], 200);
}

#[test]
#[ignore = "needs oxigraph and virtuoso-t"]
fn oxigraph_and_virtuoso_each_explain_their_own_rows() {
    let turtle = PARTS.join(" ").replace("_:n", "ex:n").replace("^^xsd:string", "");
    let data = oracle::union(&format!("<urn:data> {{ {turtle} }}"));
    // Virtuoso refuses some of the queries, and answers others in its own way.
    for (peer, cases, is_conformant) in
        [(Peer::oxigraph(&turtle), 100, true), (Peer::virtuoso(&turtle), 50, false)]
    {
        let (server, chosen) = Server::federating(&[&peer.endpoint]);
        for_queries(cases, |text| {
            let reply = server.query(&format!("sparql?{chosen}"), text, "*/*");
            prop_assume!(
                is_conformant || (reply.status == 200 && rows_in(&reply) == oracle::rows(text, &data))
            );
            assert_explains(&server, &chosen, text, &data)
        });
    }
}
