//! Walks a query, and fetches the triples that can matter to it.
//!
//! Visiting a pattern takes the [`Domains`] known before it, and returns those known after it. Each
//! visit keeps this invariant: within those domains, the pattern has the same solutions on the
//! gathered triples as on all the data.

use itertools::Itertools;
use oxigraph::model::vocab::xsd;
use oxigraph::model::{Term, Variable};
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};

use super::domain::{Domain, Domains, intersect_domains, keep_domains, unite_domains};
use super::fetch::{GatheredQuads, Gatherer, PatternGroup};
use crate::query::messages::failure::QueryError;
use crate::query::row::{Row, instantiate_term};
use crate::query::sources::data_source::DataSource;
use crate::sparql::analysis::{
    always_bound, in_scope, is_iri_or_literal, may_have_length_zero, needs_a_triple,
};
use crate::sparql::build::triple_pattern;
use crate::sparql::variables::{hashed_variable, internal_variable};
use crate::sparql::walk::{exists_patterns, own_expressions};

/// The name in the enclosing `GRAPH`, if any.
type GraphClause<'a> = Option<&'a NamedNodePattern>;

#[derive(Clone, Copy)]
enum PathDirection {
    Forward,
    Backward,
}

/// An operand of a join.
enum JoinOperand<'a> {
    Group(PatternGroup),
    Other(&'a mut GraphPattern),
}

