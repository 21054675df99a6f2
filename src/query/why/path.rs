//! Finds a shortest chain of triples behind a match of a property path.
//!
//! The path is turned into a finite automaton. Then a breadth-first search visits pairs of a node and a
//! state, from the start node in the first state until the end node in the last state. Each level of
//! the search takes one query for each kind of step.
//!
//! For `:a :p+/:q :d`, the search may visit `:a`, then `:b` by `:p`, then `:d` by `:q`. Each visit
//! remembers the triple that led to it, so going back from `:d` gives `:a :p :b` and `:b :q :d`.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode, Term, Triple};
use spargebra::algebra::PropertyPathExpression;
use spargebra::term::TermPattern;

use super::context::{TraceContext, WitnessGap};
use super::monomial::{Factor, MatchedTriple, Monomial};
use crate::query::endpoint::VALUES_PER_REQUEST;
use crate::query::evaluate::values::values_of;
use crate::query::messages::failure::QueryError;
use crate::query::row::{Row, instantiate, instantiate_term};
use crate::sparql::build::{bgp, join, triple_pattern};
use crate::sparql::variables::internal_variable;
use crate::sparql::write::SparqlWriter;

const MAX_VISITS: usize = 100_000;
const START_STATE: usize = 0;
const END_STATE: usize = 1;

/// A path pattern, with its automaton.
pub struct PathFinder {
    subject: TermPattern,
    object: TermPattern,
    text: Rc<str>,
    /// The transitions from each state.
    transitions: Vec<Vec<Transition>>,
    /// The next row often starts at the same node, and can continue this search.
    latest: RefCell<Option<PathSearch>>,
}

struct Transition {
    /// `None` if the transition takes no triple.
    step: Option<PathStep>,
    to: usize,
}

/// Following one triple, forwards or backwards.
#[derive(PartialEq, Eq, Hash)]
struct PathStep {
    properties: StepProperties,
    is_reverse: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum StepProperties {
    One(NamedNode),
    AllBut(Vec<NamedNode>),
}

struct PathSearch {
    graph: GraphName,
    start: Term,
    /// Nearest first. The visits to the start node have no predecessor.
    visits: IndexMap<PathVisit, Option<Predecessor>>,
    /// How many of the visits have had their steps taken.
    expanded: usize,
    is_truncated: bool,
}

#[derive(PartialEq, Eq, Hash)]
struct PathVisit {
    node: Term,
    state: usize,
}

#[derive(Clone)]
struct Predecessor {
    /// An index into the visits.
    visit: usize,
    triple: Triple,
}

/// A transition that a visit is about to take.
struct PendingStep {
    visit: usize,
    to: usize,
}

impl PathFinder {
    pub fn new(
        subject: &TermPattern,
        path: &PropertyPathExpression,
        object: &TermPattern,
        writer: SparqlWriter<'_>,
    ) -> Self {
        let mut finder = Self {
            subject: subject.clone(),
            object: object.clone(),
            text: writer.path_pattern(subject, path, object).into(),
            transitions: vec![Vec::new(), Vec::new()],
            latest: RefCell::default(),
        };
        finder.connect(path, START_STATE, END_STATE, false);
        finder
    }

    /// The triples of a shortest path between the ends that a solution gives.
    pub fn shortest(
        &self,
        solution: &Row,
        graph: &GraphName,
        context: &TraceContext<'_>,
    ) -> Result<Option<Monomial>, QueryError> {
        let Some(start) = instantiate_term(&self.subject, solution) else { return Ok(None) };
        let Some(end) = instantiate_term(&self.object, solution) else { return Ok(None) };
        let goal = PathVisit { node: end, state: END_STATE };
        let mut latest = self.latest.borrow_mut();
        latest.take_if(|search| search.graph != *graph || search.start != start);
        let search = latest.get_or_insert_with(|| self.start_search(graph, &start));
        while !search.visits.contains_key(&goal)
            && search.expanded < search.visits.len()
            && !search.is_truncated
        {
            self.expand(search, context)?;
        }
        let Some(mut predecessor) = search.visits.get(&goal) else {
            context.note(if search.is_truncated { WitnessGap::Path } else { WitnessGap::NotFoundAgain });
            return Ok(None);
        };

        let matched = |triple: &Triple| {
            Rc::new(MatchedTriple {
                quad: triple.clone().in_graph(graph.clone()),
                pattern: self.text.clone(),
            })
        };
        let mut factors = Vec::new();
        while let Some(Predecessor { visit, triple }) = predecessor {
            factors.push(Factor::Triple(matched(triple)));
            predecessor = &search.visits[*visit];
        }
        factors.reverse();
        // Between two variables, a path of length zero matches only a node that the graph has.
        if factors.is_empty()
            && matches!((&self.subject, &self.object), (TermPattern::Variable(_), TermPattern::Variable(_)))
            && let Some(triple) = any_triple_with(&goal.node, graph, context)?
        {
            factors.push(Factor::Occurrence(Some(goal.node), matched(&triple)));
        }
        Ok(Some(Monomial(factors)))
    }

