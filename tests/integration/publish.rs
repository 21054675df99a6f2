//! `POST /-/bundles`, `lexplain publish` and the builder.

use lexplain::model::{NamedNode, Triple};
use lexplain::{Bundle, InvalidBundle};

use crate::support::{
    CommandResult, Mock, Response, Server, TOKEN, Workspace, assert_contains, derived, nodes, trig,
};

const UNNAMED: &str = "_:premise { ex:a ex:p [ ex:q 1 ] } _:data { ex:a ex:p 2 }
    _:bundle { _:data r4ta:hasExplanation _:bundle ; r4ta:derivedFrom _:premise ; r4ta:derivedBy [ r4ta:usedRule <#rule> ] }";

fn with_reasoners() -> Server {
    let here = Workspace::new();
    here.write("tokens", "\u{feff}# name token prefixes\r\n\r\nalpha alpha-secret a/ shared/ # two\r\nbeta\tbeta-secret /b/ shared/\r\n");
    Server::start_in(here, &["--tokens", "tokens", "--log", "trace"])
}

#[test]
fn unnamed_parts_get_the_same_iris_each_time() {
    let server = Server::start();
    let first = server.publish(UNNAMED);
    let again = server.publish(UNNAMED);
    assert_eq!((first.status, again.status), (201, 200));
    assert_eq!(first.json(), again.json());
    let receipt = first.json();
    assert_eq!((&receipt["revision"], &receipt["warnings"]), (&1.into(), &serde_json::json!([])));
    assert_eq!(receipt["bundles"][0], first.header("location"));
    let proof = server.proof(receipt["data"][0].as_str().unwrap());
    assert_eq!((&proof["complete"], nodes(&proof).len()), (&true.into(), 2));
    assert_contains(&nodes(&proof)[0]["derivations"][0]["rule"], &server.url);
    assert_contains(crate::support::get(first.header("location"), &[]).text(), "derivation:");

    let other = server.publish(&UNNAMED.replace("ex:p 2", "ex:p 3"));
    assert_eq!(other.status, 201);
    assert_ne!(other.json()["data"][0], receipt["data"][0]);
}

#[test]
fn an_invalid_document_is_refused_with_the_graph_and_the_fix() {
    let server = Server::start();
    let data = "<d> { ex:a ex:p 1 }";
    for (document, graph, fix) in [
        (data.to_owned(), "d", "r4ta:hasExplanation <bundle>"),
        ("<b> { <d> r4ta:hasExplanation <b> ; r4ta:derivedFrom <e> }".to_owned(), "d", "add the graph"),
        (
            format!("{data} <b> {{ <d> r4ta:hasExplanation <b> ; r4ta:derivedBy [] }}"),
            "b",
            "neither premises nor a rule",
        ),
        (
            format!("{data} <b> {{ <b> v2:justifies <d> . <d> v2:derivedFrom <d>, <e> }}"),
            "d",
            "its own premise; remove",
        ),
        (
            format!("{data} <b> {{ <d> r4ta:hasExplanation <b> ; r4ta:derivedFrom 'e' }}"),
            "b",
            "give it an IRI",
        ),
        (
            format!("{} <c> {{ <e> r4ta:derivedFrom <f> }}", derived("d", "ex:a ex:p 1", &["e"])),
            "c",
            "nothing links",
        ),
        (derived("d", "ex:a ex:p 1", &["e"]) + "<d> r4ta:derivedFrom <f> .", "d", "nothing links"),
        (
            derived("d", "ex:a ex:p 1", &["e"]) + "<c> { <step> r4ta:usedRule <r> }",
            "c",
            "move that statement",
        ),
    ] {
        let detail = server.publish(&document).problem(422);
        assert_contains(&detail, &format!("<{}>", server.iri(graph)));
        assert_contains(&detail, fix);
    }
    assert_eq!(server.get("-/health").json()["revision"], 0);
}

#[test]
fn a_bundle_replaces_itself_but_data_never_changes() {
    let server = Server::start();
    let premise = "<e> { ex:a ex:q [ ex:r 1 ] }";
    assert_eq!(server.publish(&(derived("d", "ex:a ex:p 1", &["e"]) + premise)).status, 201);
    assert_eq!(server.publish(&(derived("d", "ex:a ex:p 1", &["f"]) + premise)).status, 201);
    let expected = trig("<d-why> { <d> r4ta:hasExplanation <d-why> ; r4ta:derivedFrom <f> }", &server.url);
    assert_eq!(server.get("d-why?format=trig").quads(), expected);

    assert_contains(server.publish(&derived("d", "ex:a ex:p 2", &["g"])).problem(409), &server.iri("d"));
    server
        .publish("<x> { ex:a ex:p 3 } <e> { <x> r4ta:hasExplanation <e> ; r4ta:derivedFrom <d> }")
        .problem(409);
    let broken = server.publish(&(derived("d", "ex:a ex:p 1", &["g"]) + "<h> { ex:a"));
    assert_contains(broken.problem(400), "line 2");
    assert_eq!(broken.json()["line"], 2);
    assert_eq!(server.get("d-why?format=trig").quads(), expected);
    server.get("x").problem(404);
}

#[test]
fn warnings_name_missing_premises_and_foreign_graphs() {
    let server = Server::start();
    let reply = server.publish(
        &(derived("d", "ex:a ex:p 1", &["later", "http://example.org/copy"]) + "ex:copy { ex:a ex:p 2 }"),
    );
    let warnings = reply.json()["warnings"].clone();
    assert_eq!(warnings.as_array().unwrap().len(), 2);
    assert_contains(&warnings[0], "<http://example.org/copy> is outside the base");
    assert_contains(&warnings[0], "will read as asserted");
    assert_contains(&warnings[1], "later> is not published yet");
}

#[test]
fn a_bundle_may_explain_data_that_another_host_has() {
    let server = Server::with("<e> { ex:a ex:p 1 }");
    let host = Mock::start();
    let bundle = |data: &str| format!("<b> {{ <{data}> r4ta:hasExplanation <b> ; r4ta:derivedFrom <e> }}");
    assert_contains(server.publish(&bundle(&host.iri("absent"))).problem(422), "404");
    let data = host.serve("d", Response::turtle("ex:a ex:p 2 ."));
    assert_eq!(server.publish(&bundle(&data)).status, 201);
    let proof = server.proof(&data);
    assert_eq!(
        (&proof["complete"], &nodes(&proof)[0]["source"], nodes(&proof).len()),
        (&true.into(), &host.origin.into(), 2)
    );
}

#[test]
fn reasoners_write_only_their_own() {
    let server = with_reasoners();
    let step = |data: &str, premise: &str| derived(data, "ex:a ex:p 1", &[premise]);
    assert_eq!(server.publish_as("alpha-secret", &step("a/d", "e")).status, 201);
    assert_contains(server.publish_as("beta-secret", &step("a/x", "e")).problem(403), &server.iri("b/"));
    server
        .publish_as("beta-secret", "<b/why> { <a/d> r4ta:hasExplanation <b/why> ; r4ta:derivedFrom <e> }")
        .problem(403);
    server.publish_as("beta-secret", &(step("b/d", "e") + "<a/d> rdfs:label 'mine' .")).problem(403);
    assert_eq!(server.publish_as("beta-secret", &(step("b/d", "a/d") + "<a/d> { ex:a ex:p 1 }")).status, 201);
    assert_eq!(server.publish_as("beta-secret", UNNAMED).status, 201);

    assert_eq!(server.publish_as("alpha-secret", &step("shared/d", "e")).status, 201);
    assert_contains(
        server.publish_as("beta-secret", &step("shared/d", "f")).problem(403),
        "published by alpha",
    );
    assert_eq!(server.publish_as("alpha-secret", &step("shared/d", "f")).status, 201);
    assert_eq!(server.publish(&step("shared/d", "g")).status, 201);
}

#[test]
fn writing_needs_a_token_which_is_never_logged() {
    let server = with_reasoners();
    let anonymous = server.post(&[("content-type", "application/trig")], "");
    assert_contains(anonymous.problem(401), "Authorization: Bearer");
    assert_eq!(anonymous.header("www-authenticate"), "Bearer");
    server.publish_as("alpha-secre", UNNAMED).problem(401);
    assert_eq!(server.publish_as("alpha-secret", UNNAMED).status, 201);
    server.get("x?access_token=alpha-secret");
    assert_contains(server.process.log(), "POST /-/bundles 201");
    assert!(!server.process.log().contains("secre"));

    let here = Workspace::new();
    here.write("tokens", "alpha one *\nmisplaced-secret\n");
    let refused = here.run(&["serve", "--listen", "127.0.0.1:0", "--tokens", "tokens"]);
    assert_contains(&refused.stderr, "tokens, line 2");
    assert!(refused.code == 1 && !refused.stderr.contains("secret"));
    let mut command = here.command(&["serve", "--listen", "127.0.0.1:0"]);
    assert_contains(Server::from_command(here, &mut command).publish(UNNAMED).problem(403), "LEXPLAIN_TOKEN");
}

#[test]
fn bodies_of_the_wrong_type_or_size_say_what_to_do() {
    let server = Server::start_in(Workspace::new(), &["--max-body", "2000"]);
    let authorization = format!("Bearer {TOKEN}");
    let form = server.post(
        &[("authorization", &authorization), ("content-type", "application/x-www-form-urlencoded")],
        "",
    );
    assert_contains(form.problem(415), "Content-Type: application/trig");
    assert_contains(server.publish(&" ".repeat(2001)).problem(413), "--max-body");
    server.get("-/bundles").problem(405);
}

#[test]
fn remote_contexts_are_loaded_under_the_fetch_policy() {
    let server = Server::start();
    let host = Mock::start();
    let context = host.serve(
        "context",
        Response::of("application/ld+json", r#"{"@context": {"@vocab": "http://ns.inria.fr/ratio4ta/v3#"}}"#),
    );
    let authorization = format!("Bearer {TOKEN}");
    let send = |context: &str| {
        let document = serde_json::json!({"@context": context, "@graph": [
            {"@id": "d", "@graph": {"@id": "s", "http://example.org/p": 1}},
            {"@id": "b", "@graph": {"@id": "d", "hasExplanation": {"@id": "b"}, "derivedFrom": {"@id": "e"}}},
        ]});
        server.post(
            &[("authorization", &authorization), ("content-type", "application/ld+json")],
            document.to_string(),
        )
    };
    assert_eq!(send(&context).status, 201);
    assert!(!host.requests()[0].contains("authorization"));
    let refused = send("http://context.invalid/c").problem(400);
    assert_contains(&refused, "http://context.invalid/c");
    assert_contains(&refused, "--allow-host");
}

#[test]
fn the_command_publishes_what_the_builder_builds() {
    let server = Server::start();
    let here = Workspace::new();
    let ex = |name: &str| NamedNode::new(format!("http://example.org/{name}")).unwrap();
    let part_of = |part, whole| [Triple::new(ex(part), ex("isPartOf"), ex(whole))];
    let start = || Bundle::concluding(part_of("London", "Europe"));
    assert_eq!(start().build(), Err(InvalidBundle::NoGrounds));
    assert_eq!(start().with_data_iri(ex("d")).with_premise(ex("d")).build(), Err(InvalidBundle::OwnPremise));
    let named = || start().with_premise(ex("d"));
    assert_eq!(named().with_bundle_iri(ex("d")).build(), Err(InvalidBundle::BundleIsData));
    assert_contains(named().with_bundle_iri(ex("b")).build().unwrap(), "example.org/b>");
    let bundle = start()
        .with_asserted_premise(part_of("London", "England"))
        .with_asserted_premise(part_of("England", "Europe"));
    here.write("bundle.trig", bundle.with_rule(ex("rule")).build().unwrap().to_string());

    let arguments = ["publish", "bundle.trig", "--to", &server.url];
    let refused = here.run(&arguments);
    assert_eq!(refused.code, 1);
    assert_contains(refused.stderr, "set LEXPLAIN_TOKEN");
    let receipt = CommandResult::of(here.command(&arguments).env("LEXPLAIN_TOKEN", TOKEN)).json();
    let proof = server.proof(receipt["data"][0].as_str().unwrap());
    let texts: Vec<_> = nodes(&proof).iter().map(|node| node["text"].as_str().unwrap()).collect();
    assert_eq!((texts[0], texts.len(), &proof["complete"]), ("London is part of Europe.", 3, &true.into()));
}

#[test]
fn data_with_blank_nodes_is_the_same_in_any_order_and_any_document() {
    let server = Server::start();
    let first =
        derived("b", "_:x a ex:Mortal", &["a"]) + "<a> { _:x a ex:Man ; ex:p (1 1 1) . _:y a ex:Dog }";
    let second = "<a> { _:n a ex:Dog . _:m ex:p (1 1 1) ; a ex:Man }".to_owned()
        + &derived("c", "_:m a ex:Being", &["a"]);
    assert_eq!([&first, &second].map(|document| server.publish(document).status), [201, 201]);
    let subject = |data: &str| nodes(&server.proof(data))[0]["statements"][0]["subject"].clone();
    assert_eq!(subject("b"), subject("c"));
    server.publish(&second.replace("(1 1 1)", "(1 1 2)")).problem(409);
}

#[test]
fn a_bundle_that_stops_explaining_something_is_warned_of() {
    let server = Server::start();
    let run = |data: &str| {
        format!(
            "<{data}> {{ ex:a ex:p 1 }} <run> {{ <{data}> r4ta:hasExplanation <run> ; r4ta:derivedFrom ex:e }}"
        )
    };
    server.publish(&run("x"));
    assert_contains(&server.publish(&run("y")).json()["warnings"][0], "no longer explains");
}
