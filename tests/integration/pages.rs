//! What browsers get.

use crate::support::{Server, Workspace, assert_contains, derived, encode};

const HTML: &str = "text/html";

#[test]
fn a_resource_page_has_every_graph_and_a_why_on_what_is_derived() {
    let server = Server::with(
        &(derived("d", "<bob> a ex:Scientist", &["e"])
            + "<e> { <bob> a ex:Chemist } <f> { <ann> ex:knows <bob> }"),
    );
    let why = format!("href=\"/explain?data={}\">why?", encode(&server.iri("d")));
    let page = server.get_as("bob", HTML);
    let line = |word| page.text().lines().find(|line| line.contains(word)).unwrap();
    assert_contains(line("scientist"), &why);
    assert!(!line("chemist").contains("why?"));
    assert_contains(page.text(), "href=\"/ann\"");
    for (path, kind) in [("d", "Derived data"), ("d-why", "Explanation bundle"), ("", "Latest conclusions")] {
        let page = server.get_as(path, HTML);
        for part in [kind, "Bob is a scientist.", &why] {
            assert_contains(page.text(), part);
        }
    }
    assert_contains(server.get_as("d-why", HTML).text(), ">has explanation</a>");
}

#[test]
fn text_stays_text_and_links_stay_safe() {
    let script = "<script>alert(1)</script>\\\" onload=\\\"x";
    let server = Server::with(&format!(
        "{} <d-why> {{ <d> r4ta:derivedBy [ r4ta:usedRule <javascript:rule()> ; r4ta:derivationReasoner <data:text/html,x> ] }}
         <x> rdfs:label \"{script}\" . <javascript:rule()> rdfs:label \"{script}\" ; rdfs:comment \"{script}\" .",
        derived("d", &format!("<x> <javascript:p()> <javascript:alert('o')>, \"{script}\", <.//other.example/>"), &["javascript:premise()"]),
    ));
    let explanation = format!("explain?data={}", server.iri("d"));
    let missing = format!("-/describe?iri={}", encode("<script>"));
    let mut pages = vec![server.workspace.run(&["explain", &server.iri("d"), "--format", "html"]).stdout];
    for path in ["", "x", "d", "d-why", "-/describe?iri=javascript:rule()", &explanation, &missing] {
        let page = server.get_as(path, HTML);
        assert_contains(page.header("content-security-policy"), "default-src 'none'");
        assert_contains(page.text(), "&lt;script&gt;");
        pages.push(page.text().to_owned());
    }
    for page in pages {
        assert!(!page.contains("<script") && !page.contains("\" onload") && !page.contains("src="), "{page}");
        for target in page.split("href=\"").skip(1) {
            assert!(
                target.starts_with(['#', '/']) && !target.starts_with("//") || target.starts_with("http://"),
                "{target}"
            );
        }
    }
}

#[test]
fn errors_are_pages_for_browsers() {
    let server = Server::start();
    let page = server.get_as("nothing", HTML);
    assert_eq!((page.status, page.header("content-type")), (404, "text/html; charset=utf-8"));
    assert_contains(page.text(), "nothing is published here");
    assert_eq!(server.get("-/assets/style.css").header("content-type"), "text/css");
}

#[test]
fn search_finds_things_by_the_starts_of_words_in_any_of_their_names() {
    let server = Server::with(
        "<ra> rdfs:label 'Région Rhône-Alpes'@fr . <alps> <http://schema.org/name> 'Alpes' . <room_R316> a ex:Room . <s> ex:p <Œuvre> .
         <t> <http://www.w3.org/2004/02/skos/core#altLabel> '東京都庁' .
         <g> { <gone> rdfs:label 'Alpes maritimes' }",
    );
    server.workspace.write_rdf("new.trig", "<g> { <s> ex:p 1 }");
    server.workspace.ok(&["load", "new.trig", "--replace"]);
    let found = |query: &str| -> Vec<String> {
        let results = server.get(&format!("-/search?q={}", encode(query))).json()["results"].clone();
        results
            .as_array()
            .unwrap()
            .iter()
            .map(|result| result["iri"].as_str().unwrap().replace(&server.url, ""))
            .collect()
    };
    assert_eq!(
        [found("alpes"), found("RHONE reg"), found("r316"), found("alpes x"), found("")],
        [&["alps", "ra"][..], &["ra"], &["room_R316"], &[], &[]]
    );
    assert_eq!([found("oeuv"), found("都庁")], [["Œuvre"], ["t"]]);
    assert_contains(server.get_as("-/search?q=room", HTML).text(), "href=\"/room_R316\"");
}

#[test]
fn rules_reasoners_and_sources_list_their_conclusions() {
    let server = Server::start();
    server.workspace.write_rdf("data.ttl", "<bob> a ex:Chemist . ex:Chemist rdfs:subClassOf ex:Scientist .");
    server.workspace.ok(&["reason", "data.ttl", "--rules", "rdfs"]);
    let home = server.get_as("", HTML);
    let rule = home
        .text()
        .split("href=\"/")
        .filter_map(|rest| rest.split('"').next())
        .find(|path| path.starts_with("rule/"))
        .unwrap();
    for (path, heading) in [
        (rule, "CONSTRUCT"),
        ("reasoner/lexplain", "Some of its conclusions"),
        ("graph/data", "What rests on it"),
        ("bob", "What rests on it"),
    ] {
        let page = server.get_as(path, HTML);
        assert_contains(page.text().split_once(heading).unwrap().1, "Bob is a scientist.");
    }
}

#[test]
fn a_publishers_templates_replace_the_built_in_ones() {
    let here = Workspace::new();
    here.write("mine/footer.hbs", "</main><p>Run by {{site}} & friends</p>");
    here.write("mine/style.css", "body { color: teal }");
    here.write("broken/home.hbs", "{{#if}}");
    let refused = here.run(&["serve", "--listen", "127.0.0.1:0", "--templates", "broken"]);
    assert!(refused.code == 1 && refused.stderr.contains("home"), "{}", refused.stderr);
    let server = Server::start_in(here, &["--templates", "mine"]);
    assert_contains(server.get_as("", HTML).text(), "& friends");
    assert_eq!(server.get("-/assets/style.css").text(), "body { color: teal }");
}
