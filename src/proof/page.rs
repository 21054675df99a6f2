//! A document from another host, and what it can be trusted to say.

use oxigraph::model::{Dataset, GraphNameRef, NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef, TermRef};
use percent_encoding::percent_decode_str;
use url::Url;

use super::Origin;
use super::content::Content;
use crate::bundle::leads;
use crate::rdf::vocab::{r4ta, void};
use crate::rdf::{Pattern, resource_id};

/// The `Prefer` token that asks a lexplain server for its whole part of a proof.
pub const PREFERENCE: &str = "proof";

pub struct Page {
    /// Where it was found, after redirects.
    pub url: Url,
    pub origin: Origin,
    pub dataset: Dataset,
    pub has_named_graphs: bool,
    /// Whether the host applied [`PREFERENCE`].
    pub is_proof: bool,
    /// Whether it goes on in further pages that were not read.
    pub is_cut: bool,
    /// Where its `Link` header says that its provenance is.
    pub provenance: Option<Url>,
}

impl Page {
    /// The name that this page uses for what it was fetched for. A static file calls itself `<>`,
    /// which is its own address and not the one that redirected to it.
    pub fn name_for(&self, asked: NamedOrBlankNodeRef<'_>) -> NamedOrBlankNode {
        let mut own = self.url.clone();
        own.set_fragment(resource_id(asked).split_once('#').map(|(_, fragment)| fragment));
        let unescaped = percent_decode_str(&resource_id(asked))
            .decode_utf8()
            .ok()
            .and_then(|iri| NamedNode::new(iri).ok());
        let is_explained =
            |name: NamedOrBlankNodeRef<'_>| leads(&self.dataset, name).is_ok_and(|leads| !leads.is_empty());
        // What the page says most of.
        let rank = |name: &NamedOrBlankNode| {
            (self.has_graph(name.as_ref()), is_explained(name.as_ref()), self.mentions(name.as_ref()))
        };
        let aliases = NamedNode::new(own).ok().into_iter().chain(unescaped).map(NamedOrBlankNode::from);
        let names: Vec<_> = aliases
            .filter(|alias| alias.as_ref() != asked && asked.is_named_node())
            .chain([asked.into_owned()])
            .collect();
        if let [_, _, ..] = names[..] { names.iter().max_by_key(|name| rank(name)).cloned() } else { None }
            .unwrap_or_else(|| asked.into_owned())
    }

    pub fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> bool {
        self.dataset.quads_for_graph_name(name).next().is_some()
    }

    /// Where a page that was fetched for `name` keeps that graph.
    pub fn graph_for<'a>(&self, name: NamedOrBlankNodeRef<'a>) -> GraphNameRef<'a> {
        if self.has_graph(name) { name.into() } else { GraphNameRef::DefaultGraph }
    }

    pub fn content(&self, data: NamedOrBlankNodeRef<'_>, limit: usize) -> Content {
        if !self.has_graph(data) {
            if let Ok(Some((content, _))) = Content::reified(&self.dataset, data, limit) {
                return content;
            }
            // A document that names its graphs, or the parts of itself, would have named this one.
            let is_unknown_part = resource_id(data).contains('#') && !self.mentions(data);
            return if self.has_named_graphs || is_unknown_part {
                Content::default()
            } else {
                Content::of_triples(&self.dataset, data, limit)
            };
        }
        let content = Content::of_graph(&self.dataset, data, limit);
        let unread = self.stated_size(data).map_or(0, |size| size.saturating_sub(content.count));
        content.with_unread(unread)
    }

    pub fn speaks_for(&self, name: NamedOrBlankNodeRef<'_>) -> bool {
        name.is_blank_node() || Origin::of(&resource_id(name)) == self.origin
    }

    /// A proof states the size of each data graph that it includes with all its links.
    pub fn stated_size(&self, data: NamedOrBlankNodeRef<'_>) -> Option<usize> {
        let sizes = Pattern::any()
            .with_subject(data)
            .with_predicate(void::TRIPLES)
            .with_graph(GraphNameRef::DefaultGraph);
        match sizes.find_in(&self.dataset).next().filter(|_| self.is_proof)?.object {
            TermRef::Literal(size) => size.value().parse().ok(),
            _ => None,
        }
    }

    /// Whether this is a proof that has all that its host knows of one of its own rules or reasoners.
    pub fn tells_all_of(&self, thing: NamedOrBlankNodeRef<'_>) -> bool {
        let spaces = Pattern::any().with_predicate(void::URI_SPACE).with_graph(GraphNameRef::DefaultGraph);
        let is_inside =
            |space| matches!(space, TermRef::Literal(space) if resource_id(thing).starts_with(space.value()));
        let roles = [r4ta::USED_RULE, r4ta::DERIVATION_REASONER];
        self.is_proof
            && self.speaks_for(thing)
            && spaces.find_in(&self.dataset).any(|quad| is_inside(quad.object))
            && self.dataset.quads_for_object(thing).any(|quad| roles.contains(&quad.predicate))
    }

    fn mentions(&self, name: NamedOrBlankNodeRef<'_>) -> bool {
        self.has_graph(name)
            || self
                .dataset
                .quads_for_subject(name)
                .chain(self.dataset.quads_for_object(name))
                .next()
                .is_some()
    }
}
