//! Makes the links on pages.
//!
//! A link within the site has no host, so it works both through a proxy and directly. A link to
//! another site is always `http` or `https`, so that data cannot inject a `javascript:` link.

use http::request::Parts;
use oxigraph::model::TripleRef;

use crate::rdf::vocab::{provs, r4ta};
use crate::rdf::{Base, to_uri};
use crate::server::params::Params;
use crate::store::Snapshot;

/// The address of the page being served.
#[derive(Clone, Copy)]
pub struct Location<'a> {
    pub path: &'a str,
    pub params: &'a Params,
}

/// The server and the address that a page is served from.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub base: &'a Base,
    pub here: Location<'a>,
}

/// What every link within the site depends on.
#[derive(Clone, Copy)]
pub struct Links<'a> {
    pub base: &'a Base,
    /// On a page about a past revision, links lead to that same revision.
    pub at: Option<u64>,
}

impl<'a> Links<'a> {
    pub fn new(base: &'a Base, snapshot: &Snapshot) -> Self {
        Self { base, at: snapshot.past() }
    }

    pub fn present(base: &'a Base) -> Self {
        Self { base, at: None }
    }

    /// A link to a route of the server, with one parameter.
    pub fn route(self, route: &str, parameter: &str, value: &str) -> String {
        let value: String = url::form_urlencoded::byte_serialize(value.as_bytes()).collect();
        self.with_revision(format!("{}{route}?{parameter}={value}", self.base.path()))
    }

    fn with_revision(self, mut href: String) -> String {
        if let Some(at) = self.at {
            let end = href.find('#').unwrap_or(href.len());
            let separator = if href[..end].contains('?') { '&' } else { '?' };
            href.insert_str(end, &format!("{separator}at={at}"));
        }
        href
    }
}

impl<'a> Location<'a> {
    pub fn of(request: &'a Parts, params: &'a Params) -> Self {
        Self { path: request.uri.path(), params }
    }

    /// A link to this page with some parameters set. `None` removes one.
    pub fn with(self, changes: &[(&str, Option<&str>)]) -> String {
        // A browser would read `//a` as the host `a`, but reads `/.//a` as a path.
        let prefix = if self.path.starts_with("//") { "/." } else { "" };
        format!("{prefix}{}{}", self.path, self.params.with(changes))
    }
}

/// Turns a link within the site into a full URL, for a header.
pub fn absolute_url(base: &Base, href: &str) -> String {
    to_uri(&format!("{}{href}", base.origin())).into_owned()
}

/// Whether the IRI's path belongs to one of the server's own routes.
pub fn is_reserved(base: &Base, iri: &str) -> bool {
    let path = iri.strip_prefix(base.as_str()).and_then(|rest| rest.split(['?', '#']).next());
    path.is_some_and(|path| {
        path.starts_with("-/") || matches!(path, "" | "explain" | "sparql" | ".well-known/void")
    })
}

/// This server's page about the IRI.
pub fn local_href(links: Links<'_>, iri: &str) -> String {
    let base = links.base;
    match iri.strip_prefix(base.as_str()).filter(|path| is_safe_path(path)) {
        Some(path) if path.starts_with("-/history") => format!("{}{path}", base.path()),
        Some(path) if !is_reserved(base, iri) => links.with_revision(format!("{}{path}", base.path())),
        _ => links.route("-/describe", "iri", iri),
    }
}

/// Whether a browser would request this relative path as it is, and not normalise it to another.
fn is_safe_path(path: &str) -> bool {
    !path.starts_with('/') && !path.split('/').any(|segment| matches!(segment, "." | ".."))
}

/// The page at the IRI's own host if it has one, and otherwise this server's page about it.
/// `links` is `None` for a standalone file, which has no server to link to.
pub fn own_host_href(links: Option<Links<'_>>, iri: &str) -> Option<String> {
    let is_built_in = [r4ta::NAMESPACE, provs::NAMESPACE].iter().any(|namespace| iri.starts_with(namespace));
    match links {
        Some(links) if links.base.contains(iri) || is_built_in || !is_http(iri) => {
            Some(local_href(links, iri))
        }
        _ => is_http(iri).then(|| iri.to_owned()),
    }
}

pub fn explain_href(links: Links<'_>, data: &str) -> String {
    links.route("explain", "data", data)
}

/// A link to a route that takes a triple as `?s=&p=&o=`.
pub fn triple_href(links: Links<'_>, route: &str, triple: TripleRef<'_>) -> String {
    let terms = [
        ("s", triple.subject.to_string()),
        ("p", triple.predicate.to_string()),
        ("o", triple.object.to_string()),
    ];
    let query = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(terms).finish();
    links.with_revision(format!("{}{route}?{query}", links.base.path()))
}

pub fn is_http(iri: &str) -> bool {
    iri.starts_with("http://") || iri.starts_with("https://")
}
