//! Makes the record of one node: first from the store, then from other hosts, then from its bundles.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use futures_util::future::join_all;
use oxigraph::model::{GraphNameRef, NamedOrBlankNodeRef, Quad};

use super::content::NodeContent;
use super::document::{NodeDocument, RemoteDocument};
use super::documents::DocumentReader;
use super::entity::{header_link, read_entity};
use super::follow::{LinkOutcome, follow_link};
use super::record::NodeRecord;
use super::referrals::Referrals;
use super::stored::{LinkToFollow, MAX_BUNDLES, read_stored_content, read_stored_links, with_stored_bundles};
use crate::bundle::{ExplanationLink, explanation_links};
use crate::proof::crawl::limits::CrawlLimits;
use crate::proof::model::{Gap, NodeKind, Origin, ProofNode};
use crate::proof::trust::{self, GraphDelivery};
use crate::rdf::{memory_size, resource_id};
use crate::store::StoreError;

const MAX_STATEMENTS_PER_NODE: usize = 10_000;
/// Once the statements kept take this much memory, further nodes keep only those that are listed.
const MAX_KEPT_BYTES: usize = 64 << 20;

pub struct NodeReader {
    pub documents: DocumentReader,
    referrals: Referrals,
    kept_bytes: AtomicUsize,
}

/// Where another host may have explanation links for a node.
#[derive(Default)]
struct RemoteLinkSources {
    document: Option<NodeDocument>,
    header_link: Option<ExplanationLink>,
}

impl NodeReader {
    pub fn new(documents: DocumentReader) -> Self {
        Self { documents, referrals: Referrals::default(), kept_bytes: AtomicUsize::new(0) }
    }

    /// Without this, a root that has no statements is a missing data graph.
    pub fn allow_entity_as_root(&self, root: NamedOrBlankNodeRef<'_>) {
        self.referrals.add_root(root);
    }

