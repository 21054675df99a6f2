//! Short ways to build algebra.

use oxigraph::model::Variable;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::analysis::in_scope;

pub fn triple_pattern(
    subject: impl Into<TermPattern>,
    predicate: impl Into<NamedNodePattern>,
    object: impl Into<TermPattern>,
) -> TriplePattern {
    TriplePattern { subject: subject.into(), predicate: predicate.into(), object: object.into() }
}

/// A basic graph pattern of one triple pattern.
pub fn bgp(triple: TriplePattern) -> GraphPattern {
    GraphPattern::Bgp { patterns: vec![triple] }
}

pub fn join(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Join { left: left.into(), right: right.into() }
}

pub fn union(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Union { left: left.into(), right: right.into() }
}

pub fn filter(inner: GraphPattern, condition: Expression) -> GraphPattern {
    GraphPattern::Filter { expr: condition, inner: inner.into() }
}

/// `GRAPH name { inner }`, or `inner` alone if there is no name.
pub fn in_graph(name: Option<&NamedNodePattern>, inner: GraphPattern) -> GraphPattern {
    match name {
        Some(name) => GraphPattern::Graph { name: name.clone(), inner: inner.into() },
        None => inner,
    }
}

pub fn project(inner: GraphPattern, variables: Vec<Variable>) -> GraphPattern {
    GraphPattern::Project { inner: inner.into(), variables }
}

/// `SELECT DISTINCT *`.
pub fn distinct(pattern: GraphPattern) -> GraphPattern {
    let variables = in_scope(&pattern).into_iter().cloned().collect();
    GraphPattern::Distinct { inner: project(pattern, variables).into() }
}

pub fn limit(pattern: GraphPattern, length: usize) -> GraphPattern {
    GraphPattern::Slice { inner: pattern.into(), start: 0, length: Some(length) }
}
