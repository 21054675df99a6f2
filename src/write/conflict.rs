//! The four ways to merge graphs that share a name (De Nart and others, section 3.2).

use indexmap::IndexMap;
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::rdf::{Pattern, as_resource, mint_label};
use crate::store::{Change, StoreError};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum OnConflict {
    /// Keep the store's graph, and leave out the file's
    Keep,
    /// Replace the store's graph by the file's
    Replace,
    /// Keep neither
    Drop,
    /// Keep both, and give the file's a new name wherever the file has it
    Rename,
}

/// A name that the store and a document gave to different graphs.
pub struct NameConflict {
    pub name: NamedNode,
    /// What the document's graph was renamed to, if it was.
    pub new_name: Option<NamedNode>,
}

type QuadsByGraph<'a> = IndexMap<&'a NamedNode, FxHashSet<&'a Quad>>;

impl OnConflict {
    /// Leaves in `quads` what is to be added.
    pub(super) fn resolve(
        self,
        change: &mut Change<'_>,
        quads: &mut Vec<Quad>,
    ) -> Result<Vec<NameConflict>, StoreError> {
        let mut graphs = QuadsByGraph::new();
        for quad in &*quads {
            if let GraphName::NamedNode(name) = &quad.graph_name {
                graphs.entry(name).or_default().insert(quad);
            }
        }
        let view = change.view()?;
        view.prefetch(|| graphs.keys().map(|&name| view.has_graph(name)).collect_vec())?;
        let mut identical = FxHashSet::default();
        let mut conflicts = Vec::new();
        for (&name, sent) in &graphs {
            let stored: Vec<Quad> =
                view.find(Pattern::any().with_graph(name))?.take(sent.len() + 1).try_collect()?;
            if stored.len() == sent.len() && stored.iter().all(|quad| sent.contains(quad)) {
                identical.insert(name);
            } else if !stored.is_empty() {
                conflicts.push(name.clone());
            }
        }
        drop(view);

        if self == Self::Rename {
            add_graphs_that_mention(&mut conflicts, &graphs, identical);
            return Ok(rename(conflicts, quads));
        }
        if matches!(self, Self::Replace | Self::Drop) {
            for name in &conflicts {
                change.clear_graph(name.into())?;
            }
        }
        if matches!(self, Self::Keep | Self::Drop) {
            let left_out: FxHashSet<GraphName> = conflicts.iter().cloned().map_into().collect();
            quads.retain(|quad| !left_out.contains(&quad.graph_name));
        }
        Ok(conflicts.into_iter().map(|name| NameConflict { name, new_name: None }).collect())
    }
}

/// A graph that is the same in the store and the document differs too once a name in it is changed.
/// So it must be renamed as well, and so must the graphs that mention it.
fn add_graphs_that_mention<'a>(
    conflicts: &mut Vec<NamedNode>,
    graphs: &QuadsByGraph<'a>,
    mut identical: FxHashSet<&'a NamedNode>,
) {
    let mut mentioned_in = FxHashMap::<NamedOrBlankNode, Vec<&NamedNode>>::default();
    for (&graph, quads) in graphs.iter().filter(|(name, _)| identical.contains(*name)) {
        for quad in quads {
            let resources = [quad.subject.as_ref(), quad.predicate.as_ref().into()];
            for resource in resources.into_iter().chain(as_resource(quad.object.as_ref())) {
                mentioned_in.entry(resource.into_owned()).or_default().push(graph);
            }
        }
    }
    let mut next = 0;
    while let Some(name) = conflicts.get(next) {
        for &graph in mentioned_in.get(&name.clone().into()).into_iter().flatten() {
            if identical.remove(graph) {
                conflicts.push(graph.clone());
            }
        }
        next += 1;
    }
}

/// The new names depend on the document alone, so that loading it twice changes nothing.
fn rename(conflicts: Vec<NamedNode>, quads: &mut [Quad]) -> Vec<NameConflict> {
    let hash = mint_label(&[quads.iter().map(ToString::to_string).sorted().join("\n").as_bytes()]);
    let new_name = |name: &NamedNode| {
        // A suffix right after `http://host` would name another host.
        let ends_with_host = name.as_str().matches('/').count() == 2 && !name.as_str().contains(['?', '#']);
        let separator = if ends_with_host { '/' } else { '-' };
        NamedNode::new_unchecked(format!("{}{separator}{}", name.as_str(), &hash[2..14]))
    };
    let names: FxHashMap<&NamedNode, NamedNode> =
        conflicts.iter().map(|name| (name, new_name(name))).collect();
    let replace = |name: &mut NamedNode| {
        if let Some(new_name) = names.get(name) {
            *name = new_name.clone();
        }
    };
    for quad in quads {
        replace(&mut quad.predicate);
        if let NamedOrBlankNode::NamedNode(name) = &mut quad.subject {
            replace(name);
        }
        if let Term::NamedNode(name) = &mut quad.object {
            replace(name);
        }
        if let GraphName::NamedNode(name) = &mut quad.graph_name {
            replace(name);
        }
    }
    conflicts
        .iter()
        .map(|name| NameConflict { name: name.clone(), new_name: names.get(name).cloned() })
        .collect()
}
