//! Runs one W3C test of syntax, of a query or of an update, and compares its result.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Debug;

use oxigraph::io::{RdfFormat, RdfParser};
use oxigraph::model::{BlankNode, GraphName, Literal, NamedNode, Quad, Term};
use oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};
use spareval::ExpressionTerm;

use super::manifest::{Node, read};
use crate::support::{Reply, Server, canonical};

const RESULT_SET: &str = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#";

pub fn syntax(server: &Server, test: &Node, kind: &str) -> Result<(), String> {
    let action = test.one("action");
    let reply = send(server, action.text(), &read(action.text()), "*/*");
    same(
        reply.status == 400 && reply.text().contains("not valid SPARQL")
            || reply.text().contains("cannot be shared"),
        kind.starts_with("Negative"),
    )
    .and(same(reply.status == 500, false))
    .map_err(|_| reply.text().to_owned())
}

pub fn update(server: &Server, test: &Node) -> Result<(), String> {
    let action = test.one("action");
    fill(server, dataset(&action, &str::to_owned));
    let request = action.one("request");
    succeeded(&send(server, request.text(), &read(request.text()), "*/*"))?;
    same(canonical(server.get("-/graphs").quads()), canonical(dataset(&test.one("result"), &str::to_owned)))
}

pub fn query(server: &Server, test: &Node) -> Result<(), String> {
    let action = test.one("action");
    let result = test.one("result");
    // Each endpoint of the test is moved to a server on loopback.
    let peers: Vec<_> =
        action.all("serviceData").into_iter().map(|service| (Server::start(), service)).collect();
    let moved = |text: &str| {
        peers.iter().fold(text.to_owned(), |text, (peer, service)| {
            text.replace(service.one("endpoint").text(), &peer.iri("sparql"))
        })
    };
    peers.iter().for_each(|(peer, service)| fill(peer, dataset(service, &moved)));
    fill(server, dataset(&action, &moved));

    let query = action.one("query");
    let text = moved(&read(query.text()));
    let expected = moved(&read(result.text()));
    with_files_named_by(server, &format!("BASE <{}> {text}", query.text()));
    let ask = |accept| {
        let reply = send(server, query.text(), &text, accept);
        succeeded(&reply).map(|()| reply)
    };
    let is_ordered = text.rsplit('}').next().unwrap().to_uppercase().contains("ORDER BY");
    match QueryResultsFormat::from_extension(result.text().rsplit('.').next().unwrap()) {
        Some(QueryResultsFormat::Csv) => same(lines(ask("text/csv")?.text()), lines(&expected)),
        Some(format) => same(
            table(format, ask(format.media_type())?.text(), is_ordered),
            table(format, &expected, is_ordered),
        ),
        None if expected.contains(RESULT_SET) => {
            let expected = result_set(quads(result.text(), GraphName::DefaultGraph, &moved));
            same(table(QueryResultsFormat::Json, ask("application/json")?.text(), false), expected)
        }
        None => same(
            canonical(ask("text/turtle")?.quads()),
            canonical(quads(result.text(), GraphName::DefaultGraph, &moved)),
        ),
    }
}

/// The dataset of a query with FROM is the files that it names.
pub fn with_files_named_by(server: &Server, query: &str) {
    let named =
        spargebra::SparqlParser::new().parse_query(query).ok().and_then(|query| query.dataset().cloned());
    for file in named.into_iter().flat_map(|graphs| graphs.default) {
        fill(server, quads(file.as_str(), file.clone().into(), &str::to_owned));
    }
}

pub fn dataset(owner: &Node, edit: &dyn Fn(&str) -> String) -> Vec<Quad> {
    let default =
        owner.all("data").into_iter().flat_map(|file| quads(file.text(), GraphName::DefaultGraph, edit));
    let named = owner.all("graphData").into_iter().flat_map(|data| {
        let file = data.get("graph").unwrap_or(data.clone());
        let name = data.get("label").unwrap_or(data);
        quads(file.text(), NamedNode::new(name.text()).unwrap().into(), edit)
    });
    default.chain(named).collect()
}