    /// Adds states and transitions so that the path leads from one state to another (Thompson's construction).
    fn connect(&mut self, path: &PropertyPathExpression, from: usize, to: usize, is_reverse: bool) {
        use PropertyPathExpression as P;
        let step = |properties| Transition { step: Some(PathStep { properties, is_reverse }), to };
        match path {
            P::NamedNode(iri) => self.transitions[from].push(step(StepProperties::One(iri.clone()))),
            P::NegatedPropertySet(iris) => {
                self.transitions[from].push(step(StepProperties::AllBut(iris.clone())))
            }
            P::Reverse(inner) => self.connect(inner, from, to, !is_reverse),
            P::Alternative(a, b) => {
                self.connect(a, from, to, is_reverse);
                self.connect(b, from, to, is_reverse);
            }
            P::Sequence(a, b) => {
                let middle = self.new_state();
                let (first, second) = if is_reverse { (b, a) } else { (a, b) };
                self.connect(first, from, middle, is_reverse);
                self.connect(second, middle, to, is_reverse);
            }
            P::ZeroOrOne(inner) | P::ZeroOrMore(inner) | P::OneOrMore(inner) => {
                let entry = self.new_state();
                let exit = self.new_state();
                self.connect(inner, entry, exit, is_reverse);
                self.connect_without_step(from, entry);
                self.connect_without_step(exit, to);
                if !matches!(path, P::OneOrMore(_)) {
                    self.connect_without_step(from, to);
                }
                if !matches!(path, P::ZeroOrOne(_)) {
                    self.connect_without_step(exit, entry);
                }
            }
        }
    }

    fn connect_without_step(&mut self, from: usize, to: usize) {
        self.transitions[from].push(Transition { step: None, to });
    }

    fn new_state(&mut self) -> usize {
        self.transitions.push(Vec::new());
        self.transitions.len() - 1
    }

    fn start_search(&self, graph: &GraphName, start: &Term) -> PathSearch {
        let mut search = PathSearch {
            graph: graph.clone(),
            start: start.clone(),
            visits: IndexMap::new(),
            expanded: 0,
            is_truncated: false,
        };
        self.visit(&mut search, start, START_STATE, None);
        search
    }

    /// Visits a node in a state, and in the states that follow without a step.
    fn visit(&self, search: &mut PathSearch, node: &Term, state: usize, predecessor: Option<Predecessor>) {
        let mut states = vec![state];
        while let Some(state) = states.pop() {
            if let indexmap::map::Entry::Vacant(visit) =
                search.visits.entry(PathVisit { node: node.clone(), state })
            {
                visit.insert(predecessor.clone());
                let without_step =
                    self.transitions[state].iter().filter(|transition| transition.step.is_none());
                states.extend(without_step.map(|transition| transition.to));
            }
        }
    }

    /// Takes every step from the visits of the last level.
    fn expand(&self, search: &mut PathSearch, context: &TraceContext<'_>) -> Result<(), QueryError> {
        let mut pending: IndexMap<&PathStep, IndexMap<Term, Vec<PendingStep>>> = IndexMap::new();
        for (visit, PathVisit { node, state }) in search.visits.keys().enumerate().skip(search.expanded) {
            for Transition { step, to } in &self.transitions[*state] {
                let Some(step) = step else { continue };
                let by_node = pending.entry(step).or_default();
                by_node.entry(node.clone()).or_default().push(PendingStep { visit, to: *to });
            }
        }
        search.expanded = search.visits.len();
        for (step, by_node) in &pending {
            for nodes in by_node.keys().collect_vec().chunks(VALUES_PER_REQUEST) {
                let triples = step.triples_from(nodes, &search.graph, MAX_VISITS, context)?;
                search.is_truncated |= triples.len() == MAX_VISITS;
                for triple in triples {
                    let subject = Term::from(triple.subject.clone());
                    let (from, reached) =
                        if step.is_reverse { (&triple.object, &subject) } else { (&subject, &triple.object) };
                    for &PendingStep { visit, to } in by_node.get(from).into_iter().flatten() {
                        self.visit(search, reached, to, Some(Predecessor { visit, triple: triple.clone() }));
                    }
                }
                search.is_truncated |= search.visits.len() > MAX_VISITS;
                if search.is_truncated {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

fn any_triple_with(
    node: &Term,
    graph: &GraphName,
    context: &TraceContext<'_>,
) -> Result<Option<Triple>, QueryError> {
    for is_reverse in [false, true] {
        let step = PathStep { properties: StepProperties::AllBut(Vec::new()), is_reverse };
        if let Some(triple) = step.triples_from(&[node], graph, 1, context)?.pop() {
            return Ok(Some(triple));
        }
    }
    Ok(None)
}

impl PathStep {
    /// The triples by which this step leaves some nodes.
    fn triples_from(
        &self,
        nodes: &[&Term],
        graph: &GraphName,
        max_rows: usize,
        context: &TraceContext<'_>,
    ) -> Result<Vec<Triple>, QueryError> {
        let [subject, any_property, object] = ["s", "p", "o"].map(internal_variable);
        let starts = nodes.iter().copied().filter(|node| self.is_reverse || !node.is_literal()).collect_vec();
        if starts.is_empty() {
            return Ok(Vec::new());
        }
        let starts = values_of(if self.is_reverse { &object } else { &subject }, starts);
        let pattern = match &self.properties {
            StepProperties::One(iri) => triple_pattern(subject, iri.clone(), object),
            StepProperties::AllBut(_) => triple_pattern(subject, any_property, object),
        };
        let rows = context.select(graph, join(starts, bgp(pattern.clone())), max_rows)?;
        if rows.len() == MAX_VISITS {
            context.note(WitnessGap::Path);
        }
        let mut triples = rows.iter().filter_map(|row| instantiate(&pattern, row)).collect_vec();
        if let StepProperties::AllBut(excluded) = &self.properties {
            triples.retain(|triple| !excluded.contains(&triple.predicate));
        }
        Ok(triples)
    }
}
