//! Lists of changes.

use std::collections::BTreeMap;

use itertools::{Either, Itertools};
use oxigraph::model::{GraphName, NamedNode, Quad};
use serde_json::{Value, json};

use crate::rdf::{Pattern, graph_resource, resource_id};
use crate::store::{Edit, Revision, Snapshot, StoreError, When, fits};

const LISTED_UPDATE_BYTES: usize = 4096;

#[derive(Default)]
pub struct Filter {
    pub subject: Option<NamedNode>,
    pub graph: Option<GraphName>,
    /// Whatever dereferencing this IRI shows.
    pub about: Option<NamedNode>,
    pub agent: Option<String>,
    pub since: Option<When>,
    pub until: Option<When>,
}

#[derive(Clone, Copy)]
pub struct Paging {
    pub changes: usize,
    pub quads_each: usize,
}

impl Paging {
    /// For programs. A revision by itself gives all of its quads.
    pub const QUADS_EACH: usize = 100;
}

/// A revision, with some or all of what it did.
pub struct Entry {
    pub revision: Revision,
    pub update: Option<String>,
    pub is_update_cut: bool,
    pub edits: Vec<(Edit, Quad)>,
    /// How many of its edits the filter lets through.
    pub matching: u64,
}

/// The newest changes that match, and the revision that the next page starts with.
pub fn log(
    snapshot: &Snapshot,
    filter: &Filter,
    paging: Paging,
) -> Result<(Vec<Entry>, Option<u64>), StoreError> {
    let first = filter.since.map_or(Ok(1), |since| snapshot.history()?.revision_since(since))?.max(1);
    let last = match filter.until {
        Some(When::Revision(number)) => number.min(snapshot.number()?),
        Some(when) => snapshot.history()?.revision_at(when)?,
        None => snapshot.number()?,
    };
    let matches = filter.matches(snapshot, paging.quads_each)?;
    let numbers = match &matches {
        Some(matches) => {
            Either::Left(matches.keys().copied().filter(|number| (first..=last).contains(number)))
        }
        None => Either::Right(first..=last),
    };
    let mut entries = Vec::new();
    for revision in numbers.rev().map(|number| snapshot.history()?.revision_numbered(number)) {
        let revision = revision?;
        if filter.agent.as_ref().is_some_and(|agent| *agent != revision.authorship.agent) {
            continue;
        }
        if entries.len() == paging.changes {
            return Ok((entries, Some(revision.number)));
        }
        let (edits, matching) = match &matches {
            Some(matches) => matches[&revision.number].clone(),
            None => (
                snapshot.history()?.diff(revision.number)?.take(paging.quads_each).try_collect()?,
                revision.added + revision.removed,
            ),
        };
        entries.push(Entry::new(snapshot, revision, edits, matching, LISTED_UPDATE_BYTES)?);
    }
    Ok((entries, None))
}

/// For each revision, its first matching edits and the number of all.
type Matches = BTreeMap<u64, (Vec<Edit>, u64)>;

impl Filter {
    /// `None` if any statement will do.
    fn matches(&self, snapshot: &Snapshot, kept: usize) -> Result<Option<Matches>, StoreError> {
        if self.subject.is_none() && self.graph.is_none() && self.about.is_none() {
            return Ok(None);
        }
        let pattern = Pattern {
            subject: self.subject.as_ref().map(Into::into),
            graph: self.graph.as_ref().map(Into::into),
            ..Pattern::any()
        };
        let mut matches = Matches::new();
        let Some(pattern) = snapshot.encode(pattern)? else { return Ok(Some(matches)) };
        let mut note = |edit: Edit| {
            let (edits, count) = matches.entry(edit.revision).or_default();
            edits.extend((edits.len() < kept).then_some(edit));
            *count += 1;
        };
        match &self.about {
            Some(iri) => snapshot.history()?.edits_about(iri.as_ref(), |edit, _| {
                if fits(pattern, edit.quad) {
                    note(edit)
                }
            })?,
            None => snapshot.history()?.edits(pattern)?.process_results(|edits| edits.for_each(note))?,
        }
        Ok(Some(matches))
    }
}

impl Entry {
    /// One revision, with the whole text of its update and a stretch of its edits.
    pub fn read(snapshot: &Snapshot, number: u64, skipped: usize, length: usize) -> Result<Self, StoreError> {
        let revision = snapshot.history()?.revision_numbered(number)?;
        let (edits, all) = (
            snapshot.history()?.diff(number)?.skip(skipped).take(length).try_collect()?,
            revision.added + revision.removed,
        );
        Self::new(snapshot, revision, edits, all, usize::MAX)
    }

    fn new(
        snapshot: &Snapshot,
        revision: Revision,
        mut edits: Vec<Edit>,
        matching: u64,
        longest_update: usize,
    ) -> Result<Self, StoreError> {
        let update = snapshot.history()?.update_text(revision.number)?;
        edits.sort_by_key(Edit::reading_order);
        Ok(Self {
            is_update_cut: update.is_some_and(|text| text.len() > longest_update),
            update: update.map(|text| text[..text.floor_char_boundary(longest_update)].to_owned()),
            edits: edits
                .into_iter()
                .map(|edit| snapshot.quad(edit.quad).map(|quad| (edit, quad)))
                .try_collect()?,
            revision,
            matching,
        })
    }

    pub fn unlisted(&self) -> u64 {
        self.matching - self.edits.len() as u64
    }

    /// Programs rely on these fields: add to them, but never change one.
    pub fn to_json(&self) -> Value {
        let Revision { number, time, authorship, added, removed } = &self.revision;
        let quads = self.edits.iter().map(|(edit, quad)| {
            json!({
                "action": edit.action,
                "subject": quad.subject.to_string(),
                "predicate": quad.predicate.to_string(),
                "object": quad.object.to_string(),
                "graph": graph_resource(quad.graph_name.as_ref()).map(resource_id),
            })
        });
        json!({
            "revision": number,
            "time": time,
            "agent": authorship.agent,
            "message": authorship.message,
            "update": self.update,
            "added": added,
            "removed": removed,
            "quads": quads.collect_vec(),
            "complete": self.unlisted() == 0 && !self.is_update_cut,
        })
    }
}
