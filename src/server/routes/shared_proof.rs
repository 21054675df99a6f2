//! Answers a lookup that has `Prefer: proof`.
//!
//! Another server's crawler sends this to get, in one response, all of a proof that this host has.
//! Nothing is fetched from other hosts for it, so servers that explain each other's data cannot loop.

use std::sync::Arc;

use axum::response::Response;
use http::{HeaderMap, HeaderName, HeaderValue};
use oxigraph::model::{NamedNode, Quad};

use super::description_request::{DescriptionRequest, add_provenance_links};
use crate::proof::{CHECKED_QUOTES, CrawlLimits, Crawler, PREFERENCE};
use crate::rdf::{Format, Prefixes, to_bytes};
use crate::render::shared_proof_quads;
use crate::server::app::App;
use crate::server::config::Config;
use crate::server::negotiate::DescriptionFormat;
use crate::server::problem::Problem;
use crate::server::respond::in_first_possible_format;

/// The proof of the first of `iris` that is a graph. With `None`, the caller sends the usual description.
pub async fn proof_if_preferred(
    app: &Arc<App>,
    request: &DescriptionRequest,
    iris: &[NamedNode],
) -> Result<Option<Response>, Problem> {
    let Some(limits) = preferred_limits(&request.head.headers, &app.config) else { return Ok(None) };
    let DescriptionFormat::Rdf(format @ (Format::TriG | Format::NQuads)) = request.formats[0] else {
        return Ok(None);
    };
    // A server may ignore a preference, and a busy one does.
    let Ok(_permit) = app.capacity.explanations.try_acquire() else { return Ok(None) };
    let snapshot = app.config.store.snapshot()?;
    let data = match snapshot.first_graph(iris)? {
        Some(data) if request.page == 1 => data.clone(),
        _ => return Ok(None),
    };
    let crawler = Crawler::new(limits).with_store(snapshot).with_home(app.config.base.clone());
    let proof = crawler.crawl_unchecked((&data).into()).await?;
    // Free the snapshot before waiting for a thread.
    drop(crawler);
    app.blocking(move |config| {
        let Some(quads) = shared_proof_quads(&proof, &config.base) else { return Ok(None) };
        let quad_refs = || quads.iter().map(Quad::as_ref);
        let prefixes = Prefixes::choose(quad_refs(), Some(&config.base), |_| None);
        let mut response =
            in_first_possible_format(&[format], |format| to_bytes(quad_refs(), format, &prefixes))?;
        add_provenance_links(&mut response, &data, &quads);
        let applied = HeaderValue::from_static(PREFERENCE);
        response.headers_mut().insert(HeaderName::from_static("preference-applied"), applied);
        if !proof.nodes.iter().any(|node| node.is_retracted()) {
            response.headers_mut().insert(CHECKED_QUOTES, HeaderValue::from_static("true"));
        }
        Ok(Some(response))
    })
    .await
}

/// Reads `Prefer: proof; depth=N; nodes=N`. `None` if the request has no such preference.
fn preferred_limits(headers: &HeaderMap, config: &Config) -> Option<CrawlLimits> {
    let preference = headers
        .get_all("prefer")
        .into_iter()
        .filter_map(|value| value.to_str().ok())
        .flat_map(|value| value.split(','))
        .find(|item| item.split(';').next().map(str::trim) == Some(PREFERENCE))?;
    let number = |name: &str| {
        preference.split(';').find_map(|part| part.trim().strip_prefix(name)?.strip_prefix('=')?.parse().ok())
    };
    Some(config.crawl_limits(number("depth"), number("nodes")))
}
