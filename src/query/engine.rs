//! Answering, inside a worker.

use std::io::Write;

use itertools::Itertools;
use oxigraph::model::NamedNode;
use spargebra::algebra::QueryDataset;

use super::algebra::{limit, root, table};
use super::dataset::Dataset;
use super::delegate::delegate;
use super::endpoint::Endpoint;
use super::endpoint::cache::EndpointCache;
use super::estimate::Shape;
use super::evaluate::Evaluator;
use super::federation::{Merged, gather};
use super::history::History;
use super::job::Setup;
use super::remote::{Remote, wait_for};
use super::source::Member;
use super::text::Select;
use super::why::{self, Located, Question, Report};
use super::wire::Reply;
use super::{
    DefaultGraph, Failure, Graphs, LOCAL, Limits, Output, Query, Scope, Task, Wording, order, parse, results,
    scope,
};
use crate::fetch::{Allowance, Fetcher};
use crate::narrate::Languages;
use crate::rdf::{Base, graph_resource, resource_id, to_uri};
use crate::store::{Snapshot, Store, When};

pub struct Engine {
    pub store: Store,
    pub base: Base,
    pub default_graph: DefaultGraph,
    fetcher: Fetcher,
    limits: Limits,
    memory: EndpointCache,
}

/// What one query reads.
struct Reading<'a> {
    snapshot: &'a Snapshot,
    evaluator: &'a Evaluator,
    members: &'a [Member<'a>],
}

impl Engine {
    pub fn new(setup: Setup) -> Result<Self, Failure> {
        let base = setup.base.parse().map_err(|error| Failure::Internal(format!("{error}")))?;
        let store = Store::open(setup.store)?;
        let store = if setup.is_stratified { store.stratified()? } else { store };
        let fetcher = Fetcher::new(setup.policy, setup.max_response);
        Ok(Self {
            store,
            base,
            default_graph: setup.default_graph,
            fetcher,
            limits: setup.limits,
            memory: EndpointCache::new(),
        })
    }

    pub fn answer(&self, job: &Query, reply: &mut Reply<impl Write>) -> Result<(), Failure> {
        let mut query = parse::query(&job.text, &self.base)?;
        if let Task::Shape = job.task {
            return Ok(serde_json::to_writer(reply, &Shape::of(&mut query))?);
        }
        let (spargebra::Query::Select { dataset, .. }
        | spargebra::Query::Construct { dataset, .. }
        | spargebra::Query::Describe { dataset, .. }
        | spargebra::Query::Ask { dataset, .. }) = &mut query;
        let graphs = job.graphs.as_ref().map(Graphs::to_dataset).or(dataset.take());
        let (snapshot, remote) = (&self.store.snapshot_at(job.at.map(When::Revision))?, self.remote());
        let evaluator = &Evaluator::new(remote.clone(), &query, graphs);
        let member = |name: &str| match name {
            LOCAL => Member::Store { snapshot, mode: self.default_graph, evaluator },
            url => Member::Remote(
                Endpoint::new(url, &remote)
                    .with_base(query.base_iri().map(|base| base.as_str()))
                    .with_graphs(evaluator.graphs.as_ref())
                    .into(),
            ),
        };
        let names = job.endpoints.iter().map(String::as_str).chain(job.endpoints.is_empty().then_some(LOCAL));
        let reading = Reading { snapshot, evaluator, members: &names.unique().map(member).collect_vec() };
        match (&job.task, job.scope) {
            (Task::Result(output), Scope::Data) => reading.run(query, *output, reply),
            (Task::Result(_), Scope::History) if evaluator.graphs.is_some() => Err(Failure::Invalid(
                "history is one graph, so FROM has no use; prov:atLocation tells where a triple changed"
                    .to_owned(),
            )),
            (Task::Result(output), Scope::History) => results::write(
                evaluator.run(query, History::new(snapshot, &self.base))?,
                *output,
                snapshot,
                reply,
            ),
            (Task::Why(ask, wording), Scope::Data) => {
                let question = Question::new(&query, &job.text, ask)?;
                reading.explain(&question, wording, &|located| self.explain_url(located, job.at), reply)
            }
            _ => Err(Failure::Unsupported("a query over history cannot be explained".to_owned())),
        }
    }

    /// Its time runs from now.
    pub fn remote(&self) -> Remote {
        let allowance = Allowance::new(self.limits.time, self.limits.host_requests);
        Remote { fetcher: self.fetcher.clone(), allowance, memory: self.memory.clone() }
    }

