//! Compares the OpenAPI description with the running server. A unit test compares its paths with the router.

use std::process::Command;

use serde_json::Value;

use crate::support::{CommandResult, Server, derived, encode};

#[test]
fn exactly_the_described_methods_are_allowed() {
    let server = Server::with_options(&["--base", "http://a.example/ld/"]);
    let description = server.get("-/openapi.json").json();
    assert_eq!(description["servers"][0]["url"], "http://a.example/ld");
    for (path, operations) in description["paths"].as_object().unwrap() {
        for method in ["get", "put", "post", "delete", "patch"] {
            let reply = server.send(&method.to_uppercase(), &path[1..].replace(['{', '}'], ""), &[], "");
            assert_eq!(reply.status != 405, operations[method].is_object(), "{method} {path}");
        }
    }
}

#[test]
fn json_has_the_described_shape() {
    let here = crate::support::Workspace::new();
    here.write(
        "log",
        (1..40)
            .map(|n| format!("{{\"query\": \"SELECT * {{ ?s ?p ?o }} LIMIT {n}\", \"ms\": {n}}}\n"))
            .collect::<String>(),
    );
    here.ok(&["estimate", "train", "log", "--model", "model"]);
    let server = Server::start_in(here, &["--model", "model"]);
    let description = server.get("-/openapi.json").json();
    let check = |method: &str, path: &str, reply: crate::support::Reply| {
        let responses = &description["paths"][path][method]["responses"];
        let response =
            resolve(&description, responses.get(reply.status.to_string()).unwrap_or(&responses["default"]));
        assert_fits(
            &description,
            &response["content"][reply.header("content-type")]["schema"],
            &reply.json(),
            path,
        );
    };
    let bundle = derived("d", "<a> rdfs:label 'Alpha' ; a ex:C", &["e", "missing"]);
    check(
        "post",
        "/-/bundles",
        server.publish(&format!(
            "{bundle} <e> {{ <a> ex:p 1 }} <d-why> {{ <d> r4ta:derivedBy [ r4ta:derivationReasoner <r> ] }}"
        )),
    );
    check("post", "/-/bundles", server.publish("{"));
    check("put", "/{path}", server.put("g", "<s> ex:p 1 ."));
    check("post", "/sparql", server.update("INSERT DATA { <s> ex:p 2 } ; DROP GRAPH <g>"));
    let data = encode(&server.iri("d"));
    let query = encode("SELECT * { ?s ?p ?o FILTER NOT EXISTS { ?s ?s ?o } }");
    for (path, rest) in [
        ("/explain", format!("?data={data}&summary=2&at=1")),
        ("/-/sources", format!("?s={}&p=a&o=http://example.org/C", server.iri("a"))),
        ("/-/why", format!("?query={query}")),
        ("/-/estimate", format!("?query={query}")),
        ("/-/history", "?limit=2".to_owned()),
        ("/-/history/{revision}", "3".to_owned()),
        ("/-/cite", format!("?data={data}")),
        ("/-/search", "?q=alpha".to_owned()),
        ("/-/health", String::new()),
    ] {
        let address = format!("{}{rest}", path[1..].trim_end_matches("{revision}"));
        let reply = server.send("GET", &address, &[("accept", "application/json")], "");
        assert_eq!(reply.status, 200, "{}", reply.text());
        check("get", path, reply);
    }
}

#[test]
#[ignore = "needs openapi-spec-validator"]
fn the_description_is_valid_openapi() {
    let server = Server::start();
    server.workspace.write("openapi.json", server.get("-/openapi.json").bytes);
    let ran =
        CommandResult::of(Command::new("openapi-spec-validator").arg(server.workspace.path("openapi.json")));
    assert_eq!(ran.code, 0, "{}", ran.stdout);
}

fn resolve<'a>(description: &'a Value, part: &'a Value) -> &'a Value {
    part["$ref"].as_str().map_or(part, |pointer| description.pointer(&pointer[1..]).unwrap())
}

/// Stricter than JSON Schema, in that a member that is not described is an error.
fn assert_fits(description: &Value, schema: &Value, value: &Value, place: &str) {
    let schema = resolve(description, schema);
    let list = |key: &str| {
        schema[key].as_array().cloned().unwrap_or_else(|| Vec::from_iter(schema.get(key).cloned()))
    };
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_u64() => "integer",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    };
    assert!(
        list("type").contains(&kind.into()) || list("enum").contains(value),
        "{place}: {value} is not {schema}"
    );
    for name in list("required").iter().filter(|_| value.is_object()) {
        assert!(value.get(name.as_str().unwrap()).is_some(), "{place} lacks {name}");
    }
    for item in value.as_array().into_iter().flatten() {
        assert_fits(description, &schema["items"], item, place);
    }
    for (name, member) in value.as_object().into_iter().flatten() {
        let schema = schema["properties"].get(name).unwrap_or(&schema["additionalProperties"]);
        assert_fits(description, schema, member, &format!("{place}.{name}"));
    }
}
