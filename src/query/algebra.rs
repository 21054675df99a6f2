//! Walking and building the algebra.

use indexmap::IndexSet;
use oxigraph::model::{Term, Variable};
use spargebra::Query;
use spargebra::algebra::{
    AggregateExpression, Expression, GraphPattern, OrderExpression, PropertyPathExpression,
};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::exact;
use super::row::Row;

pub fn root(query: &mut Query) -> &mut GraphPattern {
    let (Query::Select { pattern, .. }
    | Query::Construct { pattern, .. }
    | Query::Describe { pattern, .. }
    | Query::Ask { pattern, .. }) = query;
    pattern
}

/// The patterns directly inside one. What a `SERVICE` holds is another engine's, and is left out.
pub fn children(pattern: &mut GraphPattern) -> Vec<&mut GraphPattern> {
    use GraphPattern as P;
    match pattern {
        P::Bgp { .. } | P::Path { .. } | P::Values { .. } | P::Service { .. } => Vec::new(),
        P::Join { left, right }
        | P::LeftJoin { left, right, .. }
        | P::Lateral { left, right }
        | P::Union { left, right }
        | P::Minus { left, right } => vec![left, right],
        P::Filter { inner, .. }
        | P::Graph { inner, .. }
        | P::Extend { inner, .. }
        | P::OrderBy { inner, .. }
        | P::Project { inner, .. }
        | P::Distinct { inner }
        | P::Reduced { inner }
        | P::Slice { inner, .. }
        | P::Group { inner, .. } => vec![inner],
    }
}

/// The expressions of this operator alone.
pub fn expressions(pattern: &mut GraphPattern) -> Vec<&mut Expression> {
    use GraphPattern as P;
    match pattern {
        P::Filter { expr: expression, .. }
        | P::LeftJoin { expression: Some(expression), .. }
        | P::Extend { expression, .. } => vec![expression],
        P::OrderBy { expression: keys, .. } => {
            keys.iter_mut().map(|(OrderExpression::Asc(key) | OrderExpression::Desc(key))| key).collect()
        }
        P::Group { aggregates, .. } => aggregates
            .iter_mut()
            .filter_map(|(_, aggregate)| match aggregate {
                AggregateExpression::FunctionCall { expr, .. } => Some(expr),
                AggregateExpression::CountSolutions { .. } => None,
            })
            .collect(),
        _ => Vec::new(),
    }
}

/// Visits an expression and all its parts, but does not look inside `EXISTS`.
pub fn each_part(expression: &mut Expression, visit: &mut impl FnMut(&mut Expression)) {
    use Expression as E;
    visit(expression);
    let operands: Vec<&mut E> = match expression {
        E::NamedNode(_) | E::Literal(_) | E::Variable(_) | E::Bound(_) | E::Exists(_) => return,
        E::Or(a, b)
        | E::And(a, b)
        | E::Equal(a, b)
        | E::SameTerm(a, b)
        | E::Greater(a, b)
        | E::GreaterOrEqual(a, b)
        | E::Less(a, b)
        | E::LessOrEqual(a, b)
        | E::Add(a, b)
        | E::Subtract(a, b)
        | E::Multiply(a, b)
        | E::Divide(a, b) => vec![a, b],
        E::UnaryPlus(operand) | E::UnaryMinus(operand) | E::Not(operand) => vec![operand],
        E::In(operand, list) => [&mut **operand].into_iter().chain(list).collect(),
        E::If(condition, a, b) => vec![condition, a, b],
        E::Coalesce(list) | E::FunctionCall(_, list) => list.iter_mut().collect(),
    };
    operands.into_iter().for_each(|operand| each_part(operand, visit));
}

/// Visits a pattern and all inside it, those of `EXISTS` too, the inner ones first.
pub fn each_pattern(pattern: &mut GraphPattern, visit: &mut dyn FnMut(&mut GraphPattern)) {
    children(pattern).into_iter().for_each(|child| each_pattern(child, visit));
    for expression in expressions(pattern) {
        each_part(expression, &mut |part| {
            if let Expression::Exists(tested) = part {
                each_pattern(tested, visit);
            }
        });
    }
    visit(pattern);
}

/// The patterns of the `EXISTS` in an expression.
pub fn tested(expression: &mut Expression) -> Vec<GraphPattern> {
    let mut patterns = Vec::new();
    each_part(expression, &mut |part| {
        if let Expression::Exists(pattern) = part {
            patterns.push((**pattern).clone());
        }
    });
    patterns
}

/// The variables that a solution may bind.
pub fn variables(pattern: &GraphPattern) -> IndexSet<&Variable> {
    let mut variables = IndexSet::new();
    pattern.on_in_scope_variable(|variable| _ = variables.insert(variable));
    variables
}

