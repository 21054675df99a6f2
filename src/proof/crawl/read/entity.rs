//! Reads entities: things in plain PROV that are not graphs, such as an article.
//!
//! An IRI does not show whether it names an entity or a data graph. That is decided from what three
//! sources say: the store, the document that referred to it, and its own host.

use std::sync::Arc;

use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef, Quad};
use url::Url;

use super::document::{NodeDocument, RemoteDocument};
use super::documents::DocumentReader;
use super::referrals::Referral;
use crate::bundle::{ExplanationLink, QuadSource, Relation, explanation_links};
use crate::proof::crawl::limits::CrawlLimits;
use crate::proof::model::{FetchFailure, Gap, Origin, UnreadableResource};
use crate::rdf::vocab::{LABEL_PROPERTIES, prov, rdf};
use crate::rdf::{Pattern, resource_id};
use crate::store::StoreError;

/// What is known of an entity, apart from the explanation links in the store.
pub struct ProvEntity {
    pub source: Origin,
    /// A document that may say where it comes from.
    pub document: Option<NodeDocument>,
    pub header_link: Option<ExplanationLink>,
    pub gap: Option<Gap>,
}

impl ProvEntity {
    fn from_origin(source: Origin) -> Self {
        Self { source, document: None, header_link: None, gap: None }
    }

    fn from_document(document: Arc<RemoteDocument>, name: NamedOrBlankNode) -> Self {
        let source = document.origin.clone();
        Self { document: Some(NodeDocument { document, name }), ..Self::from_origin(source) }
    }
}

/// Reads a node of which the store has no statements. `None` if it is to be read as a data graph.
pub async fn read_entity(
    documents: &DocumentReader,
    node: NamedOrBlankNodeRef<'_>,
    referral: Referral,
    remaining: CrawlLimits,
) -> Result<Option<ProvEntity>, StoreError> {
    let is_root = matches!(referral, Referral::Root);
    let referrer = referral.into_document();
    let in_store = documents.read_store(|snapshot| EntityEvidence::of(snapshot, node))?;
    let in_referrer = match &referrer {
        Some(document) => EntityEvidence::of(&document.dataset, node)?,
        None => EntityEvidence::default(),
    };
    let referrer_has_statements = referrer.as_ref().is_some_and(|document| has_statements(document, node));
    if in_store.has_ratio4ta || in_referrer.has_ratio4ta || referrer_has_statements {
        return Ok(None);
    }
    let from_referrer = referrer.map(|document| ProvEntity::from_document(document, node.into_owned()));
    if in_referrer.has_explanation_links {
        return Ok(from_referrer);
    }

    // What is known without its own host.
    let known = if in_store.suggests_entity() || (in_store.has_class_or_label && !is_root) {
        Some(ProvEntity::from_origin(Origin::Local))
    } else if in_referrer.suggests_entity() || in_referrer.has_class_or_label {
        from_referrer
    } else if !is_root && (documents.is_owned_here(node) || node.is_blank_node()) {
        Some(ProvEntity::from_origin(Origin::Local))
    } else {
        None
    };
    // A root is taken for a data graph unless something shows that it is an entity.
    let is_entity_by_default = !is_root || known.is_some();
    let from_own_host = || ProvEntity::from_origin(Origin::of(&resource_id(node)));
    match documents.fetch(node, Some(remaining)).await {
        Ok(document) => entity_in_own_document(document, node, is_entity_by_default),
        Err(FetchFailure::NotRdf { provenance, .. }) if is_entity_by_default || provenance.is_some() => {
            let header_link = provenance.and_then(|url| header_link(node, &url));
            Ok(Some(ProvEntity { header_link, ..known.unwrap_or_else(from_own_host) }))
        }
        Err(_) if is_root || known.is_some() => Ok(known),
        Err(cause) => {
            let unreadable = UnreadableResource { name: node.into_owned(), cause, copy_from: None };
            Ok(Some(ProvEntity { gap: Some(Gap::UnreadableEntity(Box::new(unreadable))), ..from_own_host() }))
        }
    }
}

fn entity_in_own_document(
    document: Arc<RemoteDocument>,
    node: NamedOrBlankNodeRef<'_>,
    is_entity_by_default: bool,
) -> Result<Option<ProvEntity>, StoreError> {
    let name = document.name_for(node);
    let evidence = EntityEvidence::of(&document.dataset, name.as_ref())?;
    let is_fragment = resource_id(node).contains('#');
    let is_rdf_document =
        !evidence.is_typed_as_entity && !is_fragment && document.content(name.as_ref(), 0).count > 0;
    let is_data = evidence.has_ratio4ta
        || is_rdf_document
        || has_statements(&document, name.as_ref())
        || document.has_unread_pages;
    if is_data || !(is_entity_by_default || evidence.suggests_entity()) {
        return Ok(None);
    }
    // A header is about the whole document.
    let provenance = document.provenance.as_ref().filter(|_| !is_fragment);
    let header_link = provenance.and_then(|url| header_link(node, url));
    Ok(Some(ProvEntity { header_link, ..ProvEntity::from_document(document, name) }))
}

fn has_statements(document: &RemoteDocument, name: NamedOrBlankNodeRef<'_>) -> bool {
    document.has_graph(name) || document.has_reifier(name)
}

/// A `Link` header, as the `prov:has_provenance` statement that it amounts to.
pub fn header_link(node: NamedOrBlankNodeRef<'_>, provenance: &Url) -> Option<ExplanationLink> {
    let target = NamedNode::new(provenance.as_str()).ok()?;
    let statement = Quad::new(node, prov::HAS_PROVENANCE, target.clone(), GraphName::DefaultGraph);
    Some(ExplanationLink::Link(target.into(), statement.into()))
}

/// What one source says of a node.
#[derive(Default)]
struct EntityEvidence {
    /// Ratio4TA explains it, so it is data.
    has_ratio4ta: bool,
    is_typed_as_entity: bool,
    has_explanation_links: bool,
    has_class_or_label: bool,
}

impl EntityEvidence {
    fn of(source: &impl QuadSource, node: NamedOrBlankNodeRef<'_>) -> Result<Self, StoreError> {
        let quads = source.quads(Pattern::any().with_subject(node))?;
        let is_entity_type = |quad: &Quad| quad.predicate == rdf::TYPE && quad.object == prov::ENTITY.into();
        let is_class_or_label =
            |quad: &Quad| quad.predicate == rdf::TYPE || LABEL_PROPERTIES.contains(&quad.predicate.as_ref());
        Ok(Self {
            has_ratio4ta: quads.iter().any(|quad| Relation::of(quad.predicate.as_ref()).is_some()),
            is_typed_as_entity: quads.iter().any(is_entity_type),
            has_explanation_links: !explanation_links(source, node)?.is_empty(),
            has_class_or_label: quads.iter().any(is_class_or_label),
        })
    }

    fn suggests_entity(&self) -> bool {
        self.is_typed_as_entity || self.has_explanation_links
    }
}