    fn explain_url(&self, Located { triple, place, .. }: &Located, at: Option<u64>) -> String {
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        match place.derived_in.as_ref().and_then(|graph| graph_resource(graph.as_ref())) {
            Some(graph) if place.source != LOCAL => query.append_pair("data", &resource_id(graph)),
            _ => query.extend_pairs([
                ("s", triple.subject.to_string()),
                ("p", triple.predicate.to_string()),
                ("o", triple.object.to_string()),
            ]),
        };
        query.extend_pairs(at.map(|revision| ("at", revision.to_string())));
        format!("{}explain?{}", to_uri(self.base.as_str()), query.finish())
    }
}

impl<'a> Reading<'a> {
    fn run(
        &self,
        mut query: spargebra::Query,
        output: Output,
        reply: &mut Reply<impl Write>,
    ) -> Result<(), Failure> {
        let Self { snapshot, evaluator, members } = *self;
        let is_ask = matches!(query, spargebra::Query::Ask { .. });
        let gathered = match (members, &query) {
            ([Member::Store { mode, .. }], _) => {
                let dataset = Dataset::new(snapshot, evaluator.graphs.as_ref(), *mode)?;
                if !evaluator.rehearse(&query, &dataset)? {
                    let pattern = root(&mut query);
                    let asked = if is_ask { limit(pattern.clone(), 1) } else { pattern.clone() };
                    if let Some(rows) = delegate(&asked, snapshot, evaluator.graphs.as_ref(), *mode)? {
                        *pattern = rows;
                    }
                }
                order::choose_starts(root(&mut query), snapshot);
                return results::write(evaluator.run(query, dataset)?, output, snapshot, reply);
            }
            (_, spargebra::Query::Describe { .. }) => {
                return Err(Failure::Unsupported(
                    "DESCRIBE cannot be sent to endpoints; use CONSTRUCT".to_owned(),
                ));
            }
            // One endpoint answers the whole pattern, and only the form of the result is made here.
            ([endpoint], _) => {
                let pattern = root(&mut query);
                let asked = if is_ask { limit(pattern.clone(), 1) } else { pattern.clone() };
                *pattern = table(Select::of(pattern).variables, &wait_for(endpoint.rows(&asked))?);
                Default::default()
            }
            _ => {
                let mut pattern = root(&mut query).clone();
                scope::set_apart(&mut pattern)?;
                gather(&mut pattern, members)?
            }
        };
        let merged = Merged::new(gathered, members, evaluator, snapshot);
        results::write(evaluator.run(query, &merged)?, output, snapshot, reply)
    }

    fn explain(
        &self,
        question: &Question<'_>,
        wording: &Wording,
        explain_url: &dyn Fn(&Located) -> String,
        reply: &mut Reply<impl Write>,
    ) -> Result<(), Failure> {
        let mut report = self.report(question, explain_url)?;
        if report.rows.is_empty()
            && !matches!(self.members, [Member::Store { .. }])
            && let Some(question) = question.whatever_the_order()
        {
            report = self.report(&question, explain_url)?;
        }
        if let Wording::Sentences { languages } = wording {
            why::tell(&mut report, self.snapshot, self.members, &Languages::parse(languages))?;
        }
        reply.announce("application/json");
        serde_json::to_writer(&mut *reply, &report)?;
        Ok(reply.write_all(b"\n")?)
    }

    fn report(
        &self,
        question: &Question<'_>,
        explain_url: &dyn Fn(&Located) -> String,
    ) -> Result<Report, Failure> {
        let Self { snapshot, evaluator, members } = *self;
        let by_gathering = || {
            let gathered = gather(&mut question.to_gather(), members)?;
            question.answer(&Merged::new(gathered, members, evaluator, snapshot), explain_url)
        };
        // Gathering takes only simple queries, so it works where an endpoint stumbles over a rewritten one.
        match members {
            [store @ Member::Store { .. }] => question.answer(store, explain_url),
            [endpoint] if !question.names_blank_node() => match question.answer(endpoint, explain_url) {
                Err(Failure::BlankNode) => by_gathering(),
                Err(failure @ Failure::Remote(_)) => by_gathering().map_err(|_| failure),
                Ok(report) if report.has_lost => {
                    Ok(by_gathering().ok().filter(|other| other.has_rows_of(&report)).unwrap_or(report))
                }
                outcome => outcome,
            },
            _ => by_gathering(),
        }
    }
}

impl Graphs {
    pub(super) fn to_dataset(&self) -> QueryDataset {
        let nodes = |iris: &[String]| iris.iter().map(NamedNode::new_unchecked).collect();
        QueryDataset { default: nodes(&self.default), named: Some(nodes(&self.named)) }
    }
}
