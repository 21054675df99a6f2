//! Lists revisions with their edits, for `/-/history` and `lexplain history`.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use itertools::{Either, Itertools};
use oxigraph::model::{GraphName, NamedNode, Quad};
use serde_json::{Value, json};

use crate::rdf::{Pattern, graph_resource, resource_id};
use crate::store::{Edit, Revision, Snapshot, StoreError, When, matches_pattern};

/// In a list, the text of a SPARQL update is cut to this length.
const MAX_LISTED_UPDATE_BYTES: usize = 4096;

/// A revision is listed if it meets every condition that is set.
#[derive(Default)]
pub struct Filter {
    pub subject: Option<NamedNode>,
    pub graph: Option<GraphName>,
    /// Keeps the edits to what dereferencing this IRI shows.
    pub about: Option<NamedNode>,
    pub agent: Option<String>,
    pub since: Option<When>,
    pub until: Option<When>,
}

/// How many revisions a page lists, and how many edits of each.
#[derive(Clone, Copy)]
pub struct Paging {
    pub changes: usize,
    pub quads_each: usize,
}

impl Paging {
    /// The edits listed for each revision in JSON. A client asks for one revision to get them all.
    pub const QUADS_EACH: usize = 100;
}

/// A revision, with some or all of its edits.
pub struct HistoryEntry {
    pub revision: Revision,
    /// The text of the SPARQL update that made the revision, if one did.
    pub update: Option<String>,
    pub is_update_cut: bool,
    pub edits: Vec<(Edit, Quad)>,
    /// How many of its edits match the filter, whether listed or not.
    pub matching: u64,
}

/// The edits of one revision that match a filter.
#[derive(Clone, Default)]
struct MatchingEdits {
    listed: Vec<Edit>,
    total: u64,
}

/// Returns the newest revisions that match, and the number of the one that starts the next page.
pub fn log(
    snapshot: &Snapshot,
    filter: &Filter,
    paging: Paging,
) -> Result<(Vec<HistoryEntry>, Option<u64>), StoreError> {
    let range = filter.revision_range(snapshot)?;
    let edits_by_revision = filter.matching_edits(snapshot, paging.quads_each)?;
    let numbers = match &edits_by_revision {
        Some(edits) => Either::Left(edits.keys().copied().filter(|number| range.contains(number))),
        None => Either::Right(range.clone()),
    };
    let mut entries = Vec::new();
    for number in numbers.rev() {
        let revision = snapshot.history()?.revision_numbered(number)?;
        if filter.agent.as_ref().is_some_and(|agent| *agent != revision.authorship.agent) {
            continue;
        }
        if entries.len() == paging.changes {
            return Ok((entries, Some(number)));
        }
        let edits = match &edits_by_revision {
            Some(edits) => edits[&number].clone(),
            None => MatchingEdits::unfiltered(snapshot, &revision, 0, paging.quads_each)?,
        };
        entries.push(HistoryEntry::new(snapshot, revision, edits, MAX_LISTED_UPDATE_BYTES)?);
    }
    Ok((entries, None))
}

impl MatchingEdits {
    fn unfiltered(
        snapshot: &Snapshot,
        revision: &Revision,
        offset: usize,
        limit: usize,
    ) -> Result<Self, StoreError> {
        let listed = snapshot.history()?.diff(revision.number)?.skip(offset).take(limit).try_collect()?;
        Ok(Self { listed, total: revision.added + revision.removed })
    }
}

impl Filter {
    fn revision_range(&self, snapshot: &Snapshot) -> Result<RangeInclusive<u64>, StoreError> {
        let first = match self.since {
            Some(when) => snapshot.history()?.revision_since(when)?.max(1),
            None => 1,
        };
        let last = match self.until {
            Some(When::Revision(number)) => number.min(snapshot.number()?),
            Some(when) => snapshot.history()?.revision_at(when)?,
            None => snapshot.number()?,
        };
        Ok(first..=last)
    }

    /// The matching edits by revision number, or `None` if the filter says nothing about statements.
    fn matching_edits(
        &self,
        snapshot: &Snapshot,
        max_listed: usize,
    ) -> Result<Option<BTreeMap<u64, MatchingEdits>>, StoreError> {
        if self.subject.is_none() && self.graph.is_none() && self.about.is_none() {
            return Ok(None);
        }
        let pattern = Pattern {
            subject: self.subject.as_ref().map(Into::into),
            graph: self.graph.as_ref().map(Into::into),
            ..Pattern::any()
        };
        let mut by_revision = BTreeMap::<u64, MatchingEdits>::new();
        let Some(pattern) = snapshot.encode(pattern)? else { return Ok(Some(by_revision)) };
        let mut add = |edit: Edit| {
            let edits = by_revision.entry(edit.revision).or_default();
            if edits.listed.len() < max_listed {
                edits.listed.push(edit);
            }
            edits.total += 1;
        };
        if let Some(iri) = &self.about {
            snapshot.history()?.edits_about(iri.as_ref(), |edit, _| {
                if matches_pattern(pattern, edit.quad) {
                    add(edit);
                }
            })?;
        } else {
            for edit in snapshot.history()?.edits(pattern)? {
                add(edit?);
            }
        }
        Ok(Some(by_revision))
    }
}

impl HistoryEntry {
    /// One revision, with the whole text of its update and one page of its edits.
    pub fn read(snapshot: &Snapshot, number: u64, offset: usize, limit: usize) -> Result<Self, StoreError> {
        let revision = snapshot.history()?.revision_numbered(number)?;
        let edits = MatchingEdits::unfiltered(snapshot, &revision, offset, limit)?;
        Self::new(snapshot, revision, edits, usize::MAX)
    }

    fn new(
        snapshot: &Snapshot,
        revision: Revision,
        mut matching: MatchingEdits,
        max_update_bytes: usize,
    ) -> Result<Self, StoreError> {
        let update = snapshot.history()?.update_text(revision.number)?;
        matching.listed.sort_by_key(Edit::reading_order);
        let mut edits = Vec::new();
        for edit in matching.listed {
            edits.push((edit, snapshot.quad(edit.quad)?));
        }
        Ok(Self {
            revision,
            update: update.map(|text| text[..text.floor_char_boundary(max_update_bytes)].to_owned()),
            is_update_cut: update.is_some_and(|text| text.len() > max_update_bytes),
            edits,
            matching: matching.total,
        })
    }

    /// How many matching edits are left out.
    pub fn unlisted(&self) -> u64 {
        self.matching - self.edits.len() as u64
    }

    /// Programs rely on these fields: add to them, but never change one.
    pub fn to_json(&self) -> Value {
        let Revision { number, time, authorship, added, removed, conclusions } = &self.revision;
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
            "conclusions": conclusions,
            "quads": quads.collect_vec(),
            "complete": self.unlisted() == 0 && !self.is_update_cut,
        })
    }
}
