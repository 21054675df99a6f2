//! Past versions of a resource, by the Memento protocol (RFC 7089).
//!
//! A *memento* is one past version, and `/-/timemap` lists them. A *TimeGate* selects a memento by
//! the `Accept-Datetime` header. Here each resource is its own TimeGate, and answers 200 without a
//! redirect (the RFC's pattern 1.2).

use std::sync::Arc;

use axum::extract::State;
use axum::response::Response;
use http::header::{CONTENT_LOCATION, VARY};
use http::request::Parts;
use http::{HeaderMap, HeaderName, HeaderValue};
use jiff::{SignedDuration, Timestamp};
use oxigraph::model::NamedNode;

use crate::rdf::Base;
use crate::server::app::App;
use crate::server::config::Config;
use crate::server::params::Params;
use crate::server::problem::Problem;
use crate::server::respond::{add_link, representation};
use crate::server::views::{Links, absolute_url, local_href};
use crate::store::{Snapshot, StoreError, When};

const LINK_FORMAT: &str = "application/link-format";
const TIMEGATE_VARY: &str = "Accept, Accept-Encoding, Accept-Language, Prefer, accept-datetime";

/// Which version of a resource a request asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RequestedTime {
    Present,
    AtParameter(When),
    AcceptDatetime(When),
}

struct Memento {
    revision: u64,
    http_date: String,
}

impl RequestedTime {
    /// `at` is the request's parameter, which takes precedence over its header.
    pub fn of(at: Option<When>, headers: &HeaderMap, config: &Config) -> Result<Self, Problem> {
        if let Some(when) = at {
            return Ok(Self::AtParameter(when));
        }
        let Some(header) = headers.get("accept-datetime") else { return Ok(Self::Present) };
        config.authorize_history(headers)?;
        let first = parse_http_date(header).ok_or_else(|| {
            Problem::bad_request("Accept-Datetime takes a date such as Sat, 01 Mar 2025 14:30:00 GMT")
        })?;
        // The header names a whole second.
        let last = first.checked_add(SignedDuration::new(0, 999_999_999)).unwrap_or(first);
        Ok(Self::AcceptDatetime(When::Between { first, last }))
    }

    /// The snapshot in which to look up `candidates`.
    pub fn snapshot(self, config: &Config, candidates: &[NamedNode]) -> Result<Snapshot, Problem> {
        let present = config.store.snapshot()?;
        let when = match self {
            Self::Present => return Ok(present),
            Self::AtParameter(when) => when,
            // A time before the first memento selects that memento (section 4.5.3).
            Self::AcceptDatetime(when) => {
                let requested = present.history()?.revision_at(when)?;
                When::Revision(requested.max(first_revision(&present, candidates)?))
            }
        };
        Ok(present.at(when)?)
    }

    pub fn add_memento_headers(
        self,
        response: &mut Response,
        base: &Base,
        snapshot: &Snapshot,
        iri: &NamedNode,
    ) -> Result<(), Problem> {
        add_link(response, &description_url(base, iri, None), "original timegate");
        add_link(response, &timemap_url(base, iri), "timemap");
        let headers = response.headers_mut();
        if !matches!(self, Self::AtParameter(_)) {
            headers.insert(VARY, HeaderValue::from_static(TIMEGATE_VARY));
        }
        if self == Self::Present {
            return Ok(());
        }
        let Some(version) = snapshot.history()?.versions(iri.as_ref())?.pop() else { return Ok(()) };
        let memento = Memento::new(snapshot, version.revision)?;
        if let Ok(date) = memento.http_date.try_into() {
            headers.insert(HeaderName::from_static("memento-datetime"), date);
        }
        if let Self::AcceptDatetime(_) = self
            && let Ok(url) = description_url(base, iri, Some(memento.revision)).try_into()
        {
            headers.insert(CONTENT_LOCATION, url);
        }
        Ok(())
    }
}

impl Memento {
    fn new(snapshot: &Snapshot, revision: u64) -> Result<Self, StoreError> {
        let time = snapshot.history()?.revision_numbered(revision)?.time;
        Ok(Self { revision, http_date: time.strftime("%a, %d %b %Y %T GMT").to_string() })
    }
}

pub async fn timemap(State(app): State<Arc<App>>, head: Parts) -> Result<Response, Problem> {
    app.config.authorize_history(&head.headers)?;
    let Some(iri) = Params::of(&head).iri("iri")? else {
        return Err(Problem::bad_request("name a resource with ?iri="));
    };
    app.blocking(move |config| {
        let snapshot = config.store.snapshot()?;
        let mut mementos = Vec::new();
        for version in snapshot.history()?.versions(iri.as_ref())? {
            if !version.is_empty {
                mementos.push(Memento::new(&snapshot, version.revision)?);
            }
        }
        let text = write_timemap(&config.base, &iri, &mementos)
            .ok_or_else(|| Problem::not_found(format!("nothing was ever published here about {iri}")))?;
        Ok(representation(LINK_FORMAT, text.into_bytes()))
    })
    .await
}

/// `None` if there are no mementos.
fn write_timemap(base: &Base, iri: &NamedNode, mementos: &[Memento]) -> Option<String> {
    let from = &mementos.first()?.http_date;
    let until = &mementos.last()?.http_date;
    let own_url = timemap_url(base, iri);
    let mut links = vec![
        format!("<{}>; rel=\"original timegate\"", description_url(base, iri, None)),
        format!("<{own_url}>; rel=\"self\"; type=\"{LINK_FORMAT}\"; from=\"{from}\"; until=\"{until}\""),
    ];
    for (index, memento) in mementos.iter().enumerate() {
        let url = description_url(base, iri, Some(memento.revision));
        let first = if index == 0 { "first " } else { "" };
        let last = if index + 1 == mementos.len() { "last " } else { "" };
        links.push(format!("<{url}>; rel=\"{first}{last}memento\"; datetime=\"{}\"", memento.http_date));
    }
    Some(links.join(",\n") + "\n")
}

/// The URL of an IRI's description, at a revision or in the present.
pub fn description_url(base: &Base, iri: &NamedNode, at: Option<u64>) -> String {
    let links = Links { base, at };
    // A request for a hash IRI would give its whole document.
    let href = if iri.as_str().contains('#') {
        links.route("-/describe", "iri", iri.as_str())
    } else {
        local_href(links, iri.as_str())
    };
    absolute_url(base, &href)
}

fn timemap_url(base: &Base, iri: &NamedNode) -> String {
    absolute_url(base, &Links::present(base).route("-/timemap", "iri", iri.as_str()))
}

/// The revision in which the first known candidate appeared, or 0 if none is known.
fn first_revision(snapshot: &Snapshot, candidates: &[NamedNode]) -> Result<u64, StoreError> {
    let history = snapshot.history()?;
    for iri in candidates {
        if let Some(first) = history.versions(iri.as_ref())?.first() {
            return Ok(first.revision);
        }
    }
    Ok(0)
}

fn parse_http_date(header: &HeaderValue) -> Option<Timestamp> {
    httpdate::parse_http_date(header.to_str().ok()?).ok()?.try_into().ok()
}
