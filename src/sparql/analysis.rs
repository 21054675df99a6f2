//! What can be said of a pattern's solutions without running it.

use indexmap::IndexSet;
use oxigraph::model::Variable;
use spargebra::algebra::{GraphPattern, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern};

/// The variables that a solution may bind.
pub fn in_scope(pattern: &GraphPattern) -> IndexSet<&Variable> {
    let mut variables = IndexSet::new();
    pattern.on_in_scope_variable(|variable| {
        variables.insert(variable);
    });
    variables
}

/// Variables that every solution binds. Some may be missing, such as those of `BIND`.
pub fn always_bound(pattern: &GraphPattern) -> IndexSet<&Variable> {
    use GraphPattern as P;
    match pattern {
        P::Bgp { .. } | P::Path { .. } => in_scope(pattern),
        P::Service { .. } => IndexSet::new(),
        P::Values { variables, bindings } => variables
            .iter()
            .enumerate()
            .filter(|&(column, _)| bindings.iter().all(|row| row[column].is_some()))
            .map(|(_, variable)| variable)
            .collect(),
        P::Join { left, right } | P::Lateral { left, right } => &always_bound(left) | &always_bound(right),
        P::Union { left, right } => &always_bound(left) & &always_bound(right),
        P::Project { inner, variables } | P::Group { inner, variables, .. } => {
            &always_bound(inner) & &IndexSet::<_>::from_iter(variables)
        }
        P::Graph { name: NamedNodePattern::Variable(name), inner } => {
            always_bound(inner).into_iter().chain([name]).collect()
        }
        P::LeftJoin { left: inner, .. }
        | P::Minus { left: inner, .. }
        | P::Filter { inner, .. }
        | P::Graph { inner, .. }
        | P::Extend { inner, .. }
        | P::OrderBy { inner, .. }
        | P::Distinct { inner }
        | P::Reduced { inner }
        | P::Slice { inner, .. } => always_bound(inner),
    }
}

pub fn is_iri_or_literal(term: &TermPattern) -> bool {
    matches!(term, TermPattern::NamedNode(_) | TermPattern::Literal(_))
}

pub fn may_have_length_zero(path: &PropertyPathExpression) -> bool {
    use PropertyPathExpression as P;
    match path {
        P::NamedNode(_) | P::NegatedPropertySet(_) => false,
        P::ZeroOrMore(_) | P::ZeroOrOne(_) => true,
        P::Reverse(inner) | P::OneOrMore(inner) => may_have_length_zero(inner),
        P::Sequence(left, right) => may_have_length_zero(left) && may_have_length_zero(right),
        P::Alternative(left, right) => may_have_length_zero(left) || may_have_length_zero(right),
    }
}

/// Whether each solution matches a triple of the active graph.
pub fn needs_a_triple(pattern: &GraphPattern) -> bool {
    use GraphPattern as P;
    match pattern {
        P::Bgp { patterns } => !patterns.is_empty(),
        P::Path { path, .. } => !may_have_length_zero(path),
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
