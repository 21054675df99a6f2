//! A request that carries a query, and what its parameters say of how to run it.

use axum::extract::Request;
use bytes::Bytes;
use http::request::Parts;
use itertools::Itertools;

use super::protocol::{self, Operation};
use crate::query::{LOCAL, Output, Query, ResultsFormat, Scope, Task};
use crate::rdf::Format;
use crate::server::negotiate::{HTML, negotiate};
use crate::server::params::Params;
use crate::server::views::Location;
use crate::server::{App, Config, Problem};

pub struct Asked {
    pub scope: Scope,
    pub request: Parts,
    pub params: Params,
    pub at: Option<u64>,
    _body: Bytes,
}

impl Asked {
    pub async fn read(app: &App, request: Request, scope: Scope) -> Result<Self, Problem> {
        let (request, body) = request.into_parts();
        let (config, (params, _body)) = (&app.config, protocol::read(&request, body, app).await?);
        let at = config
            .at(&params, &request)?
            .map(|when| config.store.snapshot()?.history()?.revision_at(when))
            .transpose()?;
        Ok(Self { scope, request, params, at, _body })
    }

    pub fn here(&self) -> Location<'_> {
        Location { path: self.request.uri.path(), params: &self.params }
    }

    /// For a route that takes nothing but a query.
    pub fn text(&self) -> Result<&str, Problem> {
        match Operation::of(&self.params)? {
            Operation::Query(text) => Ok(text),
            _ => Err(Problem::bad_request("send a SPARQL query as query=")),
        }
    }

    pub fn wants_page(&self) -> bool {
        let others = ResultsFormat::ALL
            .map(|format| (format.name(), format.media_type()))
            .into_iter()
            .chain(Format::ALL.map(|format| (format.name(), format.media_type())));
        let offers: Vec<_> = others.chain([HTML]).collect();
        negotiate(&offers, self.params.get("format"), &self.request.headers)
            .is_ok_and(|forms| forms[0] == HTML)
    }

    /// Only the worker will know the form of the query, so this has a choice for each.
    pub fn output(&self) -> Result<Output, Problem> {
        if let Some(name) = self.params.get("format") {
            return name
                .parse()
                .map_err(|formats| Problem::bad_request(format!("format={name} is unknown; {formats}")));
        }
        let headers = &self.request.headers;
        Ok(Output::Document {
            results: negotiate(&ResultsFormat::ALL, None, headers).ok().map(|formats| formats[0]),
            graph: negotiate(&Format::ALL, None, headers).ok().map(|formats| formats[0]),
        })
    }

    /// The job for a worker, unless the query is predicted to take too long.
    pub async fn query(&self, config: &Config, task: Task) -> Result<Query, Problem> {
        let endpoints: Vec<String> = self.params.all("endpoint").map(str::to_owned).collect();
        if let Some(unknown) =
            endpoints.iter().find(|name| *name != LOCAL && !config.endpoints.contains(name))
        {
            let known = [LOCAL.to_owned()].iter().chain(&config.endpoints).join(", ");
            return Err(Problem::bad_request(format!(
                "endpoint={unknown} was not given to this server with --endpoint; it has {known}"
            )));
        }
        if endpoints.iter().any(|name| name != LOCAL) && (self.scope == Scope::History || self.at.is_some()) {
            return Err(Problem::bad_request(
                "other endpoints have no history here; leave out endpoint= or the past",
            ));
        }
        let graphs = protocol::graphs(&self.params, "default-graph-uri", "named-graph-uri")?;
        let query =
            Query { text: self.text()?.to_owned(), scope: self.scope, at: self.at, graphs, endpoints, task };
        Ok(config.admit(query).await?)
    }
}
