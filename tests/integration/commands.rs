//! `load` and `dump`.

use std::fs::File;
use std::io::Write;

use oxigraph::io::RdfFormat;

use crate::support::{CommandResult, Server, Workspace, assert_contains, parse, trig};

const BASE: &str = "http://localhost:8080/";
const VARIED: &str = r#"<s> ex:p "007"^^xsd:int, 1.50, "a\r\nb <&>"@en, [ ex:q (1 2) ] ; a <http://example.org/1/> .
    <g> { <рак> ex:p _:shared } _:h { _:shared ex:p "" }"#;

fn sorted(dump: &str) -> Vec<&str> {
    let mut lines: Vec<_> = dump.lines().collect();
    lines.sort_unstable();
    lines
}

#[test]
fn dump_load_dump_gives_the_same_dataset() {
    let here = Workspace::new();
    here.write_rdf("a.trig", VARIED);
    here.ok(&["load", "a.trig"]);
    let first = here.ok(&["dump"]);
    assert_eq!(first.lines().count(), 12);
    for format in ["nquads", "trig", "jsonld"] {
        here.write("dump", here.ok(&["dump", "--format", format]));
        here.ok(&["load", "dump", "--store", format]);
        assert_eq!(sorted(&here.ok(&["dump", "--store", format])), sorted(&first), "{format}");
        assert_contains(here.run(&["load", "dump"]).stderr, "Nothing changed");
    }
    let triples = here.ok(&["dump", "--format", "ntriples"]);
    for format in ["turtle", "rdfxml"] {
        let ran = here.run(&["dump", "--format", format]);
        assert_contains(ran.stderr, "graphs are merged");
        here.write("dump", ran.stdout);
        here.ok(&["load", "dump", "--store", format]);
        assert_eq!(
            sorted(&here.ok(&["dump", "--store", format, "--format", "ntriples"])),
            sorted(&triples),
            "{format}"
        );
    }
}

#[test]
fn loading_twice_changes_nothing() {
    let here = Workspace::new();
    here.write_rdf("a.trig", VARIED);
    assert_contains(here.run(&["load", "a.trig"]).stderr, "Revision 1: 12 statements added");
    assert_contains(here.run(&["load", "a.trig"]).stderr, "Nothing changed; the store is at revision 1");
    assert_contains(here.run(&["load", "a.trig", "--replace"]).stderr, "Nothing changed");
}

#[test]
fn folders_gzip_and_standard_input_find_their_graphs() {
    let here = Workspace::new();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(b"<#a> <p> 1 .").unwrap();
    here.write("in/deep/my vocab.TTL.gz", packed.finish().unwrap());
    here.write("in/quads.nq", "<a:s> <a:p> \"2\" .\n<a:s> <a:p> \"3\" <a:g> .");
    here.write("in/notes.txt", "not RDF");
    here.write("piped", "<s> <p> 4 .");
    assert_contains(here.run(&["load", "in"]).stderr, "skipped in/notes.txt");
    let piped = CommandResult::of(
        here.command(&["load", "-", "--graph", "a:h"]).stdin(File::open(here.path("piped")).unwrap()),
    );
    assert_eq!(piped.code, 0);
    let expected = r#"<graph/my%20vocab> { <my%20vocab#a> <p> 1 } <a:s> <a:p> "2" . <a:g> { <a:s> <a:p> "3" } <a:h> { <s> <p> 4 }"#;
    assert_eq!(parse(RdfFormat::NQuads, &here.ok(&["dump"]), BASE), trig(expected, BASE));
    assert_eq!(here.ok(&["dump", "--graph", "a:g"]).lines().count(), 1);
}

#[test]
fn a_broken_file_is_named_and_changes_nothing() {
    let here = Workspace::new();
    here.write("a.ttl", "<s> <p> 1 .");
    here.ok(&["load", "a.ttl"]);
    let before = here.ok(&["dump"]);
    here.write("good.ttl", "<s> <p> 2 .");
    here.write("a.ttl", "<s> <p> 3 .\n<s> <p> \u{1b}[31m .");
    let ran = here.run(&["load", "good.ttl", "a.ttl", "--replace"]);
    assert_eq!(ran.code, 1);
    assert_contains(&ran.stderr, "a.ttl, line 2, column 9");
    assert!(!ran.stderr.contains('\u{1b}'));
    assert_eq!(here.ok(&["dump"]), before);
}

#[test]
fn replace_empties_only_the_graphs_written_to() {
    let here = Workspace::new();
    here.write("a.trig", "<g> { <s> <p> 1, 2 } <h> { <s> <p> 3 }");
    here.write("b.trig", "<g> { <s> <p> 2, 4 }");
    here.ok(&["load", "a.trig"]);
    assert_contains(here.run(&["load", "b.trig", "--replace"]).stderr, "1 statement added, 1 removed");
    assert_eq!(
        parse(RdfFormat::NQuads, &here.ok(&["dump"]), BASE),
        trig("<g> { <s> <p> 2, 4 } <h> { <s> <p> 3 }", BASE)
    );
}

#[test]
fn the_store_remembers_its_base() {
    let here = Workspace::new();
    here.write("a.ttl", "<s> <p> 1 .");
    here.ok(&["load", "a.ttl", "--base", "https://ld.example"]);
    assert_contains(Server::start_in(here, &[]).get("s").text(), "<https://ld.example/s>");
}

#[test]
fn wrong_usage_and_failure_have_their_exit_codes() {
    let here = Workspace::new();
    for usage in
        [&["explain", "a:s", "a:p"][..], &["explain", "no iri"], &["dump", "--format", "csv"], &["load"]]
    {
        assert_eq!(here.run(usage).code, 2, "{usage:?}");
    }
    for (failure, cause) in
        [(&["dump"][..], "no store here"), (&["load", "absent.ttl"], "absent.ttl: No such file")]
    {
        let ran = here.run(failure);
        assert_eq!(ran.code, 1);
        assert_contains(ran.stderr, cause);
    }
    assert!(!here.path("lexplain-store").exists());
}
