//! Shows each fault of spareval and sparopt that this folder works around. When one of these tests
//! fails after an upgrade, remove the workaround that it names.

use std::io;

use itertools::Itertools;
use oxigraph::model::vocab::xsd;
use oxigraph::model::{Dataset, Literal, NamedNode, Quad};
use oxiri::Iri;
use spareval::{DefaultServiceHandler, QueryEvaluator, QueryResults, QuerySolutionIter};
use spargebra::algebra::GraphPattern;
use spargebra::{Query, SparqlParser};

use super::workarounds;
use crate::sparql::walk::root_pattern;

/// An endpoint that answers every pattern with one empty row.
struct OneRowService;

impl DefaultServiceHandler for OneRowService {
    type Error = io::Error;

    fn handle(
        &self,
        _: &NamedNode,
        _: &GraphPattern,
        _: Option<&Iri<String>>,
    ) -> io::Result<QuerySolutionIter<'static>> {
        Ok(QuerySolutionIter::from_tuples([].into(), [Ok(Vec::new())]))
    }
}

fn parse_query(text: &str) -> Query {
    SparqlParser::new().parse_query(&format!("PREFIX : <a:> {text}")).unwrap()
}

/// The sorted values of `?x`, or `None` after an error. The graphs `:g` and `:h` each hold `:s :p "07"^^xsd:int`.
fn values_of_x(query: &Query) -> Option<Vec<String>> {
    let iri = |name| NamedNode::new_unchecked(format!("a:{name}"));
    let seven = Literal::new_typed_literal("07", xsd::INT);
    let dataset =
        Dataset::from_iter(["g", "h"].map(|graph| Quad::new(iri("s"), iri("p"), seven.clone(), iri(graph))));
    let evaluator = QueryEvaluator::new().with_default_service_handler(OneRowService);
    let QueryResults::Solutions(rows) = evaluator.prepare(query).execute(&dataset).ok()? else { return None };
    let texts = rows.map_ok(|row| row.get("x").map(ToString::to_string).unwrap_or_default());
    let mut texts: Vec<String> = texts.try_collect().ok()?;
    texts.sort();
    Some(texts)
}

#[track_caller]
fn assert_still_wrong(workaround: &str, text: &str, correct: &[&str]) {
    let is_correct = values_of_x(&parse_query(text)).is_some_and(|found| found == correct);
    assert!(!is_correct, "spareval now answers `{text}` correctly: see whether `{workaround}` can go");
}

/// Also checks that `workarounds::apply` gives the correct answer.
#[track_caller]
fn assert_still_needed(workaround: &str, text: &str, correct: &[&str]) {
    assert_still_wrong(workaround, text, correct);
    let mut query = parse_query(text);
    workarounds::apply(root_pattern(&mut query));
    assert_eq!(values_of_x(&query).unwrap(), correct);
}

#[test]
fn a_service_variable_is_unbound() {
    let text = "SELECT ?x { VALUES ?x { :e } SERVICE ?x { ?s ?p ?o } }";
    assert_still_needed("bind_service_variable_first", text, &["<a:e>"]);
}

#[test]
fn the_sides_of_minus_share_the_graph_variable() {
    let text = "SELECT ?x { GRAPH ?x { ?s ?p ?o MINUS { ?a ?b ?c } } }";
    assert_still_needed("remove_disjoint_minus", text, &["<a:g>", "<a:h>"]);
}

#[test]
fn a_path_of_length_zero_needs_its_node_in_the_graph() {
    assert_still_needed("add_zero_length_match", "SELECT ?x { :absent :p* ?x }", &["<a:absent>"]);
}

#[test]
fn a_graph_variable_reaches_only_triple_patterns() {
    for inner in ["SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "VALUES ?y { 1 }"] {
        let text = format!("SELECT ?x {{ GRAPH ?x {{ {inner} }} }}");
        assert_still_needed("evaluate_in_each_graph", &text, &["<a:g>", "<a:h>"]);
    }
}

#[test]
fn a_triple_in_two_default_graphs_matches_twice() {
    assert_still_wrong("named_graphs", "SELECT ?x FROM :g FROM :h { ?x ?p ?o }", &["<a:s>"]);
}

#[test]
fn literals_are_normalised() {
    let datatype = xsd::INT.to_string();
    assert_still_wrong("sealed", "SELECT (DATATYPE(?o) AS ?x) FROM :g { ?s ?p ?o }", &[&datatype]);
    let as_written = format!("\"07\"^^{datatype}");
    assert_still_wrong("MinOrMax", "SELECT (MAX(?o) AS ?x) FROM :g { ?s ?p ?o }", &[&as_written]);
}

#[test]
fn group_concat_takes_only_strings() {
    assert_still_wrong(
        "rewrite_aggregate",
        "SELECT (GROUP_CONCAT(?s) AS ?x) FROM :g { ?s ?p ?o }",
        &["\"a:s\""],
    );
}

#[test]
fn the_join_order_inside_exists_ignores_the_outer_row() {
    let mut query = parse_query("ASK { ?x :p ?y FILTER EXISTS { ?z :unrelated :c . ?x :related ?z } }");
    let optimised = sparopt::Optimizer::optimize_graph_pattern((&*root_pattern(&mut query)).into());
    let plan = format!("{optimised:?}");
    assert!(
        plan.find("a:unrelated") < plan.find("a:related"),
        "sparopt is fixed: remove `order_inside_exists`"
    );
}