/// The query's variables must have been made unique.
pub fn gather(query: &mut GraphPattern, sources: &[DataSource<'_>]) -> Result<GatheredQuads, QueryError> {
    let mut gatherer = Gatherer::new(sources);
    gatherer.visit(query, None, Domains::new())?;
    gatherer.finish()
}

impl Gatherer<'_> {
    fn visit(
        &mut self,
        pattern: &mut GraphPattern,
        graph: GraphClause<'_>,
        known: Domains,
    ) -> Result<Domains, QueryError> {
        use GraphPattern as P;
        let exists = own_expressions(pattern).into_iter().flat_map(exists_patterns).collect_vec();
        // The domains after this pattern, and those that hold inside its `EXISTS`.
        let (after, for_exists) = match pattern {
            P::Bgp { .. } | P::Join { .. } => return self.join(pattern, graph, known),
            P::Path { subject, path, object } => return self.path([subject, object], path, graph, known),
            P::Service { .. } => return Ok(known),
            P::Values { variables, bindings } => {
                return Ok(intersect_domains(known, values_domains(variables, bindings)));
            }
            P::Union { left, right } => {
                let left = self.visit(left, graph, known.clone())?;
                let right = self.visit(right, graph, known)?;
                return Ok(unite_domains(left, &right));
            }
            P::Lateral { left, right } => {
                let known = self.visit(left, graph, known)?;
                return self.visit(right, graph, known);
            }
            // It would match graphs of which no triple is gathered.
            P::Graph { inner, .. } if !needs_a_triple(inner) => {
                return Err(QueryError::Unsupported(
                    "GRAPH without a triple pattern that must match cannot be federated".to_owned(),
                ));
            }
            P::Graph { name, inner } => return self.visit(inner, Some(name), known),
            // Which rows a slice keeps depends on all of them.
            P::Slice { inner, start, length } => {
                let inside = match (length, lone_triple(inner)) {
                    (Some(length), Some(triple)) if graph.is_none() => {
                        let mut group = self.group_patterns(triple, None)?.swap_remove(0);
                        group.max_matches = Some(start.saturating_add(*length));
                        self.fetch(&group, Domains::new())?
                    }
                    _ => self.visit(inner, graph, Domains::new())?,
                };
                return Ok(intersect_domains(known, inside));
            }
            P::Group { inner, variables: keys, .. } => {
                let inside =
                    self.visit(inner, graph, keep_domains(&known, |variable| keys.contains(variable)))?;
                (
                    intersect_domains(known, keep_domains(&inside, |variable| keys.contains(variable))),
                    domains_bound_by(&inside, inner),
                )
            }
            // A match that is left out of the right side would make a row that is not there.
            P::LeftJoin { left, right, .. } | P::Minus { left, right } => {
                let known = self.visit(left, graph, known)?;
                let for_right = domains_bound_by(&known, left);
                self.visit(right, graph, for_right.clone())?;
                (known, for_right)
            }
            P::Extend { inner, variable, expression } => {
                let known = self.visit(inner, graph, known)?;
                let for_exists = domains_bound_by(&known, inner);
                let given = if let Expression::NamedNode(iri) = expression {
                    Domain::single(iri.clone().into())
                } else {
                    None
                };
                (intersect_domains(known, given.map(|domain| (variable.clone(), domain))), for_exists)
            }
            P::Filter { inner, .. }
            | P::OrderBy { inner, .. }
            | P::Project { inner, .. }
            | P::Distinct { inner }
            | P::Reduced { inner } => {
                let known = self.visit(inner, graph, known)?;
                let for_exists =
                    if exists.is_empty() { Domains::new() } else { domains_bound_by(&known, inner) };
                (known, for_exists)
            }
        };
        for mut inner in exists {
            self.visit(&mut inner, graph, for_exists.clone())?;
        }
        Ok(after)
    }

    /// Fetches the operands of a join one by one, always taking the most selective of those left.
    fn join(
        &mut self,
        pattern: &mut GraphPattern,
        graph: GraphClause<'_>,
        mut known: Domains,
    ) -> Result<Domains, QueryError> {
        let mut unvisited = vec![pattern];
        let mut triples = Vec::new();
        let mut operands = Vec::new();
        while let Some(operand) = unvisited.pop() {
            match operand {
                GraphPattern::Join { left, right } => unvisited.extend([&mut **right, left]),
                GraphPattern::Bgp { patterns } => triples.extend_from_slice(patterns),
                other => operands.push(JoinOperand::Other(other)),
            }
        }
        // As a value of a variable, a string is asked for in both its spellings.
        for triple in &mut triples {
            if let TermPattern::Literal(text) = &triple.object
                && text.datatype() == xsd::STRING
            {
                let variable = hashed_variable(&text.to_string());
                known.extend(Domain::single(text.clone().into()).map(|domain| (variable.clone(), domain)));
                triple.object = variable.into();
            }
        }
        operands.extend(self.group_patterns(&triples, graph)?.into_iter().map(JoinOperand::Group));
        while let Some(next) = operands.iter().position_min_by_key(|item| match item {
            JoinOperand::Group(group) => fetch_cost(&group.pattern(), &known),
            JoinOperand::Other(other) => fetch_cost(other, &known),
        }) {
            known = match operands.remove(next) {
                JoinOperand::Group(group) => self.fetch(&group, known)?,
                JoinOperand::Other(other) => self.visit(other, graph, known)?,
            };
        }
        Ok(known)
    }

    fn path(
        &mut self,
        [subject, object]: [&TermPattern; 2],
        path: &PropertyPathExpression,
        graph: GraphClause<'_>,
        known: Domains,
    ) -> Result<Domains, QueryError> {
        let domain_of = |end: &TermPattern| match end {
            TermPattern::Variable(variable) => known.get(variable).cloned(),
            constant => Domain::single(instantiate_term(constant, &Row::new())?),
        };
        let size = |end| domain_of(end).map_or(usize::MAX, |domain| domain.terms.len());
        // Start at the end that has fewer values.
        let (start, end, direction) = if size(subject) <= size(object) {
            (subject, object, PathDirection::Forward)
        } else {
            (object, subject, PathDirection::Backward)
        };
        let is_open = |end: &TermPattern| matches!(end, TermPattern::Variable(_) | TermPattern::Triple(_));
        if may_have_length_zero(path) && is_open(start) && is_open(end) {
            self.fetch_nodes(domain_of(start), graph)?;
        }
        let reached = self.follow(path, direction, domain_of(start), graph)?;
        Ok(match end {
            TermPattern::Variable(end) => {
                intersect_domains(known, reached.map(|domain| (end.clone(), domain)))
            }
            _ => known,
        })
    }

    /// Fetches triples that have these nodes. Between variables, a path of length zero matches only the
    /// nodes that the graph has.
    fn fetch_nodes(&mut self, mut nodes: Option<Domain>, graph: GraphClause<'_>) -> Result<(), QueryError> {
        let directions = match &mut nodes {
            None => &[PathDirection::Forward][..],
            Some(nodes) => {
                nodes.terms.retain(|node| graph.is_some() || !self.nodes.contains(node));
                &[PathDirection::Forward, PathDirection::Backward]
            }
        };
        let any = PropertyPathExpression::NegatedPropertySet(Vec::new());
        directions
            .iter()
            .try_for_each(|&direction| self.follow(&any, direction, nodes.clone(), graph).map(drop))
    }

    /// Fetches the edges of a path from some nodes, or from all, and returns at least those that it reaches.
    fn follow(
        &mut self,
        path: &PropertyPathExpression,
        direction: PathDirection,
        from: Option<Domain>,
        graph: GraphClause<'_>,
    ) -> Result<Option<Domain>, QueryError> {
        use PropertyPathExpression as P;
        let unite = |a: Option<Domain>, b: Option<Domain>| Some(a?.union(&b?));
        Ok(match (path, direction) {
            _ if from.as_ref().is_some_and(Domain::is_empty) => from,
            (P::NamedNode(iri), _) => self.step(iri.clone().into(), direction, from, graph)?,
            (P::NegatedPropertySet(_), _) => {
                self.step(internal_variable("p").into(), direction, from, graph)?
            }
            (P::Reverse(inner), PathDirection::Forward) => {
                self.follow(inner, PathDirection::Backward, from, graph)?
            }
            (P::Reverse(inner), PathDirection::Backward) => {
                self.follow(inner, PathDirection::Forward, from, graph)?
            }
            (P::Sequence(first, second), PathDirection::Forward)
            | (P::Sequence(second, first), PathDirection::Backward) => {
                let middle = self.follow(first, direction, from, graph)?;
                self.follow(second, direction, middle, graph)?
            }
            (P::Alternative(a, b), _) => unite(
                self.follow(a, direction, from.clone(), graph)?,
                self.follow(b, direction, from, graph)?,
            ),
            (P::ZeroOrOne(inner), _) => unite(self.follow(inner, direction, from.clone(), graph)?, from),
            (P::ZeroOrMore(inner) | P::OneOrMore(inner), _) => {
                // Breadth first, while the frontier is known. If it is not, all edges are fetched.
                let mut frontier = from.clone();
                let mut reached = from.unwrap_or_default();
                while let Some(nodes) = frontier {
                    if nodes.is_empty() {
                        return Ok(Some(reached));
                    }
                    frontier = self
                        .follow(inner, direction, Some(nodes), graph)?
                        .map(|next| next.difference(&reached));
                    reached = frontier.iter().fold(reached, Domain::union);
                }
                self.follow(inner, direction, None, graph)?.filter(|_| !may_have_length_zero(path))
            }
        })
    }

    fn step(
        &mut self,
        predicate: NamedNodePattern,
        direction: PathDirection,
        from: Option<Domain>,
        graph: GraphClause<'_>,
    ) -> Result<Option<Domain>, QueryError> {
        let [subject, object] = ["s", "o"].map(internal_variable);
        let group = self
            .group_patterns(&[triple_pattern(subject.clone(), predicate, object.clone())], graph)?
            .swap_remove(0);
        let (start, end) =
            if matches!(direction, PathDirection::Forward) { (subject, object) } else { (object, subject) };
        Ok(self.fetch(&group, Domains::from_iter(from.map(|nodes| (start, nodes))))?.remove(&end))
    }
}

