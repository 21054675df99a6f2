//! Fetches the matches of triple patterns from the sources, with three techniques from FedX:
//!
//! - Source selection: a pattern is sent only to the sources that have some match of it.
//! - Exclusive groups: patterns that only one source can match are sent together, and joined there.
//! - Bound joins: the values that a variable can still have are sent along, in batches.

use futures_util::future::try_join_all;
use itertools::Itertools;
use oxigraph::model::{GraphName, Quad, Term, Variable};
use rustc_hash::{FxHashMap, FxHashSet};
use spargebra::algebra::{Expression, Function, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::domain::{Domain, Domains, intersect_domains};
use crate::query::endpoint::VALUES_PER_REQUEST;
use crate::query::evaluate::values::values_of;
use crate::query::messages::failure::QueryError;
use crate::query::remote::wait_for;
use crate::query::row::{Row, has_blank_node, instantiate, instantiate_graph};
use crate::query::sources::branches;
use crate::query::sources::data_source::DataSource;
use crate::rdf::resources;
use crate::sparql::analysis::in_scope;
use crate::sparql::build::{bgp, distinct, in_graph, join, limit, triple_pattern};
use crate::sparql::variables::internal_variable;
use crate::sparql::write::spellings;

/// Each quad, with the index of the first source that has it.
pub type GatheredQuads = FxHashMap<Quad, usize>;

/// Triple patterns that are asked for together.
#[derive(Clone)]
pub struct PatternGroup {
    pub triples: Vec<TriplePattern>,
    graph: Option<NamedNodePattern>,
    /// The indexes of the sources that may have matches.
    sources: Vec<usize>,
    /// How many matches are enough.
    pub max_matches: Option<usize>,
}

/// What has been fetched so far.
pub struct Gatherer<'a> {
    sources: &'a [DataSource<'a>],

    quads: GatheredQuads,
    /// The subjects and objects of the default graph.
    pub nodes: FxHashSet<Term>,
    /// Kept for [`Self::finish`].
    with_blank_nodes: Vec<SourceResponse>,
}

struct SourceResponse {
    source: usize,
    group: PatternGroup,
    request: GraphPattern,
    rows: Vec<Row>,
}

impl PatternGroup {
    pub fn pattern(&self) -> GraphPattern {
        in_graph(self.graph.as_ref(), GraphPattern::Bgp { patterns: self.triples.clone() })
    }

    fn quads(&self, row: &Row) -> impl Iterator<Item = Quad> {
        let graph =
            self.graph.as_ref().map_or(Some(GraphName::DefaultGraph), |name| instantiate_graph(name, row));
        self.triples.iter().filter_map(move |triple| Some(instantiate(triple, row)?.in_graph(graph.clone()?)))
    }

    /// Patterns that only one source can match are joined there, if they share a variable.
    fn belongs_with(&self, other: &Self) -> bool {
        let own = |group: &Self| GraphPattern::Bgp { patterns: group.triples.clone() };
        self.sources.len() == 1
            && (&self.sources, &self.graph) == (&other.sources, &other.graph)
            && !in_scope(&own(self)).is_disjoint(&in_scope(&own(other)))
    }

    /// One request for each batch of the variable that narrows most.
    fn requests(&self, source: usize, known: &Domains) -> Vec<GraphPattern> {
        let pattern = self.pattern();
        let narrowest = (in_scope(&pattern).into_iter())
            .filter_map(|variable| known.get_key_value(variable))
            .min_by_key(|(_, domain)| (domain.blank_sources.contains(&source), domain.terms.len()));
        let Some((variable, domain)) = narrowest else {
            return match self.max_matches {
                Some(length) => vec![limit(distinct(pattern), length)],
                None => vec![distinct(pattern)],
            };
        };
        let is_object_only = !self.triples.iter().any(|triple| {
            triple.subject == variable.clone().into() || triple.predicate == variable.clone().into()
        });
        let (iris, literals): (Vec<_>, Vec<_>) = domain.terms.iter().cloned().partition(Term::is_named_node);
        let literals = literals.iter().filter(|_| is_object_only).flat_map(spellings).collect_vec();
        // Workaround: Virtuoso 7.2 fails on a list of literals unless the property is given.
        // This has no test, because small queries do not show the fault.
        let names_properties =
            self.triples.iter().all(|triple| matches!(triple.predicate, NamedNodePattern::NamedNode(_)));
        let batches = iris.chunks(VALUES_PER_REQUEST).chain(literals.chunks(if names_properties {
            VALUES_PER_REQUEST
        } else {
            1
        }));
        let blank = domain.blank_sources.contains(&source).then(|| GraphPattern::Filter {
            expr: Expression::FunctionCall(Function::IsBlank, vec![variable.clone().into()]),
            inner: pattern.clone().into(),
        });
        batches
            .map(|batch| join(values_of(variable, batch), pattern.clone()))
            .chain(blank)
            .map(distinct)
            .collect()
    }
}

