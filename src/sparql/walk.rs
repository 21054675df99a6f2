//! Walks the algebra: the patterns inside a pattern, and the operands of an expression.

use spargebra::Query;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};

/// The pattern of a query of any form.
pub fn root_pattern(query: &mut Query) -> &mut GraphPattern {
    let (Query::Select { pattern, .. }
    | Query::Construct { pattern, .. }
    | Query::Describe { pattern, .. }
    | Query::Ask { pattern, .. }) = query;
    pattern
}

/// The patterns directly inside one. The inside of a `SERVICE` is left out: another engine runs it.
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

/// The expressions of this operator, without those of its children.
pub fn own_expressions(pattern: &mut GraphPattern) -> Vec<&mut Expression> {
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

/// The one body of [`operands`] and [`operands_mut`].
macro_rules! operands {
    ($expression:expr) => {{
        use Expression as E;
        match $expression {
            E::NamedNode(_) | E::Literal(_) | E::Variable(_) | E::Bound(_) | E::Exists(_) => Vec::new(),
            E::UnaryPlus(operand) | E::UnaryMinus(operand) | E::Not(operand) => vec![operand],
            E::Or(left, right)
            | E::And(left, right)
            | E::Equal(left, right)
            | E::SameTerm(left, right)
            | E::Greater(left, right)
            | E::GreaterOrEqual(left, right)
            | E::Less(left, right)
            | E::LessOrEqual(left, right)
            | E::Add(left, right)
            | E::Subtract(left, right)
            | E::Multiply(left, right)
            | E::Divide(left, right) => vec![left, right],
            E::If(condition, if_true, if_false) => vec![condition, if_true, if_false],
            E::In(operand, list) => {
                let mut all = Vec::from_iter(list);
                all.insert(0, operand);
                all
            }
            E::Coalesce(list) | E::FunctionCall(_, list) => Vec::from_iter(list),
        }
    }};
}

/// The expressions directly inside one, in the order in which they are written. `EXISTS` has none.
pub fn operands(expression: &Expression) -> Vec<&Expression> {
    operands!(expression)
}

pub fn operands_mut(expression: &mut Expression) -> Vec<&mut Expression> {
    operands!(expression)
}

/// Visits an expression, and then all expressions inside it. It does not enter the pattern of an `EXISTS`.
pub fn visit_expression(expression: &mut Expression, visit: &mut impl FnMut(&mut Expression)) {
    visit(expression);
    for operand in operands_mut(expression) {
        visit_expression(operand, visit);
    }
}

/// Does [`visit_expression`] on each of [`own_expressions`].
pub fn visit_own_expressions(pattern: &mut GraphPattern, visit: &mut impl FnMut(&mut Expression)) {
    for expression in own_expressions(pattern) {
        visit_expression(expression, visit);
    }
}

/// Visits all patterns inside a pattern, those of `EXISTS` too, and then the pattern itself.
pub fn visit_patterns(pattern: &mut GraphPattern, visit: &mut dyn FnMut(&mut GraphPattern)) {
    for child in children(pattern) {
        visit_patterns(child, visit);
    }
    visit_own_expressions(pattern, &mut |expression| {
        if let Expression::Exists(inner) = expression {
            visit_patterns(inner, visit);
        }
    });
    visit(pattern);
}

/// A copy of the pattern of each `EXISTS` in an expression.
pub fn exists_patterns(expression: &mut Expression) -> Vec<GraphPattern> {
    let mut patterns = Vec::new();
    visit_expression(expression, &mut |part| {
        if let Expression::Exists(pattern) = part {
            patterns.push((**pattern).clone());
        }
    });
    patterns
}
