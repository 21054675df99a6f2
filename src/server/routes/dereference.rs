//! Looking an IRI up.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::response::{IntoResponse, Redirect, Response};
use http::request::Parts;
use http::{HeaderName, HeaderValue};
use oxigraph::model::{NamedNode, NamedOrBlankNodeRef, Quad};

use super::address::candidates;
use super::memento::Moment;
use crate::bundle::explained_by;
use crate::proof::{Crawler, Limits, PREFERENCE};
use crate::rdf::vocab::prov;
use crate::rdf::{Format, Prefixes, ontologies, parse_iri, to_bytes, to_uri, weight};
use crate::server::cache::mark_reusable;
use crate::server::negotiate::{Form, negotiate};
use crate::server::params::Params;
use crate::server::precondition::mark_version;
use crate::server::respond::{add_link, first_that_fits};
use crate::server::traffic::SMALL_BODY;
use crate::server::views::{self, Location};
use crate::server::{App, Config, Problem};
use crate::store::{Description, Snapshot, When};

const PAGE_SIZE: usize = 10_000;
/// Up to so many statements are written in less time than it takes to hand them to another thread.
const QUICK_SIZE: usize = 64;
const MOST_PROVENANCE_LINKS: usize = 16;

/// A request for a set of statements.
pub struct Lookup {
    pub request: Parts,
    pub params: Params,
    pub forms: Vec<Form>,
    pub page: usize,
    pub at: Option<When>,
}

pub async fn dereference(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let lookup = Lookup::new(request, &app.config)?;
    let iris: Vec<NamedNode> = candidates(&app.config.base, &lookup.request.uri).collect();
    if iris.first().is_none_or(|iri| views::is_reserved(&app.config.base, iri.as_str())) {
        return Err(Problem::not_found(format!("there is nothing at {}", lookup.request.uri.path())));
    }
    let see_other = app.config.see_other;
    answer(&app, lookup, iris, move |config, iri, description, lookup| {
        (see_other && !description.is_document).then(|| {
            let query = lookup.params.with(&[("iri", Some(iri.as_str()))]);
            Redirect::to(&format!("{}-/describe{query}", to_uri(config.base.path()))).into_response()
        })
    })
    .await
}

pub async fn describe(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let lookup = Lookup::new(request, &app.config)?;
    let iri =
        lookup.params.get("iri").ok_or_else(|| Problem::bad_request("name what to describe with ?iri="))?;
    let iri = parse_iri(iri).map_err(Problem::bad_request)?;
    answer(&app, lookup, vec![iri], |_, _, _, _| None).await
}

/// Describes the first of `iris` that is known, unless `divert` has another response.
async fn answer(
    app: &Arc<App>,
    lookup: Lookup,
    iris: Vec<NamedNode>,
    divert: impl Fn(&Config, &NamedNode, &Description, &Lookup) -> Option<Response> + Send + 'static,
) -> Result<Response, Problem> {
    let moment = Moment::asked_by(&lookup, &app.config)?;
    let is_present = moment == Moment::Present;
    if is_present && let Some(response) = shared_proof(app, &lookup, &iris).await? {
        return Ok(response);
    }
    let is_quick =
        is_present && lookup.page == 1 && lookup.forms[0] != Form::Html && !app.config.store.is_external();
    let attempt = move |config: &Config, page_size| {
        let snapshot = moment.snapshot(config, &iris)?;
        let (iri, description) = find(&snapshot, &iris, lookup.page, page_size)?;
        let weight = || description.quads.iter().map(|quad| weight(quad.as_ref())).sum::<usize>();
        if page_size < PAGE_SIZE && (description.has_next || weight() > SMALL_BODY) {
            return Ok(None);
        }
        if let Some(diverted) = divert(config, iri, &description, &lookup) {
            return Ok(Some(diverted));
        }
        let mut response = lookup.respond(config, &snapshot, iri, &description)?;
        if config.shows_history(&lookup.request.headers) {
            moment.annotate(&mut response, config, &snapshot, iri)?;
        }
        if is_present {
            mark_reusable(&mut response, &snapshot);
        }
        Ok::<_, Problem>(Some(response))
    };
    if is_quick && let Some(response) = attempt(&app.config, QUICK_SIZE)? {
        return Ok(response);
    }
    app.blocking(move |config| {
        attempt(config, PAGE_SIZE)?.ok_or_else(|| Problem::internal("a full page was refused"))
    })
    .await
}

fn find<'a>(
    snapshot: &Snapshot,
    iris: &'a [NamedNode],
    page: usize,
    page_size: usize,
) -> Result<(&'a NamedNode, Description), Problem> {
    for iri in iris {
        let mut description = snapshot.describe(iri.as_ref(), page, page_size)?;
        // What the built-in vocabularies say of their own terms comes first.
        let built_in =
            ontologies().quads_for_subject(iri).filter(|_| page == 1).map(Quad::from).collect::<Vec<_>>();
        if !built_in.is_empty() {
            description
                .get_or_insert_with(|| Description::of_document(Vec::new()))
                .quads
                .splice(..0, built_in);
        }
        if let Some(description) = description {
            return Ok((iri, description));
        }
    }
    let page = if page > 1 { format!(" on page {page}") } else { String::new() };
    Err(Problem::not_found(match snapshot.past() {
        Some(revision) => {
            format!("at revision {revision}, nothing was published here about {}{page}", iris[0])
        }
        None => format!("nothing is published here about {}{page}", iris[0]),
    }))
}

