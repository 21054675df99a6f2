//! Runs a [`Plan`] and the further queries that it needs, until all derivations of a row are known or a
//! limit is reached.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use itertools::Itertools;
use oxigraph::model::{GraphName, Term, Variable};
use spargebra::algebra::GraphPattern;

use super::context::{MAX_GROUP_MEMBERS, MAX_WITNESS_TRIPLES, TraceContext, WitnessGap};
use super::monomial::{Absence, Factor, MatchedTriple, Monomial, Operator};
use super::narrow;
use super::plan::{ActiveGraph, Capture, ExistsCache, Plan, PlanNode, SolutionCache, TracedRow};
use crate::query::messages::failure::QueryError;
use crate::query::row::{RequiredValues, Row, has_values, instantiate, instantiate_graph};
use crate::query::sources::data_source::RowSource;
use crate::sparql::build::{bgp, triple_pattern};
use crate::sparql::variables::internal_variable;
use crate::sparql::write::SparqlWriter;

/// If a plan has no more solutions than this, they are fetched once for all rows.
const MAX_CACHED_SOLUTIONS: usize = 10_000;

pub struct Tracer<'a> {
    context: TraceContext<'a>,
    writer: SparqlWriter<'a>,
    max_witnesses: usize,
    /// How many triples the current row's derivations have so far.
    triples: Cell<usize>,
}

impl<'a> Tracer<'a> {
    pub fn new(source: &'a dyn RowSource, writer: SparqlWriter<'a>, max_witnesses: usize) -> Self {
        Self { context: TraceContext::new(source), writer, max_witnesses, triples: Cell::new(0) }
    }

    pub fn trace_row(&self, plan: &Plan, columns: &[Variable], row: &Row) -> Result<TracedRow, QueryError> {
        self.triples.set(0);
        let required = columns.iter().map(|column| (column.clone(), row.get(column).cloned())).collect();
        let mut monomials = self.derive_row(plan, &GraphName::DefaultGraph, &required)?;
        monomials.iter_mut().for_each(Monomial::resolve_occurrences);
        Ok(TracedRow { monomials, gaps: self.context.gaps.take() })
    }

    /// The derivations of a row that is known to exist.
    fn derive_row(
        &self,
        plan: &Plan,
        graph: &GraphName,
        required: &RequiredValues,
    ) -> Result<Vec<Monomial>, QueryError> {
        let too_many = WitnessGap::Witnesses(self.max_witnesses);
        let found = self.derive_solutions(plan, graph, required, self.max_witnesses, too_many)?;
        self.note_if_unexplained(&found);
        Ok(found)
    }

    /// Up to `max` derivations of the solutions that have the required values.
    fn derive_solutions(
        &self,
        plan: &Plan,
        graph: &GraphName,
        required: &RequiredValues,
        max: usize,
        too_many: WitnessGap,
    ) -> Result<Vec<Monomial>, QueryError> {
        let mut all = Vec::new();
        for solution in self.solutions(plan, graph, required, max.saturating_add(1))? {
            if all.len() >= max {
                self.context.note(too_many);
                break;
            }
            if self.triples.get() > MAX_WITNESS_TRIPLES && !all.is_empty() {
                self.context.note(WitnessGap::Triples);
                break;
            }
            let found = self.derive(&plan.root, &solution, graph)?;
            self.note_if_unexplained(&found);
            all.extend(found);
        }
        if all.len() > max {
            all.truncate(max);
            self.context.note(too_many);
        }
        Ok(all)
    }

    /// Every solution has a derivation. If none was found, and no limit is the reason, that is a gap.
    fn note_if_unexplained(&self, found: &[Monomial]) {
        if found.is_empty() && !self.context.has_gaps() {
            self.context.note(WitnessGap::NotFoundAgain);
        }
    }

