//! A request for the description of a resource, and how to answer it as RDF or as a page.

use axum::response::Response;
use http::request::Parts;
use oxigraph::model::{NamedNode, NamedOrBlankNodeRef, Quad};

use crate::bundle::data_and_bundle;
use crate::narrate::Languages;
use crate::rdf::to_bytes;
use crate::rdf::vocab::prov;
use crate::server::config::Config;
use crate::server::negotiate::{DescriptionFormat, acceptable};
use crate::server::params::Params;
use crate::server::precondition::add_version_to_etag;
use crate::server::problem::Problem;
use crate::server::respond::{RenderError, add_link, add_paging_links, in_first_possible_format};
use crate::server::views::{Location, ResourcePage};
use crate::store::{Description, Snapshot, When};

/// Proxies and clients refuse very long headers.
const MAX_PROVENANCE_LINKS: usize = 16;
const MAX_LINK_BYTES: usize = 1024;

pub struct DescriptionRequest {
    pub head: Parts,
    pub params: Params,
    /// Best first. There is at least one.
    pub formats: Vec<DescriptionFormat>,
    /// It counts from 1.
    pub page: usize,
    pub at: Option<When>,
}

impl DescriptionRequest {
    /// In statements.
    pub const PAGE_SIZE: usize = 10_000;

    pub fn new(head: Parts, config: &Config) -> Result<Self, Problem> {
        let params = Params::of(&head);
        let at = config.authorized_at(&params, &head)?;
        let formats = acceptable(&DescriptionFormat::ALL, params.get("format"), &head.headers)?;
        let page = params.positive("page")?.unwrap_or(1);
        Ok(Self { head, params, formats, page, at })
    }

    pub fn wants_page(&self) -> bool {
        self.formats[0] == DescriptionFormat::Html
    }

    pub fn languages(&self) -> Languages {
        self.params.languages(&self.head)
    }

    pub fn respond(
        &self,
        config: &Config,
        snapshot: &Snapshot,
        iri: &NamedNode,
        description: &Description,
    ) -> Result<Response, Problem> {
        let here = Location::of(&self.head, &self.params);
        // Links give the revision by number, because a date such as today's may later mean another one.
        let at = snapshot.past().map(|number| number.to_string());
        let link_to = |page: usize| here.with(&[("page", Some(&page.to_string())), ("at", at.as_deref())]);
        let previous = (self.page > 1).then(|| link_to(self.page - 1));
        let next = description.has_next.then(|| link_to(self.page + 1));
        let quads = &description.quads;
        let mut response = in_first_possible_format(&self.formats, |format| match format {
            DescriptionFormat::Rdf(format) => {
                let prefixes = snapshot.prefixes_for(quads, Some(&config.base));
                Ok(to_bytes(quads.iter().map(Quad::as_ref), format, &prefixes)?)
            }
            DescriptionFormat::Html => {
                let page =
                    ResourcePage { iri, quads, here, previous: previous.as_deref(), next: next.as_deref() };
                page.render(snapshot, config, &self.languages()).map_err(RenderError::Failed)
            }
        })?;
        add_paging_links(&mut response, previous.as_deref(), next.as_deref());
        add_provenance_links(&mut response, iri, quads);
        if let Some(version) = description.graph_version {
            add_version_to_etag(&mut response, version);
        }
        Ok(response)
    }
}

/// Links to each bundle that, according to `quads`, explains `iri`.
pub fn add_provenance_links(response: &mut Response, iri: &NamedNode, quads: &[Quad]) {
    let mut linked: Vec<&str> = Vec::new();
    for link in quads.iter().filter_map(|quad| data_and_bundle(quad.as_ref().into())) {
        if let (NamedOrBlankNodeRef::NamedNode(data), NamedOrBlankNodeRef::NamedNode(bundle)) = link
            && data == *iri
            && linked.len() < MAX_PROVENANCE_LINKS
            && bundle.as_str().len() <= MAX_LINK_BYTES
            && !linked.contains(&bundle.as_str())
        {
            linked.push(bundle.as_str());
            add_link(response, bundle.as_str(), prov::HAS_PROVENANCE.as_str());
        }
    }
}
