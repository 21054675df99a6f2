//! Rewrites a query so that each of its solutions shows one derivation, and says how to read that off.
//!
//! The rewriting removes projections and `DISTINCT`, and adds *markers*: variables that record which
//! branch a solution took, or whether a condition held. For example, `A OPTIONAL { B }` becomes
//! `A OPTIONAL { B BIND(1 AS ?m) }`. Its [`PlanNode`] says: the triples of `A`, and then those of `B`
//! if `?m` is 1, or the absence of `B` if `?m` is unbound.
//!
//! Below, the *site* of an expression is the pattern on whose solutions it is evaluated. Its markers
//! are bound there.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::mem::take;
use std::rc::Rc;

use itertools::Itertools;
use oxigraph::model::{GraphName, Literal, Variable};
use rustc_hash::{FxHashMap, FxHashSet};
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TriplePattern};

use super::context::WitnessGap;
use super::monomial::{Monomial, Operator};
use super::path::PathFinder;
use crate::query::row::{RequiredValues, Row};
use crate::sparql::analysis::{always_bound, in_scope, needs_a_triple};
use crate::sparql::build::filter;
use crate::sparql::variables::{all_variables, internal_variable};
use crate::sparql::walk::{exists_patterns, own_expressions, visit_expression};
use crate::sparql::write::SparqlWriter;

pub struct Plan {
    /// The rewritten query.
    pub pattern: GraphPattern,
    pub root: PlanNode,
    /// What is known of the pattern's solutions, in each graph that it has run in.
    pub solutions: RefCell<FxHashMap<GraphName, SolutionCache>>,
}

pub enum SolutionCache {
    /// Only the solutions for one row have been asked for.
    OneRow,
    /// All solutions, by the row that they give.
    All(FxHashMap<RequiredValues, Vec<Row>>),
    TooMany,
}

/// The derivations of a row, and why any are missing.
#[derive(Clone)]
pub struct TracedRow {
    pub monomials: Vec<Monomial>,
    pub gaps: BTreeSet<WitnessGap>,
}

/// The derivations of an `EXISTS`, by the graph and the values that it was tested with.
pub type ExistsCache = FxHashMap<(GraphName, Row), TracedRow>;

/// The name in the enclosing `GRAPH`. `None` is the graph that the whole plan runs in.
pub type ActiveGraph = Option<NamedNodePattern>;

/// The value that a variable had at some point of the query.
pub struct Capture {
    pub variable: Variable,
    /// The variable that has that value in the final solution: the same one, or a marker.
    pub stored_in: Variable,
}

/// How to get monomials from one solution. `text` is the pattern as it is shown to the user.
pub enum PlanNode {
    /// The triple that the solution makes of this pattern.
    Triple {
        pattern: TriplePattern,
        graph: ActiveGraph,
        text: Rc<str>,
    },
    /// The triples of a shortest path.
    Path(PathFinder, ActiveGraph),
    /// Any one triple, since a graph exists only while it has one.
    GraphExists(ActiveGraph),
    Product(Vec<PlanNode>),
    Sum(Vec<PlanNode>),
    /// Counts only if the marker is 1 (`Some(true)`), is 0 (`Some(false)`), or is unbound (`None`).
    When {
        marker: Variable,
        state: Option<bool>,
        node: Box<PlanNode>,
    },
    /// The derivations of the pattern of an `EXISTS` that held.
    Exists {
        pattern: GraphPattern,
        captures: Vec<Capture>,
        graph: ActiveGraph,
        cache: RefCell<ExistsCache>,
    },
    /// A pattern that had no match.
    Absent {
        operator: Operator,
        text: Rc<str>,
        captures: Vec<Capture>,
        graph: ActiveGraph,
    },
    /// A row of a subquery with `LIMIT` or `OFFSET`.
    Slice {
        plan: Box<Plan>,
        captures: Vec<Capture>,
        graph: ActiveGraph,
    },
    /// The members of the group whose keys are captured.
    Group {
        plan: Box<Plan>,
        captures: Vec<Capture>,
        graph: ActiveGraph,
        text: Rc<str>,
    },
}

struct Planner<'a> {
    writer: SparqlWriter<'a>,
    /// How many markers have been made. Each plan runs as a query of its own, so plans may reuse names.
    markers: usize,
}

impl Plan {
    pub fn of(mut pattern: GraphPattern, writer: SparqlWriter<'_>) -> Self {
        let root = Planner { writer, markers: 0 }.annotate(&mut pattern, &None);
        Self { pattern, root, solutions: RefCell::default() }
    }
}

