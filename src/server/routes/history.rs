//! `/-/history`: the list of changes, and each change by its revision number.

use std::sync::Arc;

use axum::extract::{Path, State};
use axum::response::Response;
use http::request::Parts;
use oxigraph::model::{GraphNameRef, Triple};
use serde_json::{Value, json};

use crate::history::{Filter, HistoryEntry, Paging, ProvStar, log};
use crate::rdf::{Base, Format, Prefixes, parse_graph_name, to_bytes};
use crate::server::app::App;
use crate::server::config::Config;
use crate::server::negotiate::{HTML, JSON, NamedFormat, preferred};
use crate::server::params::Params;
use crate::server::problem::Problem;
use crate::server::respond::{add_paging_links, representation};
use crate::server::views::{HistoryPage, Location};
use crate::store::Snapshot;

/// Those that can hold triple terms, which PROV-STAR needs.
const RDF_FORMATS: [Format; 4] = [Format::Turtle, Format::TriG, Format::NTriples, Format::NQuads];
const DEFAULT_CHANGES: usize = 50;
const MAX_CHANGES: usize = 1000;
/// How many quads the HTML list shows of each change.
const HTML_PREVIEW_QUADS: usize = 6;
/// One change is split into pages of this many quads.
const PAGE_SIZE: usize = 10_000;
const HTML_PAGE_SIZE: usize = 500;

struct HistoryRequest {
    head: Parts,
    params: Params,
    format: NamedFormat,
}

pub async fn list(State(app): State<Arc<App>>, head: Parts) -> Result<Response, Problem> {
    let request = HistoryRequest::new(head, &app.config)?;
    let filter = filter(&request.params)?;
    let paging = Paging {
        changes: request.params.positive("limit")?.unwrap_or(DEFAULT_CHANGES).min(MAX_CHANGES),
        quads_each: if request.format == HTML { HTML_PREVIEW_QUADS } else { Paging::QUADS_EACH },
    };
    app.blocking(move |config| {
        let snapshot = config.store.snapshot_at(request.params.when("at")?)?;
        let (entries, next_revision) = log(&snapshot, &filter, paging)?;

        let here = request.location();
        let next = next_revision.map(|revision| here.with(&[("until", Some(&revision.to_string()))]));
        let json =
            json!({ "changes": entries.iter().map(HistoryEntry::to_json).collect::<Vec<_>>(), "next": next });
        let page = HistoryPage { entries: &entries, single_revision: None, here, previous: None, next };
        request.respond(config, &snapshot, &page, &json)
    })
    .await
}

pub async fn change(
    State(app): State<Arc<App>>,
    Path(revision): Path<String>,
    head: Parts,
) -> Result<Response, Problem> {
    let request = HistoryRequest::new(head, &app.config)?;
    let Ok(revision) = revision.parse() else {
        return Err(Problem::not_found(format!("{revision} is not the number of a revision")));
    };
    let page_number = request.params.positive("page")?.unwrap_or(1);
    let page_size = if request.format == HTML { HTML_PAGE_SIZE } else { PAGE_SIZE };
    let skipped = (page_number - 1).saturating_mul(page_size);
    app.blocking(move |config| {
        let snapshot = config.store.snapshot()?;
        let entry = HistoryEntry::read(&snapshot, revision, skipped, page_size)?;
        if page_number > 1 && entry.edits.is_empty() {
            return Err(Problem::not_found(format!("revision {revision} has no page {page_number}")));
        }

        let here = request.location();
        let link_to = |number: usize| here.with(&[("page", Some(&number.to_string()))]);
        let previous = (page_number > 1).then(|| link_to(page_number - 1));
        let next = (entry.unlisted() > skipped as u64).then(|| link_to(page_number + 1));
        let mut json = entry.to_json();
        json["next"] = json!(next);
        let page = HistoryPage { entries: &[entry], single_revision: Some(revision), here, previous, next };
        request.respond(config, &snapshot, &page, &json)
    })
    .await
}

impl HistoryRequest {
    fn new(head: Parts, config: &Config) -> Result<Self, Problem> {
        config.authorize_history(&head.headers)?;
        let params = Params::of(&head);
        let mut offers = vec![JSON, HTML];
        offers.extend(RDF_FORMATS.map(NamedFormat::of));
        let format = preferred(&offers, params.get("format"), &head.headers)?;
        Ok(Self { head, params, format })
    }

    fn location(&self) -> Location<'_> {
        Location::of(&self.head, &self.params)
    }

    fn respond(
        &self,
        config: &Config,
        snapshot: &Snapshot,
        page: &HistoryPage<'_>,
        json: &Value,
    ) -> Result<Response, Problem> {
        let body = match self.format.name.parse::<Format>() {
            Ok(format) => to_prov_star(page.entries, &config.base, format)?,
            _ if self.format == HTML => page.render(snapshot, config, &self.params.languages(&self.head))?,
            _ => format!("{json:#}\n").into_bytes(),
        };
        let mut response = representation(self.format.media_type, body);
        add_paging_links(&mut response, page.previous.as_deref(), page.next.as_deref());
        Ok(response)
    }
}

fn filter(params: &Params) -> Result<Filter, Problem> {
    Ok(Filter {
        subject: params.iri("subject")?,
        graph: params.get("graph").map(parse_graph_name).transpose().map_err(Problem::bad_request)?,
        about: params.iri("about")?,
        agent: params.get("agent").map(str::to_owned),
        since: params.when("since")?,
        until: params.when("until")?,
    })
}

fn to_prov_star(entries: &[HistoryEntry], base: &Base, format: Format) -> Result<Vec<u8>, Problem> {
    let triples: Vec<Triple> = entries.iter().flat_map(|entry| ProvStar(base).entry(entry)).collect();
    let quads = || triples.iter().map(|triple| triple.as_ref().in_graph(GraphNameRef::DefaultGraph));
    let prefixes = Prefixes::choose(quads(), None, |_| None);
    to_bytes(quads(), format, &prefixes).map_err(Problem::internal)
}
