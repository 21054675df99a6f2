//! Why rows are in a result.

use serde_json::{Value, json};

use crate::support::oracle::items;
use crate::support::{PREFIXES, Server, Workspace, assert_contains, derived, encode};

/// The thesis's figure 4.1 and its query Q1.
const COURSES: &str = "ex:ProfA ex:dept ex:CS ; ex:name 'Prof. A' ; ex:email 'a@email.edu' ; ex:course ex:CS101, ex:CS103, ex:CS201, ex:CS204 .
    ex:ProfB ex:dept ex:MATH ; ex:name 'Prof. B' ; ex:email 'b@email.edu' ; ex:course ex:MATH101, ex:MATH201 .
    ex:CS101 ex:courseType ex:underGrad . ex:CS103 ex:courseType ex:underGrad . ex:MATH101 ex:courseType ex:underGrad .
    ex:CS201 ex:courseType ex:grad . ex:CS204 ex:courseType ex:grad . ex:MATH201 ex:courseType ex:grad .";
const Q1: &str = "SELECT DISTINCT ?name ?email { ?course ex:courseType ex:underGrad . ?prof ex:course ?course ; ex:email ?email ; ex:name ?name } ORDER BY ?name";

/// Each witness as its triples without namespaces.
fn witnesses(row: &Value) -> Vec<String> {
    let triple = |entry: &Value| {
        ["subject", "predicate", "object"].map(|place| entry[place].as_str().unwrap()).join(" ")
    };
    let short = |witness: &Value| items(witness).iter().map(triple).collect::<Vec<_>>().join(", ");
    let all = items(&row["witnesses"]).iter().map(short);
    all.map(|text| {
        text.replace("^^<http://www.w3.org/2001/XMLSchema#integer>", "")
            .replace("<http://example.org/", "")
            .replace(['>', '"'], "")
    })
    .collect()
}

#[track_caller]
fn only_row(server: &Server, parameters: &str, query: &str) -> Value {
    let why = server.why(parameters, query);
    assert_eq!(items(&why["rows"]).len(), 1, "{why}");
    why["rows"][0].clone()
}

#[test]
fn the_thesis_query_has_its_three_witnesses() {
    let why = Server::with(COURSES).why("", Q1);
    let by = |professor: char, course: &str| {
        let mailbox = professor.to_ascii_lowercase();
        format!(
            "{course} courseType underGrad, Prof{professor} course {course}, Prof{professor} email {mailbox}@email.edu, Prof{professor} name Prof. {professor}"
        )
    };
    let [a, b] = items(&why["rows"]) else { panic!("{why}") };
    assert_eq!(a["bindings"], json!({"name": "\"Prof. A\"", "email": "\"a@email.edu\""}));
    assert_eq!(witnesses(a), [by('A', "CS101"), by('A', "CS103")]);
    assert_eq!(witnesses(b), [by('B', "MATH101")]);
    assert_eq!((&a["how"], &a["complete"]), (&json!("t1·t2·t3·t4 + t3·t4·t5·t6"), &json!(true)));
    assert_eq!(
        a["witnesses"][0][3],
        json!({"id": "t4", "subject": "<http://example.org/ProfA>", "predicate": "<http://example.org/name>", "object": "\"Prof. A\"",
               "graph": null, "source": "local", "pattern": "?prof ex:name ?name", "explanation": null})
    );
}

#[test]
fn only_what_made_the_row_is_credited() {
    let server = Server::with("ex:a ex:p 1, 7 ; ex:q 1 ; ex:r 2 .");
    let row = |query| witnesses(&only_row(&server, "", query));
    // Each of the triples that are not credited is in the data, and fits the row.
    assert_eq!(row("SELECT ?x { { ?x ex:p 1 } UNION { ?x ex:q 1 FILTER(false) } }"), ["a p 1"]);
    assert_eq!(
        row("SELECT DISTINCT ?x { { ?x ex:p 1 ; ex:r 2 } UNION { ?x ex:q 1 } }"),
        ["a q 1", "a p 1, a r 2"]
    );
    assert_eq!(row("SELECT ?x { ?x ex:q ?n OPTIONAL { ?x ex:p ?n FILTER(?n > 1) } }"), ["a q 1"]);
    assert_eq!(row("SELECT ?x { ?x ex:p ?n } ORDER BY DESC(?n) LIMIT 1"), ["a p 7"]);
    assert_eq!(
        row("SELECT * { { SELECT ?x { ?x ex:p ?n } ORDER BY ?n LIMIT 1 } ?x ex:r ?n }"),
        ["a p 1, a r 2"]
    );
    assert_eq!(
        row("SELECT ?x { ?x ex:r 2 FILTER(EXISTS { ?x ex:q 2 } || EXISTS { ?x ex:p 7 }) }"),
        ["a r 2, a p 7"]
    );
    assert_eq!(row("ASK { ?x ex:p ?n }"), ["a p 1", "a p 7"]);
    assert_eq!(
        only_row(&server, "", "SELECT DISTINCT ?x { ?x ex:p ?m, ?n }")["how"],
        "t1^2 + t2^2 + 2·t1·t2"
    );
}

