//! Rewrites the patterns that spareval 0.2.9 evaluates differently from the specification.
//!
//! Each function says which fault it covers. For each, `upstream_faults.rs` has a test that fails when
//! the fault is gone.

use std::mem::take;

use itertools::Itertools;
use oxigraph::model::{BlankNode, Variable};
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern};

use crate::sparql::analysis::{in_scope, is_iri_or_literal, may_have_length_zero};
use crate::sparql::build::{filter, in_graph, project, union};
use crate::sparql::walk::children;

pub fn apply(pattern: &mut GraphPattern) {
    for child in children(pattern) {
        apply(child);
    }
    match pattern {
        GraphPattern::Join { .. } => bind_service_variable_first(pattern),
        GraphPattern::Minus { .. } => remove_disjoint_minus(pattern),
        GraphPattern::Path { .. } => add_zero_length_match(pattern),
        GraphPattern::Graph { .. } => evaluate_in_each_graph(pattern),
        _ => {}
    }
}

/// Fault: `SERVICE ?endpoint` does not see what the patterns before it have bound.
fn bind_service_variable_first(pattern: &mut GraphPattern) {
    if let GraphPattern::Join { left, right } = pattern
        && let GraphPattern::Service { name: NamedNodePattern::Variable(_), .. } = **right
    {
        *pattern = GraphPattern::Lateral { left: take(left), right: take(right) };
    }
}

/// A `MINUS` whose sides share no variable removes nothing.
///
/// Fault: inside `GRAPH ?g`, the two sides are taken to share `?g`.
fn remove_disjoint_minus(pattern: &mut GraphPattern) {
    if let GraphPattern::Minus { left, right } = pattern
        && in_scope(left).is_disjoint(&in_scope(right))
    {
        *pattern = take(left);
    }
}

/// `:a :p* ?x` must bind `?x` to `:a`.
///
/// Fault: that row is left out if the graph has no triple with `:a`.
fn add_zero_length_match(pattern: &mut GraphPattern) {
    if let GraphPattern::Path { subject, path, object } = pattern
        && may_have_length_zero(path)
        && let Some(missing) = missing_zero_length_match(subject, path, object)
    {
        *pattern = union(take(pattern), missing);
    }
}

fn missing_zero_length_match(
    subject: &TermPattern,
    path: &PropertyPathExpression,
    object: &TermPattern,
) -> Option<GraphPattern> {
    let (constant, other_end) =
        if is_iri_or_literal(subject) { (subject, object) } else { (object, subject) };
    let expression = match constant {
        TermPattern::NamedNode(iri) => iri.clone().into(),
        TermPattern::Literal(literal) => literal.clone().into(),
        _ => return None,
    };
    let to_itself =
        GraphPattern::Path { subject: constant.clone(), path: path.clone(), object: constant.clone() };
    let is_missing = Expression::Not(Expression::Exists(to_itself.into()).into());
    let row = filter(GraphPattern::default(), is_missing);
    match other_end {
        TermPattern::Variable(variable) => {
            Some(GraphPattern::Extend { inner: row.into(), variable: variable.clone(), expression })
        }
        TermPattern::BlankNode(_) => Some(row),
        _ => (other_end == constant).then_some(row),
    }
}

/// `GRAPH ?g { P }` must evaluate `P` once for each graph.
///
/// Fault: `?g` is only handed down to triple patterns. So a subquery reads all graphs at once, and
/// `VALUES` alone leaves `?g` unbound. We write `GRAPH ?each {} LATERAL { GRAPH ?each { P } }`, and then
/// bind `?g` to `?each`.
fn evaluate_in_each_graph(pattern: &mut GraphPattern) {
    let GraphPattern::Graph { name: NamedNodePattern::Variable(name), inner } = pattern else { return };
    let is_affected =
        contains(inner, is_subquery) || (contains(inner, is_values) && !contains(inner, reads_graph));
    if !is_affected {
        return;
    }
    let name = name.clone();
    let each = Variable::new_unchecked(BlankNode::default().into_string());
    add_to_projections(inner, &each);
    let in_each = |inner| Box::new(in_graph(Some(&each.clone().into()), inner));
    let rows = GraphPattern::Lateral { left: in_each(GraphPattern::default()), right: in_each(take(inner)) };

    // `P` may bind `?g` itself. Then it must be the graph.
    let name_or_each = Expression::Coalesce(vec![name.clone().into(), each.clone().into()]);
    let rows = filter(rows, Expression::SameTerm(name_or_each.into(), Box::new(each.clone().into())));
    let mut projected = in_scope(&rows).into_iter().cloned().collect_vec();
    projected.retain(|variable| *variable != each && *variable != name);
    projected.push(name.clone());
    let named = GraphPattern::Extend { inner: rows.into(), variable: name, expression: each.into() };
    *pattern = project(named, projected);
}

/// Makes a variable visible inside all subqueries.
fn add_to_projections(pattern: &mut GraphPattern, variable: &Variable) {
    for child in children(pattern) {
        add_to_projections(child, variable);
    }
    if let GraphPattern::Group { .. } = pattern {
        let variables = in_scope(pattern).into_iter().cloned().collect();
        *pattern = project(take(pattern), variables);
    }
    if let GraphPattern::Project { variables, .. } = pattern {
        variables.push(variable.clone());
    }
}

fn is_subquery(pattern: &GraphPattern) -> bool {
    matches!(pattern, GraphPattern::Project { .. } | GraphPattern::Group { .. })
}

fn is_values(pattern: &GraphPattern) -> bool {
    matches!(pattern, GraphPattern::Values { .. })
}

fn reads_graph(pattern: &GraphPattern) -> bool {
    matches!(pattern, GraphPattern::Bgp { .. } | GraphPattern::Path { .. })
}

fn contains(pattern: &mut GraphPattern, is_wanted: fn(&GraphPattern) -> bool) -> bool {
    is_wanted(pattern) || children(pattern).into_iter().any(|child| contains(child, is_wanted))
}