    /// For the first row, asks only for the solutions with its values. From the second row on, tries to
    /// fetch all solutions once.
    fn solutions(
        &self,
        plan: &Plan,
        graph: &GraphName,
        required: &RequiredValues,
        max_rows: usize,
    ) -> Result<Vec<Row>, QueryError> {
        let for_this_row = || {
            let mut rows =
                self.context.select(graph, narrow::restrict(plan.pattern.clone(), required), max_rows)?;
            rows.retain(|row| has_values(row, required));
            Ok::<_, QueryError>(rows)
        };
        let mut caches = plan.solutions.borrow_mut();
        let is_first_row = !caches.contains_key(graph);
        let cache = caches.entry(graph.clone()).or_insert(SolutionCache::OneRow);
        if is_first_row {
            let rows = for_this_row()?;
            // An endpoint may not match a value in the spelling that it returned. Then we fetch all.
            if !rows.is_empty() || required.is_empty() {
                return Ok(rows);
            }
        }
        if let SolutionCache::OneRow = cache {
            let all = self.context.select(graph, plan.pattern.clone(), MAX_CACHED_SOLUTIONS + 1)?;
            let key =
                |row: &Row| required.keys().map(|name| (name.clone(), row.get(name).cloned())).collect();
            *cache = if all.len() > MAX_CACHED_SOLUTIONS {
                SolutionCache::TooMany
            } else {
                SolutionCache::All(all.into_iter().into_group_map_by(key).into_iter().collect())
            };
        }
        match cache {
            SolutionCache::All(by_row) => {
                Ok(by_row.get(required).into_iter().flatten().take(max_rows).cloned().collect())
            }
            _ => for_this_row(),
        }
    }

    /// The monomials that a node gives for one solution. `plan_graph` is the graph that the plan ran in.
    fn derive(
        &self,
        node: &PlanNode,
        solution: &Row,
        plan_graph: &GraphName,
    ) -> Result<Vec<Monomial>, QueryError> {
        let resolve = |graph: &ActiveGraph| {
            let named = graph.as_ref().and_then(|name| instantiate_graph(name, solution));
            named.unwrap_or_else(|| plan_graph.clone())
        };
        match node {
            PlanNode::Triple { pattern, graph, text } => {
                self.triples.update(|count| count + 1);
                let Some(triple) = instantiate(pattern, solution) else { return Ok(Vec::new()) };
                let matched = MatchedTriple { quad: triple.in_graph(resolve(graph)), pattern: text.clone() };
                Ok(vec![Factor::Triple(matched.into()).into()])
            }
            PlanNode::Path(finder, graph) => {
                let Some(path) = finder.shortest(solution, &resolve(graph), &self.context)? else {
                    return Ok(Vec::new());
                };
                self.triples.update(|count| count + path.0.len());
                Ok(vec![path])
            }
            PlanNode::GraphExists(graph) => self.derive_graph(resolve(graph)),
            PlanNode::Product(nodes) => {
                let mut product = vec![Monomial::default()];
                for node in nodes {
                    product = self.multiply(product, &self.derive(node, solution, plan_graph)?);
                    if product.is_empty() {
                        break;
                    }
                }
                Ok(product)
            }
            PlanNode::Sum(nodes) => {
                nodes.iter().map(|node| self.derive(node, solution, plan_graph)).flatten_ok().collect()
            }
            PlanNode::When { marker, state, node } => {
                let is_one = |term: &Term| matches!(term, Term::Literal(number) if number.value() == "1");
                if solution.get(marker).map(is_one) != *state {
                    return Ok(Vec::new());
                }
                self.derive(node, solution, plan_graph)
            }
            PlanNode::Absent { operator, text, captures, graph } => {
                let bindings = bound_values(captures, solution);
                // With no variable in common, MINUS removes nothing, whatever matches.
                if *operator == Operator::Minus && bindings.is_empty() {
                    return Ok(vec![Monomial::default()]);
                }
                let absence =
                    Absence { operator: *operator, pattern: text.clone(), bindings, graph: resolve(graph) };
                Ok(vec![Factor::Absent(absence.into()).into()])
            }
            PlanNode::Exists { pattern, captures, graph, cache } => {
                self.derive_exists(pattern, resolve(graph), bound_values(captures, solution), cache)
            }
            PlanNode::Slice { plan, captures, graph } => {
                self.derive_row(plan, &resolve(graph), &captured_values(captures, solution))
            }
            PlanNode::Group { plan, captures, graph, text } => {
                self.derive_group(plan, resolve(graph), &captured_values(captures, solution), text)
            }
        }
    }

