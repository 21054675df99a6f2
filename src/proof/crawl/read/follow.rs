//! Follows one explanation link to its bundle.
//!
//! The first of these that has the bundle is used: the store, the node's own document, the document
//! at the bundle's address, and a copy in any other document.

use std::sync::Arc;

use oxigraph::model::{GraphNameRef, NamedOrBlankNode, NamedOrBlankNodeRef};

use super::document::{NodeDocument, RemoteDocument};
use super::documents::DocumentReader;
use super::record::Explanation;
use super::stored::{LinkTarget, LinkToFollow};
use crate::bundle::{ExplanationLink, bundle_contents, explanation_links};
use crate::proof::model::{FetchFailure, Gap};
use crate::rdf::vocab::prov;
use crate::store::StoreError;

pub enum LinkOutcome {
    Found(FoundExplanation),
    /// The bundle could not be read at its own address.
    Unreadable {
        bundle: NamedOrBlankNode,
        cause: Box<FetchFailure>,
        copy: Option<FoundExplanation>,
    },
    Gap(Gap),
    /// A provenance record that gives no derivation. That is no fault: it may only say who made something.
    NoDerivation,
}

pub struct FoundExplanation {
    pub explanation: Explanation,
    /// `None` if it is from the store.
    pub document: Option<Arc<RemoteDocument>>,
}

/// `node_document` is the document that `data` was read from, if it is not from the store.
pub async fn follow_link(
    documents: &DocumentReader,
    data: NamedOrBlankNodeRef<'_>,
    node_document: Option<&NodeDocument>,
    link: LinkToFollow,
    is_only_link: bool,
) -> Result<LinkOutcome, StoreError> {
    let LinkToFollow { link, is_from_document, stored } = link;
    if let Some(explanation) = stored {
        return Ok(LinkOutcome::Found(FoundExplanation { explanation, document: None }));
    }
    let target = match LinkTarget::of(&link, data) {
        Ok(target) => target,
        Err(object) => return Ok(LinkOutcome::Gap(Gap::LiteralAsBundle(Box::new(object.clone())))),
    };
    let search = BundleSearch {
        documents,
        data,
        target,
        link_document: node_document.filter(|_| is_from_document),
        is_inline: matches!(link, ExplanationLink::Inline(_)),
        is_provenance_record: matches!(&link, ExplanationLink::Link(_, quad) if quad.predicate == prov::HAS_PROVENANCE),
        is_only_link,
    };
    search.run().await
}

/// The search for a bundle that the store does not have.
struct BundleSearch<'a> {
    documents: &'a DocumentReader,
    data: NamedOrBlankNodeRef<'a>,
    target: LinkTarget<'a>,
    /// The document that has the link.
    link_document: Option<&'a NodeDocument>,
    /// Whether the derivation is stated in place, with no link to follow.
    is_inline: bool,
    /// Whether the link is `prov:has_provenance`.
    is_provenance_record: bool,
    /// Whether the data has no other link.
    is_only_link: bool,
}

impl BundleSearch<'_> {
    async fn run(&self) -> Result<LinkOutcome, StoreError> {
        let LinkTarget { bundle, graph } = self.target;
        if let Some(NodeDocument { document, .. }) = self.link_document
            && (self.is_inline || document.can_replace_fetch_of(bundle))
            && let Some(found) = self.read_from(document, graph)?
        {
            return Ok(LinkOutcome::Found(found));
        }
        let is_stored_here = self.documents.is_owned_here(bundle)
            && self.documents.read_store(|snapshot| snapshot.has_graph(bundle))?;
        if self.is_inline || is_stored_here {
            return Ok(self.outcome_if_empty());
        }
        Ok(match self.documents.fetch(bundle, None).await {
            Ok(document) if document.has_unread_pages => {
                LinkOutcome::Gap(Gap::BundlePageLimit(bundle.into_owned()))
            }
            Ok(document) => match self.read_from_own_document(&document)? {
                Some(found) => LinkOutcome::Found(found),
                None => self.outcome_if_empty(),
            },
            Err(cause) => LinkOutcome::Unreadable {
                bundle: bundle.into_owned(),
                cause: Box::new(cause),
                copy: self.find_copy()?,
            },
        })
    }

    fn outcome_if_empty(&self) -> LinkOutcome {
        if self.is_provenance_record {
            return LinkOutcome::NoDerivation;
        }
        LinkOutcome::Gap(Gap::EmptyBundle(self.target.bundle.into_owned()))
    }

    fn read_from_own_document(
        &self,
        document: &Arc<RemoteDocument>,
    ) -> Result<Option<FoundExplanation>, StoreError> {
        let name = document.name_for(self.target.bundle);
        let found = self.read_from(document, document.graph_for(name.as_ref()))?;
        if found.is_some() || !self.is_provenance_record {
            return Ok(found);
        }
        // A provenance record may have the derivation in any of its graphs.
        for link in explanation_links(&document.dataset, self.data)? {
            if let ExplanationLink::Inline(graph) = link
                && let Some(found) = self.read_from(document, graph.as_ref())?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn find_copy(&self) -> Result<Option<FoundExplanation>, StoreError> {
        // A document about a premise has a part of the bundle too. Only one with the link has every premise.
        let has_link = |document: &RemoteDocument| {
            let links = explanation_links(&document.dataset, self.data).unwrap_or_default();
            links.iter().any(|link| matches!(link, ExplanationLink::Link(..)))
        };
        if let Some(document) = self.documents.find_with_graph(self.target.bundle, has_link) {
            return self.read_from(&document, self.target.graph);
        }
        match self.link_document {
            // A format without graph names merges all bundles. If there is only one, nothing is mixed up.
            Some(NodeDocument { document, .. }) if self.is_only_link => {
                self.read_from(document, GraphNameRef::DefaultGraph)
            }
            _ => Ok(None),
        }
    }

    fn read_from(
        &self,
        document: &Arc<RemoteDocument>,
        graph: GraphNameRef<'_>,
    ) -> Result<Option<FoundExplanation>, StoreError> {
        let mut contents = bundle_contents(&document.dataset, self.data, graph)?;
        // The bundle may know the data by the address that the data redirects to.
        if contents.is_empty()
            && let Some(NodeDocument { name, .. }) = self.link_document
            && name.as_ref() != self.data
        {
            contents = bundle_contents(&document.dataset, name.as_ref(), graph)?;
        }
        let explanation = Explanation::new(self.target.bundle, document.origin.clone(), contents);
        Ok(explanation.map(|explanation| FoundExplanation { explanation, document: Some(document.clone()) }))
    }
}
