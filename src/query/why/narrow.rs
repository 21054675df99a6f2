//! Puts known values into a pattern, so that the engine finds only the solutions that have them.
//!
//! The values are joined as `VALUES` as deep in the pattern as is safe, since engines seldom move them
//! there. With `?x = :a`, `{ ?x :p ?y } UNION { ?y :q ?x }` gets `VALUES ?x { :a }` in both branches.

use std::mem::take;

use oxigraph::model::{Term, Variable};
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, GraphPattern};
use spargebra::term::NamedNodePattern;

use crate::query::evaluate::values::values;
use crate::query::row::{RequiredValues, Row};
use crate::sparql::analysis::{always_bound, in_scope};
use crate::sparql::build::{filter, join};
use crate::sparql::walk::children;

/// A pattern with just the solutions that have the required values.
pub fn restrict(mut pattern: GraphPattern, required: &RequiredValues) -> GraphPattern {
    let remaining = push_down(&mut pattern, required);
    // A join with `VALUES` cannot tell bound from unbound, so that takes a filter.
    let bound = always_bound(&pattern);
    let unsure = required.iter().filter(|(variable, term)| term.is_none() || !bound.contains(variable));
    let checks = unsure.map(|(variable, term)| {
        let is_bound = Expression::Bound(variable.clone());
        if term.is_some() { is_bound } else { Expression::Not(is_bound.into()) }
    });
    if let Some(condition) = checks.reduce(|a, b| Expression::And(a.into(), b.into())) {
        pattern = filter(pattern, condition);
    }
    join_values(pattern, &remaining)
}

/// Keeps all solutions that have the required values, and fewer of the rest. Returns the values that
/// some solutions may still disagree with.
pub fn push_down(pattern: &mut GraphPattern, required: &RequiredValues) -> Row {
    let given: Row =
        required.iter().filter_map(|(variable, term)| Some((variable.clone(), term.clone()?))).collect();
    let ensured = push_values(pattern, &given);
    given.into_iter().filter(|(variable, _)| !ensured.contains_key(variable)).collect()
}

fn keep_variables(row: &Row, is_kept: impl Fn(&Variable) -> bool) -> Row {
    let kept = row.iter().filter(|(variable, _)| is_kept(variable));
    kept.map(|(variable, term)| (variable.clone(), term.clone())).collect()
}

/// Returns the values that every solution now has.
fn push_values(pattern: &mut GraphPattern, given: &Row) -> Row {
    use GraphPattern as P;
    match pattern {
        _ if given.is_empty() => Row::new(),
        P::Bgp { .. } | P::Path { .. } => {
            let own = in_scope(pattern);
            let own = keep_variables(given, |variable| own.contains(variable));
            *pattern = join_values(take(pattern), &own);
            own
        }
        P::Join { left, right } => {
            push_values(left, given).into_iter().chain(push_values(right, given)).collect()
        }
        P::Union { left, right } => {
            let left = push_values(left, given);
            let right = push_values(right, given);
            keep_variables(&left, |variable| right.contains_key(variable))
        }
        P::LeftJoin { left, right, .. } | P::Minus { left, right } => {
            let ensured = push_values(left, given);
            push_values(right, &ensured);
            ensured
        }
        P::Graph { name: NamedNodePattern::Variable(name), inner } if given.contains_key(name) => {
            let mut ensured = push_values(inner, given);
            let own = keep_variables(given, |variable| variable == name);
            *pattern = join_values(take(pattern), &own);
            ensured.extend(own);
            ensured
        }
        P::Filter { inner, .. }
        | P::Graph { inner, .. }
        | P::Extend { inner, .. }
        | P::OrderBy { inner, .. }
        | P::Distinct { inner }
        | P::Reduced { inner } => push_values(inner, given),
        P::Project { inner, variables } => {
            push_values(inner, &keep_variables(given, |variable| variables.contains(variable)))
        }
        P::Group { inner, variables, aggregates }
            if !aggregates.iter().any(|(_, one)| depends_on_order(one)) =>
        {
            push_values(inner, &keep_variables(given, |variable| variables.contains(variable)))
        }
        P::Group { .. } | P::Slice { .. } | P::Values { .. } | P::Service { .. } | P::Lateral { .. } => {
            Row::new()
        }
    }
}

/// The pattern as `EXISTS` reads it: each part sees the values of the row that is being tested.
pub fn substitute(pattern: &mut GraphPattern, given: &Row) {
    match pattern {
        GraphPattern::Bgp { .. } | GraphPattern::Path { .. } | GraphPattern::Values { .. } => {
            *pattern = join_values(take(pattern), given);
        }
        GraphPattern::Extend { inner, variable, .. } if given.contains_key(variable) => {
            let mut others = given.clone();
            let own = Row::from_iter(others.remove_entry(variable));
            substitute(inner, &others);
            *pattern = join_values(take(pattern), &own);
        }
        _ => {
            for child in children(pattern) {
                substitute(child, given);
            }
        }
    }
}

fn join_values(pattern: GraphPattern, given: &Row) -> GraphPattern {
    // Workaround: Virtuoso 7.2 loses the language of a literal that shares `VALUES` with another column.
    // This has no test, because small queries do not show the fault.
    let (tagged, others): (Vec<_>, Vec<_>) =
        given.iter().partition(|(_, term)| matches!(term, Term::Literal(text) if text.language().is_some()));
    let tables = tagged.chunks(1).chain((!others.is_empty()).then_some(&others[..]));
    tables.rfold(pattern, |pattern, cells| {
        let (names, terms): (_, Vec<_>) =
            cells.iter().map(|&(name, term)| (name.clone(), Some(term))).unzip();
        join(values(names, [terms]), pattern)
    })
}

/// Narrowing may change the order of a group's members, and so the result of these.
fn depends_on_order(aggregate: &AggregateExpression) -> bool {
    matches!(
        aggregate,
        AggregateExpression::FunctionCall {
            name: AggregateFunction::Sample | AggregateFunction::GroupConcat { .. },
            ..
        }
    )
}
