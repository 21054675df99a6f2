//! A parsed document from another host, and how to find a graph in it.

use std::sync::Arc;

use oxigraph::model::{Dataset, GraphNameRef, NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef, TermRef};
use percent_encoding::percent_decode_str;
use url::Url;

use super::content::NodeContent;
use crate::bundle::explanation_links;
use crate::proof::model::Origin;
use crate::proof::trust::{self, Belief, DocumentClaim};
use crate::rdf::vocab::{r4ta, void};
use crate::rdf::{Pattern, resource_id};

/// The `Prefer` token that asks a lexplain server for its whole part of a proof.
pub const PREFERENCE: &str = "proof";

/// A header of such a response. It says that each quote of the host's own graphs is still in its original.
pub const CHECKED_QUOTES: &str = "lexplain-checked-quotes";

pub struct RemoteDocument {
    /// Where it was found, after redirects.
    pub url: Url,
    pub origin: Origin,
    pub dataset: Dataset,
    pub has_named_graphs: bool,
    /// Whether the host applied [`PREFERENCE`].
    pub is_proof: bool,
    /// Whether it is a proof with the header [`CHECKED_QUOTES`].
    pub has_checked_quotes: bool,
    pub has_unread_pages: bool,
    /// Where its `Link` header says that its provenance is.
    pub provenance: Option<Url>,
}

/// The document that a node was read from, and the name that the node has there.
pub struct NodeDocument {
    pub document: Arc<RemoteDocument>,
    pub name: NamedOrBlankNode,
}

impl RemoteDocument {
    pub fn judge(&self, claim: DocumentClaim, subject: NamedOrBlankNodeRef<'_>) -> Belief {
        trust::judge(claim, &self.origin, subject)
    }

    /// Whether what this document has of a resource can be used in place of fetching it.
    pub fn can_replace_fetch_of(&self, resource: NamedOrBlankNodeRef<'_>) -> bool {
        self.judge(DocumentClaim::Complete { is_proof: self.is_proof }, resource) == Belief::Accepted
    }

    /// The name that this document uses for the resource that it was fetched for. A static file calls
    /// itself `<>`, which is its own address and not the one that redirected to it.
    pub fn name_for(&self, requested: NamedOrBlankNodeRef<'_>) -> NamedOrBlankNode {
        let NamedOrBlankNodeRef::NamedNode(iri) = requested else { return requested.into_owned() };
        let mut own_address = self.url.clone();
        own_address.set_fragment(iri.as_str().split_once('#').map(|(_, fragment)| fragment));
        let unescaped = percent_decode_str(iri.as_str()).decode_utf8().ok();
        let aliases =
            [NamedNode::new(own_address).ok(), unescaped.and_then(|text| NamedNode::new(text).ok())];
        let mut names: Vec<NamedOrBlankNode> =
            aliases.into_iter().flatten().filter(|alias| *alias != iri).map(Into::into).collect();
        if names.is_empty() {
            return requested.into_owned();
        }
        // The name that the document says most about. Of equals the last wins, which is the requested one.
        names.push(requested.into_owned());
        let best = names.into_iter().max_by_key(|name| {
            let name = name.as_ref();
            (self.has_graph(name), self.explains(name), self.mentions(name))
        });
        best.unwrap_or_else(|| requested.into_owned())
    }

    pub fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> bool {
        self.dataset.quads_for_graph_name(name).next().is_some()
    }

    /// Whether `name` is a reifier or an `rdf:Statement` here.
    pub fn has_reifier(&self, name: NamedOrBlankNodeRef<'_>) -> bool {
        matches!(NodeContent::of_reifier(&self.dataset, name, 0), Ok(Some(_)))
    }

    /// Where a document that was fetched for `name` keeps that graph.
    pub fn graph_for<'a>(&self, name: NamedOrBlankNodeRef<'a>) -> GraphNameRef<'a> {
        if self.has_graph(name) { name.into() } else { GraphNameRef::DefaultGraph }
    }

    /// The statements of `data`, of which at most `limit` are kept.
    pub fn content(&self, data: NamedOrBlankNodeRef<'_>, limit: usize) -> NodeContent {
        if self.has_graph(data) {
            let mut content = NodeContent::of_named_graph(&self.dataset, data, limit);
            content.count = content.count.max(self.stated_size(data).unwrap_or(0));
            return content;
        }
        if let Ok(Some(reified)) = NodeContent::of_reifier(&self.dataset, data, limit) {
            return reified.content;
        }
        // A document that names its graphs, or the parts of itself, would have named this one.
        let is_unknown_fragment = resource_id(data).contains('#') && !self.mentions(data);
        if self.has_named_graphs || is_unknown_fragment {
            return NodeContent::default();
        }
        NodeContent::of_default_graph(&self.dataset, data, limit)
    }

    /// A proof states the size of each data graph that it includes with all its links.
    pub fn stated_size(&self, data: NamedOrBlankNodeRef<'_>) -> Option<usize> {
        if !self.is_proof {
            return None;
        }
        let sizes = Pattern::any()
            .with_subject(data)
            .with_predicate(void::TRIPLES)
            .with_graph(GraphNameRef::DefaultGraph);
        match sizes.find_in(&self.dataset).next()?.object {
            TermRef::Literal(size) => size.value().parse().ok(),
            _ => None,
        }
    }

    /// Whether `resource` is a rule or a reasoner, and this document has all that its host knows of it.
    /// A proof promises that with `void:uriSpace`.
    pub fn fully_describes(&self, resource: NamedOrBlankNodeRef<'_>) -> bool {
        let spaces = Pattern::any().with_predicate(void::URI_SPACE).with_graph(GraphNameRef::DefaultGraph);
        let is_inside = |space| matches!(space, TermRef::Literal(space) if resource_id(resource).starts_with(space.value()));
        let roles = [r4ta::USED_RULE, r4ta::DERIVATION_REASONER];
        self.can_replace_fetch_of(resource)
            && spaces.find_in(&self.dataset).any(|quad| is_inside(quad.object))
            && self.dataset.quads_for_object(resource).any(|quad| roles.contains(&quad.predicate))
    }

    fn explains(&self, name: NamedOrBlankNodeRef<'_>) -> bool {
        explanation_links(&self.dataset, name).is_ok_and(|links| !links.is_empty())
    }

    fn mentions(&self, name: NamedOrBlankNodeRef<'_>) -> bool {
        self.has_graph(name)
            || self.dataset.quads_for_subject(name).next().is_some()
            || self.dataset.quads_for_object(name).next().is_some()
    }
}
