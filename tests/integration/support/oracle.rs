//! What Oxigraph's evaluator gives on its own, in-memory dataset.

use std::collections::BTreeMap;

use oxigraph::model::{Dataset, GraphName, GraphNameRef, NamedNode, Quad, QuadRef, Term, Triple};
use oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};
use serde_json::Value;
use spareval::{ExpressionTerm, QueryEvaluator, QueryResults, QuerySolution};

use super::{PREFIXES, Reply, trig};

/// Terms in N-Triples, by the names of variables.
pub type Row = BTreeMap<String, String>;

pub fn union(data: &str) -> Dataset {
    with_union(&trig(data, "unused:").iter().collect())
}

/// With each triple in the default graph too.
pub fn with_union(data: &Dataset) -> Dataset {
    data.iter().flat_map(|quad| [QuadRef { graph_name: GraphNameRef::DefaultGraph, ..quad }, quad]).collect()
}

pub fn evaluate<'a>(query: &str, dataset: &'a Dataset) -> QueryResults<'a> {
    let query = spargebra::SparqlParser::new()
        .parse_query(query)
        .unwrap_or_else(|error| panic!("{error} in {query}"));
    QueryEvaluator::new().prepare(&query).execute(dataset).unwrap()
}

/// Sorted.
pub fn rows(query: &str, dataset: &Dataset) -> Vec<Row> {
    let QueryResults::Solutions(rows) = evaluate(&format!("{PREFIXES}{query}"), dataset) else {
        panic!("{query}")
    };
    sorted(rows.map(Result::unwrap))
}

/// Sorted.
#[track_caller]
pub fn rows_in(reply: &Reply) -> Vec<Row> {
    match QueryResultsParser::from_format(QueryResultsFormat::Json).for_slice(&reply.bytes) {
        Ok(SliceQueryResultsParserOutput::Solutions(rows)) => sorted(rows.map(Result::unwrap)),
        _ => panic!("no rows: {}", reply.text()),
    }
}

/// For comparing rows from stores that label blank nodes in their own ways.
pub fn unlabelled(mut rows: Vec<Row>) -> Vec<Row> {
    rows.iter_mut()
        .flat_map(Row::values_mut)
        .filter(|term| term.starts_with("_:"))
        .for_each(|term| term.truncate(2));
    rows.sort();
    rows
}

pub fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap_or_else(|| panic!("not a list: {list}"))
}

/// The triple of a witness, in its graph.
pub fn quad(entry: &Value) -> Quad {
    let [subject, predicate, object] = ["subject", "predicate", "object"]
        .map(|place| entry[place].as_str().unwrap().parse::<Term>().unwrap());
    let graph =
        entry["graph"].as_str().map_or(GraphName::DefaultGraph, |iri| NamedNode::new(iri).unwrap().into());
    Triple::from_terms(subject, predicate, object).unwrap().in_graph(graph)
}

/// Checks the answer of `/-/why` against the data. `rows_from` runs the query on one witness.
pub fn check_why(
    query: &str,
    why: &Value,
    expected: &[Row],
    is_in_data: impl Fn(&Value) -> bool,
    rows_from: impl Fn(&Dataset) -> Vec<Row>,
) -> Result<(), String> {
    let bindings = |row: &Value| serde_json::from_value::<Row>(row["bindings"].clone()).unwrap();
    let mut found: Vec<Row> = items(&why["rows"]).iter().map(bindings).collect();
    found.sort();
    if found != expected {
        return Err(format!("the rows are {found:?}, and not {expected:?}"));
    }
    let squeezed = query.to_uppercase().replace([' ', '\n', '\t'], "");
    let is_monotone = [
        "MINUS",
        "NOTEXISTS",
        "LIMIT",
        "OFFSET",
        "GROUP",
        "COUNT(",
        "SUM(",
        "MIN(",
        "MAX(",
        "AVG(",
        "SAMPLE(",
    ]
    .iter()
    .all(|word| !squeezed.contains(word));
    for row in items(&why["rows"]) {
        let is_bounded = row["problem"].as_str().is_none_or(|problem| problem.contains("more"));
        if items(&row["witnesses"]).is_empty() || !is_bounded {
            return Err(format!("a row lacks witnesses: {row}"));
        }
        for witness in items(&row["witnesses"]).iter().map(items) {
            if let Some(entry) = witness.iter().find(|entry| !is_in_data(entry)) {
                return Err(format!("{entry} is not in the data"));
            }
            let alone: Dataset = witness.iter().map(quad).collect();
            if is_monotone
                && !rows_from(&alone).into_iter().map(by_value).any(|again| again == by_value(bindings(row)))
            {
                return Err(format!("{alone} does not give {}", row["bindings"]));
            }
        }
    }
    Ok(())
}

/// The plain evaluator respells some literals.
fn by_value(row: Row) -> Row {
    let respelled = |term: &str| Term::from(ExpressionTerm::from(term.parse::<Term>().unwrap())).to_string();
    row.into_iter().map(|(name, term)| (name, respelled(&term))).collect()
}

fn sorted(rows: impl Iterator<Item = QuerySolution>) -> Vec<Row> {
    let row = |row: QuerySolution| {
        row.iter().map(|(name, term)| (name.as_str().to_owned(), term.to_string())).collect()
    };
    let mut rows: Vec<Row> = rows.map(row).collect();
    rows.sort();
    rows
}
