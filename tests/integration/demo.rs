//! `lexplain demo`, used as its message says.

use http::Method;

use crate::support::{Process, Workspace, assert_contains, eventually, get, nodes, request};

#[test]
fn the_demo_proves_across_three_hosts_that_bob_is_a_british_scientist() {
    let here = Workspace::new();
    let mut demo = Process::start(&mut here.command(&["demo", "--port", "0"]), here.path("log"));
    demo.wait_for("Press Ctrl-C");
    let invitation = demo.log();
    let urls: Vec<&str> =
        invitation.split([' ', '\n', '\'']).filter(|word| word.starts_with("http://")).collect();
    assert!(urls.iter().all(|url| get(url, &[]).status == 200), "{invitation}");

    let proof = get(urls[3], &[("accept", "application/json")]).json();
    let sources: std::collections::HashSet<_> =
        nodes(&proof).iter().map(|node| node["source"].as_str()).collect();
    assert_eq!((&proof["complete"], sources.len()), (&true.into(), 3));
    assert_contains(get(urls[3], &[("accept", "text/html")]).text(), "<h1>Bob is a British scientist.</h1>");
    let names = urls.iter().zip(["places", "people", "app"]);
    assert!(
        nodes(&proof)
            .iter()
            .flat_map(|node| node["derivations"].as_array().unwrap())
            .all(|step| step["check"] == "verified")
    );
    let text = names.fold(get(urls[3], &[]).text().to_owned(), |text, (url, name)| {
        text.replace(url[7..].trim_end_matches('/'), name)
    });
    insta::assert_snapshot!(text);

    // By triple, with no store: the subject's host names the graph.
    let triple =
        [format!("{}London", urls[0]), format!("{}isPartOf", urls[0]), format!("{}UnitedKingdom", urls[0])];
    assert_contains(
        here.ok(&["explain", &triple[0], &triple[1], &triple[2], "--allow-host", "localhost"]),
        "London is part of England.",
    );
}

#[test]
fn correcting_bobs_birthplace_on_one_host_removes_the_conclusion_on_the_third() {
    let here = Workspace::new();
    let mut demo = Process::start(&mut here.command(&["demo", "--port", "0"]), here.path("log"));
    demo.wait_for("Press Ctrl-C");
    let invitation = demo.log();
    let between = |start: &str, end: char| invitation.split_once(start).unwrap().1.split(end).next().unwrap();
    let page = between("see why:\n  ", '\n');
    let headers = [("authorization", between("Authorization: ", '"')), ("content-type", "text/turtle")];
    let put =
        |body: &str| request(Method::PUT, between("PUT '", '\''), &headers, body.into()).unwrap().status;
    let correction = between("text/turtle' -d '", '\'');

    assert!(put(correction) < 300);
    let at_once = get(page, &[]);
    assert!(at_once.status == 404 || at_once.text().contains("Incomplete proof"), "{}", at_once.text());
    eventually(|| get(page, &[]).status == 404);

    assert!(put(&correction.replace("Paris", "London")) < 300);
    eventually(|| get(page, &[]).text().contains("Complete proof. 4 steps from 3 hosts: all verified."));
}
