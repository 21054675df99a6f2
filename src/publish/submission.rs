//! A document sent for publishing, sorted into bundles and data.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use oxigraph::model::{Dataset, GraphName, NamedNode, NamedOrBlankNodeRef, Quad};
use rustc_hash::{FxHashMap, FxHashSet};

use super::blank_nodes::name_blank_nodes;
use crate::bundle::{Relation, data_and_bundle};
use crate::rdf::{
    Base, ContextLoader, Document, Format, Pattern, Prefixes, RdfReader, ReadError, mint_label,
    pair_blank_nodes, rename_blank_nodes, resources,
};
use crate::store::{Snapshot, StoreError};
use crate::write::Publisher;

/// How much more memory than the size limit a document's statements may take.
const MAX_EXPANSION: usize = 8;

pub struct Submission {
    pub(super) base: Base,
    pub(super) publisher: Publisher,
    /// The IRI against which relative ones were resolved.
    address: NamedNode,
    /// The IRIs that the server made up for parts of the document.
    minted: FxHashSet<NamedNode>,
    pub(super) prefixes: Prefixes,
    /// Each named graph in the order sent, which is the order that it will be served in.
    pub(super) graphs: BTreeMap<NamedNode, Vec<Quad>>,
    pub(super) default_graph: Vec<Quad>,
    /// The Ratio4TA relations alone, indexed.
    pub(super) relations: Dataset,
    /// Pairs of data and bundle. The bundle may be on another host.
    pub(super) links: BTreeSet<(NamedNode, NamedNode)>,
    /// The linked bundles that are in the document.
    pub(super) bundles: BTreeSet<NamedNode>,
}

impl Submission {
    pub fn read(
        body: Bytes,
        format: Format,
        base: &Base,
        publisher: Publisher,
        contexts: ContextLoader,
        max_length: usize,
    ) -> Result<Self, ReadError> {
        // At the top of the base: `<data/1>` is `{base}data/1`, and `<#data>` is this document's own.
        let address = base.join(&mint_label(&[publisher.name().as_bytes(), &body]));
        let document = Document::from_bytes("the document", body);
        let parsed = RdfReader::new(&document, format, address.as_ref())
            .with_contexts(contexts)
            .with_blank_node_salt(address.as_str())
            .with_max_length(max_length as u64)
            .collect(Self::max_weight(max_length))?;
        let mut quads = parsed.quads;
        let minted = name_blank_nodes(&mut quads, base);
        Ok(Self::new(quads, parsed.prefixes, base, publisher, address, minted))
    }

    /// From an importer, whose IRIs are made from the document and so are anyone's to write.
    pub fn of_import(quads: Vec<Quad>, prefixes: Prefixes, base: &Base, publisher: Publisher) -> Self {
        let graphs = quads.iter().filter_map(|quad| {
            if let GraphName::NamedNode(name) = &quad.graph_name { Some(name.clone()) } else { None }
        });
        let minted = graphs.collect();
        let address = base.join(&mint_label(&[]));
        Self::new(quads, prefixes, base, publisher, address, minted)
    }

    /// How much memory the statements of a document of this length may take.
    pub fn max_weight(max_length: usize) -> usize {
        max_length.saturating_mul(MAX_EXPANSION).max(1 << 20)
    }

    fn new(
        quads: Vec<Quad>,
        prefixes: Prefixes,
        base: &Base,
        publisher: Publisher,
        address: NamedNode,
        minted: FxHashSet<NamedNode>,
    ) -> Self {
        let links: BTreeSet<_> = quads
            .iter()
            .filter_map(|quad| match data_and_bundle(quad.as_ref().into())? {
                (NamedOrBlankNodeRef::NamedNode(data), NamedOrBlankNodeRef::NamedNode(bundle)) => {
                    Some((data.into_owned(), bundle.into_owned()))
                }
                _ => None,
            })
            .collect();
        let mut bundles: BTreeSet<NamedNode> = links.iter().map(|(_, bundle)| bundle.clone()).collect();
        let relations = quads.iter().filter(|quad| Relation::of(quad.predicate.as_ref()).is_some()).collect();
        let mut graphs = BTreeMap::<_, Vec<_>>::new();
        let mut default_graph = Vec::new();
        for quad in quads {
            match &quad.graph_name {
                GraphName::NamedNode(name) => graphs.entry(name.clone()).or_default().push(quad),
                _ => default_graph.push(quad),
            }
        }
        bundles.retain(|bundle| graphs.contains_key(bundle));
        let base = base.clone();
        Self { base, publisher, address, minted, prefixes, graphs, default_graph, relations, links, bundles }
    }

    /// Gives blank nodes the labels that they have in data graphs that are stored already, so that
    /// a premise sent again is seen to be the same, and new data can refer to the same nodes.
    pub(super) fn adopt_blank_nodes(&mut self, snapshot: &Snapshot) -> Result<(), StoreError> {
        let mut labels = FxHashMap::default();
        for (name, sent) in self.graphs.iter().filter(|(name, _)| !self.bundles.contains(*name)) {
            let mut resources = sent.iter().flat_map(|quad| resources(quad.as_ref().into()));
            if !resources.any(|resource| resource.is_blank_node()) {
                continue;
            }
            let stored = snapshot.find(Pattern::any().with_graph(name))?.take(sent.len() + 1);
            let stored = stored.collect::<Result<Vec<_>, _>>()?;
            if !stored.is_empty() {
                labels.extend(pair_blank_nodes(sent, &stored, |_| false));
            }
        }
        for quad in self.graphs.values_mut().flatten().chain(&mut self.default_graph) {
            rename_blank_nodes(quad, &mut |node| labels.get(node).unwrap_or(node).clone().into());
        }
        Ok(())
    }

    /// The explained data that is neither in the document nor in the store, and so must be read at its own host.
    pub fn data_on_other_hosts(&self, snapshot: &Snapshot) -> Result<Vec<NamedNode>, StoreError> {
        let mut remote = Vec::new();
        for (data, _) in self.explanations() {
            if !self.base.contains(data.as_str()) && !self.will_have_graph(data, snapshot)? {
                remote.push(data.clone());
            }
        }
        remote.dedup();
        Ok(remote)
    }

    /// The links whose bundle is in the document.
    pub(super) fn explanations(&self) -> impl Iterator<Item = &(NamedNode, NamedNode)> {
        self.links.iter().filter(|(_, bundle)| self.bundles.contains(bundle))
    }

    /// Whether the graph will be in the store once this is published.
    pub(super) fn will_have_graph(&self, graph: &NamedNode, snapshot: &Snapshot) -> Result<bool, StoreError> {
        let has_content = |quads: &Vec<Quad>| {
            self.bundles.contains(graph)
                || quads.iter().any(|quad| data_and_bundle(quad.as_ref().into()).is_none())
        };
        Ok(self.graphs.get(graph).is_some_and(has_content) || snapshot.has_graph(graph)?)
    }

    /// Names that the server made up are unique to the publisher, and so always its to write.
    pub(super) fn may_write(&self, iri: &NamedNode) -> bool {
        self.publisher.may_write(iri.as_str())
            || self.minted.contains(iri)
            || iri.as_str().starts_with(self.address.as_str())
    }
}