/// For another crawler: this host's whole part of a proof. Nothing is fetched for it, so servers
/// that explain one another's data cannot loop.
async fn shared_proof(
    app: &Arc<App>,
    lookup: &Lookup,
    iris: &[NamedNode],
) -> Result<Option<Response>, Problem> {
    let (Some(limits), Form::Rdf(format @ (Format::TriG | Format::NQuads))) =
        (preferred_proof(lookup, &app.config), lookup.forms[0])
    else {
        return Ok(None);
    };
    // A preference need not be met, so a busy server answers with the graph alone.
    let Ok(_turn) = app.capacity.explanations.now() else { return Ok(None) };
    let snapshot = app.config.store.snapshot()?;
    let Some(data) = snapshot.first_graph(iris)?.filter(|_| lookup.page == 1).cloned() else {
        return Ok(None);
    };
    let proof = Crawler::new(limits)
        .with_store(snapshot)
        .with_home(app.config.base.clone())
        .crawl_unchecked((&data).into())
        .await?;
    app.blocking(move |config| {
        let Some(quads) = proof.to_shared_quads(&config.base) else { return Ok(None) };
        let refs = || quads.iter().map(Quad::as_ref);
        let prefixes = Prefixes::choose(refs(), Some(&config.base), |_| None);
        let mut response =
            first_that_fits(&[Form::Rdf(format)], |_| Ok(to_bytes(refs(), format, &prefixes)))?;
        add_provenance_links(&mut response, &data, &quads);
        response
            .headers_mut()
            .insert(HeaderName::from_static("preference-applied"), HeaderValue::from_static(PREFERENCE));
        Ok(Some(response))
    })
    .await
}

/// Reads `Prefer: proof; depth=N; nodes=N`.
fn preferred_proof(lookup: &Lookup, config: &Config) -> Option<Limits> {
    let values = lookup.request.headers.get_all("prefer").into_iter().filter_map(|value| value.to_str().ok());
    let preference = values
        .flat_map(|value| value.split(','))
        .find(|item| item.split(';').next().map(str::trim) == Some(PREFERENCE))?;
    let number = |name: &str| {
        preference.split(';').find_map(|part| part.trim().strip_prefix(name)?.strip_prefix('=')?.parse().ok())
    };
    Some(config.limits(number("depth"), number("nodes")))
}

impl Lookup {
    pub fn new(request: Request, config: &Config) -> Result<Self, Problem> {
        let (request, _) = request.into_parts();
        let params = Params::of(&request);
        let at = config.at(&params, &request)?;
        let forms = negotiate(&Form::ALL, params.get("format"), &request.headers)?;
        Ok(Self { page: params.positive("page")?.unwrap_or(1), request, params, forms, at })
    }

    pub fn describe(&self, snapshot: &Snapshot, iri: &NamedNode) -> Result<Option<Description>, Problem> {
        Ok(snapshot.describe(iri.as_ref(), self.page, PAGE_SIZE)?)
    }

    pub fn respond(
        &self,
        config: &Config,
        snapshot: &Snapshot,
        iri: &NamedNode,
        description: &Description,
    ) -> Result<Response, Problem> {
        let here = Location { path: self.request.uri.path(), params: &self.params };
        // A date may stand for another revision by the time the next page is read.
        let at = snapshot.past().map(|number| number.to_string());
        let link_to = |page: usize| here.with(&[("page", Some(&page.to_string())), ("at", at.as_deref())]);
        let (previous, next) = (
            (self.page > 1).then(|| link_to(self.page - 1)),
            description.has_next.then(|| link_to(self.page + 1)),
        );
        let quads = &description.quads;
        let mut response = first_that_fits(&self.forms, |form| match form {
            Form::Rdf(format) => Ok(to_bytes(
                quads.iter().map(Quad::as_ref),
                format,
                &snapshot.prefixes_for(quads, Some(&config.base)),
            )),
            Form::Html => {
                let page =
                    views::ResourcePage { iri, quads, here, previous: previous.clone(), next: next.clone() };
                Ok(Ok(page.render(snapshot, config, &self.params.languages(&self.request))?))
            }
        })?;
        for (target, relation) in [(next, "next"), (previous, "prev")] {
            target.inspect(|target| add_link(&mut response, target, relation));
        }
        add_provenance_links(&mut response, iri, quads);
        description.graph_version.inspect(|&version| mark_version(&mut response, version));
        Ok(response)
    }
}

fn add_provenance_links(response: &mut Response, iri: &NamedNode, quads: &[Quad]) {
    let mut bundles: Vec<&str> = Vec::new();
    for link in quads.iter().filter_map(|quad| explained_by(quad.as_ref().into())) {
        if let (NamedOrBlankNodeRef::NamedNode(data), NamedOrBlankNodeRef::NamedNode(bundle)) = link
            && data == *iri
            && bundles.len() < MOST_PROVENANCE_LINKS
            && bundle.as_str().len() <= 1024
            && !bundles.contains(&bundle.as_str())
        {
            bundles.push(bundle.as_str());
            add_link(response, bundle.as_str(), prov::HAS_PROVENANCE.as_str());
        }
    }
}
