//! Release 1's commands, options, routes, parameters and JSON fields are all still there.

use std::collections::{BTreeSet, HashMap};
use std::fs;

use serde_json::Value;

use super::answers::assert_same_answers;
use super::fixtures::{self, format_1_store, serve};
use super::json;
use crate::support::{Workspace, eventually};

/// A recorded line is like `lexplain check --format value choice:text choice:json`.
#[test]
fn every_command_has_its_options() {
    let workspace = Workspace::embedded();
    let mut help_by_command = HashMap::new();
    let mut missing = Vec::new();
    for line in fixtures::text("answers/options.txt").lines() {
        let (command, option) = line.split_once(" --").unwrap();
        let help = help_by_command.entry(command).or_insert_with(|| {
            let arguments: Vec<&str> = command.split(' ').skip(1).chain(["--help"]).collect();
            workspace.ok(&arguments)
        });
        let mut words = option.split(' ');
        let name = format!("--{}", words.next().unwrap());
        let Some(properties) = option_properties(help, &name) else {
            missing.push(format!("{command} {name}"));
            continue;
        };
        for property in words.filter(|property| !properties.contains(*property)) {
            missing.push(format!("{command} {name} {property}"));
        }
    }
    assert!(missing.is_empty(), "release 1 had these, and --help does not: {missing:#?}");
}

#[test]
fn every_route_parameter_and_json_field_answers_as_it_did() {
    assert_same_answers("interface", &serve(format_1_store(), &[]));
}

/// Clients are generated from this description, so it must not lose what the server keeps.
#[test]
fn the_openapi_description_has_every_operation_and_parameter() {
    let recorded = json::parse_all(&fixtures::text("answers/openapi.json.gz"));
    let recorded = operations(&recorded[0]);
    let actual = operations(&serve(format_1_store(), &[]).get("-/openapi.json").json());
    assert!(recorded.contains("get /explain depth"));
    let missing: Vec<_> = recorded.difference(&actual).collect();
    assert!(missing.is_empty(), "release 1 described these: {missing:#?}");
}

#[test]
fn the_logs_have_their_fields() {
    let mut server = serve(format_1_store(), &["--log-format", "json", "--query-log", "queries.jsonl"]);
    // The address was read from the log, where the rest of a JSON object follows it.
    server.url.truncate(server.url.find('"').unwrap());
    server.rows("SELECT * { ?s ?p ?o } LIMIT 1");
    let logs = [("request-log", "server.log", "/sparql"), ("query-log", "queries.jsonl", "LIMIT 1")];
    for (fixture, log, marker) in logs {
        let find_line = || {
            let text = fs::read_to_string(server.workspace.path(log)).ok()?;
            serde_json::from_str::<Value>(text.lines().rfind(|line| line.contains(marker))?).ok()
        };
        eventually(|| find_line().is_some());
        let recorded = json::parse_all(&fixtures::text(&format!("answers/{fixture}.json")));
        let differences = json::differences(&json::types(&recorded[0]), &json::types(&find_line().unwrap()));
        assert!(differences.is_empty(), "{log}: {differences:#?}");
    }
}

/// What a command's help says of one option, in the words of `options.txt`.
fn option_properties(help: &str, name: &str) -> Option<BTreeSet<String>> {
    // An option's description is indented further than any heading.
    let is_description = |line: &&str| line.is_empty() || line.starts_with("        ");
    let is_heading = |line: &&str| {
        !is_description(line)
            && line.trim_start().starts_with('-')
            && line.split(' ').any(|word| word == name)
    };
    let mut lines = help.lines();
    let heading = lines.find(is_heading)?;
    let description: Vec<&str> = lines.take_while(is_description).flat_map(str::split_whitespace).collect();
    let description = description.join(" ");

    let mut properties = BTreeSet::new();
    properties.insert(if heading.contains('<') { "value" } else { "switch" }.to_owned());
    if let Some((short, _)) = heading.trim().split_once(", ") {
        properties.insert(format!("short:{short}"));
    }
    if let Some((_, rest)) = description.split_once("[env: ") {
        properties.insert(format!("env:{}", rest.split(['=', ']']).next()?));
    }
    if let Some((_, choices)) = description.to_lowercase().split_once("possible values:") {
        properties.extend(choices.split([' ', ',', ':', ']']).map(|choice| format!("choice:{choice}")));
    }
    Some(properties)
}

/// A line such as `get /explain` for each operation, and `get /explain depth` for each of its parameters.
fn operations(description: &Value) -> BTreeSet<String> {
    let mut lines = BTreeSet::new();
    for (path, route) in description["paths"].as_object().unwrap() {
        for method in ["get", "put", "post", "delete"] {
            let Some(operation) = route.get(method) else { continue };
            lines.insert(format!("{method} {path}"));
            let parameter_lists = [&route["parameters"], &operation["parameters"]];
            for parameter in parameter_lists.into_iter().filter_map(Value::as_array).flatten() {
                let parameter = match parameter["$ref"].as_str() {
                    Some(pointer) => description.pointer(&pointer[1..]).unwrap(),
                    None => parameter,
                };
                lines.insert(format!("{method} {path} {}", parameter["name"].as_str().unwrap()));
            }
        }
    }
    lines
}
