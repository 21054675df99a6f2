//! Runs each folder of `tests/cases/reasoning/` through `lexplain reason` and `lexplain check`.
//!
//! | File | Holds |
//! |---|---|
//! | `input.ttl` | The data. Its first comment says what the case shows |
//! | `rules.rq`, `rules.n3` or `rules.ttl` | The rules |
//! | `rules.txt` | The names of built-in rule sets, in place of a file of rules or beside one |
//! | `expected.ttl` | All the conclusions, without the input |
//!
//! `CASE=NAME cargo test --test integration reasoning_cases` runs one folder.

use std::fs;
use std::path::Path;

use oxigraph::io::RdfFormat;

use crate::reason::{BASE, conclusions};
use crate::support::{Workspace, canonical, line_differences, parse};

const IS_CONTRADICTION: &str =
    "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <http://www.w3.org/2002/07/owl#Nothing>";

#[test]
fn every_case_gives_its_expected_conclusions_with_verified_proofs() {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/reasoning");
    let folders = match std::env::var("CASE") {
        Ok(name) => vec![cases.join(name)],
        Err(_) => fs::read_dir(cases).unwrap().map(|entry| entry.unwrap().path()).collect(),
    };
    assert!(!folders.is_empty());
    let mut report = String::new();
    for folder in folders {
        // Names the case if a malformed file makes the test panic.
        println!("running {}", folder.display());
        if let Err(problem) = run_case(&folder) {
            report += &format!("\ncase {}:\n{problem}\n", folder.file_name().unwrap().display());
        }
    }
    assert!(report.is_empty(), "{report}");
}

fn run_case(folder: &Path) -> Result<(), String> {
    let expected =
        fs::read_to_string(folder.join("expected.ttl")).map_err(|error| format!("expected.ttl: {error}"))?;
    let expected = canonical(parse(RdfFormat::Turtle, &expected, BASE));
    let has_contradiction = expected.iter().any(|triple| triple.ends_with(IS_CONTRADICTION));
    let expected_status = if has_contradiction { 3 } else { 0 };

    let workspace = Workspace::new();
    let input = folder.join("input.ttl");
    let rules = rules_of(folder);
    let mut arguments = vec!["reason", input.to_str().unwrap()];
    arguments.extend(rules.iter().flat_map(|rules| ["--rules", rules]));
    let reason = workspace.run(&arguments);
    if reason.code != expected_status {
        return Err(format!("reason exited with {}, not {expected_status}: {}", reason.code, reason.stderr));
    }

    let actual: String = conclusions(&workspace).iter().map(|triple| format!("{triple} .\n")).collect();
    let actual = canonical(parse(RdfFormat::NTriples, &actual, BASE));
    if actual != expected {
        return Err(line_differences(&expected, &actual).join("\n"));
    }

    let check = workspace.run(&["check", "--format", "json"]);
    if check.code != 0 || check.json()["verified"] != expected.len() {
        return Err(format!("check did not verify every conclusion: {}{}", check.stderr, check.stdout));
    }
    Ok(())
}

/// The values for `--rules`.
fn rules_of(folder: &Path) -> Vec<String> {
    let built_in = fs::read_to_string(folder.join("rules.txt")).unwrap_or_default();
    let mut rules: Vec<String> = built_in.split_whitespace().map(str::to_owned).collect();
    for name in ["rules.rq", "rules.n3", "rules.ttl"] {
        let file = folder.join(name);
        if file.exists() {
            rules.push(file.to_str().unwrap().to_owned());
        }
    }
    rules
}
