//! Repeats the commands and requests that `make.sh` recorded, and compares the answers.

use std::collections::{BTreeMap, BTreeSet};

use http::HeaderMap;
use serde::Deserialize;

use super::{fixtures, json};
use crate::support::{CommandResult, Server, TOKEN, line_differences};

/// These need only be there, since their values may change with a page's bytes or gain links.
const CHANGING_HEADERS: [&str; 2] = ["etag", "link"];

/// One line of a file in `answers/`.
#[derive(Deserialize)]
struct Recording {
    question: Question,
    compare: Comparison,
    /// The exit status or the HTTP status.
    status: i32,
    headers: BTreeMap<String, String>,
    output: String,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Question {
    /// The arguments, in which `SERVER` stands for the server's address.
    Command(Vec<String>),
    Request {
        method: String,
        path: String,
        headers: Vec<(String, String)>,
        body: String,
    },
}

/// How much of the recorded output must be repeated. The status and headers always must.
#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Comparison {
    /// Every field, as [`json::differences`] compares them.
    Json,
    /// The same lines, in any order.
    Lines,
    /// This text, anywhere in the output.
    Has(String),
    /// Nothing.
    Status,
}

struct Answer {
    status: i32,
    headers: HeaderMap,
    output: String,
    stderr: String,
}

/// Asks everything in `answers/{name}.jsonl.gz`, in order, and fails with all the differences.
pub fn assert_same_answers(name: &str, server: &Server) {
    let recordings = fixtures::text(&format!("answers/{name}.jsonl.gz"));
    assert!(!recordings.is_empty());
    let mut report = String::new();
    for line in recordings.lines() {
        let recording: Recording = serde_json::from_str(line).unwrap();
        let differences = recording.differences(&recording.question.ask(server));
        if !differences.is_empty() {
            report += &format!("\n{:?}\n  {}\n", recording.question, differences.join("\n  "));
        }
    }
    assert!(report.is_empty(), "release 1 answered otherwise:\n{report}");
}

impl Question {
    fn ask(&self, server: &Server) -> Answer {
        match self {
            Self::Command(arguments) => {
                let url = format!("http://{}/", server.address());
                let arguments: Vec<&str> =
                    arguments.iter().map(|word| if word == "SERVER" { &*url } else { word }).collect();
                let mut command = server.workspace.command(&arguments);
                let ran = CommandResult::of(command.env("LEXPLAIN_TOKEN", TOKEN));
                Answer { status: ran.code, headers: HeaderMap::new(), output: ran.stdout, stderr: ran.stderr }
            }
            Self::Request { method, path, headers, body } => {
                let headers: Vec<_> = headers.iter().map(|(name, value)| (&**name, &**value)).collect();
                let reply = server.send(method, path, &headers, body);
                let output = reply.text().to_owned();
                Answer { status: reply.status.into(), headers: reply.headers, output, stderr: String::new() }
            }
        }
    }
}

impl Recording {
    fn differences(&self, answer: &Answer) -> Vec<String> {
        if answer.status != self.status {
            let Answer { status, output, stderr, .. } = answer;
            return vec![format!("the status was {}, and is {status}: {stderr}{output:.500}", self.status)];
        }
        let mut differences = self.output_differences(&answer.output);
        for (name, recorded) in &self.headers {
            match answer.headers.get(name) {
                Some(value) if value == recorded || CHANGING_HEADERS.contains(&&**name) => {}
                value => differences.push(format!("the header {name} was {recorded}, and is {value:?}")),
            }
        }
        differences
    }

    fn output_differences(&self, output: &str) -> Vec<String> {
        match &self.compare {
            Comparison::Json => json::differences(&json::parse_all(&self.output), &json::parse_all(output)),
            Comparison::Lines => line_differences(&lines(&self.output), &lines(output)),
            Comparison::Has(text) if !output.contains(text) => vec![format!("the output lacks {text:?}")],
            Comparison::Has(_) | Comparison::Status => Vec::new(),
        }
    }
}

fn lines(text: &str) -> BTreeSet<String> {
    text.lines().map(str::to_owned).collect()
}
