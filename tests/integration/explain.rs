//! Proofs from one store: their shape, their limits and their words.

use serde_json::json;

use crate::support::{Server, Workspace, assert_contains, derived, encode, get, node, nodes, sized, trig};

const FORMATS: [&str; 10] =
    ["text", "json", "html", "svg", "trig", "nquads", "jsonld", "turtle", "ntriples", "rdfxml"];

/// `d` has two derivations, which share `shared`.
fn alternatives() -> String {
    derived("d", "ex:Bob a ex:BritishScientist ; ex:age 40", &["shared", "p"])
        + &derived("shared", "ex:Bob a ex:Scientist", &["p"])
        + "<other> { <other> v2:justifies <d> . <d> v2:derivedFrom <shared>, <q> ; v2:derivedBy <step> .
             <step> v2:usedRule <rule> ; v2:performedAsPartOf <run> . <run> v2:performedBy <engine> }
           <p> { ex:Chemist rdfs:subClassOf ex:Scientist } <q> { ex:London ex:partOf ex:England }"
}

#[test]
fn alternatives_stay_apart_and_shared_premises_appear_once() {
    let server = Server::start_in(Workspace::new(), &["--base", "http://a.example/"]);
    server.load(&alternatives());
    insta::assert_snapshot!("alternatives_as_json", server.explain("http://a.example/d", "json").text());
    let text = server.get("explain?data=http://a.example/d");
    assert_eq!(text.header("content-type"), "text/plain; charset=utf-8");
    insta::assert_snapshot!("alternatives_as_text", text.text());
    assert_eq!(
        server.explain("http://a.example/d", "trig").quads(),
        trig(&alternatives(), "http://a.example/")
    );
    let text_proof = text.text().replace("a.example)", "the local store)");
    assert_eq!(server.workspace.ok(&["explain", "http://a.example/d"]), text_proof);
    let from_file = ["explain", "http://a.example/d", "--file", "data.trig", "--base", "http://a.example/"];
    assert_eq!(server.workspace.ok(&from_file), text_proof);
}

#[test]
fn a_triple_is_explained_by_the_graph_that_derives_it() {
    let server = Server::with(&(alternatives() + "<a-copy> { ex:Bob ex:age 40 } <x> ex:p 'loose'@en ."));
    let ask = |subject: &str, predicate: &str, object: &str| {
        server.get(&format!(
            "explain?s={}&p={}&o={}&format=json",
            encode(subject),
            encode(predicate),
            encode(object)
        ))
    };
    let proof = ask("<http://example.org/Bob>", "http://example.org/age", "\"40\"^^xsd:integer").json();
    assert_eq!(proof["root"], server.iri("d"));
    let proof = ask("http://example.org/Bob", "a", "http://example.org/BritishScientist").json();
    assert_eq!(nodes(&proof)[0]["statements"][0]["text"], "Bob is a British scientist.");
    assert_eq!(
        nodes(&ask(&server.iri("x"), "http://example.org/p", "\"loose\"@en").json())[0]["status"],
        "asserted"
    );
    assert_contains(ask(&server.iri("x"), "a", "rdfs:Class").problem(404), "no graph here holds");
    assert_contains(ask("Bob", "a", "rdfs:Class").problem(400), "\"Bob\" is not");
    server.get("explain").problem(400);
    server.explain("nothing", "json").problem(404);
    server.explain("d&depth=0", "json").problem(400);
}