/// Variables that every solution binds.
pub fn certain(pattern: &GraphPattern) -> IndexSet<&Variable> {
    use GraphPattern as P;
    match pattern {
        P::Bgp { .. } | P::Path { .. } => variables(pattern),
        P::Service { .. } => IndexSet::new(),
        P::Values { variables, bindings } => (variables.iter().enumerate())
            .filter(|&(column, _)| bindings.iter().all(|row| row[column].is_some()))
            .map(|(_, variable)| variable)
            .collect(),
        P::Join { left, right } | P::Lateral { left, right } => &certain(left) | &certain(right),
        P::Union { left, right } => &certain(left) & &certain(right),
        P::Project { inner, variables } | P::Group { inner, variables, .. } => {
            &certain(inner) & &IndexSet::<_>::from_iter(variables)
        }
        P::Graph { name: NamedNodePattern::Variable(name), inner } => {
            certain(inner).into_iter().chain([name]).collect()
        }
        P::LeftJoin { left: inner, .. }
        | P::Minus { left: inner, .. }
        | P::Filter { inner, .. }
        | P::Graph { inner, .. }
        | P::Extend { inner, .. }
        | P::OrderBy { inner, .. }
        | P::Distinct { inner }
        | P::Reduced { inner }
        | P::Slice { inner, .. } => certain(inner),
    }
}

/// Whether the path can have length zero.
pub fn may_be_empty(path: &PropertyPathExpression) -> bool {
    use PropertyPathExpression as P;
    match path {
        P::NamedNode(_) | P::NegatedPropertySet(_) => false,
        P::ZeroOrMore(_) | P::ZeroOrOne(_) => true,
        P::Reverse(inner) | P::OneOrMore(inner) => may_be_empty(inner),
        P::Sequence(a, b) => may_be_empty(a) && may_be_empty(b),
        P::Alternative(a, b) => may_be_empty(a) || may_be_empty(b),
    }
}

/// Whether each solution matches a triple of the active graph.
pub fn needs_a_triple(pattern: &GraphPattern) -> bool {
    use GraphPattern as P;
    match pattern {
        P::Bgp { patterns } => !patterns.is_empty(),
        P::Path { path, .. } => !may_be_empty(path),
        P::Values { .. } | P::Service { .. } | P::Graph { .. } => false,
        P::Join { left, right } | P::Lateral { left, right } => needs_a_triple(left) || needs_a_triple(right),
        P::Union { left, right } => needs_a_triple(left) && needs_a_triple(right),
        P::Group { inner, variables, .. } => !variables.is_empty() && needs_a_triple(inner),
        P::LeftJoin { left: inner, .. }
        | P::Minus { left: inner, .. }
        | P::Filter { inner, .. }
        | P::Extend { inner, .. }
        | P::OrderBy { inner, .. }
        | P::Project { inner, .. }
        | P::Distinct { inner }
        | P::Reduced { inner }
        | P::Slice { inner, .. } => needs_a_triple(inner),
    }
}

pub fn join(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Join { left: left.into(), right: right.into() }
}

pub fn values<'a>(
    variables: Vec<Variable>,
    rows: impl IntoIterator<Item = impl IntoIterator<Item = Option<&'a Term>>>,
) -> GraphPattern {
    let rows = rows.into_iter().map(|row| row.into_iter().map(|term| term.map(exact::constant)).collect());
    GraphPattern::Values { variables, bindings: rows.collect() }
}

/// A pattern that has just these rows, in their order.
pub fn table(columns: Vec<Variable>, rows: &[Row]) -> GraphPattern {
    let inner = values(columns.clone(), rows.iter().map(|row| columns.iter().map(|name| row.get(name))));
    GraphPattern::Project { inner: inner.into(), variables: columns }
}

pub fn one_of<'a>(variable: &Variable, terms: impl IntoIterator<Item = &'a Term>) -> GraphPattern {
    values(vec![variable.clone()], terms.into_iter().map(|term| [Some(term)]))
}

pub fn triple_pattern(
    subject: impl Into<TermPattern>,
    predicate: impl Into<NamedNodePattern>,
    object: impl Into<TermPattern>,
) -> TriplePattern {
    TriplePattern { subject: subject.into(), predicate: predicate.into(), object: object.into() }
}

pub fn in_graph(name: Option<&NamedNodePattern>, inner: GraphPattern) -> GraphPattern {
    match name {
        Some(name) => GraphPattern::Graph { name: name.clone(), inner: inner.into() },
        None => inner,
    }
}

/// `SELECT DISTINCT *`.
pub fn distinct(pattern: GraphPattern) -> GraphPattern {
    let variables = variables(&pattern).into_iter().cloned().collect();
    GraphPattern::Distinct { inner: GraphPattern::Project { inner: pattern.into(), variables }.into() }
}

pub fn limit(pattern: GraphPattern, length: usize) -> GraphPattern {
    GraphPattern::Slice { inner: pattern.into(), start: 0, length: Some(length) }
}
