//! Answers a query: parses it, and chooses how to run it by its task and by the sources that it reads.

use std::io::Write;

use itertools::Itertools;
use oxigraph::model::Triple;
use spargebra::Query;
use spargebra::algebra::{GraphPattern, QueryDataset};

use super::query_engine::QueryEngine;
use super::results::write_results;
use crate::bundle::{DatasetView, ViewReader};
use crate::estimate::QueryShape;
use crate::narrate::Languages;
use crate::query::endpoint::Endpoint;
use crate::query::evaluate::evaluator::Evaluator;
use crate::query::evaluate::history_dataset::HistoryDataset;
use crate::query::evaluate::join_order::choose_first_patterns;
use crate::query::evaluate::store_dataset::StoreDataset;
use crate::query::evaluate::values::rows_as_pattern;
use crate::query::external::delegate::delegate;
use crate::query::external::prefetch::prefetch;
use crate::query::federation::fetch::GatheredQuads;
use crate::query::federation::gather::gather;
use crate::query::federation::merged::MergedDataset;
use crate::query::messages::failure::QueryError;
use crate::query::messages::job::{
    DatasetIris, DefaultGraph, LOCAL, QueryJob, QueryScope, QueryTask, WhyWording,
};
use crate::query::messages::output::ResultForm;
use crate::query::messages::wire::ReplyWriter;
use crate::query::parse;
use crate::query::remote::wait_for;
use crate::query::sources::data_source::{DataSource, TripleLocation};
use crate::query::why::question::WhyQuestion;
use crate::query::why::report::{ExplainUrl, WhyReport};
use crate::query::why::sentences::add_sentences;
use crate::rdf::{graph_resource, resource_id, to_uri};
use crate::sparql::build::limit;
use crate::sparql::variables::make_variables_unique;
use crate::sparql::walk::root_pattern;
use crate::sparql::write::SelectClauses;
use crate::store::{Snapshot, When};

/// What one query reads.
struct QueryContext<'a> {
    snapshot: &'a Snapshot,
    evaluator: &'a Evaluator,
    sources: &'a [DataSource<'a>],
}

impl QueryEngine {
    pub fn answer(&self, job: &QueryJob, reply: &mut ReplyWriter<impl Write>) -> Result<(), QueryError> {
        let mut query = parse::query(&job.text, &self.base)?;
        if let QueryTask::Shape = job.task {
            return Ok(serde_json::to_writer(reply, &QueryShape::of(&mut query))?);
        }
        let graphs = job.graphs.as_ref().map(DatasetIris::to_dataset).or(take_dataset(&mut query));
        let snapshot = &self.store.snapshot_at(job.at.map(When::Revision))?;
        check_view(job)?;
        let reader = ViewReader::new(snapshot, job.view)?;
        let remote = self.remote();
        let evaluator = &Evaluator::new(remote.clone(), &query, graphs);
        let source_named = |name: &str| match name {
            LOCAL => DataSource::Store { reader: reader.clone(), mode: self.default_graph, evaluator },
            url => {
                let endpoint = Endpoint::new(url, &remote)
                    .with_base(query.base_iri().map(|base| base.as_str()))
                    .with_graphs(evaluator.graphs.as_ref());
                DataSource::Remote(endpoint.into())
            }
        };
        let mut sources = job.endpoints.iter().unique().map(|name| source_named(name)).collect_vec();
        if sources.is_empty() {
            sources.push(source_named(LOCAL));
        }
        let context = QueryContext { snapshot, evaluator, sources: &sources };
        match (&job.task, job.scope) {
            (QueryTask::Result(output), QueryScope::Data) => context.run(query, *output, reply),
            (QueryTask::Result(_), QueryScope::History) if evaluator.graphs.is_some() => {
                Err(QueryError::Invalid(
                    "history is one graph, so FROM has no use; prov:atLocation tells where a triple changed"
                        .to_owned(),
                ))
            }
            (QueryTask::Result(output), QueryScope::History) => {
                let results = evaluator.run(query, HistoryDataset::new(snapshot, &self.base))?;
                write_results(results, *output, snapshot, reply)
            }
            (QueryTask::Why(options, wording), QueryScope::Data) => {
                let question = WhyQuestion::new(&query, &job.text, options)?;
                let explain_url =
                    |triple: &Triple, location: &TripleLocation| self.explain_url(triple, location, job.at);
                context.explain(&question, wording, &explain_url, reply)
            }
            _ => Err(QueryError::Unsupported("a query over history cannot be explained".to_owned())),
        }
    }

    /// The URL on this server that explains a derived triple.
    fn explain_url(&self, triple: &Triple, location: &TripleLocation, revision: Option<u64>) -> String {
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        match location.derived_in.as_ref().and_then(|graph| graph_resource(graph.as_ref())) {
            Some(graph) if location.source != LOCAL => query.append_pair("data", &resource_id(graph)),
            _ => query.extend_pairs([
                ("s", triple.subject.to_string()),
                ("p", triple.predicate.to_string()),
                ("o", triple.object.to_string()),
            ]),
        };
        if let Some(revision) = revision {
            query.append_pair("at", &revision.to_string());
        }
        format!("{}explain?{}", to_uri(self.base.as_str()), query.finish())
    }
}

