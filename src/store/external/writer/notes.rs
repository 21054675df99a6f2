//! The notes that a commit writes before and after its quads.

use itertools::Itertools;
use oxigraph::model::Term;

use super::diff::{GraphDiff, GraphDiffs};
use super::edit::ExternalWriter;
use crate::store::error::StoreError;
use crate::store::external::codec::encode;
use crate::store::external::iris;
use crate::store::external::notes::{FORMAT_VERSION, GraphVersion, Note, StoreState, fragments_subject};
use crate::store::external::updates::{EncodedQuad, UpdateStep, insert_then_delete};
use crate::store::ids::{GRAPH, Id, with_only};
use crate::store::limits::MAX_PREFIXES;

#[derive(Default)]
struct NoteChanges {
    new: Vec<EncodedQuad>,
    old: Vec<EncodedQuad>,
}

impl ExternalWriter<'_> {
    /// Hash IRIs, and the author of each new graph. These come first, because after an interruption a
    /// second attempt finds some quads already stored, and would not write their notes.
    pub(super) fn first_notes(&self, diffs: &GraphDiffs) -> Result<Vec<UpdateStep>, StoreError> {
        let reader = &self.reader;
        reader.prefetch(|| diffs.keys().for_each(|&graph| drop(reader.versions(graph))))?;
        let added_terms = diffs.values().flat_map(|diff| diff.added.as_flattened()).unique();
        let mut changes = NoteChanges::default();
        changes.new.extend(added_terms.filter_map(|&id| self.fragment_note(id)));
        for &graph in diffs.keys() {
            if let Some(claim) = self.authorship_claim(graph)? {
                let name = reader.cache().stored_name(graph);
                changes.new.push(claim.on(&name));
                changes.old.extend(reader.versions(graph)?.iter().map(|version| version.on(&name)));
            }
        }
        Ok(insert_then_delete(changes.new, changes.old))
    }

    fn fragment_note(&self, id: Id) -> Option<EncodedQuad> {
        let cache = self.reader.cache();
        let Term::NamedNode(iri) = cache.terms.term(id)? else { return None };
        let (document, fragment) = iri.as_str().split_once('#')?;
        let Term::NamedNode(subject) = encode(fragments_subject(document).as_ref().into()) else {
            return None;
        };
        Some(Note::Fragment(fragment.to_owned()).on(subject.as_str()))
    }

    /// Makes this writer the author of a graph that is empty, and keeps its version number.
    /// `None` if the graph has statements, or is this writer's already.
    fn authorship_claim(&self, graph: Id) -> Result<Option<GraphVersion>, StoreError> {
        let latest = self.reader.latest_version(graph)?;
        let agent = &self.revision.authorship.agent;
        if latest.author == *agent || self.reader.has(with_only(GRAPH, graph))? {
            return Ok(None);
        }
        Ok(Some(GraphVersion { author: agent.clone(), ..latest }))
    }

    /// Versions, prefixes and the state. These come last, so that a version is never newer than its graph.
    pub(super) fn last_notes(&mut self, diffs: &GraphDiffs) -> Result<Vec<UpdateStep>, StoreError> {
        let mut changes = NoteChanges::default();
        for (&graph, diff) in diffs {
            self.note_version(graph, diff, &mut changes)?;
        }
        self.note_prefixes(&mut changes)?;
        self.note_state(!diffs.is_empty(), &mut changes)?;
        Ok(insert_then_delete(changes.new, changes.old))
    }

    fn note_version(&self, graph: Id, diff: &GraphDiff, changes: &mut NoteChanges) -> Result<(), StoreError> {
        let keeps_nothing = match &diff.kept {
            Some(kept) => kept.is_empty(),
            None => !self.reader.has(with_only(GRAPH, graph))?,
        };
        let author = if keeps_nothing {
            self.revision.authorship.agent.clone()
        } else {
            self.reader.latest_version(graph)?.author
        };
        let version = GraphVersion { number: self.revision.number, author };
        let mut outdated = self.reader.versions(graph)?;
        // An interrupted attempt may have written this same note.
        outdated.retain(|other| *other != version);
        outdated.extend(self.authorship_claim(graph)?.filter(|claim| claim.number != version.number));
        let name = self.reader.cache().stored_name(graph);
        changes.old.extend(outdated.iter().map(|other| other.on(&name)));
        changes.new.push(version.on(&name));
        Ok(())
    }

    fn note_prefixes(&self, changes: &mut NoteChanges) -> Result<(), StoreError> {
        if self.prefix_by_namespace.is_empty() {
            return Ok(());
        }
        let stored = self.reader.prefixes()?;
        let is_new = |namespace: &String| !stored.iter().any(|(_, known)| known == namespace);
        let new_prefixes = self.prefix_by_namespace.iter().filter(|(namespace, _)| is_new(namespace));
        for (namespace, name) in new_prefixes.take(MAX_PREFIXES.saturating_sub(stored.len())) {
            changes.new.push(Note::Prefix(name.clone(), namespace.clone()).on(iris::PREFIXES));
        }
        Ok(())
    }

    fn note_state(&mut self, is_new_revision: bool, changes: &mut NoteChanges) -> Result<(), StoreError> {
        let mut cache = self.reader.cache();
        let before = cache.state()?;
        let is_new_base = self.base.is_some() && self.base != before.base;
        if !is_new_revision && !is_new_base {
            return Ok(());
        }
        self.revision.stamp();
        let state = StoreState {
            format: FORMAT_VERSION,
            serial: before.serial + 1,
            revision: if is_new_revision { Some(self.revision.clone()) } else { before.revision },
            base: self.base.take().or(before.base),
        };
        changes.new.push(Note::State(state).on(iris::STATE));
        changes.old.extend(cache.states()?.iter().map(|state| Note::State(state.clone()).on(iris::STATE)));
        Ok(())
    }
}