pub fn fill(server: &Server, quads: Vec<Quad>) {
    let text: String = quads.iter().map(|quad| format!("{quad} .\n")).collect();
    succeeded(&server.send("POST", "-/graphs", &[("content-type", "application/n-quads")], &text)).unwrap();
}

pub fn same<T: PartialEq + Debug>(found: T, expected: T) -> Result<(), String> {
    if found == expected { Ok(()) } else { Err(format!("found {found:?}, and not {expected:?}")) }
}

fn succeeded(reply: &Reply) -> Result<(), String> {
    if reply.status == 200 { Ok(()) } else { Err(reply.text().to_owned()) }
}

fn send(server: &Server, url: &str, text: &str, accept: &str) -> Reply {
    let kind = if url.ends_with(".ru") { "application/sparql-update" } else { "application/sparql-query" };
    server.send(
        "POST",
        "sparql",
        &[("content-type", kind), ("accept", accept)],
        &format!("BASE <{url}> {text}"),
    )
}

fn quads(url: &str, graph: GraphName, edit: &dyn Fn(&str) -> String) -> Vec<Quad> {
    let format = RdfFormat::from_extension(url.rsplit('.').next().unwrap()).unwrap();
    let parser = RdfParser::from_format(format)
        .with_base_iri(url)
        .unwrap()
        .with_default_graph(graph)
        .rename_blank_nodes();
    parser.for_slice(&edit(&read(url))).map(Result::unwrap).collect()
}

/// CSV has no way to say that two labels of blank nodes are the same.
fn lines(csv: &str) -> Vec<Vec<&str>> {
    csv.lines()
        .map(|line| line.split(',').map(|cell| if cell.starts_with("_:") { "_:" } else { cell }).collect())
        .collect()
}

fn table(format: QueryResultsFormat, text: &str, is_ordered: bool) -> BTreeSet<String> {
    match QueryResultsParser::from_format(format).for_slice(text).unwrap() {
        SliceQueryResultsParserOutput::Boolean(holds) => [holds.to_string()].into(),
        SliceQueryResultsParserOutput::Solutions(rows) => {
            let rows = rows.map(|row| {
                row.unwrap().iter().map(|(name, term)| (name.as_str().to_owned(), term.clone())).collect()
            });
            as_graph(rows.collect(), is_ordered)
        }
    }
}

fn result_set(quads: Vec<Quad>) -> BTreeSet<String> {
    let mut values = HashMap::<_, Vec<_>>::new();
    for quad in &quads {
        values
            .entry((Term::from(quad.subject.clone()), quad.predicate.as_str().trim_start_matches(RESULT_SET)))
            .or_default()
            .push(quad.object.clone());
    }
    let of = |subject: &Term, property| values.get(&(subject.clone(), property)).cloned().unwrap_or_default();
    let binding = |binding: Term| {
        (of(&binding, "variable")[0].to_string().replace('"', ""), of(&binding, "value")[0].clone())
    };
    let rows = quads.iter().filter(|quad| quad.predicate.as_str().ends_with("#solution"));
    as_graph(rows.map(|row| of(&row.object, "binding").into_iter().map(binding).collect()).collect(), false)
}

/// Rows as blank nodes. Numbers and dates are compared by value, since SPARQL leaves open how a
/// computed one is spelled.
fn as_graph(rows: Vec<Vec<(String, Term)>>, is_ordered: bool) -> BTreeSet<String> {
    canonical(rows.into_iter().enumerate().flat_map(|(index, row)| {
        let node = BlankNode::default();
        let index = Literal::from(if is_ordered { index as u64 } else { 0 });
        row.into_iter().chain([("-".to_owned(), index.into())]).map(move |(name, term)| {
            let datatype = if let Term::Literal(literal) = &term { literal.datatype().as_str() } else { "" };
            let property = NamedNode::new_unchecked(format!("{name}:{datatype}"));
            Quad::new(node.clone(), property, Term::from(ExpressionTerm::from(term)), GraphName::DefaultGraph)
        })
    }))
}
