//! What each revision did.

use std::collections::BTreeMap;

use heed::RoTxn;
use itertools::Itertools;
use jiff::Timestamp;
use oxigraph::model::NamedNodeRef;
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::Reader;
use super::index::{Span, scan};
use super::tables::Tables;
use crate::store::describe::{Blanks, PLACES};
use crate::store::ids::{IdPattern, IdQuad, OBJECT, Order, SUBJECT, with_only};
use crate::store::{Revision, StoreError, When};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Removed,
    Added,
}

/// One quad that one revision added or removed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Edit {
    pub revision: u64,
    pub action: Action,
    pub quad: IdQuad,
}

/// A revision that changed the description of an IRI.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Version {
    pub revision: u64,
    pub is_empty: bool,
}

impl Action {
    pub const ALL: [Self; 2] = [Self::Removed, Self::Added];

    pub fn sign(self) -> char {
        if self == Self::Added { '+' } else { '-' }
    }
}

impl Edit {
    /// By graph, subject and property, and then removals first, as in a diff.
    pub fn reading_order(&self) -> impl Ord + use<> {
        (Order::Gspo.key(self.quad) >> 32, self.action == Action::Added)
    }
}

impl Reader<'_> {
    /// The revision that stood at the end of `when`, which is 0 before the first.
    pub fn revision_at(&self, when: When) -> Result<u64, StoreError> {
        match when {
            When::Revision(asked) => {
                let latest = self.number()?;
                if asked <= latest { Ok(asked) } else { Err(StoreError::NoSuchRevision { asked, latest }) }
            }
            When::Between { last, .. } => self.count_revisions(|time| time <= last),
        }
    }

    /// The first revision from the start of `when`, which may be yet to come.
    pub fn revision_since(&self, when: When) -> Result<u64, StoreError> {
        match when {
            When::Revision(number) => Ok(number),
            When::Between { first, .. } => Ok(self.count_revisions(|time| time < first)? + 1),
        }
    }

    /// A binary search, which works because times rise with numbers.
    fn count_revisions(&self, is_early: impl Fn(Timestamp) -> bool) -> Result<u64, StoreError> {
        let (mut low, mut high) = (0, self.number()?);
        while low < high {
            let middle = (low + high).div_ceil(2);
            if is_early(self.revision_numbered(middle)?.time) { low = middle } else { high = middle - 1 }
        }
        Ok(low)
    }

    pub fn revision_numbered(&self, number: u64) -> Result<Revision, StoreError> {
        let latest = self.number()?;
        let revision = Revision::read(&self.tables, &self.txn, number)?.filter(|_| number <= latest);
        revision.ok_or(StoreError::NoSuchRevision { asked: number, latest })
    }

    /// The SPARQL update that made a revision, if one did.
    pub fn update_text(&self, revision: u64) -> Result<Option<&str>, StoreError> {
        Ok(self
            .tables
            .updates
            .get(&self.txn, &revision.to_be_bytes())?
            .and_then(|text| str::from_utf8(text).ok()))
    }

    pub fn edits_of(
        &self,
        revision: u64,
        action: Action,
    ) -> Result<impl Iterator<Item = Result<Edit, StoreError>>, StoreError> {
        Ok(logged(&self.tables, &self.txn, revision, action)?.map_ok(move |quad| Edit {
            revision,
            action,
            quad,
        }))
    }

    pub fn has_edit(&self, edit: Edit) -> Result<bool, StoreError> {
        self.edits(edit.quad.map(Some))?.process_results(|mut edits| edits.contains(&edit))
    }

    /// All that a revision did, in reading order.
    pub fn diff(&self, revision: u64) -> Result<impl Iterator<Item = Result<Edit, StoreError>>, StoreError> {
        let order = |edit: &Result<Edit, _>| edit.as_ref().ok().map(Edit::reading_order);
        let (removed, added) =
            (self.edits_of(revision, Action::Removed)?, self.edits_of(revision, Action::Added)?);
        Ok(removed.merge_by(added, move |a, b| order(a) <= order(b)))
    }

    /// Each time that a matching quad was added or removed, up to this revision, in no useful order.
    pub fn edits(
        &self,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<Edit, StoreError>>, StoreError> {
        let (order, last) = (Order::best_for(pattern), self.past.unwrap_or(u64::MAX));
        let live = scan(self.tables.live(order), &self.txn, order, pattern)?;
        let spans = live.chain(scan(self.tables.removed(order), &self.txn, order, pattern)?);
        let edits = spans.map_ok(|Span { quad, added, removed }| {
            let removal = removed.map(|revision| Edit { revision, action: Action::Removed, quad });
            [Edit { revision: added, action: Action::Added, quad }].into_iter().chain(removal)
        });
        Ok(edits.flatten_ok().filter_ok(move |edit| edit.revision <= last))
    }

    /// Visits the edits to the description of an IRI, and tells whether each names the IRI itself.
    /// The others are to blank nodes that were part of it at any time.
    pub fn edits_about(
        &self,
        iri: NamedNodeRef<'_>,
        mut visit: impl FnMut(Edit, bool),
    ) -> Result<(), StoreError> {
        let targets: Vec<_> = self.id(iri.into())?.into_iter().chain(self.hash_iris(iri)?).collect();
        let is_target: FxHashSet<_> = targets.iter().copied().collect();
        let names =
            |edit: &Edit, places: &[usize]| places.iter().any(|&place| is_target.contains(&edit.quad[place]));
        let mut blanks = Blanks::default();
        for ((rank, place), &target) in PLACES.into_iter().enumerate().cartesian_product(&targets) {
            for edit in self.edits(with_only(place, target))?.filter_ok(|edit| !names(edit, &PLACES[..rank]))
            {
                let edit = edit?;
                blanks.meet(edit.quad[SUBJECT]);
                blanks.meet(edit.quad[OBJECT]);
                visit(edit, true);
            }
        }
        while let Some(node) = blanks.next_waiting() {
            for edit in self.edits(with_only(SUBJECT, node))?.filter_ok(|edit| !names(edit, &PLACES)) {
                let edit = edit?;
                blanks.meet(edit.quad[OBJECT]);
                visit(edit, false);
            }
        }
        Ok(())
    }

    /// The revisions that added the quads that match.
    pub fn additions(
        &self,
        pattern: IdPattern,
    ) -> Result<impl Iterator<Item = Result<u64, StoreError>>, StoreError> {
        Ok(self.spans(Order::best_for(pattern), pattern)?.map_ok(|span| span.added))
    }

    /// The oldest first.
    pub fn versions(&self, iri: NamedNodeRef<'_>) -> Result<Vec<Version>, StoreError> {
        let mut growth = BTreeMap::<u64, i64>::new();
        self.edits_about(iri, |edit, names_it| {
            let step = if edit.action == Action::Added { 1 } else { -1 };
            *growth.entry(edit.revision).or_default() += if names_it { step } else { 0 };
        })?;
        let versions = growth.into_iter().scan(0, |size, (revision, growth)| {
            *size += growth;
            Some(Version { revision, is_empty: *size == 0 })
        });
        Ok(versions.collect())
    }
}

pub(super) fn log_key(revision: u64, action: Action) -> Vec<u8> {
    [&revision.to_be_bytes()[..], &[action.sign() as u8]].concat()
}

/// Graph by graph.
pub(super) fn logged<'t>(
    tables: &Tables,
    txn: &'t RoTxn<'_>,
    revision: u64,
    action: Action,
) -> Result<impl Iterator<Item = Result<IdQuad, StoreError>> + use<'t>, StoreError> {
    let entries = tables.changes.get_duplicates(txn, &log_key(revision, action))?;
    Ok(entries.into_iter().flatten().map(|entry| Order::Gspo.parse(entry?.1)))
}
