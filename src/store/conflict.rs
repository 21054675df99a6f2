//! The four ways to merge graphs that share a name (De Nart and others, section 3.2).

use indexmap::IndexMap;
use itertools::Itertools;
use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Change, StoreError};
use crate::rdf::{Pattern, as_resource, mint_label};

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

/// A name that the store and a document gave to different graphs, and the new one, if any.
pub type Conflict = (NamedNode, Option<NamedNode>);

impl OnConflict {
    /// Leaves in `quads` what is to be added.
    pub(super) fn resolve(
        self,
        change: &mut Change<'_>,
        quads: &mut Vec<Quad>,
    ) -> Result<Vec<Conflict>, StoreError> {
        let mut graphs: IndexMap<&NamedNode, FxHashSet<&Quad>> = IndexMap::new();
        for quad in &*quads {
            if let GraphName::NamedNode(name) = &quad.graph_name {
                graphs.entry(name).or_default().insert(quad);
            }
        }
        let (view, mut agreeing, mut conflicts) = (change.view()?, FxHashSet::default(), Vec::new());
        view.rehearse(|| graphs.keys().for_each(|&name| drop(view.has_graph(name))))?;
        for (&name, sent) in &graphs {
            let held: Vec<Quad> =
                view.find(Pattern::any().with_graph(name))?.take(sent.len() + 1).try_collect()?;
            if held.len() == sent.len() && held.iter().all(|quad| sent.contains(quad)) {
                agreeing.insert(name);
            } else if !held.is_empty() {
                conflicts.push(name.clone());
            }
        }
        drop(view);
        if self == Self::Rename {
            spread(&mut conflicts, &graphs, agreeing);
            return Ok(rename(conflicts, quads));
        }
        if self != Self::Keep {
            conflicts.iter().try_for_each(|name| change.clear_graph(name.into()))?;
        }
        let left_out: FxHashSet<GraphName> =
            conflicts.iter().filter(|_| self != Self::Replace).cloned().map(Into::into).collect();
        quads.retain(|quad| !left_out.contains(&quad.graph_name));
        Ok(conflicts.into_iter().map(|name| (name, None)).collect())
    }
}

/// A graph that was the same in both differs too, once a name in it has changed.
fn spread<'a>(
    conflicts: &mut Vec<NamedNode>,
    graphs: &IndexMap<&'a NamedNode, FxHashSet<&'a Quad>>,
    mut agreeing: FxHashSet<&'a NamedNode>,
) {
    let mentions = graphs.iter().filter(|(name, _)| agreeing.contains(*name)).flat_map(|(&name, quads)| {
        let things = quads.iter().flat_map(|quad| {
            [
                Some(quad.subject.as_ref()),
                Some(quad.predicate.as_ref().into()),
                as_resource(quad.object.as_ref()),
            ]
        });
        things.flatten().map(move |thing| (thing.into_owned(), name))
    });
    let (mentions, mut next) = (mentions.into_group_map(), 0);
    while let Some(name) = conflicts.get(next) {
        let speakers = mentions.get(&name.clone().into()).into_iter().flatten();
        conflicts.extend(
            speakers
                .filter(|speaker| agreeing.remove(*speaker))
                .map(|&speaker| speaker.clone())
                .collect_vec(),
        );
        next += 1;
    }
}

/// The new names depend on the document alone, so that loading it twice changes nothing.
fn rename(conflicts: Vec<NamedNode>, quads: &mut [Quad]) -> Vec<Conflict> {
    let hash = mint_label(&[quads.iter().map(ToString::to_string).sorted().join("\n").as_bytes()]);
    let new = |name: &NamedNode| {
        let glue = if name.as_str().matches('/').count() == 2 && !name.as_str().contains(['?', '#']) {
            '/'
        } else {
            '-'
        };
        NamedNode::new_unchecked(format!("{}{glue}{}", name.as_str(), &hash[2..14]))
    };
    let names: FxHashMap<&NamedNode, NamedNode> = conflicts.iter().map(|name| (name, new(name))).collect();
    let replace = |name: &mut NamedNode| names.get(name).cloned().into_iter().for_each(|new| *name = new);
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
    conflicts.iter().map(|name| (name.clone(), names.get(name).cloned())).collect()
}