impl QueryContext<'_> {
    fn run(
        &self,
        mut query: Query,
        output: ResultForm,
        reply: &mut ReplyWriter<impl Write>,
    ) -> Result<(), QueryError> {
        let Self { snapshot, evaluator, sources } = *self;
        let gathered = match (sources, &query) {
            ([DataSource::Store { reader, mode, .. }], _) => {
                return self.run_on_store(query, reader, *mode, output, reply);
            }
            (_, Query::Describe { .. }) => {
                return Err(QueryError::Unsupported(
                    "DESCRIBE cannot be sent to endpoints; use CONSTRUCT".to_owned(),
                ));
            }
            // One endpoint answers the whole pattern, and only the form of the result is made here.
            ([endpoint], _) => {
                let rows = wait_for(endpoint.rows(&pattern_to_send(&mut query)))?;
                let pattern = root_pattern(&mut query);
                *pattern = rows_as_pattern(SelectClauses::of(pattern).variables, &rows);
                GatheredQuads::default()
            }
            _ => {
                let mut pattern = root_pattern(&mut query).clone();
                make_variables_unique(&mut pattern)?;
                gather(&mut pattern, sources)?
            }
        };
        let merged = MergedDataset::new(gathered, sources, evaluator, snapshot);
        write_results(evaluator.run(query, &merged)?, output, snapshot, reply)
    }

    fn run_on_store(
        &self,
        mut query: Query,
        reader: &ViewReader<'_>,
        mode: DefaultGraph,
        output: ResultForm,
        reply: &mut ReplyWriter<impl Write>,
    ) -> Result<(), QueryError> {
        let Self { snapshot, evaluator, .. } = *self;
        let graphs = evaluator.graphs.as_ref();
        let dataset = StoreDataset::new(reader.clone(), graphs, mode)?;
        // An external store does not know the views, so it can answer only for all of its statements.
        if !prefetch(evaluator, &query, &dataset)?
            && reader.reads_all()
            && let Some(rows) = delegate(&pattern_to_send(&mut query), snapshot, graphs, mode)?
        {
            *root_pattern(&mut query) = rows;
        }
        choose_first_patterns(root_pattern(&mut query), snapshot);
        write_results(evaluator.run(query, dataset)?, output, snapshot, reply)
    }

    fn explain(
        &self,
        question: &WhyQuestion<'_>,
        wording: &WhyWording,
        explain_url: &ExplainUrl<'_>,
        reply: &mut ReplyWriter<impl Write>,
    ) -> Result<(), QueryError> {
        let mut report = self.report(question, explain_url)?;
        if report.rows.is_empty()
            && !matches!(self.sources, [DataSource::Store { .. }])
            && let Some(question) = question.without_unordered_limit()
        {
            report = self.report(&question, explain_url)?;
        }
        if let WhyWording::Sentences { languages } = wording {
            add_sentences(&mut report, self.snapshot, self.sources, &Languages::parse(languages))?;
        }
        reply.set_media_type("application/json");
        serde_json::to_writer(&mut *reply, &report)?;
        Ok(reply.write_all(b"\n")?)
    }

    fn report(
        &self,
        question: &WhyQuestion<'_>,
        explain_url: &ExplainUrl<'_>,
    ) -> Result<WhyReport, QueryError> {
        let Self { snapshot, evaluator, sources } = *self;
        // This sends only simple queries, so it works where an endpoint fails on a rewritten one.
        let by_gathering = || {
            let gathered = gather(&mut question.pattern_to_gather(), sources)?;
            question.answer(&MergedDataset::new(gathered, sources, evaluator, snapshot), explain_url)
        };
        match sources {
            [store @ DataSource::Store { .. }] => question.answer(store, explain_url),
            [endpoint] if !question.names_blank_node() => match question.answer(endpoint, explain_url) {
                Err(QueryError::BlankNode) => by_gathering(),
                Err(failure @ QueryError::Remote(_)) => by_gathering().map_err(|_| failure),
                Ok(report) if report.lacks_a_derivation => match by_gathering() {
                    Ok(second) if second.has_same_rows(&report) => Ok(second),
                    _ => Ok(report),
                },
                outcome => outcome,
            },
            _ => by_gathering(),
        }
    }
}

/// To ignore a view would give rows that the user meant to leave out.
fn check_view(job: &QueryJob) -> Result<(), QueryError> {
    let view = job.view;
    let other = match job.scope {
        _ if view == DatasetView::All => return Ok(()),
        QueryScope::History => "its history",
        QueryScope::Data if job.endpoints.iter().any(|name| name != LOCAL) => "other endpoints",
        QueryScope::Data => return Ok(()),
    };
    Err(QueryError::Invalid(format!(
        "the view `{view}` applies to the store's statements, and not to {other}"
    )))
}

/// Removes the `FROM` clauses of a query, and returns them.
fn take_dataset(query: &mut Query) -> Option<QueryDataset> {
    let (Query::Select { dataset, .. }
    | Query::Construct { dataset, .. }
    | Query::Describe { dataset, .. }
    | Query::Ask { dataset, .. }) = query;
    dataset.take()
}

/// The query's pattern, for another engine. One row is enough to answer an `ASK`.
fn pattern_to_send(query: &mut Query) -> GraphPattern {
    let pattern = root_pattern(query).clone();
    if matches!(query, Query::Ask { .. }) { limit(pattern, 1) } else { pattern }
}
