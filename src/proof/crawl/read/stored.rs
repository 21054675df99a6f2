//! Reads what the store has of one node.
//!
//! Nothing here waits or has effects. So [`read_stored_links`] can first be run to prefetch, which
//! lets an external store answer for many nodes in a few requests.

use oxigraph::model::{GraphNameRef, NamedOrBlankNodeRef, Term};

use super::content::NodeContent;
use super::quotes::StoredOriginal;
use super::record::{Explanation, NodeRecord};
use crate::bundle::{ExplanationLink, bundle_contents, explanation_links};
use crate::proof::model::{Gap, NodeKind, Origin};
use crate::rdf::{Base, ContentHash, as_resource, graph_resource, resource_id};
use crate::store::{Snapshot, StoreError};

/// How many bundles of one node are read.
pub const MAX_BUNDLES: usize = 256;

/// An explanation link, and what the store has of its bundle.
pub struct LinkToFollow {
    pub link: ExplanationLink,
    /// Whether it was found in the node's remote document, and not in the store or an HTTP header.
    pub is_from_document: bool,
    pub stored: Option<Explanation>,
}

/// What an explanation link leads to.
#[derive(Clone, Copy)]
pub struct LinkTarget<'a> {
    /// The name to show. A derivation in a default graph has that of its data.
    pub bundle: NamedOrBlankNodeRef<'a>,
    /// The graph to read.
    pub graph: GraphNameRef<'a>,
}

impl<'a> LinkTarget<'a> {
    /// Fails with the link's object if that cannot name a graph.
    pub fn of(link: &'a ExplanationLink, data: NamedOrBlankNodeRef<'a>) -> Result<Self, &'a Term> {
        match link {
            ExplanationLink::Inline(graph) => {
                Ok(Self { bundle: graph_resource(graph.as_ref()).unwrap_or(data), graph: graph.as_ref() })
            }
            ExplanationLink::Link(object, _) => {
                let bundle = as_resource(object.as_ref()).ok_or(object)?;
                Ok(Self { bundle, graph: bundle.into() })
            }
        }
    }
}

/// Puts into the record the statements that the store has of `data`, at most `statement_limit` of them.
pub fn read_stored_content(
    snapshot: &Snapshot,
    data: NamedOrBlankNodeRef<'_>,
    statement_limit: usize,
    record: &mut NodeRecord,
) -> Result<(), StoreError> {
    record.content = NodeContent::of_stored_graph(snapshot, data, statement_limit)?;
    if record.content.count == 0
        && let Some(reified) = NodeContent::of_reifier(snapshot, data, statement_limit)?
    {
        record.kind = NodeKind::Statement;
        record.content = reified.content;
        record.link_quads = reified.reifying_quads;
    }
    Ok(())
}

/// Puts into the record what `data` was quoted from, and returns the store's explanation links for it.
pub fn read_stored_links(
    snapshot: &Snapshot,
    home: Option<&Base>,
    data: NamedOrBlankNodeRef<'_>,
    record: &mut NodeRecord,
) -> Result<Vec<LinkToFollow>, StoreError> {
    record.add_quotes(snapshot, data)?;
    check_quote(snapshot, home, data, record)?;
    with_stored_bundles(Some(snapshot), data, explanation_links(snapshot, data)?, false)
}

/// Looks in the store for the bundle of each link, as far as [`MAX_BUNDLES`].
pub fn with_stored_bundles(
    snapshot: Option<&Snapshot>,
    data: NamedOrBlankNodeRef<'_>,
    links: Vec<ExplanationLink>,
    is_from_document: bool,
) -> Result<Vec<LinkToFollow>, StoreError> {
    let mut links: Vec<LinkToFollow> =
        links.into_iter().map(|link| LinkToFollow { link, is_from_document, stored: None }).collect();
    let Some(snapshot) = snapshot else { return Ok(links) };
    for link in links.iter_mut().take(MAX_BUNDLES) {
        let Ok(target) = LinkTarget::of(&link.link, data) else { continue };
        // The default graph of a document is not that of the store.
        if is_from_document && target.graph.is_default_graph() {
            continue;
        }
        link.stored =
            Explanation::new(target.bundle, Origin::Local, bundle_contents(snapshot, data, target.graph)?);
    }
    Ok(links)
}

/// If `data` is a reasoner's quote that no graph here contains, the record gets the locations of its
/// originals on other hosts. If all of them were here, it gets a gap.
fn check_quote(
    snapshot: &Snapshot,
    home: Option<&Base>,
    data: NamedOrBlankNodeRef<'_>,
    record: &mut NodeRecord,
) -> Result<(), StoreError> {
    // A reasoner's quotes are named by their hash. Other publishers' need not be word for word.
    if ContentHash::claimed_by(&resource_id(data)).is_none() {
        return Ok(());
    }
    let mut locations = Vec::new();
    let mut is_stale = true;
    for original in &record.quoted_from {
        match StoredOriginal::of(snapshot, home, data, original)? {
            StoredOriginal::Holds => return Ok(()),
            StoredOriginal::Lost => {}
            StoredOriginal::Elsewhere(quads) => {
                is_stale = false;
                locations.extend(quads);
            }
        }
    }
    record.link_quads.extend(locations);
    if is_stale {
        record.gap = record.quoted_from.last().cloned().map(Gap::StaleQuote);
    }
    Ok(())
}
