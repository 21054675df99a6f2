//! How endpoints are asked, and what happens when one fails. `random_queries` checks the rows.

use std::sync::Arc;

use crate::support::peers::{CappedEndpoint, Peer};
use crate::support::{CommandResult, Mock, Response, Server, Workspace, assert_contains, encode};

fn ask(endpoints: &[&str], query: &str, options: &[&str]) -> CommandResult {
    let here = Workspace::new();
    here.write_rdf("q.rq", query);
    let endpoints = endpoints.iter().flat_map(|url| ["--endpoint", url]);
    CommandResult::of(
        here.command(&["query", "q.rq"]).env_remove("LEXPLAIN_ALLOW_HOST").args(endpoints).args(options),
    )
}

fn films(count: usize) -> String {
    (0..count).map(|n| format!("ex:film{n} ex:country ex:GB ; ex:actor ex:actor{n} . ")).collect()
}

#[test]
fn sources_are_selected_once_groups_are_sent_whole_and_joins_are_bound() {
    let people: String = (0..900).map(|n| format!("ex:actor{n} ex:age {n} . ")).collect();
    let films = CappedEndpoint::start(&films(250), 1000);
    let people = CappedEndpoint::start(&people, 1000);
    let (server, chosen) = Server::federating(&[&films.endpoint, &people.endpoint]);
    let run = || {
        server.rows_at(
            &format!("sparql?{chosen}"),
            "SELECT (SUM(?age) AS ?sum) { ?who ex:age ?age . ?film ex:country ex:GB ; ex:actor ?who }",
        )
    };
    let of_kind = |queries: &[String], kind: &str| {
        queries
            .iter()
            .filter(|query| query.contains(kind) && !query.contains("COUNT"))
            .cloned()
            .collect::<Vec<_>>()
    };

    assert_eq!(run(), ["31125"]);
    let to_films = films.queries();
    let to_people = people.queries();
    assert_eq!([&to_films, &to_people].map(|queries| of_kind(queries, "ASK").len()), [3, 3]);
    let [group] = &of_kind(&to_films, "SELECT")[..] else { panic!("{to_films:?}") };
    assert!(group.contains("country") && group.contains("actor") && !group.contains("age"), "{group}");
    let mut batches: Vec<_> =
        of_kind(&to_people, "SELECT").iter().map(|query| query.matches("/actor").count()).collect();
    batches.sort_unstable();
    assert_eq!(batches, [50, 100, 100]);

    assert_eq!(run(), ["31125"]);
    assert_eq!(of_kind(&[films.queries(), people.queries()].concat(), "ASK"), [""; 0]);
}

