//! Memento (RFC 7089). Each resource is its own TimeGate, with 200-style negotiation (pattern 1.2).

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::response::Response;
use http::header::{CONTENT_LOCATION, VARY};
use http::{HeaderName, HeaderValue};
use jiff::{SignedDuration, Timestamp};
use oxigraph::model::NamedNode;

use super::dereference::Lookup;
use crate::rdf::to_uri;
use crate::server::params::Params;
use crate::server::respond::{add_link, representation};
use crate::server::views::{Links, local_href};
use crate::server::{App, Config, Problem};
use crate::store::{Snapshot, When};

const LINK_FORMAT: &str = "application/link-format";
const NEGOTIATED: &str = "Accept, Accept-Encoding, Accept-Language, Prefer, accept-datetime";

/// Which state of a resource is asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Present,
    At(When),
    /// By `Accept-Datetime`.
    Negotiated(When),
}

impl Moment {
    pub fn asked_by(lookup: &Lookup, config: &Config) -> Result<Self, Problem> {
        let header = match (lookup.at, lookup.request.headers.get("accept-datetime")) {
            (Some(when), _) => return Ok(Self::At(when)),
            (None, None) => return Ok(Self::Present),
            (None, Some(header)) => header,
        };
        config.authorize_history(&lookup.request.headers)?;
        let first = header
            .to_str()
            .ok()
            .and_then(|date| Timestamp::try_from(httpdate::parse_http_date(date).ok()?).ok());
        let first = first.ok_or_else(|| {
            Problem::bad_request("Accept-Datetime takes a date such as Sat, 01 Mar 2025 14:30:00 GMT")
        })?;
        // The header names a whole second.
        let last = first.checked_add(SignedDuration::new(0, 999_999_999)).unwrap_or(first);
        Ok(Self::Negotiated(When::Between { first, last }))
    }

    pub fn snapshot(self, config: &Config, iris: &[NamedNode]) -> Result<Snapshot, Problem> {
        let present = config.store.snapshot()?;
        let when = match self {
            Self::Present => return Ok(present),
            Self::At(when) => when,
            // A time before the first memento selects the first (section 4.5.3).
            Self::Negotiated(when) => {
                let history = present.history()?;
                let first = iris.iter().find_map(|iri| {
                    history
                        .versions(iri.as_ref())
                        .map(|versions| versions.first().map(|first| first.revision))
                        .transpose()
                });
                When::Revision(present.history()?.revision_at(when)?.max(first.transpose()?.unwrap_or(0)))
            }
        };
        Ok(present.at(when)?)
    }

    pub fn annotate(
        self,
        response: &mut Response,
        config: &Config,
        snapshot: &Snapshot,
        iri: &NamedNode,
    ) -> Result<(), Problem> {
        add_link(response, &address(config, iri, None), "original timegate");
        add_link(response, &timemap_address(config, iri), "timemap");
        let headers = response.headers_mut();
        if !matches!(self, Self::At(_)) {
            headers.insert(VARY, HeaderValue::from_static(NEGOTIATED));
        }
        if self != Self::Present
            && let Some(version) = snapshot.history()?.versions(iri.as_ref())?.last()
        {
            let time = http_date(snapshot.history()?.revision_numbered(version.revision)?.time);
            headers.extend(time.try_into().map(|time| (HeaderName::from_static("memento-datetime"), time)));
            let location = address(config, iri, Some(version.revision));
            headers.extend(
                location
                    .try_into()
                    .ok()
                    .filter(|_| matches!(self, Self::Negotiated(_)))
                    .map(|location| (CONTENT_LOCATION, location)),
            );
        }
        Ok(())
    }
}

pub async fn timemap(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let (request, _) = request.into_parts();
    app.config.authorize_history(&request.headers)?;
    let iri =
        Params::of(&request).iri("iri")?.ok_or_else(|| Problem::bad_request("name a resource with ?iri="))?;
    app.blocking(move |config| {
        let (snapshot, mut mementos) = (config.store.snapshot()?, Vec::new());
        for version in
            snapshot.history()?.versions(iri.as_ref())?.into_iter().filter(|version| !version.is_empty)
        {
            mementos.push((
                version.revision,
                http_date(snapshot.history()?.revision_numbered(version.revision)?.time),
            ));
        }
        let (Some((first, from)), Some((last, until))) = (mementos.first(), mementos.last()) else {
            return Err(Problem::not_found(format!("nothing was ever published here about {iri}")));
        };
        let mut links = vec![
            format!("<{}>; rel=\"original timegate\"", address(config, &iri, None)),
            format!(
                "<{}>; rel=\"self\"; type=\"{LINK_FORMAT}\"; from=\"{from}\"; until=\"{until}\"",
                timemap_address(config, &iri)
            ),
        ];
        links.extend(mementos.iter().map(|(revision, time)| {
            let rank = [(first, "first "), (last, "last ")]
                .map(|(end, name)| if revision == end { name } else { "" })
                .concat();
            format!(
                "<{}>; rel=\"{rank}memento\"; datetime=\"{time}\"",
                address(config, &iri, Some(*revision))
            )
        }));
        Ok(representation(LINK_FORMAT, (links.join(",\n") + "\n").into_bytes()))
    })
    .await
}

/// Where the description of an IRI is, at a revision or now.
pub fn address(config: &Config, iri: &NamedNode, at: Option<u64>) -> String {
    let links = Links { base: &config.base, at };
    // A request for a hash IRI would give its whole document.
    let href = if iri.as_str().contains('#') {
        links.route("-/describe", "iri", iri.as_str())
    } else {
        local_href(links, iri.as_str())
    };
    to_uri(&(config.base.origin().to_owned() + &href)).into_owned()
}

fn timemap_address(config: &Config, iri: &NamedNode) -> String {
    let href = Links { base: &config.base, at: None }.route("-/timemap", "iri", iri.as_str());
    to_uri(&(config.base.origin().to_owned() + &href)).into_owned()
}

fn http_date(time: Timestamp) -> String {
    time.strftime("%a, %d %b %Y %T GMT").to_string()
}
