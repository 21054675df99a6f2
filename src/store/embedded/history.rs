//! Questions about history: what a revision did, and when the description of an IRI changed.

use std::collections::BTreeMap;

use itertools::Itertools;
use oxigraph::model::NamedNodeRef;
use rustc_hash::FxHashSet;

use super::log::{Action, Edit, logged_quads};
use super::reader::EmbeddedReader;
use crate::store::error::StoreError;
use crate::store::ids::{OBJECT, SUBJECT, with_only};
use crate::store::neighbourhood::{BlankNodeQueue, DESCRIBING_POSITIONS};

/// A revision that changed the description of an IRI.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DescriptionVersion {
    pub revision: u64,
    /// Whether the revision left no statement about the IRI.
    pub is_empty: bool,
}

impl EmbeddedReader<'_> {
    /// The SPARQL update that made a revision, if one did.
    pub fn update_text(&self, revision: u64) -> Result<Option<&str>, StoreError> {
        let text = self.tables.updates.get(&self.txn, &revision.to_be_bytes())?;
        Ok(text.and_then(|text| str::from_utf8(text).ok()))
    }

    /// The additions of a revision, or its removals.
    pub fn edits_of(
        &self,
        revision: u64,
        action: Action,
    ) -> Result<impl Iterator<Item = Result<Edit, StoreError>>, StoreError> {
        Ok(self.plain_edits_of(revision, action)?.chain(self.derived_edits_of(revision, action)?))
    }

    /// The same without what the reasoner did, graph by graph.
    pub fn plain_edits_of(
        &self,
        revision: u64,
        action: Action,
    ) -> Result<impl Iterator<Item = Result<Edit, StoreError>>, StoreError> {
        let quads = logged_quads(&self.tables, &self.txn, revision, action)?;
        Ok(quads.map_ok(move |quad| Edit { revision, action, quad }))
    }

    pub fn has_edit(&self, edit: Edit) -> Result<bool, StoreError> {
        self.edits(edit.quad.map(Some))?.process_results(|mut edits| edits.contains(&edit))
    }

    /// All that a revision did: its plain edits in [`Edit::reading_order`], and then what followed from them.
    pub fn diff(&self, revision: u64) -> Result<impl Iterator<Item = Result<Edit, StoreError>>, StoreError> {
        let order = |edit: &Result<Edit, _>| edit.as_ref().ok().map(Edit::reading_order);
        let removed = self.plain_edits_of(revision, Action::Removed)?;
        let added = self.plain_edits_of(revision, Action::Added)?;
        let plain = removed.merge_by(added, move |a, b| order(a) <= order(b));
        let lost = self.derived_edits_of(revision, Action::Removed)?;
        Ok(plain.chain(lost).chain(self.derived_edits_of(revision, Action::Added)?))
    }

    /// Visits the edits to the description of an IRI. The second argument of `visit` is true if the
    /// quad has the IRI itself, and false if it is about a blank node that was ever part of the description.
    pub fn edits_about(
        &self,
        iri: NamedNodeRef<'_>,
        mut visit: impl FnMut(Edit, bool),
    ) -> Result<(), StoreError> {
        let targets: Vec<_> = self.id(iri.into())?.into_iter().chain(self.hash_iris(iri)?).collect();
        let target_set: FxHashSet<_> = targets.iter().copied().collect();
        let has_target_at = |edit: &Edit, positions: &[usize]| {
            positions.iter().any(|&position| target_set.contains(&edit.quad[position]))
        };
        let mut blanks = BlankNodeQueue::default();
        for (index, position) in DESCRIBING_POSITIONS.into_iter().enumerate() {
            let earlier_positions = &DESCRIBING_POSITIONS[..index];
            for &target in &targets {
                for edit in self.edits(with_only(position, target))? {
                    let edit = edit?;
                    if !has_target_at(&edit, earlier_positions) {
                        blanks.push_if_blank(edit.quad[SUBJECT]);
                        blanks.push_if_blank(edit.quad[OBJECT]);
                        visit(edit, true);
                    }
                }
            }
        }
        while let Some(node) = blanks.pop() {
            for edit in self.edits(with_only(SUBJECT, node))? {
                let edit = edit?;
                if !has_target_at(&edit, &DESCRIBING_POSITIONS) {
                    blanks.push_if_blank(edit.quad[OBJECT]);
                    visit(edit, false);
                }
            }
        }
        Ok(())
    }

    /// The revisions that changed the description of an IRI, the oldest first.
    pub fn versions(&self, iri: NamedNodeRef<'_>) -> Result<Vec<DescriptionVersion>, StoreError> {
        let mut growth_by_revision = BTreeMap::<u64, i64>::new();
        self.edits_about(iri, |edit, has_iri| {
            let growth = growth_by_revision.entry(edit.revision).or_default();
            if has_iri {
                *growth += if edit.action == Action::Added { 1 } else { -1 };
            }
        })?;
        let mut size = 0;
        let mut versions = Vec::new();
        for (revision, growth) in growth_by_revision {
            size += growth;
            versions.push(DescriptionVersion { revision, is_empty: size == 0 });
        }
        Ok(versions)
    }
}
