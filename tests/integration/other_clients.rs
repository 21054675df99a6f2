//! Other people's programs read what the server sends.

use std::process::Command;

use oxigraph::io::RdfFormat;
use oxigraph::model::dataset::CanonicalizationAlgorithm;
use oxigraph::model::{Dataset, GraphName, Quad};

use crate::support::{CommandResult, Server, TOKEN, derived, parse};

const RDFLIB: &str = "import sys, rdflib
rdflib.NORMALIZE_LITERALS = False
dataset = rdflib.Dataset()
dataset.parse(sys.argv[1], format=sys.argv[2])
sys.stdout.buffer.write(dataset.serialize(format='nquads', encoding='utf-8'))";

fn server() -> Server {
    let statements = r#"<рак> a <class/1/>, ex:C ; ex:p "007"^^xsd:int, "a\r\n\"b\" <&> é"@en, (<a_(b)> <v#x.>), [ ex:q <a/b/c> ]"#;
    Server::with(&derived("d", statements, &["e"]))
}

fn triples(quads: impl IntoIterator<Item = Quad>) -> Dataset {
    let mut dataset: Dataset =
        quads.into_iter().map(|quad| Quad { graph_name: GraphName::DefaultGraph, ..quad }).collect();
    dataset.canonicalize(CanonicalizationAlgorithm::Unstable);
    dataset
}

/// `reader` is given a URL and its own name for a format, and prints N-Quads.
fn assert_reads(formats: &[(&str, &str)], reader: impl Fn(&str, &str) -> Command) {
    let server = server();
    for path in [
        "d?",
        "d-why?",
        ".well-known/void?",
        "-/ontology/ratio4ta?",
        &format!("explain?data={}&", server.iri("d")),
    ] {
        let expected = triples(server.get(&format!("{path}format=nquads")).quads());
        for (ours, theirs) in formats {
            let ran = CommandResult::of(&mut reader(&server.iri(&format!("{path}format={ours}")), theirs));
            assert_eq!(ran.code, 0, "{path} as {ours}: {}", ran.stderr);
            assert_eq!(
                triples(parse(RdfFormat::NQuads, &ran.stdout, &server.url)),
                expected,
                "{path} as {ours}"
            );
        }
    }
}

#[test]
#[ignore = "needs rapper"]
fn rapper_reads_every_format_that_it_knows() {
    let formats = ["turtle", "trig", "ntriples", "nquads", "rdfxml"].map(|name| (name, name));
    assert_reads(&formats, |url, format| {
        let mut command = Command::new("rapper");
        command.args(["--quiet", "--input", format, "--output", "nquads", url]);
        command
    });
}

#[test]
#[ignore = "needs python3 with rdflib"]
fn rdflib_reads_every_format() {
    let formats = [
        ("turtle", "turtle"),
        ("trig", "trig"),
        ("ntriples", "nt"),
        ("nquads", "nquads"),
        ("jsonld", "json-ld"),
        ("rdfxml", "xml"),
    ];
    assert_reads(&formats, |url, format| {
        let mut command = Command::new("python3");
        command.args(["-c", RDFLIB, url, format]);
        command
    });
}

const SPARQL_WRAPPER: &str = "import sys
from SPARQLWrapper import CSV, JSON, POST, XML, SPARQLWrapper
def send(text, format=XML, method='GET'):
    client = SPARQLWrapper(sys.argv[1], returnFormat=format)
    client.addCustomHttpHeader('Authorization', 'Bearer ' + sys.argv[2])
    client.setMethod(method)
    client.setQuery(text)
    return client.queryAndConvert()
send('INSERT DATA { <s> <p> 7 }', JSON, POST)
print(send('SELECT ?o { ?s ?p ?o }', JSON)['results']['bindings'][0]['o']['value'])
print(send('SELECT ?o { ?s ?p ?o }', CSV, POST).split()[1].decode())
print(send('ASK {}').getElementsByTagName('boolean')[0].firstChild.data)
print(*send('CONSTRUCT WHERE { ?s ?p ?o }').objects())";

#[test]
#[ignore = "needs python3 with SPARQLWrapper"]
fn sparqlwrapper_queries_and_updates() {
    let server = Server::start();
    let ran = CommandResult::of(
        Command::new("python3")
            .args(["-W", "error::RuntimeWarning", "-c", SPARQL_WRAPPER, &server.iri("sparql"), TOKEN])
            .env("no_proxy", "*"),
    );
    assert_eq!(ran.stdout, "7\n7\ntrue\n7\n", "{}", ran.stderr);
}

#[test]
#[ignore = "needs comunica-sparql"]
fn comunica_queries_the_endpoint_and_a_plain_resource() {
    let server = Server::with("<g> { <s> ex:p 'named' } <s> ex:p 'plain' .");
    let query = "SELECT ?o { ?s <http://example.org/p> ?o } ORDER BY ?o";
    for (source, options) in [("sparql", &[][..]), ("s", &["--unionDefaultGraph"]), ("s?format=turtle", &[])]
    {
        let ran = CommandResult::of(
            Command::new("comunica-sparql")
                .args([&server.iri(source), "-q", query, "-t", "text/csv"])
                .args(options),
        );
        assert_eq!(ran.stdout, "o\r\nnamed\r\nplain\r\n", "{source}: {}", ran.stderr);
    }
}
