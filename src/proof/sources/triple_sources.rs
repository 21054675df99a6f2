//! Where one triple comes from: the graphs here that contain it, and their original sources.

use std::collections::BTreeSet;

use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNodeRef, Triple};
use rustc_hash::FxHashMap;

use super::source_sets::SourceSets;
use crate::bundle::{explanation_links, reifiers_of};
use crate::proof::crawl::Crawler;
use crate::proof::model::{NodeKind, NodeStatus, Proof};
use crate::rdf::{Base, ContentHash, Pattern, graph_resource, resource_id};
use crate::store::{Snapshot, StoreError};

const MAX_HOLDERS: usize = 100;

pub struct TripleSources {
    pub holders: Vec<TripleHolder>,
    pub sources: SourceSets,
}

/// A graph that contains the triple, or a resource that reifies it.
pub struct TripleHolder {
    pub name: GraphName,
    pub kind: NodeKind,
    pub is_derived: bool,
}

impl TripleSources {
    pub async fn find(crawler: &Crawler, triple: &Triple, base: &Base) -> Result<Self, StoreError> {
        let names = crawler.documents().read_store(|snapshot| holder_names(snapshot, triple))?;
        let mut holders = Vec::new();
        let mut sources = SourceSets { sets: Vec::new(), is_incomplete: names.len() > MAX_HOLDERS };
        for name in names.into_iter().unique().take(MAX_HOLDERS) {
            let Some(data) = graph_resource(name.as_ref()) else {
                let sets = vec![BTreeSet::from([base.default_graph().into_string()])];
                sources = sources.or(SourceSets { sets, is_incomplete: false });
                holders.push(TripleHolder { name, kind: NodeKind::Graph, is_derived: false });
                continue;
            };
            let proof = crawler.crawl_undescribed(data).await?;
            let root = proof.root();
            // A reifier that nothing explains does not support its statement.
            let is_unexplained_reifier =
                root.kind == NodeKind::Statement && root.status() == NodeStatus::Asserted;
            if !is_unexplained_reifier || is_quote(&proof) {
                sources = sources.or(SourceSets::of(&proof));
            }
            if !is_quote(&proof) {
                holders.push(TripleHolder {
                    name,
                    kind: root.kind,
                    is_derived: !root.derivations.is_empty(),
                });
            }
        }
        Ok(Self { holders, sources: follow_quoted_graphs(crawler, sources).await? })
    }
}

/// More than [`MAX_HOLDERS`] if there are more.
fn holder_names(snapshot: &Snapshot, triple: &Triple) -> Result<Vec<GraphName>, StoreError> {
    let quads = snapshot.find(Pattern::triple(triple.as_ref()))?.take(MAX_HOLDERS + 1);
    let mut names: Vec<GraphName> = quads.map_ok(|quad| quad.graph_name).try_collect()?;
    names.extend(reifiers_of(snapshot, triple.as_ref())?.into_iter().map(GraphName::from));
    Ok(names)
}

/// Whether the root is only a reasoner's quote, which adds nothing to the graph that it was taken from.
fn is_quote(proof: &Proof) -> bool {
    let root = proof.root();
    (root.status() == NodeStatus::Asserted || root.is_retracted())
        && !root.quoted_from.is_empty()
        && ContentHash::claimed_by(&resource_id(root.id.as_ref())).is_some()
}

/// A proof ends at a quote, but the graph that was quoted may have sources of its own.
async fn follow_quoted_graphs(crawler: &Crawler, sources: SourceSets) -> Result<SourceSets, StoreError> {
    let mut replacements = FxHashMap::default();
    for name in sources.sets.iter().flatten().unique().take(MAX_HOLDERS) {
        let Ok(graph) = NamedNodeRef::new(name) else { continue };
        let is_explained_here = crawler.documents().read_store(|snapshot| {
            Ok(snapshot.has_graph(graph)? && !explanation_links(snapshot, graph.into())?.is_empty())
        })?;
        if is_explained_here {
            let proof = crawler.crawl_undescribed(graph.into()).await?;
            replacements.insert(name.clone(), SourceSets::of(&proof));
        }
    }
    Ok(sources.replace_sources(&replacements))
}