impl<'a> Gatherer<'a> {
    pub fn new(sources: &'a [DataSource<'a>]) -> Self {
        Self {
            sources,
            quads: FxHashMap::default(),
            nodes: FxHashSet::default(),
            with_blank_nodes: Vec::new(),
        }
    }

    /// Asks all sources at once which of the patterns they can match, and groups those that only one can.
    pub fn group_patterns(
        &self,
        triples: &[TriplePattern],
        graph: Option<&NamedNodePattern>,
    ) -> Result<Vec<PatternGroup>, QueryError> {
        let probes = triples.iter().map(|triple| probe(triple, graph)).collect_vec();
        let questions = probes.iter().unique().cartesian_product(0..self.sources.len());
        let answers = wait_for(try_join_all(questions.map(async |(probe, index)| {
            let holds = match &self.sources[index] {
                DataSource::Remote(_) if self.sources.len() == 1 => true,
                DataSource::Remote(endpoint) => endpoint.has(probe).await?,
                store => !store.rows(&limit(probe.clone(), 1)).await?.is_empty(),
            };
            Ok::<_, QueryError>(holds.then_some((probe, index)))
        })))?;
        let matching_sources = answers.into_iter().flatten().into_group_map();
        let mut group_patterns: Vec<PatternGroup> = Vec::new();
        for (triple, probe) in triples.iter().zip(&probes) {
            let sources = matching_sources.get(probe).cloned().unwrap_or_default();
            let mut group = PatternGroup {
                triples: vec![triple.clone()],
                graph: graph.cloned(),
                sources,
                max_matches: None,
            };
            let related = group_patterns.extract_if(.., |other| group.belongs_with(other)).collect_vec();
            group.triples.splice(..0, related.into_iter().flat_map(|other| other.triples));
            group_patterns.push(group);
        }
        Ok(group_patterns)
    }

    /// Fetches the matches that agree with what is known, and returns what is known then.
    pub fn fetch(&mut self, group: &PatternGroup, known: Domains) -> Result<Domains, QueryError> {
        let requests = group.sources.iter().flat_map(|&source| {
            group.requests(source, &known).into_iter().map(move |request| (source, request))
        });
        let mut responses = wait_for(try_join_all(requests.map(async |(source, request)| {
            let rows = self.sources[source].rows(&request).await?;
            Ok::<_, QueryError>(SourceResponse { source, group: group.clone(), request, rows })
        })))?;
        for SourceResponse { source, rows, .. } in &mut responses {
            let allows = |name: &Variable, term: &Term| {
                known.get(name).is_none_or(|domain: &Domain| domain.allows(*source, term))
            };
            rows.retain(|row| row.iter().all(|(name, term)| allows(name, term)));
        }
        let domain = |variable: &Variable| {
            let rows =
                responses.iter().flat_map(|response| response.rows.iter().map(|row| (response.source, row)));
            Some((variable.clone(), Domain::of(rows.map(|(source, row)| (source, row.get(variable))))?))
        };
        let found = in_scope(&group.pattern()).into_iter().filter_map(domain).collect_vec();
        for mut response in responses {
            for quad in
                response.rows.iter().flat_map(|row| group.quads(row)).filter(|quad| !has_blank_term(quad))
            {
                self.keep(quad, response.source);
            }
            response.rows.retain(has_blank_node);
            if !response.rows.is_empty() {
                self.with_blank_nodes.push(response);
            }
        }
        Ok(intersect_domains(known, found))
    }

    /// Adds the triples with blank nodes. A label holds only within one response, so all requests that got
    /// blank nodes from an endpoint are sent again as one query.
    pub fn finish(mut self) -> Result<GatheredQuads, QueryError> {
        let by_member = std::mem::take(&mut self.with_blank_nodes)
            .into_iter()
            .into_group_map_by(|response| response.source);
        let sources = self.sources;
        let refetched =
            wait_for(try_join_all(by_member.into_iter().map(async |(source, mut responses)| {
                if responses.len() > 1 && matches!(sources[source], DataSource::Remote(_)) {
                    let all = branches::combine(responses.iter().map(|response| response.request.clone()));
                    let mut by_branch = branches::split(sources[source].rows(&all).await?);
                    for (index, response) in responses.iter_mut().enumerate() {
                        response.rows = by_branch.remove(&index).unwrap_or_default();
                    }
                }
                Ok::<_, QueryError>(responses)
            })))?;
        for SourceResponse { source, group, rows, .. } in refetched.into_iter().flatten() {
            for quad in rows.iter().flat_map(|row| group.quads(row)) {
                self.keep(quad, source);
            }
        }
        Ok(self.quads)
    }

    fn keep(&mut self, quad: Quad, source: usize) {
        if quad.graph_name.is_default_graph() {
            self.nodes.extend([quad.subject.clone().into(), quad.object.clone()]);
        }
        self.quads.entry(quad).and_modify(|first| *first = source.min(*first)).or_insert(source);
    }
}

fn has_blank_term(quad: &Quad) -> bool {
    quad.graph_name.is_blank_node() || resources(quad.as_ref().into()).any(|node| node.is_blank_node())
}

/// The pattern for source selection. Its variables have fixed names, so that answers can be cached.
fn probe(triple: &TriplePattern, graph: Option<&NamedNodePattern>) -> GraphPattern {
    let term = |term: &TermPattern, name| match term {
        TermPattern::NamedNode(_) => term.clone(),
        _ => internal_variable(name).into(),
    };
    let name = |name: &NamedNodePattern, new| match name {
        NamedNodePattern::Variable(_) => internal_variable(new).into(),
        iri => iri.clone(),
    };
    let triple =
        triple_pattern(term(&triple.subject, "s"), name(&triple.predicate, "p"), term(&triple.object, "o"));
    in_graph(graph.map(|graph| name(graph, "g")).as_ref(), bgp(triple))
}