    /// Has an external store fetch in a few requests what [`Self::read`] will need for these nodes.
    pub fn prefetch<'a>(
        &self,
        nodes: impl Iterator<Item = NamedOrBlankNodeRef<'a>> + Clone,
    ) -> Result<(), StoreError> {
        let Some(snapshot) = self.documents.snapshot() else { return Ok(()) };
        let home = self.documents.home.as_ref();
        snapshot.prefetch(|| -> Result<(), StoreError> {
            for data in nodes.clone() {
                // This fetches a small graph whole. A large one is left until its node is read.
                snapshot.has_graph(data)?;
                read_stored_links(&snapshot, home, data, &mut NodeRecord::empty(data))?;
            }
            Ok(())
        })?;
        Ok(())
    }

    /// `remaining` is how much further the proof may go from here.
    pub async fn read(
        &self,
        data: NamedOrBlankNodeRef<'_>,
        remaining: CrawlLimits,
    ) -> Result<NodeRecord, StoreError> {
        let mut record = NodeRecord::empty(data);
        let home = self.documents.home.as_ref();
        let mut links = self.documents.read_store(|snapshot| {
            read_stored_content(snapshot, data, self.statement_limit(), &mut record)?;
            read_stored_links(snapshot, home, data, &mut record)
        })?;
        let is_stored = record.content.count > 0;
        if is_stored || self.documents.is_owned_here(data) {
            record.source = Origin::Local;
        }
        let remote = if is_stored {
            RemoteLinkSources::default()
        } else {
            self.read_remote(data, remaining, &mut record).await?
        };
        self.count_kept_bytes(&record.content);

        if let Some(NodeDocument { document, name }) = &remote.document {
            record.add_quotes(&document.dataset, name.as_ref())?;
            let found = explanation_links(&document.dataset, name.as_ref())?;
            links.extend(with_stored_bundles(self.documents.snapshot().as_deref(), data, found, true)?);
        }
        if links.is_empty()
            && let Some(link) = remote.header_link
        {
            links = with_stored_bundles(self.documents.snapshot().as_deref(), data, vec![link], false)?;
        }
        self.follow_links(data, remote.document.as_ref(), links, &mut record).await?;
        Ok(record)
    }

    /// Reads a node of which the store has no statements, as an entity or else as a data graph.
    async fn read_remote(
        &self,
        data: NamedOrBlankNodeRef<'_>,
        remaining: CrawlLimits,
        record: &mut NodeRecord,
    ) -> Result<RemoteLinkSources, StoreError> {
        if let Some(referral) = self.referrals.get(data)
            && let Some(entity) = read_entity(&self.documents, data, referral, remaining).await?
        {
            record.kind = NodeKind::Entity;
            record.source = entity.source;
            record.gap = entity.gap;
            return Ok(RemoteLinkSources { document: entity.document, header_link: entity.header_link });
        }
        let Some(found) = self.find_document(data, remaining, record).await else {
            return Ok(RemoteLinkSources::default());
        };
        self.read_remote_content(data, &found, record)?;
        // A header is about the whole document, and that of a proof is about its root alone.
        let is_header_about_data =
            record.gap.is_none() && !resource_id(data).contains('#') && !found.document.is_proof;
        let header_link = match &found.document.provenance {
            Some(url) if is_header_about_data => header_link(data, url),
            _ => None,
        };
        Ok(RemoteLinkSources { document: Some(found), header_link })
    }

    /// A proof that includes the graph, or else the document at its address, or else one with a copy.
    async fn find_document(
        &self,
        data: NamedOrBlankNodeRef<'_>,
        remaining: CrawlLimits,
        record: &mut NodeRecord,
    ) -> Option<NodeDocument> {
        let including_proof = self.documents.find_with_graph(data, |document| {
            document.can_replace_fetch_of(data) && document.stated_size(data).is_some()
        });
        if let Some(document) = including_proof {
            return Some(NodeDocument { document, name: data.into_owned() });
        }
        let cause = match self.documents.fetch(data, Some(remaining)).await {
            Ok(document) => return Some(NodeDocument { name: document.name_for(data), document }),
            Err(cause) => cause,
        };
        let copy = self.documents.find_with_graph(data, |_| true).or_else(|| self.find_with_reifier(data));
        record.add_unreadable_graph(Gap::UnreadableData, data, cause, copy.as_deref());
        Some(NodeDocument { document: copy?, name: data.into_owned() })
    }

    /// A reifier that cannot be fetched is in the document that led to it, or nowhere.
    fn find_with_reifier(&self, data: NamedOrBlankNodeRef<'_>) -> Option<Arc<RemoteDocument>> {
        if data.is_blank_node() {
            return self.documents.fetched().into_iter().find(|document| document.has_reifier(data));
        }
        self.referrals.get(data)?.into_document().filter(|document| document.has_reifier(data))
    }

    fn read_remote_content(
        &self,
        data: NamedOrBlankNodeRef<'_>,
        NodeDocument { document, name }: &NodeDocument,
        record: &mut NodeRecord,
    ) -> Result<(), StoreError> {
        if let Some(reified) =
            NodeContent::of_reifier(&document.dataset, name.as_ref(), ProofNode::MAX_LISTED)?
        {
            record.kind = NodeKind::Statement;
            record.link_quads.extend(reified.reifying_quads);
        }
        record.source = document.origin.clone();
        record.content = document.content(name.as_ref(), self.statement_limit());
        record.fidelity = trust::fidelity(GraphDelivery {
            is_unconfirmed_copy: record.gap.is_some(),
            has_unread_pages: document.has_unread_pages,
            is_proof: document.is_proof,
        });
        if document.has_unread_pages {
            record.add_gap(Gap::DataPageLimit(data.into_owned()));
        } else if record.content.count == 0 {
            record.add_gap(Gap::NoStatements(data.into_owned()));
        }
        Ok(())
    }

    /// Reads all the bundles at once, and adds their explanations in the order of their names.
    async fn follow_links(
        &self,
        data: NamedOrBlankNodeRef<'_>,
        document: Option<&NodeDocument>,
        mut links: Vec<LinkToFollow>,
        record: &mut NodeRecord,
    ) -> Result<(), StoreError> {
        for link in &links {
            if let ExplanationLink::Link(_, quad) = &link.link {
                record.link_quads.push(Quad::clone(quad));
            }
        }
        if links.len() > MAX_BUNDLES {
            links.truncate(MAX_BUNDLES);
            record.add_gap(Gap::BundleLimit(MAX_BUNDLES));
        }
        let is_only_link = links.len() == 1;
        let searches =
            links.into_iter().map(|link| follow_link(&self.documents, data, document, link, is_only_link));
        for outcome in join_all(searches).await {
            self.add_outcome(outcome?, record);
        }
        let explanations = &mut record.explanations;
        explanations.sort_by_cached_key(|explanation| resource_id(explanation.bundle.as_ref()).into_owned());
        explanations.dedup_by(|a, b| a.bundle == b.bundle);
        Ok(())
    }

    fn add_outcome(&self, outcome: LinkOutcome, record: &mut NodeRecord) {
        let found = match outcome {
            LinkOutcome::Found(found) => Some(found),
            LinkOutcome::Unreadable { bundle, cause, copy } => {
                let copy_document = copy.as_ref().and_then(|copy| copy.document.as_deref());
                record.add_unreadable_graph(Gap::UnreadableBundle, bundle.as_ref(), *cause, copy_document);
                copy
            }
            LinkOutcome::Gap(gap) => {
                record.add_gap(gap);
                None
            }
            LinkOutcome::NoDerivation => None,
        };
        if let Some(found) = found {
            self.referrals.add_premises(&found.explanation.contents, found.document.as_ref());
            record.add_explanation(found.explanation);
        }
    }

    fn statement_limit(&self) -> usize {
        if self.kept_bytes.load(Ordering::Relaxed) < MAX_KEPT_BYTES {
            MAX_STATEMENTS_PER_NODE
        } else {
            ProofNode::MAX_LISTED
        }
    }

    fn count_kept_bytes(&self, content: &NodeContent) {
        let quads =
            content.statements.iter().map(|triple| triple.as_ref().in_graph(GraphNameRef::DefaultGraph));
        self.kept_bytes.fetch_add(quads.map(memory_size).sum(), Ordering::Relaxed);
    }
}
