//! Runs the examples of docs/your-reasoner.md as they are written.

use std::process::Command;

use crate::support::{CommandResult, Server, TOKEN, assert_contains};

const GUIDE: &str = include_str!("../../docs/your-reasoner.md");

fn example(heading: &str) -> &'static str {
    let (_, section) = GUIDE.split_once(heading).unwrap();
    section.split("```").nth(1).unwrap().split_once('\n').unwrap().1
}

#[test]
#[ignore = "needs curl, cargo, and python3 with rdflib"]
fn each_example_publishes_a_step_that_verifies() {
    let server = Server::start();
    let run = |program: &str, arguments: &[&str]| {
        let ran = CommandResult::of(
            Command::new(program).args(arguments).env("SERVER", &server.url).env("LEXPLAIN_TOKEN", TOKEN),
        );
        assert_eq!(ran.code, 0, "{}", ran.stderr);
        ran.stdout
    };
    assert_contains(run("sh", &["-ec", example("## With curl")]), "1 verified");
    assert_contains(run("python3", &["-c", example("## From Python")]), "1 verified");

    assert_eq!(example("## From Rust"), include_str!("../../examples/bundle.rs"));
    let receipt =
        server.publish(&run(env!("CARGO"), &["run", "--quiet", "--offline", "--example", "bundle"])).json();
    assert_contains(server.explain(receipt["data"][0].as_str().unwrap(), "text").text(), "1 verified");
}
