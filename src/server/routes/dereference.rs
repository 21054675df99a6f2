//! `GET /{path}` and `/-/describe`: the description of an IRI.
//!
//! Most descriptions are small, and handing one to a blocking thread costs more than writing it. So
//! a lookup is first tried on the async thread, with a small page size. If the description turns out
//! to be larger, it is read again on a blocking thread.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::response::{IntoResponse, Redirect, Response};
use oxigraph::model::{NamedNode, Quad};

use super::description_request::DescriptionRequest;
use super::memento::RequestedTime;
use super::request_iri::candidate_iris;
use super::shared_proof::proof_if_preferred;
use crate::rdf::{memory_size, ontologies, parse_iri, to_uri};
use crate::server::app::App;
use crate::server::body_budget::MAX_SMALL_BODY;
use crate::server::cache::mark_cacheable;
use crate::server::config::Config;
use crate::server::problem::Problem;
use crate::server::views::is_reserved;
use crate::store::{Description, Snapshot};

/// The most statements that are serialised on the async thread.
const SMALL_PAGE_SIZE: usize = 64;

struct IriLookup {
    request: DescriptionRequest,
    /// The first that the store knows is described. There is at least one.
    candidates: Vec<NamedNode>,
    time: RequestedTime,
    /// Whether to answer 303 for a thing that is not a document.
    see_other: bool,
}

struct DescribedIri<'a> {
    iri: &'a NamedNode,
    description: Description,
}

pub async fn dereference(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    // Extracting `Parts` would copy the headers, and lookups are the most frequent requests.
    let (head, _body) = request.into_parts();
    let config = &app.config;
    let request = DescriptionRequest::new(head, config)?;
    let candidates: Vec<NamedNode> = candidate_iris(&config.base, &request.head.uri).collect();
    if candidates.first().is_none_or(|iri| is_reserved(&config.base, iri.as_str())) {
        return Err(Problem::not_found(format!("there is nothing at {}", request.head.uri.path())));
    }
    let time = RequestedTime::of(request.at, &request.head.headers, config)?;
    IriLookup { request, candidates, time, see_other: config.see_other }.answer(&app).await
}

pub async fn describe(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let (head, _body) = request.into_parts();
    let request = DescriptionRequest::new(head, &app.config)?;
    let Some(iri) = request.params.get("iri") else {
        return Err(Problem::bad_request("name what to describe with ?iri="));
    };
    let iri = parse_iri(iri).map_err(Problem::bad_request)?;
    let time = RequestedTime::of(request.at, &request.head.headers, &app.config)?;
    IriLookup { request, candidates: vec![iri], time, see_other: false }.answer(&app).await
}

impl IriLookup {
    async fn answer(self, app: &Arc<App>) -> Result<Response, Problem> {
        if self.time == RequestedTime::Present {
            if let Some(response) = proof_if_preferred(app, &self.request, &self.candidates).await? {
                return Ok(response);
            }
            if let Some(response) = self.answer_if_small(&app.config)? {
                return Ok(response);
            }
        }
        app.blocking(move |config| {
            let snapshot = self.time.snapshot(config, &self.candidates)?;
            let found = self.find(&snapshot, DescriptionRequest::PAGE_SIZE)?;
            self.respond(config, &snapshot, &found)
        })
        .await
    }

    /// `None` if the work is too slow for an async thread.
    fn answer_if_small(&self, config: &Config) -> Result<Option<Response>, Problem> {
        if self.request.page > 1 || self.request.wants_page() || config.store.is_external() {
            return Ok(None);
        }
        let snapshot = config.store.snapshot()?;
        let found = self.find(&snapshot, SMALL_PAGE_SIZE)?;
        let size: usize = found.description.quads.iter().map(|quad| memory_size(quad.as_ref())).sum();
        if found.description.has_next || size > MAX_SMALL_BODY {
            return Ok(None);
        }
        self.respond(config, &snapshot, &found).map(Some)
    }

    fn find(&self, snapshot: &Snapshot, page_size: usize) -> Result<DescribedIri<'_>, Problem> {
        for iri in &self.candidates {
            let mut description = snapshot.describe(iri.as_ref(), self.request.page, page_size)?;
            // For a term of a built-in vocabulary, that vocabulary's statements come first.
            let built_in: Vec<Quad> = ontologies().quads_for_subject(iri).map(Quad::from).collect();
            if self.request.page == 1 && !built_in.is_empty() {
                let description = description.get_or_insert_with(|| Description::of_document(Vec::new()));
                description.quads.splice(..0, built_in);
            }
            if let Some(description) = description {
                return Ok(DescribedIri { iri, description });
            }
        }
        Err(self.not_found(snapshot))
    }

    fn not_found(&self, snapshot: &Snapshot) -> Problem {
        let iri = &self.candidates[0];
        let on_page = match self.request.page {
            1 => String::new(),
            page => format!(" on page {page}"),
        };
        Problem::not_found(match snapshot.past() {
            Some(revision) => {
                format!("at revision {revision}, nothing was published here about {iri}{on_page}")
            }
            None => format!("nothing is published here about {iri}{on_page}"),
        })
    }

    fn respond(
        &self,
        config: &Config,
        snapshot: &Snapshot,
        found: &DescribedIri<'_>,
    ) -> Result<Response, Problem> {
        if self.see_other && !found.description.is_document {
            let query = self.request.params.with(&[("iri", Some(found.iri.as_str()))]);
            let target = format!("{}-/describe{query}", to_uri(config.base.path()));
            return Ok(Redirect::to(&target).into_response());
        }
        let mut response = self.request.respond(config, snapshot, found.iri, &found.description)?;
        if config.may_read_history(&self.request.head.headers) {
            self.time.add_memento_headers(&mut response, &config.base, snapshot, found.iri)?;
        }
        if self.time == RequestedTime::Present {
            mark_cacheable(&mut response, snapshot);
        }
        Ok(response)
    }
}