#[test]
fn what_is_missing_is_never_asserted() {
    let server = Server::with(
        &(derived(
            "d",
            "ex:a ex:p 1",
            &["unpublished", "lost-bundle", "literal", "empty-bundle", "unlinked"],
        ) + "<lost-bundle> { ex:a ex:p 2 . <lost-bundle> r4ta:hasExplanation <gone> }
               <literal> { ex:a ex:p 3 } <literal> r4ta:hasExplanation 'text' .
               <empty-bundle> { ex:a ex:p 4 } <b> { <empty-bundle> r4ta:hasExplanation <b> }
               <unlinked> { ex:a ex:p 5 } <c> { <unlinked> r4ta:derivedFrom <d> }"),
    );
    let proof = server.proof("d");
    assert_eq!(proof["complete"], false);
    for (name, problem) in [
        ("unpublished", "not published"),
        ("lost-bundle", "gone"),
        ("literal", "literal"),
        ("empty-bundle", "neither"),
    ] {
        assert_eq!(node(&proof, name)["status"], "unavailable");
        assert_contains(&node(&proof, name)["problem"], problem);
    }
    assert_eq!(node(&proof, "lost-bundle")["statement_count"], 1);
    assert_eq!(node(&proof, "unlinked")["status"], "derived");
    assert_contains(server.explain("d", "trig").text(), "Incomplete in this proof");
    assert_eq!(server.workspace.run(&["explain", &server.iri("d")]).code, 3);
}

#[test]
fn cycles_are_marked_and_prove_nothing_alone() {
    let server = Server::with(&(derived("a", "ex:a ex:p 1", &["b"]) + &derived("b", "ex:a ex:p 2", &["a"])));
    let circular = |proof: &serde_json::Value, name| -> Vec<bool> {
        node(proof, name)["derivations"]
            .as_array()
            .unwrap()
            .iter()
            .map(|step| step["circular"] == true)
            .collect()
    };
    let proof = server.proof("a");
    assert_eq!(
        (&proof["complete"], circular(&proof, "/a"), circular(&proof, "/b")),
        (&json!(false), vec![true], vec![true])
    );
    assert_contains(server.explain("a", "text").text(), "rests on a cycle");

    server.load("<ground> { ex:a ex:p 3 } <way-out> { <b> r4ta:hasExplanation <way-out> ; r4ta:derivedFrom <ground> }");
    let proof = server.proof("a");
    assert_eq!(
        (&proof["complete"], circular(&proof, "/a"), circular(&proof, "/b")),
        (&json!(true), vec![false], vec![true, false])
    );
}

#[test]
fn limits_cut_the_proof_and_say_so() {
    let server = Server::start_in(Workspace::new(), &["--max-depth", "4"]);
    let chain: String =
        (0..9).map(|n| derived(&format!("d{n}"), "ex:a ex:p 1", &[&format!("d{}", n + 1), "leaf"])).collect();
    let many: String = (0..150).map(|n| format!("ex:a ex:p {n} . ")).collect();
    server.load(&format!("{chain} <leaf> {{ {many} }}"));
    for (question, count, last, limit) in [
        ("d0&depth=2", 3, "d1", "depth limit of 2"),
        ("d0&depth=99", 5, "d3", "depth limit of 4"),
        ("d0&nodes=4", 4, "d2", "4 nodes"),
    ] {
        let proof = server.proof(question);
        assert_eq!(
            (&proof["complete"], nodes(&proof).len(), &node(&proof, last)["status"]),
            (&json!(false), count, &json!("truncated"))
        );
        assert_contains(&node(&proof, last)["problem"], limit);
        let leaf = node(&proof, "leaf");
        assert_eq!(
            (&leaf["status"], &leaf["statement_count"], leaf["statements"].as_array().unwrap().len()),
            (&json!("asserted"), &json!(150), 100)
        );
    }
}

#[test]
fn a_very_deep_chain_and_an_exponential_tree_work_in_every_format() {
    let length = sized(10_000, 100);
    let height = sized(200, 40);
    let chain: String = (1..length)
        .map(|n| derived(&format!("c{n}"), &format!("ex:a ex:p {n}"), &[&format!("c{}", n + 1)]))
        .collect();
    let rung = |side, n| {
        derived(
            &format!("{side}{n}"),
            &format!("ex:{side} ex:p {n}"),
            &[&format!("l{}", n + 1), &format!("r{}", n + 1)],
        )
    };
    let ladder: String = (1..height).map(|n| rung("l", n) + &rung("r", n)).collect();
    let server = Server::start_in(Workspace::new(), &["--timeout", "100"]);
    server.load(
        &(chain + &ladder + &format!("<c{length}> {{ ex:a ex:p 'end' }} <l{height}> {{ ex:l ex:p 'end' }} <r{height}> {{ ex:r ex:p 0 }}")),
    );
    for (root, count, levels) in [("c1", length, length), ("l1", 2 * height - 1, height)] {
        let question = format!("{root}&depth=10000&nodes=10000");
        let proof = server.proof(&question);
        assert_eq!(
            (&proof["complete"], nodes(&proof).len(), &nodes(&proof)[count - 1]["level"]),
            (&json!(true), count, &json!(levels))
        );
        for format in FORMATS {
            let reply = server.explain(&question, format);
            assert!(
                reply.status == 200
                    && (format == "svg" || reply.text().contains("end"))
                    && reply.bytes.len() < 3000 * count,
                "{format}"
            );
        }
    }
}

#[test]
fn sentences_use_labels_in_the_readers_language() {
    let server = Server::with(
        "<d> { ex:London ex:in ex:England . ex:London a ex:OldCapitalCity . ex:London ex:motto 'a\\u001b[2J\\nb' }
         ex:London rdfs:label 'Londres'@fr, 'London'@en, 'Londen'@nl . ex:England rdfs:label 'Angleterre'@fr .
         ex:in rdfs:label 'part of'@en, 'est en'@fr .",
    );
    let english = server.explain("d", "text");
    assert_contains(
        english.text(),
        "London is part of England. London has motto “a\u{fffd}[2J b”. London is an old capital city.",
    );
    assert_contains(server.explain("d&lang=fr", "text").text(), "Londres est en Angleterre.");
    let url = server.iri(&format!("explain?data={}", server.iri("d")));
    assert_contains(
        get(&url, &[("accept-language", "de, nl-BE;q=0.8, en;q=0.5")]).text(),
        "Londen is part of",
    );
}
