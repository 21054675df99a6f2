//! Sends a change to the store.
//!
//! A change may take several requests, and is not atomic. So it is sent in an order that lets it be
//! repeated after an interruption, and that shows a concurrent reader too much rather than too little:
//!
//! 1. The notes that a second attempt would not know to write.
//! 2. The deletions that must precede the insertions: graphs that are rewritten, and copies of literals.
//! 3. The insertions, bundles before their data.
//! 4. The other deletions, data before its bundles.
//! 5. The notes that announce the new versions and the new revision.

use itertools::Itertools;
use oxigraph::model::{Quad, Term};
use rustc_hash::FxHashSet;

use super::diff::{GraphDiff, GraphDiffs, diff_by_graph};
use super::edit::ExternalWriter;
use super::forms::{QuadDeletions, quads_to_insert};
use crate::store::error::StoreError;
use crate::store::external::cache::QuadCache;
use crate::store::external::client::StoreProfile;
use crate::store::external::codec::{may_be_normalized, stored_graphs};
use crate::store::external::edits::PendingEdits;
use crate::store::external::iris::INVALID_PREFIX;
use crate::store::external::literal::is_floating;
use crate::store::external::updates::{UpdateBatcher, UpdateStep};
use crate::store::external::virtuoso;
use crate::store::ids::{Id, IdQuad, OBJECT};
use crate::store::revision::{Outcome, Revision};

const MAX_STATEMENTS_PER_UPDATE: usize = 50_000;
/// A graph that loses all its statements is dropped if it has more than this many.
const MAX_DELETIONS_INSTEAD_OF_DROP: usize = 20;

impl ExternalWriter<'_> {
    pub fn commit(mut self) -> Result<Outcome, StoreError> {
        let diffs = diff_by_graph(&self.reader)?;
        let profile = self.client.profile()?;
        // From here on, the reader shows the store as it was before the change.
        *self.reader.edits() = PendingEdits::default();
        let mut dropped_graphs = FxHashSet::default();
        for (&graph, diff) in &diffs {
            if self.should_drop(graph, diff, profile)? {
                dropped_graphs.insert(graph);
            }
            self.revision.added += diff.added.len() as u64;
            self.revision.removed += diff.removed.len() as u64;
        }
        let first_notes = self.first_notes(&diffs)?;
        let last_notes = self.last_notes(&diffs)?;

        let usual_size =
            if profile.is_virtuoso { virtuoso::MAX_STATEMENTS_PER_UPDATE } else { MAX_STATEMENTS_PER_UPDATE };
        let max_statements = self.client.endpoints().max_statements.unwrap_or(usual_size);
        let mut updates = UpdateBatcher::new(max_statements, |text: String| {
            self.lease.check()?;
            self.client.transport.update(&text)
        });
        updates.add(first_notes)?;
        self.send_quads(&mut updates, &diffs, &dropped_graphs, profile)?;
        updates.add(last_notes)?;
        updates.flush()?;

        let Revision { number, added, removed, .. } = self.revision;
        let revision = if diffs.is_empty() { number - 1 } else { number };
        Ok(Outcome { revision, added, removed })
    }

    /// Steps 2 to 4.
    fn send_quads(
        &self,
        updates: &mut UpdateBatcher<impl FnMut(String) -> Result<(), StoreError>>,
        diffs: &GraphDiffs,
        dropped_graphs: &FxHashSet<Id>,
        profile: StoreProfile,
    ) -> Result<(), StoreError> {
        let mut late_deletions = Vec::new();
        for (&graph, diff) in diffs {
            if !dropped_graphs.contains(&graph) {
                let deletions = QuadDeletions::of(&self.quads(&diff.removed)?, profile);
                updates.add(deletions.copies)?;
                late_deletions.push(deletions.originals);
                continue;
            }
            let name = self.reader.cache().terms.graph(graph).unwrap_or_default();
            let drops = stored_graphs(name.as_ref()).map(UpdateStep::Drop);
            if diff.empties_graph() {
                late_deletions.push(drops.into());
            } else {
                updates.add(drops)?;
            }
        }
        for (graph, diff) in diffs {
            let mut quads = self.quads(&diff.added)?;
            if dropped_graphs.contains(graph) {
                quads.extend(self.quads(diff.kept.as_deref().unwrap_or_default())?);
            }
            // Sorted, so that the data graph and the exact graph each take one `GRAPH` block.
            let encoded = quads.iter().flat_map(quads_to_insert).sorted_by(|a, b| b.graph.cmp(&a.graph));
            updates.add(encoded.map(UpdateStep::Insert))?;
        }
        late_deletions.into_iter().rev().try_for_each(|steps| updates.add(steps))
    }

    /// Whether to drop the graph and write all of it again. That is the only way to change a quad
    /// that no request can name, and it is allowed only if the change replaces the graph.
    fn should_drop(&self, graph: Id, diff: &GraphDiff, profile: StoreProfile) -> Result<bool, StoreError> {
        let cache = self.reader.cache();
        let has_foreign_blank = |quad: IdQuad| {
            cache.graphs_with_foreign_blanks.contains(&graph)
                && quad.iter().any(|id| cache.foreign_blanks.contains(id))
        };
        let unwritable = diff.added.iter().copied().find(|&quad| has_foreign_blank(quad));
        let undeletable = || diff.removed.iter().copied().find(|&quad| !can_delete(&cache, quad, profile));
        let is_in_unnamed_graph = graph == Id::DEFAULT_GRAPH && profile.has_default_graph;
        let may_drop = diff.kept.is_some() && !is_in_unnamed_graph;
        match unwritable.or_else(undeletable).and_then(|quad| cache.terms.quad(quad)) {
            Some(quad) if !may_drop => Err(StoreError::Unsupported(format!(
                "{quad} has a term that another program wrote to the external store, in a form that SPARQL cannot name; replace its whole graph"
            ))),
            Some(_) => Ok(true),
            None => {
                Ok(may_drop && diff.empties_graph() && diff.removed.len() > MAX_DELETIONS_INSTEAD_OF_DROP)
            }
        }
    }

    fn quads(&self, quads: &[IdQuad]) -> Result<Vec<Quad>, StoreError> {
        quads.iter().map(|&quad| self.reader.quad(quad)).collect()
    }
}

/// Whether `DELETE DATA` can name a stored quad.
fn can_delete(cache: &QuadCache, quad: IdQuad, profile: StoreProfile) -> bool {
    if quad.iter().filter_map(|&id| cache.terms.term(id)).any(is_placeholder) {
        return false;
    }
    if !cache.foreign_quads.contains(&quad) {
        return true;
    }
    match cache.terms.term(quad[OBJECT]) {
        // Virtuoso 7.2 sends only six digits of a float or a double, so we do not know its value.
        Some(object @ Term::Literal(literal)) if may_be_normalized(object.as_ref()) => {
            !(profile.is_virtuoso && is_floating(literal.as_ref()))
        }
        _ => false,
    }
}

fn is_placeholder(term: &Term) -> bool {
    match term {
        Term::NamedNode(iri) => iri.as_str().starts_with(INVALID_PREFIX),
        Term::Literal(literal) => literal.datatype().as_str().starts_with(INVALID_PREFIX),
        _ => false,
    }
}
