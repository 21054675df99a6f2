//! Where triples come from.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Server, assert_contains, encode};

fn sources(server: &Server, triple: [&str; 3]) -> Value {
    let [s, p, o] = triple.map(|term| encode(&term.replace("ex:", "http://example.org/")));
    serde_json::from_str(&server.get(&format!("-/sources?s={s}&p={p}&o={o}")).text().replace(&server.url, ""))
        .unwrap()
}

/// Table 2 of Sikos and Philp's survey, with a second way to the conclusion, and a source of a source.
#[test]
fn a_derived_triple_has_the_sets_of_sources_that_support_it() {
    let server = Server::with(
        "<c1> { ex:APNIC rdfs:subClassOf ex:RIR } <c2> { ex:RIR rdfs:subClassOf ex:IANA } <c3> { ex:RIR rdfs:subClassOf ex:IANA }
         <c3> prov:wasDerivedFrom <registry> . <registry> rdfs:label 'The registry' .
         << ex:APNIC rdfs:subClassOf ex:RIR ~ <r> >> prov:wasDerivedFrom <manual> . << ex:x ex:p 1 ~ <rumour> >> prov:wasDerivedFrom <tale> .",
    );
    server.workspace.ok(&["reason", "--rules", "rdfs"]);
    let derived = sources(&server, ["ex:APNIC", "rdfs:subClassOf", "ex:IANA"]);
    assert_eq!(
        (&derived["sources"], &derived["complete"]),
        (&json!([["c1", "c2"], ["c1", "registry"]]), &json!(true))
    );
    assert_contains(server.get(derived["graphs"][0]["explanation"].as_str().unwrap()).text(), "verified");
    let asserted = sources(&server, ["ex:APNIC", "rdfs:subClassOf", "ex:RIR"]);
    assert_eq!(
        (&asserted["sources"], &asserted["graphs"][1]["kind"]),
        (&json!([["c1"], ["manual"]]), &json!("statement"))
    );
    let rumour = sources(&server, ["ex:x", "ex:p", "1"]);
    assert_eq!((&rumour["asserted"], &rumour["sources"]), (&json!(false), &json!([["tale"]])));
    assert_eq!(sources(&server, ["ex:x", "ex:p", "2"])["status"], 404);

    assert_contains(
        server.explain(derived["graphs"][0]["graph"].as_str().unwrap(), "html").text(),
        "Original sources",
    );
    let page = server.get_as("registry", "text/html");
    let (came, rests) =
        page.text().split_once("What came from it").unwrap().1.split_once("What rests on it").unwrap();
    assert_contains(came, "Every RIR is an IANA");
    assert_contains(rests, "Every APNIC is an IANA");
}

#[test]
fn sources_of_a_cycle_or_a_gap_claim_no_more_than_is_known() {
    let server = Server::with(
        "<a> { ex:a ex:p 1 } <a> prov:wasDerivedFrom <b> . <b> prov:wasDerivedFrom <a> .
         <c> { ex:a ex:p 2 } <c> prov:wasDerivedFrom <urn:unknown> .",
    );
    let [cycle, gap] = ["1", "2"].map(|object| sources(&server, ["ex:a", "ex:p", object]));
    assert_eq!((&cycle["sources"], &cycle["complete"]), (&json!([]), &json!(false)));
    assert_eq!((&gap["sources"], &gap["complete"]), (&json!([["urn:unknown"]]), &json!(false)));
}

#[test]
fn the_console_examples_answer_the_papers_questions() {
    let server = Server::with(
        "<g1> { <drug> <treats> <x>, <y> } <g2> { <drug> <treats> <x> . <other> <causes> <x> }
         <g1> prov:wasDerivedFrom <paper1> ; prov:generatedAtTime '2021-01-01T00:00:00Z'^^xsd:dateTime ; prov:atLocation <Perth> .
         <g2> prov:wasDerivedFrom <paper2> ; prov:generatedAtTime '2020-01-01T00:00:00Z'^^xsd:dateTime ; prov:atLocation <Oslo> .
         <paper1> <http://purl.org/dc/terms/issued> '2000-06-01'^^xsd:date ; prov:wasDerivedFrom <trial> .
         <paper2> <http://purl.org/dc/terms/issued> '2003-06-01'^^xsd:date .",
    );
    let console = server.get_as("sparql", "text/html");
    for (name, values, expected) in [
        ("pace-1", "<paper2>", "paper2 drug treats x, paper2 other causes x"),
        ("pace-2", "<drug> <treats> <x>", "drug treats x paper1, drug treats x paper2"),
        ("pace-3", "<drug> <treats>", "paper1 2, paper2 1"),
        ("pace-4", "<drug> <treats> <x>", "1"),
        (
            "survey-1",
            "",
            "g1 atLocation Perth, g1 generatedAtTime 2021, g1 wasDerivedFrom paper1, g2 atLocation Oslo, g2 generatedAtTime 2020, g2 wasDerivedFrom paper2",
        ),
        ("survey-2", "<trial>", "trial drug treats x, trial drug treats y"),
        ("survey-3", "<other>", "other paper2"),
        ("survey-4", "<treats>", "2020 drug treats x, 2021 drug treats x, 2021 drug treats y"),
        (
            "survey-5",
            "<Oslo> '2020-01-01T00:00:00Z'^^xsd:dateTime",
            "Oslo 2020 drug treats x, Oslo 2020 other causes x",
        ),
    ] {
        let text =
            fs::read_to_string(format!("{}/data/queries/{name}.rq", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert_contains(console.text(), &encode(&text));
        assert!(!server.rows(&text).is_empty(), "{name}");
        let open = format!("({})", vec!["UNDEF"; values.split(' ').count()].join(" "));
        let mut rows = server.rows(&text.replace(&open, &format!("({values})")));
        if name != "survey-4" {
            rows.sort();
        }
        let noise = [
            "-01-01T00:00:00Z\"^^<http://www.w3.org/2001/XMLSchema#dateTime>",
            "http://www.w3.org/ns/prov#",
            "<",
            ">",
            "\"",
        ];
        assert_eq!(
            noise.iter().fold(rows.join(", "), |text, noise| text.replace(noise, "")),
            expected,
            "{name}"
        );
    }
}

/// The PaCE paper's figure 5.
#[test]
fn terms_of_one_context_share_what_it_determines() {
    let server = Server::with(
        "PREFIX p: <http://knoesis.wright.edu/provenir/provenir.owl#> <confidence> a <urn:lexplain:ProvenanceDetermined> .
         <1/lipoprotein> p:derives_from <PMID1> ; <confidence> 2 ; <weight> 9 . <1/cytometry> p:derives_from <PMID1> .
         <2/cytometry> p:derives_from <PMID2> . <PMID2> <confidence> 5 .",
    );
    server.workspace.ok(&["reason", "--rules", "pace"]);
    assert_eq!(
        server.rows(
            "SELECT ?s ?o { ?s <confidence>|<weight> ?o FILTER CONTAINS(STR(?s), 'cytometry') } ORDER BY ?s"
        ),
        ["<1/cytometry> 2", "<2/cytometry> 5"]
    );
    assert_contains(server.workspace.ok(&["check"]), "2 steps: 2 verified");
}