fn values_domains(variables: &[Variable], rows: &[Vec<Option<GroundTerm>>]) -> Domains {
    let column = |(index, variable): (usize, &Variable)| {
        let terms = rows.iter().map(|row| row[index].clone().map(Term::from)).collect_vec();
        Some((variable.clone(), Domain::of(terms.iter().map(|term| (0, term.as_ref())))?))
    };
    variables.iter().enumerate().filter_map(column).collect()
}

/// What is known of the variables that the pattern itself always binds.
fn domains_bound_by(known: &Domains, pattern: &GraphPattern) -> Domains {
    let bound = always_bound(pattern);
    keep_domains(known, |variable| bound.contains(variable))
}

/// A guess at how much a pattern would fetch. It compares by kind first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct FetchCost {
    kind: Selectivity,
    smallest_domain: usize,
}

/// What narrows a pattern, from the most selective to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Selectivity {
    Values,
    ConstantSubject,
    KnownDomain,
    ConstantObject,
    ComplexPattern,
    ConstantPredicate,
    Nothing,
}

fn fetch_cost(pattern: &GraphPattern, known: &Domains) -> FetchCost {
    let kind = selectivity(pattern);
    let sizes = in_scope(pattern).into_iter().filter_map(|variable| Some(known.get(variable)?.terms.len()));
    match sizes.min() {
        Some(smallest_domain) => FetchCost { kind: kind.min(Selectivity::KnownDomain), smallest_domain },
        None => FetchCost { kind, smallest_domain: 0 },
    }
}

fn selectivity(pattern: &GraphPattern) -> Selectivity {
    let of_triple = |subject, predicate: Option<&NamedNodePattern>, object| match predicate {
        _ if is_iri_or_literal(subject) => Selectivity::ConstantSubject,
        _ if is_iri_or_literal(object) => Selectivity::ConstantObject,
        Some(NamedNodePattern::NamedNode(_)) => Selectivity::ConstantPredicate,
        _ => Selectivity::Nothing,
    };
    match pattern {
        GraphPattern::Values { .. } => Selectivity::Values,
        GraphPattern::Graph { inner, .. } => selectivity(inner),
        GraphPattern::Path { subject, object, .. } => of_triple(subject, None, object),
        GraphPattern::Bgp { patterns } => {
            let each = patterns
                .iter()
                .map(|triple| of_triple(&triple.subject, Some(&triple.predicate), &triple.object));
            each.min().unwrap_or(Selectivity::Nothing)
        }
        _ => Selectivity::ComplexPattern,
    }
}

/// The one triple pattern of a query in which each match is a row.
fn lone_triple(pattern: &GraphPattern) -> Option<&[TriplePattern]> {
    match pattern {
        GraphPattern::Project { inner, .. } => lone_triple(inner),
        GraphPattern::Bgp { patterns } if patterns.len() == 1 => Some(patterns),
        _ => None,
    }
}
