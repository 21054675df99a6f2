//! What a query looks like: counts of its operators, a graph of its patterns, and its constants.
//!
//! A worker process makes the shape, since that takes parsing. The server can then use it safely.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use spargebra::Query;
use spargebra::algebra::{Expression, Function, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::graph::{LabelHash, PatternEdge, QueryGraph, VARIABLE_LABEL, hash_label};
use crate::sparql::analysis::is_iri_or_literal;
use crate::sparql::walk::{children, exists_patterns, own_expressions, root_pattern, visit_expression};

const MAX_CONSTANTS: usize = 64;

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct QueryShape {
    /// By [`OperatorCount`].
    pub(super) counts: [u64; OperatorCount::Describe as usize + 1],
    pub(super) graph: QueryGraph,
    pub(super) constants: BTreeSet<LabelHash>,
}

/// A model file depends on this order.
enum OperatorCount {
    Depth,
    Triples,
    Bgp,
    Path,
    Join,
    LeftJoin,
    Filter,
    Union,
    Graph,
    Extend,
    Minus,
    Values,
    OrderBy,
    Project,
    Distinct,
    /// The sum of each `OFFSET` and `LIMIT`.
    Slice,
    Group,
    Service,
    Exists,
    Regex,
    Ask,
    Construct,
    Describe,
}

impl QueryShape {
    pub fn of(query: &mut Query) -> Self {
        let mut shape =
            Self { counts: Default::default(), graph: QueryGraph::default(), constants: BTreeSet::new() };
        match query {
            Query::Select { .. } => {}
            Query::Ask { .. } => shape.add(OperatorCount::Ask, 1),
            Query::Construct { .. } => shape.add(OperatorCount::Construct, 1),
            Query::Describe { .. } => shape.add(OperatorCount::Describe, 1),
        }
        let mut edges = Vec::new();
        let depth = shape.visit(root_pattern(query), &mut edges);
        shape.add(OperatorCount::Depth, depth);
        shape.graph = QueryGraph::of(&edges);
        shape
    }

    /// Counts a pattern and all that is inside it. Returns its depth.
    fn visit(&mut self, pattern: &mut GraphPattern, edges: &mut Vec<PatternEdge>) -> usize {
        use GraphPattern as P;
        let (count, amount) = match &*pattern {
            P::Bgp { patterns } => {
                self.add(OperatorCount::Triples, patterns.len());
                for triple in patterns {
                    let label = match &triple.predicate {
                        NamedNodePattern::NamedNode(iri) => self.add_constant(iri),
                        NamedNodePattern::Variable(_) => VARIABLE_LABEL,
                    };
                    let subject = self.add_node(&triple.subject);
                    let object = self.add_node(&triple.object);
                    edges.push(PatternEdge { subject, label, object });
                }
                (OperatorCount::Bgp, 1)
            }
            P::Path { subject, path, object } => {
                edges.push(PatternEdge {
                    subject: self.add_node(subject),
                    label: self.add_constant(path),
                    object: self.add_node(object),
                });
                (OperatorCount::Path, 1)
            }
            P::Join { .. } | P::Lateral { .. } => (OperatorCount::Join, 1),
            P::LeftJoin { .. } => (OperatorCount::LeftJoin, 1),
            P::Filter { .. } => (OperatorCount::Filter, 1),
            P::Union { .. } => (OperatorCount::Union, 1),
            P::Graph { .. } => (OperatorCount::Graph, 1),
            P::Extend { .. } => (OperatorCount::Extend, 1),
            P::Minus { .. } => (OperatorCount::Minus, 1),
            P::Values { bindings, .. } => (OperatorCount::Values, bindings.len()),
            P::OrderBy { .. } => (OperatorCount::OrderBy, 1),
            P::Project { .. } => (OperatorCount::Project, 1),
            P::Distinct { .. } | P::Reduced { .. } => (OperatorCount::Distinct, 1),
            P::Slice { start, length, .. } => {
                (OperatorCount::Slice, start.saturating_add(length.unwrap_or(0)))
            }
            P::Group { .. } => (OperatorCount::Group, 1),
            P::Service { .. } => (OperatorCount::Service, 1),
        };
        self.add(count, amount);
        let mut exists = Vec::new();
        for expression in own_expressions(pattern) {
            exists.extend(exists_patterns(expression));
            visit_expression(expression, &mut |part| match part {
                Expression::NamedNode(_) | Expression::Literal(_) => {
                    self.add_constant(part);
                }
                Expression::FunctionCall(Function::Regex | Function::Replace, _) => {
                    self.add(OperatorCount::Regex, 1)
                }
                _ => {}
            });
        }
        self.add(OperatorCount::Exists, exists.len());
        1 + children(pattern)
            .into_iter()
            .chain(&mut exists)
            .map(|inner| self.visit(inner, edges))
            .max()
            .unwrap_or(0)
    }

    fn add_node(&mut self, term: &TermPattern) -> TermPattern {
        if is_iri_or_literal(term) {
            self.add_constant(term);
        }
        term.clone()
    }

    fn add_constant(&mut self, constant: &impl ToString) -> LabelHash {
        let label = hash_label(&constant.to_string());
        if self.constants.len() < MAX_CONSTANTS {
            self.constants.insert(label);
        }
        label
    }

    fn add(&mut self, count: OperatorCount, amount: usize) {
        let total = &mut self.counts[count as usize];
        *total = total.saturating_add(amount as u64);
    }
}