    /// Any one triple of a graph.
    fn derive_graph(&self, graph: GraphName) -> Result<Vec<Monomial>, QueryError> {
        let [subject, predicate, object] = ["s", "p", "o"].map(internal_variable);
        let any = triple_pattern(subject, predicate, object);
        let rows = self.context.select(&graph, bgp(any.clone()), 1)?;
        let Some(triple) = rows.first().and_then(|row| instantiate(&any, row)) else { return Ok(Vec::new()) };
        let matched = MatchedTriple { quad: triple.in_graph(graph), pattern: "GRAPH".into() };
        Ok(vec![Factor::Occurrence(None, matched.into()).into()])
    }

    fn derive_group(
        &self,
        plan: &Plan,
        graph: GraphName,
        keys: &RequiredValues,
        text: &Rc<str>,
    ) -> Result<Vec<Monomial>, QueryError> {
        let earlier_gaps = self.context.gaps.take();
        let mut members =
            self.derive_solutions(plan, &graph, keys, MAX_GROUP_MEMBERS, WitnessGap::Members)?;
        members.iter_mut().for_each(Monomial::resolve_occurrences);
        let is_truncated = self.context.has_gaps();
        self.context.gaps.borrow_mut().extend(earlier_gaps);
        if !members.is_empty() || is_truncated {
            return Ok(vec![Factor::Group { members: members.into(), is_truncated }.into()]);
        }
        // Only an aggregate without `GROUP BY` gives a row for no members.
        if !keys.is_empty() {
            return Ok(Vec::new());
        }
        let absence =
            Absence { operator: Operator::Aggregate, pattern: text.clone(), bindings: Row::new(), graph };
        Ok(vec![Factor::Absent(absence.into()).into()])
    }

    fn derive_exists(
        &self,
        pattern: &GraphPattern,
        graph: GraphName,
        bindings: Row,
        cache: &RefCell<ExistsCache>,
    ) -> Result<Vec<Monomial>, QueryError> {
        let key = (graph, bindings);
        if !cache.borrow().contains_key(&key) {
            let (graph, bindings) = &key;
            let mut pattern = pattern.clone();
            narrow::substitute(&mut pattern, bindings);
            let earlier_gaps = self.context.gaps.take();
            let monomials =
                self.derive_row(&Plan::of(pattern, self.writer), graph, &RequiredValues::new())?;
            let gaps = self.context.gaps.replace(earlier_gaps);
            cache.borrow_mut().insert(key.clone(), TracedRow { monomials, gaps });
        }
        let TracedRow { monomials, gaps } = cache.borrow()[&key].clone();
        self.context.gaps.borrow_mut().extend(gaps);
        Ok(monomials)
    }

    /// Multiplies two sums of monomials: `(a + b)·c` is `a·c + b·c`.
    fn multiply(&self, mut left: Vec<Monomial>, right: &[Monomial]) -> Vec<Monomial> {
        if let [only] = right {
            for monomial in &mut left {
                monomial.0.extend_from_slice(&only.0);
            }
            return left;
        }
        if left.len().saturating_mul(right.len()) > self.max_witnesses {
            self.context.note(WitnessGap::Witnesses(self.max_witnesses));
        }
        let pairs = left.iter().cartesian_product(right).take(self.max_witnesses);
        pairs.map(|(a, b)| Monomial([&a.0[..], &b.0].concat())).collect()
    }
}

fn captured_values(captures: &[Capture], solution: &Row) -> RequiredValues {
    captures
        .iter()
        .map(|capture| (capture.variable.clone(), solution.get(&capture.stored_in).cloned()))
        .collect()
}

fn bound_values(captures: &[Capture], solution: &Row) -> Row {
    captured_values(captures, solution).into_iter().filter_map(|(name, term)| Some((name, term?))).collect()
}
