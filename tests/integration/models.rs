//! Converting, loading and dumping the other models of provenance.

use std::fs;
use std::process::Command;

use oxigraph::io::RdfFormat;
use oxigraph::model::Quad;

use crate::corpus::corpus;
use crate::support::{CommandResult, PREFIXES, Server, Workspace, assert_contains, canonical, parse, trig};

const BASE: &str = "http://localhost:8080/";

fn convert(name: &str, text: &str, from: &str, to: &str) -> (Vec<Quad>, String) {
    let here = Workspace::new();
    if name.ends_with(".ttl") {
        here.write_rdf(name, text)
    } else {
        here.write(name, text)
    }
    let ran = here.run(&["convert", name, "--from", from, "--to", to, "--format", "nquads"]);
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    (parse(RdfFormat::NQuads, &ran.stdout, BASE).into_iter().collect(), ran.stderr)
}

#[track_caller]
fn assert_reads(model: &str, turtle: &str, expected: &str) -> String {
    let (quads, notes) = convert("in.ttl", turtle, model, "graphs");
    assert_eq!(canonical(quads), canonical(trig(expected, BASE)), "{model}");
    notes
}

#[test]
fn each_model_is_read_as_others_write_it() {
    let expected = "_:g { ex:as ex:number 38719 } _:g ex:accordingTo ex:APNIC .";
    let parts = "a rdf:Statement ; rdf:subject ex:as ; rdf:predicate ex:number ; rdf:object 38719 ; ex:accordingTo ex:APNIC .";
    assert_contains(
        assert_reads("reification", &format!("ex:as ex:number 38719 . [] {parts}"), expected),
        "6 triples as reification, 2 as graphs",
    );
    assert_reads("rdf12", "ex:as ex:number 38719 {| ex:accordingTo ex:APNIC |} .", expected);
    assert_reads(
        "rdf12",
        "ex:as ex:number 38719 . << ex:as ex:number 38719 >> ex:accordingTo ex:APNIC .",
        expected,
    );
    assert_reads("n-ary", "ex:as ex:number [ ex:number 38719 ; ex:accordingTo ex:APNIC ] .", expected);
    assert_reads(
        "n-ary",
        "ex:a ex:knows ex:b . ex:b ex:knows ex:c .",
        "ex:a ex:knows ex:b . ex:b ex:knows ex:c .",
    );
    assert_reads(
        "singleton",
        "ex:as ex:n1 38719 . ex:n1 rdf:singletonPropertyOf ex:number ; ex:accordingTo ex:APNIC .",
        &expected.replace("_:g", "ex:n1"),
    );
    let context =
        "PREFIX c: <http://example.org/PUBMED_17/> PREFIX old: <http://knoesis1.wright.edu/provenir.owl#>";
    let notes = assert_reads(
        "pace",
        &format!(
            "{context} c:a c:affects c:b ; ex:confidence 2 . c:a old:derives_from ex:PMID17 . c:affects old:derives_from ex:PMID17 ."
        ),
        "ex:PMID17 { ex:a ex:affects ex:b } ex:PMID17 ex:confidence 2 .",
    );
    assert_contains(notes, "1 statement: about an instance");
    let broken = "[] rdf:subject 'text' ; rdf:predicate ex:p ; rdf:object 1 .";
    assert_contains(
        assert_reads("reification", broken, broken),
        "1 reification: without exactly one subject",
    );
}

#[test]
fn the_older_line_based_files_of_rdf_star_are_read() {
    let lines = "<< <a:s> <a:p> \"x > y\"@en >> <a:by> \"1\"^^<a:t> <a:g> . # note\n<< <a:s> <a:p> _:o>> <a:by> <a:b>.\n";
    let expected =
        "<a:g> { << <a:s> <a:p> 'x > y'@en >> <a:by> '1'^^<a:t> } << <a:s> <a:p> _:o >> <a:by> <a:b> .";
    assert_eq!(canonical(convert("in.nq", lines, "rdf12", "graphs").0), canonical(trig(expected, BASE)));
    assert_eq!(convert("in.nt", lines.lines().nth(1).unwrap(), "rdf12", "graphs").0.len(), 2);
}

