//! Files that other people wrote, from the folder that `LEXPLAIN_CORPUS` names.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;

use itertools::Itertools;
use oxigraph::io::RdfFormat;
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::support::{Mock, Response, Server, Workspace, assert_contains, nodes, parse};

const AUTHORS_BASE: &str = "http://alphubel.unice.fr:8080/lodutil/";

pub fn corpus(path: &str) -> String {
    let folder =
        PathBuf::from(std::env::var_os("LEXPLAIN_CORPUS").expect("LEXPLAIN_CORPUS names the corpus"));
    folder.join(path).canonicalize().unwrap().to_str().unwrap().to_owned()
}

fn assert_inference(proof: &Value) {
    assert_eq!(
        (&proof["complete"], nodes(proof).len(), &nodes(proof)[21]["level"]),
        (&true.into(), 22, &9.into()),
        "{proof:#}"
    );
    for name in [
        "Arrondissement de Bonneville",
        "Département de la Haute-Savoie",
        "Région Rhône-Alpes",
        "Republic of France",
    ] {
        assert!(nodes(proof).iter().any(|node| node["text"].as_str().unwrap().contains(name)), "{name}");
    }
    assert!(!nodes(proof).iter().any(|node| node["text"].as_str().unwrap().contains("3027301")));
}

fn assert_justification(proof: &Value) {
    assert_eq!((&proof["complete"], nodes(proof).len()), (&true.into(), 8), "{proof:#}");
    assert_eq!(nodes(proof)[0]["text"], "Bob is a British scientist.");
    assert_eq!(nodes(proof)[0]["derivations"][0]["rule"], "http://example.org/rule1");
    assert_contains(&nodes(proof)[0]["derivations"][0]["reasoner"], "FoafConnection");
}

#[test]
#[ignore = "needs the corpus"]
fn the_authors_proofs_explain_from_a_store() {
    let here = Workspace::new();
    here.ok(&["load", &corpus("ratio4ta/inference1.trig"), &corpus("ratio4ta/inference1-instance.ttl")]);
    assert_inference(&here.run(&["explain", &format!("{AUTHORS_BASE}data/d21"), "--format", "json"]).json());
    let file = corpus("ratio4ta/justification.trig");
    assert_justification(
        &here
            .run(&["explain", &format!("{AUTHORS_BASE}data/d8"), "--file", &file, "--format", "json"])
            .json(),
    );
}

#[test]
#[ignore = "needs the corpus"]
fn the_authors_proofs_explain_when_split_over_hosts() {
    let (proof, hosts) = split("ratio4ta/inference1.trig", "data/d21");
    assert_inference(&proof);
    assert_eq!(hosts, 3);
    let (proof, hosts) = split("ratio4ta/justification.trig", "data/d8");
    assert_justification(&proof);
    assert_eq!(hosts, 3);
}

/// Divides the graphs among two servers and a host of static Turtle, and explains with no store.
fn split(file: &str, root: &str) -> (Value, usize) {
    let servers = [Server::start(), Server::start()];
    let files = Mock::start();
    let bases = [servers[0].url.clone(), servers[1].url.clone(), files.iri("")];
    let quads = parse(RdfFormat::TriG, &fs::read_to_string(corpus(file)).unwrap(), AUTHORS_BASE);
    let mut graphs: Vec<String> = quads.iter().map(|quad| quad.graph_name.to_string()).collect();
    graphs.sort();
    graphs.dedup();
    let moved: HashMap<&String, String> = graphs
        .iter()
        .zip(bases.iter().cycle())
        .map(|(graph, base)| (graph, graph.replace(AUTHORS_BASE, base)))
        .collect();
    let rename = |text: String| moved.iter().fold(text, |text, (old, new)| text.replace(*old, new));
    for graph in &graphs {
        // What dereferencing the graph gives, so that data carries its link to a bundle elsewhere.
        let is_link = |quad: &&lexplain::model::Quad| {
            quad.subject.to_string() == *graph && quad.predicate.as_str().ends_with("justifiedBy")
        };
        let part = quads.iter().filter(|quad| quad.graph_name.to_string() == *graph || is_link(quad));
        let triples = rename(
            part.map(|quad| format!("{} {} {} .\n", quad.subject, quad.predicate, quad.object)).collect(),
        );
        let iri = moved[graph].trim_matches(['<', '>']);
        match servers.iter().find(|server| iri.starts_with(&server.url)) {
            Some(server) => server.load(&format!("<{iri}> {{ {triples} }}")),
            None => drop(files.serve(&iri[bases[2].len()..], Response::turtle(&triples))),
        }
    }
    for server in &servers {
        server.workspace.ok(&["load", &corpus("ratio4ta/inference1-instance.ttl")]);
    }
    let root = rename(format!("<{AUTHORS_BASE}{root}>"));
    let proof = Workspace::new()
        .run(&["explain", &root, "--format", "json", "--allow-host", "localhost,127.0.0.1"])
        .json();
    let hosts = nodes(&proof)
        .iter()
        .map(|node| node["source"].as_str())
        .collect::<std::collections::HashSet<_>>()
        .len();
    (proof, hosts)
}

#[test]
#[ignore = "needs the corpus"]
fn real_files_load_and_survive_a_dump() {
    let here = Workspace::new();
    here.ok(&["load", &corpus("ratio4ta"), &corpus("brick"), &corpus("nanopub"), &corpus("prov")]);
    let dump = here.ok(&["dump"]);
    assert!(dump.lines().count() > 30_000);
    here.write("dump.trig", here.ok(&["dump", "--format", "trig"]));
    here.ok(&["load", "dump.trig", "--store", "second"]);
    assert!(
        parse(RdfFormat::NQuads, &here.ok(&["dump", "--store", "second"]), AUTHORS_BASE)
            == parse(RdfFormat::NQuads, &dump, AUTHORS_BASE)
    );
}

/// The hashes are of the sorted lines that release 1 (commit 79785b5) dumps after the same command.
#[test]
#[ignore = "needs the corpus"]
fn records_spell_the_same_quads_that_release_1_wrote() {
    for (files, hash) in [
        (
            ["brick/Brick.ttl", "brick/soda_hall.ttl"],
            "acb9830f0f369975fedc0dfed76bed4f05e83f03eb4af95e7e188d42315aad50",
        ),
        (
            ["lubm/univ-bench.owl", "lubm/University0_0.owl"],
            "34266c6ac6a24f8cea29fe14e1c09b045886d292f26fe75b74e14f8385edbf4b",
        ),
    ] {
        let here = Workspace::embedded();
        here.ok(&["reason", &corpus(files[0]), &corpus(files[1]), "--rules", "owl-rl"]);
        let dump = here.ok(&["dump"]);
        let sorted: String = dump.split_inclusive('\n').sorted().collect();
        assert_eq!(Sha256::digest(sorted).iter().map(|byte| format!("{byte:02x}")).join(""), hash);
    }
}