#[test]
fn endpoints_are_asked_at_once() {
    // Neither answers until both have been asked.
    let meeting = Arc::new(std::sync::Barrier::new(2));
    let answer = Response::Sparql(Arc::new(move |_| {
        meeting.wait();
        Response::of("application/sparql-results+json", r#"{"boolean": false}"#)
    }));
    let [a, b] = [(); 2].map(|()| Mock::start().serve("sparql", answer.clone()));
    assert_eq!(ask(&[&a, &b], "SELECT ?s { ?s ex:p ?o }", &["--query-timeout", "60"]).stdout, "?s\n");
}

#[test]
fn rows_are_paged_past_a_cap_and_past_the_size_of_a_response() {
    let capped = CappedEndpoint::start(&films(40), 7);
    let large = CappedEndpoint::start(&films(400), 1000);
    let query = "SELECT ?film { ?film ex:actor ?who } ORDER BY DESC(?who) OFFSET 2 LIMIT 30";
    let paged = ask(&[&capped.endpoint], query, &[]);
    let whole = ask(&[&CappedEndpoint::start(&films(40), 99).endpoint], query, &[]);
    assert_eq!((paged.stdout.lines().count(), &paged.stdout), (31, &whole.stdout), "{}", paged.stderr);
    let ran = ask(
        &[&capped.endpoint, &large.endpoint],
        "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }",
        &["--max-response", "20000"],
    );
    assert_eq!(ran.stdout, "?n\n800\n", "{}", ran.stderr);

    let unstable = CappedEndpoint::start(&"[] ex:p 1 . ".repeat(20), 7);
    assert_contains(ask(&[&unstable.endpoint], "SELECT * { ?s ex:p 1 }", &[]).stderr, "blank nodes change");
}

#[test]
#[ignore = "needs virtuoso-t"]
fn virtuoso_is_paged_past_its_cap() {
    let virtuoso = Peer::virtuoso(&(films(130) + &"[] ex:country ex:GB . ".repeat(70)));
    let other = CappedEndpoint::start("ex:GB ex:name 'Britain' .", 9);
    let ran = ask(
        &[&virtuoso.endpoint, &other.endpoint],
        "SELECT (COUNT(DISTINCT ?film) AS ?n) { ?film ex:country/ex:name 'Britain' }",
        &[],
    );
    assert_eq!(ran.stdout, "?n\n200\n", "{}", ran.stderr);
}

#[test]
fn a_failed_endpoint_is_an_error_that_names_it() {
    let sound = CappedEndpoint::start(&films(1), 9);
    let mock = Mock::start();
    let json = |body: &str| Response::of("application/sparql-results+json", body);
    for (response, cause) in [
        (
            Response::Whole(500, String::new(), "out of order".into()),
            "500 Internal Server Error (out of order)",
        ),
        (Response::HangUp, "connection"),
        (Response::of("text/html", "<p>"), "text/html, and not SPARQL results"),
        (json(r#"{"results": {"bindings": [{"#), "invalid results"),
        (
            json(r#"{"results": {"bindings": [{"s": {"type": "uri", "value": "a:> } DROP ALL"}}]}}"#),
            "is not an IRI",
        ),
        (json(r#"{"results": {"bindings": []}}"#).with("X-SQL-State: S1TAT"), "only a part"),
    ] {
        let broken = mock.serve("sparql", Response::Sparql(Arc::new(move |_| response.clone())));
        let ran = ask(&[&sound.endpoint, &broken], "SELECT * { ?s ?p ?o }", &[]);
        assert_eq!((ran.code, &*ran.stdout), (1, ""));
        assert_contains(&ran.stderr, &format!("<{broken}> could not be read"));
        assert_contains(&ran.stderr, cause);
    }
}

#[test]
fn readers_choose_among_the_configured_endpoints_and_the_store() {
    let films = CappedEndpoint::start(&films(2), 9);
    let stranger = CappedEndpoint::start("", 9);
    let (server, chosen) = Server::federating(&[&films.endpoint]);
    server.load("<people> { ex:actor1 ex:age 30 }");
    let both = format!("sparql?{chosen}endpoint=local");
    assert_eq!(
        server.rows_at(&both, "SELECT ?age { ?film ex:actor ?who GRAPH ?g { ?who ex:age ?age } }"),
        ["30"]
    );
    assert_eq!(server.query(&both, "CONSTRUCT WHERE { ?s ?p ?o } LIMIT 4", "*/*").quads().len(), 4);
    assert_eq!(
        server.query(&format!("sparql?{chosen}"), "ASK { ?s ex:age 30 }", "*/*").json()["boolean"],
        false
    );
    assert_eq!(server.rows("SELECT * { ?film ex:actor ?who }"), [""; 0]);
    assert_contains(
        server
            .query(&format!("sparql?endpoint={}", encode(&stranger.endpoint)), "ASK {}", "*/*")
            .problem(400),
        "--endpoint",
    );
    assert_eq!(stranger.queries(), [""; 0]);
    assert_contains(
        server.get_as("sparql", "text/html").text(),
        &format!("name=\"endpoint\" value=\"{}\"", films.endpoint),
    );
}