#[test]
fn a_reified_statement_does_not_become_asserted() {
    let rumour = "ex:r a rdf:Statement ; rdf:subject ex:moon ; rdf:predicate ex:madeOf ; rdf:object ex:cheese ; ex:accordingTo ex:tale .";
    for model in ["graphs", "rdf12", "reification", "singleton", "n-ary", "pace", "nanopub"] {
        let (quads, notes) = convert("in.ttl", rumour, "reification", model);
        assert!(quads.iter().all(|quad| !quad.predicate.as_str().ends_with("madeOf")), "{model}");
        assert_contains(notes, "1 statement: reified but not asserted");
    }
    let server = Server::start();
    server.workspace.write_rdf("in.ttl", rumour);
    server.workspace.ok(&["load", "in.ttl", "--from", "reification"]);
    assert_eq!(server.rows("SELECT ?o { ex:moon ?p ?o }"), [""; 0]);
    assert_contains(
        server.explain("http://example.org/r", "text").text(),
        "Moon is made of cheese. (reified",
    );
}

#[test]
fn a_store_goes_through_each_model_and_blank_reifiers_get_addresses() {
    let server = Server::with("<g> { <a> ex:p 1, <b> } <h> { <a> ex:p 1 } <g> prov:wasDerivedFrom <h> .");
    let dump = |here: &Workspace| canonical(parse(RdfFormat::NQuads, &here.ok(&["dump"]), BASE));
    for model in ["rdf12", "reification", "singleton", "n-ary", "pace", "pace-minimalist", "nanopub"] {
        let here = Workspace::new();
        let written = server.workspace.run(&["dump", "--to", model]);
        assert_contains(&written.stderr, "4 triples as graphs");
        here.write("dump.nq", written.stdout);
        here.ok(&["load", "dump.nq", "--from", model]);
        assert_eq!(dump(&here), dump(&server.workspace), "{model}");
    }
    assert_eq!(server.workspace.run(&["dump", "--to", "eye"]).code, 2);

    server.workspace.write_rdf("notes.ttl", "ex:a ex:q 2 {| prov:wasDerivedFrom <survey> |} .");
    server.workspace.ok(&["load", "notes.ttl", "--from", "rdf12"]);
    assert_contains(
        server.workspace.run(&["load", "notes.ttl", "--from", "rdf12"]).stderr,
        "Nothing changed",
    );
    let name = server.rows("SELECT ?g { GRAPH ?g { ex:a ex:q 2 } }")[0].replace(['<', '>'], "");
    assert_eq!(
        (name.starts_with("statement/"), &server.proof(&name)["nodes"][1]["text"]),
        (true, &"survey".into())
    );
}

#[test]
fn graphs_of_one_name_are_merged_in_four_ways() {
    let old = "<g> { <a> ex:p 1 } <same> { <a> ex:p 0 } <about> { <g> ex:p 0 }";
    let new = "<g> { <a> ex:p 2 } <same> { <a> ex:p 0 } <about> { <g> ex:p 0 } <h> { <a> ex:p 3 }";
    for (way, expected) in [
        ("keep", "about g 0, g a 1, h a 3, same a 0"),
        ("replace", "about g 0, g a 2, h a 3, same a 0"),
        ("drop", "about g 0, h a 3, same a 0"),
        ("rename", "about g 0, about' g' 0, g a 1, g' a 2, h a 3, same a 0"),
    ] {
        let server = Server::with(old);
        server.workspace.write_rdf("new.trig", new);
        let load = || server.workspace.run(&["load", "new.trig", "--on-conflict", way]).stderr;
        assert_contains(load(), "g> names two different graphs");
        let rows = server
            .rows("SELECT ?g ?s ?o { GRAPH ?g { ?s ?p ?o } } ORDER BY ?g")
            .join(", ")
            .replace(['<', '>'], "");
        let suffix = rows.split_once('-').map_or("none", |(_, rest)| &rest[..12]);
        assert_eq!(rows.replace(&format!("-{suffix}"), "'"), expected);
        assert_eq!(load().contains("Nothing changed"), way != "drop");
    }
}

