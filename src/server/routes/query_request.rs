//! A request that carries SPARQL, with the parameters that say how to run it.

use axum::extract::Request;
use bytes::Bytes;
use http::request::Parts;
use itertools::Itertools;

use super::sparql_protocol::{self, SparqlOperation};
use crate::bundle::DatasetView;
use crate::query::{LOCAL, QueryJob, QueryScope, QueryTask, ResultForm, ResultsFormat};
use crate::rdf::Format;
use crate::server::app::App;
use crate::server::config::Config;
use crate::server::negotiate::{HTML, NamedFormat, preferred};
use crate::server::params::Params;
use crate::server::problem::Problem;
use crate::server::views::Location;

pub struct QueryRequest {
    pub scope: QueryScope,
    pub head: Parts,
    /// From both the query string and the body.
    pub params: Params,
    /// The revision to read, if not the present.
    pub at: Option<u64>,
    pub view: DatasetView,
    /// Kept so that it counts towards the memory budget for as long as `params` holds its text.
    _body: Bytes,
}

impl QueryRequest {
    pub async fn read(app: &App, request: Request, scope: QueryScope) -> Result<Self, Problem> {
        let (head, body) = request.into_parts();
        let mut params = sparql_protocol::query_string_params(&head)?;
        let body = sparql_protocol::read_body_into(&mut params, &head, body, app).await?;
        let at = match app.config.authorized_at(&params, &head)? {
            Some(when) => Some(app.config.store.snapshot()?.history()?.revision_at(when)?),
            None => None,
        };
        let view = params.view()?;
        Ok(Self { scope, head, params, at, view, _body: body })
    }

    pub fn location(&self) -> Location<'_> {
        Location::of(&self.head, &self.params)
    }

    /// Fails unless the request has a query.
    pub fn query_text(&self) -> Result<&str, Problem> {
        match SparqlOperation::of(&self.params)? {
            SparqlOperation::Query(text) => Ok(text),
            _ => Err(Problem::bad_request("send a SPARQL query as query=")),
        }
    }

    /// Whether it reads the history or a past revision.
    pub fn is_about_past(&self) -> bool {
        self.scope == QueryScope::History || self.at.is_some()
    }

    pub fn has_remote_endpoint(&self) -> bool {
        self.params.all("endpoint").any(|endpoint| endpoint != LOCAL)
    }

    pub fn wants_page(&self) -> bool {
        let mut offers = Vec::from(ResultsFormat::ALL.map(NamedFormat::of));
        offers.extend(Format::ALL.map(NamedFormat::of));
        offers.push(HTML);
        matches!(preferred(&offers, self.params.get("format"), &self.head.headers), Ok(HTML))
    }

    /// Only the worker will know whether the query gives rows or a graph, so this has a format for each.
    pub fn output(&self) -> Result<ResultForm, Problem> {
        if let Some(name) = self.params.get("format") {
            return name
                .parse()
                .map_err(|formats| Problem::bad_request(format!("format={name} is unknown; {formats}")));
        }
        Ok(ResultForm::Document {
            results: preferred(&ResultsFormat::ALL, None, &self.head.headers).ok(),
            graph: preferred(&Format::ALL, None, &self.head.headers).ok(),
        })
    }

    /// The job for a worker. Fails if the query is predicted to take too long.
    pub async fn to_query(&self, config: &Config, task: QueryTask) -> Result<QueryJob, Problem> {
        let endpoints = self.endpoints(config)?;
        let graphs = sparql_protocol::dataset(&self.params, "default-graph-uri", "named-graph-uri")?;
        let text = self.query_text()?.to_owned();
        let query =
            QueryJob { text, scope: self.scope, at: self.at, view: self.view, graphs, endpoints, task };
        if let Some(estimator) = &config.estimator {
            estimator.check_limit(&config.workers, &query).await?;
        }
        Ok(query)
    }

    /// A reader may choose only among the endpoints that the operator has listed.
    fn endpoints(&self, config: &Config) -> Result<Vec<String>, Problem> {
        let chosen: Vec<String> = self.params.all("endpoint").map(str::to_owned).collect();
        if let Some(unknown) = chosen.iter().find(|name| *name != LOCAL && !config.endpoints.contains(name)) {
            let known = [LOCAL.to_owned()].iter().chain(&config.endpoints).join(", ");
            return Err(Problem::bad_request(format!(
                "endpoint={unknown} was not given to this server with --endpoint; it has {known}"
            )));
        }
        if self.has_remote_endpoint() && self.is_about_past() {
            return Err(Problem::bad_request(
                "other endpoints have no history here; leave out endpoint= or the past",
            ));
        }
        Ok(chosen)
    }
}