#[test]
fn groups_paths_and_absences_are_explained() {
    let server =
        Server::with("ex:a ex:p ex:b, ex:c . ex:b ex:p ex:c . ex:c ex:p ex:d ; ex:q _:n . _:n ex:p ex:e .");
    let group = only_row(
        &server,
        "",
        "SELECT ?x (GROUP_CONCAT(?y) AS ?all) { ?x ex:p ?y } GROUP BY ?x HAVING(COUNT(*) > 1)",
    );
    assert_eq!((witnesses(&group)[0].len(), &group["how"]), ("a p b, a p c".len(), &json!("δ(t1 + t2)")));
    assert_eq!(
        witnesses(&only_row(&server, "$y=http://example.org/d", "SELECT ?y { ex:a ex:p+ ?y }")),
        ["a p c, c p d"]
    );
    assert_eq!(items(&only_row(&server, "", "ASK { ex:e ^(ex:p|ex:q)* ex:a }")["witnesses"][0]).len(), 3);

    for (rest, operator) in [
        ("FILTER NOT EXISTS { ?y ex:p ?z }", "NOT EXISTS"),
        ("MINUS { ?y ex:p ?z }", "MINUS"),
        ("OPTIONAL { ?y ex:p ?z }", "OPTIONAL"),
    ] {
        assert_eq!(
            only_row(&server, "", &format!("SELECT ?y {{ ex:c ex:p ?y {rest} }}"))["absent"],
            json!([{"witness": 0, "operator": operator, "pattern": "?y ex:p ?z", "bindings": {"y": "<http://example.org/d>"}, "graph": null}])
        );
    }
    assert_eq!(
        only_row(&server, "", "SELECT (COUNT(*) AS ?n) { ?x ex:none ?y }")["absent"][0]["operator"],
        "AGGREGATE"
    );
}

#[test]
fn a_row_is_chosen_by_any_kind_of_value() {
    let server = Server::with("ex:a ex:p '007'^^xsd:int, 7, [ ex:q 1 ], <<( ex:a ex:p [] )>> .");
    let query = "SELECT ?o ?n { ex:a ex:p ?o OPTIONAL { ?o ex:q ?n } }";
    for row in items(&server.why("", query)["rows"]) {
        let [o, n] = ["o", "n"].map(|name| encode(row["bindings"][name].as_str().unwrap_or_default()));
        assert_eq!(
            (&only_row(&server, &format!("$o={o}&$n={n}"), query), &row["complete"]),
            (row, &json!(true))
        );
    }
    assert_eq!(items(&server.why("$n=", query)["rows"]).len(), 3);
    assert_eq!(server.why("$o=8", query)["rows"], json!([]));
    assert_contains(server.query("-/why?$x=1", query, "*/*").problem(400), "does not select ?x");
    assert_contains(server.query("-/why?$o=Bob", query, "*/*").problem(400), "is not a term");
}

#[test]
fn a_truncated_result_is_marked_incomplete() {
    let server = Server::with(&(0..1200).map(|number| format!("ex:a ex:p {number} . ")).collect::<String>());
    for (query, problem, count) in [
        ("SELECT DISTINCT ?x { ?x ex:p ?n }", "the 100 that", 100),
        ("SELECT (SUM(?n) AS ?sum) { ?x ex:p ?n }", "1000", 1),
    ] {
        let row = only_row(&server, "", query);
        assert_eq!((items(&row["witnesses"]).len(), &row["complete"]), (count, &json!(false)));
        assert_contains(&row["problem"], problem);
        assert_contains(&row["how"], "+ …");
    }
    let why = server.why("rows=2", "SELECT ?n { ?x ex:p ?n }");
    assert_eq!(
        (items(&why["rows"]).len(), &why["more_rows"], &why["complete"]),
        (2, &json!(true), &json!(false))
    );
    assert_eq!(only_row(&server, "witnesses=1200", "SELECT DISTINCT ?x { ?x ex:p ?n }")["complete"], true);
}