/// Adds the variables of `ORDER BY` to the projection under a `LIMIT`. Only a derivation with the same
/// sort keys could have put a row within the limit.
pub fn project_sort_keys(pattern: &mut GraphPattern) {
    if let GraphPattern::Slice { inner, .. } = pattern
        && let GraphPattern::Project { inner, variables } = &mut **inner
        && let GraphPattern::OrderBy { .. } = **inner
    {
        for key in own_expressions(inner) {
            visit_expression(key, &mut |part| match part {
                Expression::Variable(variable) | Expression::Bound(variable)
                    if !variables.contains(variable) =>
                {
                    variables.push(variable.clone())
                }
                _ => {}
            });
        }
    }
}

impl Planner<'_> {
    /// Rewrites a pattern in place, and returns how to read its solutions.
    fn annotate(&mut self, pattern: &mut GraphPattern, graph: &ActiveGraph) -> PlanNode {
        use GraphPattern as P;
        match pattern {
            P::Bgp { patterns } => {
                let part = |triple: &TriplePattern| PlanNode::Triple {
                    pattern: triple.clone(),
                    graph: graph.clone(),
                    text: self.writer.triple(triple).into(),
                };
                PlanNode::Product(patterns.iter().map(part).collect())
            }
            P::Path { subject, path, object } => {
                PlanNode::Path(PathFinder::new(subject, path, object, self.writer), graph.clone())
            }
            P::Values { .. } | P::Service { .. } => PlanNode::Product(Vec::new()),
            P::Join { left, right } | P::Lateral { left, right } => {
                PlanNode::Product(vec![self.annotate(left, graph), self.annotate(right, graph)])
            }
            P::Union { left, right } => {
                PlanNode::Sum(vec![self.union_branch(left, graph), self.union_branch(right, graph)])
            }
            P::Graph { name, inner } => {
                let graph = Some(name.clone());
                let graph_exists = (!needs_a_triple(inner)).then(|| PlanNode::GraphExists(graph.clone()));
                PlanNode::Product([self.annotate(inner, &graph)].into_iter().chain(graph_exists).collect())
            }
            P::Project { inner, .. }
            | P::Distinct { inner }
            | P::Reduced { inner }
            | P::OrderBy { inner, .. } => {
                *pattern = take(inner);
                self.annotate(pattern, graph)
            }
            P::Filter { expr, inner } => {
                let mut condition = expr.clone();
                let inner = self.annotate(inner, graph);
                PlanNode::Product(vec![inner, self.condition(&mut condition, true, pattern, graph)])
            }
            P::Extend { inner, expression, .. } => {
                PlanNode::Product(vec![self.annotate(inner, graph), self.outcomes(expression, inner, graph)])
            }
            P::Minus { left, right } => {
                let kept = self.annotate(left, graph);
                let shared = in_scope(right).into_iter().cloned().collect();
                PlanNode::Product(vec![kept, self.absent(Operator::Minus, right, shared, left, graph)])
            }
            P::LeftJoin { left, right, expression } => {
                let condition = expression.clone();
                let required = self.annotate(left, graph);
                let mut optional = match condition.clone() {
                    Some(condition) => filter((**right).clone(), condition),
                    None => (**right).clone(),
                };
                let shared = all_variables(&mut optional).into_iter().collect();
                let absent = self.absent(Operator::Optional, &optional, shared, left, graph);
                let mut matched = vec![self.annotate(right, graph)];
                let marker = self.bind(right, Literal::from(1).into());
                if let Some(mut condition) = condition {
                    matched.push(self.condition(&mut condition, true, pattern, graph));
                }
                let if_matched = PlanNode::When {
                    marker: marker.clone(),
                    state: Some(true),
                    node: PlanNode::Product(matched).into(),
                };
                let if_unmatched = PlanNode::When { marker, state: None, node: absent.into() };
                PlanNode::Product(vec![required, PlanNode::Sum(vec![if_matched, if_unmatched])])
            }
            P::Slice { .. } => {
                project_sort_keys(pattern);
                let P::Slice { inner, .. } = &*pattern else { return PlanNode::Product(Vec::new()) };
                let plan = Plan::of((**inner).clone(), self.writer).into();
                let columns = in_scope(pattern).into_iter().cloned().collect();
                PlanNode::Slice { plan, captures: self.capture(columns, pattern), graph: graph.clone() }
            }
            P::Group { .. } => {
                // One expression that has the arguments of all aggregates inside it.
                let arguments = own_expressions(pattern).into_iter().map(|argument| argument.clone());
                let mut arguments = Expression::Coalesce(arguments.collect());
                let P::Group { inner, variables: keys, .. } = &*pattern else {
                    return PlanNode::Product(Vec::new());
                };
                let text = self.writer.body(inner).into();
                let keys = keys.clone();
                let mut members = (**inner).clone();
                let root = PlanNode::Product(vec![
                    self.annotate(&mut members, &None),
                    self.outcomes(&mut arguments, &mut members, &None),
                ]);
                let plan = Plan { pattern: members, root, solutions: RefCell::default() }.into();
                PlanNode::Group { plan, captures: self.capture(keys, pattern), graph: graph.clone(), text }
            }
        }
    }

    /// A side of `UNION`, which counts only for the solutions that it made.
    fn union_branch(&mut self, pattern: &mut GraphPattern, graph: &ActiveGraph) -> PlanNode {
        let node = self.annotate(pattern, graph).into();
        let marker = self.bind(pattern, Literal::from(1).into());
        PlanNode::When { marker, state: Some(true), node }
    }

    /// What makes a condition true, or false, for a solution of `site`.
    fn condition(
        &mut self,
        condition: &mut Expression,
        holds: bool,
        site: &mut GraphPattern,
        graph: &ActiveGraph,
    ) -> PlanNode {
        if exists_patterns(condition).is_empty() {
            return PlanNode::Product(Vec::new());
        }
        match (condition, holds) {
            (Expression::Not(operand), _) => self.condition(operand, !holds, site, graph),
            (Expression::And(a, b), true) | (Expression::Or(a, b), false) => {
                PlanNode::Product([a, b].map(|operand| self.condition(operand, holds, site, graph)).into())
            }
            (Expression::Or(a, b), true) | (Expression::And(a, b), false) => {
                PlanNode::Sum([a, b].map(|operand| self.when_outcome(operand, &[holds], site, graph)).into())
            }
            (Expression::Exists(pattern), _) => {
                let shared = all_variables(pattern).into_iter().collect_vec();
                if !holds {
                    return self.absent(Operator::NotExists, pattern, shared, site, graph);
                }
                let captures = self.capture(shared, site);
                PlanNode::Exists {
                    pattern: (**pattern).clone(),
                    captures,
                    graph: graph.clone(),
                    cache: RefCell::default(),
                }
            }
            (other, _) => self.outcomes(other, site, graph),
        }
    }

    /// The value of an expression rests on the outcome of each `EXISTS` in it.
    fn outcomes(
        &mut self,
        expression: &mut Expression,
        site: &mut GraphPattern,
        graph: &ActiveGraph,
    ) -> PlanNode {
        let tests = exists_patterns(expression).into_iter().map(|pattern| Expression::Exists(pattern.into()));
        PlanNode::Product(
            tests.map(|mut test| self.when_outcome(&mut test, &[true, false], site, graph)).collect(),
        )
    }

    /// Marks whether a condition held, and explains that outcome if it is one of `outcomes`.
    fn when_outcome(
        &mut self,
        condition: &mut Expression,
        outcomes: &[bool],
        site: &mut GraphPattern,
        graph: &ActiveGraph,
    ) -> PlanNode {
        let [yes, no] = [1, 0].map(|number| Box::new(Literal::from(number).into()));
        let marker = self.bind(site, Expression::If(condition.clone().into(), yes, no));
        let when = |&holds| PlanNode::When {
            marker: marker.clone(),
            state: Some(holds),
            node: self.condition(condition, holds, site, graph).into(),
        };
        PlanNode::Sum(outcomes.iter().map(when).collect())
    }

    fn absent(
        &mut self,
        operator: Operator,
        pattern: &GraphPattern,
        shared: Vec<Variable>,
        site: &mut GraphPattern,
        graph: &ActiveGraph,
    ) -> PlanNode {
        let text = self.writer.body(pattern).trim().trim_end_matches(" .").into();
        PlanNode::Absent { operator, text, captures: self.capture(shared, site), graph: graph.clone() }
    }

    /// A later join may bind a variable that is unbound at the site. So such a variable is copied to a marker.
    fn capture(&mut self, mut variables: Vec<Variable>, site: &mut GraphPattern) -> Vec<Capture> {
        let visible = in_scope(site);
        variables.retain(|variable| visible.contains(variable));
        let bound: FxHashSet<Variable> = always_bound(site).into_iter().cloned().collect();
        let capture = |variable: Variable| {
            let stored_in = if bound.contains(&variable) {
                variable.clone()
            } else {
                self.bind(site, variable.clone().into())
            };
            Capture { variable, stored_in }
        };
        variables.into_iter().map(capture).collect()
    }

    /// Binds a new marker at the site.
    fn bind(&mut self, site: &mut GraphPattern, expression: Expression) -> Variable {
        self.markers += 1;
        let variable = internal_variable(format!("m{}", self.markers));
        *site = GraphPattern::Extend { inner: take(site).into(), variable: variable.clone(), expression };
        variable
    }
}