const VERIFY: &str = "import sys, rdflib
rdflib.NORMALIZE_LITERALS = False
from nanopub.trustyuri.rdf import RdfHasher, RdfUtils
for path in sys.argv[1:]:
    dataset = rdflib.ConjunctiveGraph()
    dataset.parse(path, format='trig')
    [(name, *_)] = dataset.quads((None, rdflib.URIRef('http://www.nanopub.org/nschema#hasAssertion'), None, None))
    code = name[-45:]
    print(RdfHasher.make_hash(RdfUtils.get_quads(dataset), hashstr=code) == code)";

#[test]
#[ignore = "needs the corpus, and python3 with nanopub"]
fn nanopublications_survive_the_store_and_still_verify() {
    let mut trusty = Vec::new();
    let mut count = 0;
    let dumps = Workspace::new();
    for entry in ["plain", "trusty"]
        .iter()
        .flat_map(|folder| fs::read_dir(corpus(&format!("nanopub/{folder}"))).unwrap())
    {
        let path = entry.unwrap().path().display().to_string();
        let here = Workspace::new();
        let format = if path.ends_with(".nq") { RdfFormat::NQuads } else { RdfFormat::TriG };
        let original = parse(format, &fs::read_to_string(&path).unwrap(), BASE);
        here.ok(&["load", &path, "--from", "nanopub"]);
        let dump = here.ok(&["dump", "--to", "nanopub", "--format", "trig"]);
        assert_eq!(parse(RdfFormat::TriG, &dump, BASE), original, "{path}");
        let link = original.iter().find(|quad| quad.predicate.as_str().ends_with("#hasAssertion")).unwrap();
        let proof = here.run(&["explain", &link.subject.to_string(), "--format", "json"]).json();
        assert_eq!(format!("<{}>", proof["root"].as_str().unwrap()), link.object.to_string());
        count += 1;
        if path.contains("/trusty/") {
            dumps.write(&count.to_string(), &dump);
            trusty.push(dumps.path(&count.to_string()));
        }
    }
    dumps.write("forged", fs::read_to_string(&trusty[0]).unwrap() + "<a:g> { <a:s> <a:p> 1 }");
    let ran = CommandResult::of(
        Command::new("python3").args(["-c", VERIFY]).args(&trusty).arg(dumps.path("forged")),
    );
    assert_eq!((count, ran.stdout), (44, "True\n".repeat(27) + "False\n"), "{}", ran.stderr);
}

#[test]
fn plain_data_that_resembles_a_model_is_kept_or_counted() {
    let list = "ex:a ex:has (1 (2 3) 4) .";
    assert_reads("n-ary", list, list);
    let notes = convert("in.ttl", "ex:a ex:parent [ ex:parent ex:b ] .", "n-ary", "graphs").1;
    assert_contains(notes, "1 statement: taken for a relation");
    let cell = "ex:cell <http://purl.obolibrary.org/obo/ro#derives_from> ex:tissue .";
    let notes = assert_reads(
        "pace",
        &format!("{cell} ex:cell ex:name 'HeLa' ."),
        &format!("{cell} ex:tissue {{ ex:cell ex:name 'HeLa' }}"),
    );
    assert_contains(notes, "1 derives_from link: kept");
    let apart =
        format!("{PREFIXES} ex:r rdf:reifies <<( ex:s ex:p ex:o )>> . ex:hypothesis {{ ex:s ex:p ex:o }}");
    assert_contains(convert("in.trig", &apart, "rdf12", "graphs").1, "reified but not asserted");
}

#[test]
fn replacing_a_file_withdraws_the_statements_that_it_no_longer_asserts() {
    let server = Server::start();
    for text in [
        "ex:s ex:p 1 ~ ex:r {| ex:by ex:x |} . ex:s ex:p 2 {| ex:by ex:x |} .",
        "ex:r rdf:reifies <<( ex:s ex:p 1 )>> . ex:s ex:p 3 {| ex:by ex:x |} .",
    ] {
        server.workspace.write_rdf("notes.ttl", text);
        server.workspace.ok(&["load", "notes.ttl", "--from", "rdf12", "--replace"]);
    }
    assert_eq!(server.rows("SELECT ?o { ex:s ex:p ?o }"), ["3"]);
}