#[test]
fn what_cannot_be_explained_is_refused_by_name() {
    let server = Server::start();
    for (query, name) in [
        ("SELECT * { ?s ?p ?o FILTER EXISTS { FILTER(RAND() < 0.5) } }", "RAND()"),
        ("SELECT * { SERVICE <sparql> { ?s ?p ?o } }", "SERVICE"),
        ("CONSTRUCT WHERE { ?s ?p ?o }", "CONSTRUCT"),
        ("DESCRIBE ex:a", "DESCRIBE"),
    ] {
        assert_contains(
            server.query("-/why", query, "*/*").problem(422),
            &format!("{name} cannot be explained"),
        );
    }
    assert_eq!(only_row(&server, "", "SELECT (NOW() AS ?time) {}")["complete"], true);
    assert_contains(server.get("-/why").problem(400), "query=");
}

#[test]
fn a_derived_triple_leads_to_its_proof_here_or_at_its_endpoint() {
    let holder = Server::with(&format!(
        "<fact> {{ ex:bob ex:bornIn ex:london }} {}",
        derived("d", "ex:bob ex:bornIn ex:uk", &["fact"])
    ));
    let (asker, chosen) = Server::federating(&[&holder.iri("sparql")]);
    for (server, parameters, source) in
        [(&holder, "", "local".to_owned()), (&asker, &chosen, holder.iri("sparql"))]
    {
        let why = server.why(parameters, "SELECT ?place { ex:bob ex:bornIn ?place } ORDER BY ?place");
        let [asserted, concluded] = [0, 1].map(|row| &why["rows"][row]["witnesses"][0][0]);
        assert_eq!(
            (&asserted["graph"], &asserted["explanation"]),
            (&json!(holder.iri("fact")), &Value::Null)
        );
        assert_eq!((&concluded["graph"], &concluded["source"]), (&json!(holder.iri("d")), &json!(source)));
        let path = concluded["explanation"].as_str().unwrap().strip_prefix(&server.url).unwrap();
        assert_contains(server.get(path).text(), "└─ Bob was born in london");

        let query = encode(&format!("{PREFIXES} ASK {{ ex:bob ex:bornIn ex:uk }}"));
        assert_contains(
            server.get_as(&format!("-/why?query={query}&{parameters}"), "text/html").text(),
            "id=\"proof-1-step-2\"",
        );
    }
}

#[test]
fn the_command_tells_witnesses_as_sentences() {
    let here = Workspace::new();
    here.write_rdf("data.ttl", COURSES);
    here.write_rdf("q.rq", &Q1.replace('}', "FILTER NOT EXISTS { ?prof ex:retired true } }"));
    here.ok(&["load", "data.ttl"]);
    insta::assert_snapshot!(here.ok(&["query", "q.rq", "--why", "--row", "name=\"Prof. A\""]));
    let cut = here.run(&["query", "q.rq", "--why", "--witnesses", "1", "--format", "json"]);
    assert_eq!((cut.code, &cut.json()["complete"]), (3, &json!(false)));
    assert_eq!(here.run(&["query", "q.rq", "--why", "--format", "csv"]).code, 2);
}

#[test]
fn a_row_is_found_again_though_time_has_passed() {
    let then = encode("\"2001-01-01T00:00:00Z\"^^xsd:dateTime");
    let row = only_row(
        &Server::with("ex:a ex:p 1 ."),
        &format!("$now={then}"),
        "SELECT ?s (NOW() AS ?now) { ?s ex:p 1 }",
    );
    assert_eq!(witnesses(&row), ["a p 1"]);
}

#[test]
fn federated_rows_keep_all_their_witnesses_under_a_limit_and_are_found_again() {
    let a = Server::with(
        "ex:c ex:knows ex:a, ex:d ; ex:name 'C' ; ex:lives [ ex:in 1 ] . ex:e ex:name 'E', 'F' .",
    );
    let b = Server::with("ex:b ex:name 'B', 'G' ; ex:lives [ ex:in 2 ] .");
    let (server, both) = Server::federating(&[&a.iri("sparql"), &b.iri("sparql")]);
    for query in ["ASK { ex:c ex:knows ?o }", "SELECT ?s { ?s ex:knows ?o } LIMIT 1"] {
        assert_eq!(witnesses(&only_row(&server, &both, query)).len(), 2, "{query}");
    }
    for chosen in [both.clone(), format!("endpoint={}&", encode(&a.iri("sparql")))] {
        for query in [
            "SELECT ?x { ?s ex:lives ?x }",
            "SELECT ?x { ?s ex:name ?x } LIMIT 2 OFFSET 1",
            "SELECT (GROUP_CONCAT(?name) AS ?x) { ?s ex:name ?name }",
        ] {
            for row in server.rows_at(&format!("sparql?{chosen}"), query) {
                assert_eq!(
                    only_row(&server, &format!("{chosen}$x={}", encode(&row)), query)["complete"],
                    true,
                    "{query}"
                );
            }
        }
    }
}
