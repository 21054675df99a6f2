//! Brings the conclusions up to date with a change, before it is committed.

use super::batch::{RunSummary, WholeClosure, compare_with_stored};
use super::consequences::Consequences;
use super::contradictions::{is_contradiction, list_contradictions};
use super::edits::InputEdits;
use super::error::ReasonError;
use super::incremental::{PreparedRules, follow_edits};
use super::input::{GivenFacts, SourceEdits, StoreIds};
use super::own_graphs::{drop_insertions_into_own_graphs, has_removal_from_own_graphs};
use super::records::{ProofTemplates, StoredProofs, write_consequences};
use super::report::{Maintenance, OWN_GRAPHS_WARNING, ReasonProgress, overflow_warning};
use super::rules::{ListLengths, Program};
use crate::bundle::Process;
use crate::store::{EmbeddedWriter, StoreError};

/// The note in which the store keeps the [`ListLengths`], which would take too long to find for each write.
const LIST_LENGTHS: &str = "list-lengths";

/// Keeps one change to an embedded store true to the rules that the store has.
pub struct Maintainer<'w, 's> {
    writer: &'w mut EmbeddedWriter<'s>,
    sources: &'w SourceEdits,
    /// The stored program, as it is encoded.
    encoded: Vec<u8>,
    is_undo: bool,
    result: Maintenance,
}

impl<'w, 's> Maintainer<'w, 's> {
    /// `encoded` is the rule set that the change leaves the store with.
    pub fn new(writer: &'w mut EmbeddedWriter<'s>, sources: &'w SourceEdits, encoded: Vec<u8>) -> Self {
        Self { writer, sources, encoded, is_undo: false, result: Maintenance::default() }
    }

    /// Says whether the change is a `revert` or a `restore`.
    pub fn undoing(self, is_undo: bool) -> Self {
        Self { is_undo, ..self }
    }

    /// Adds to what has followed from the change already.
    pub fn after(self, result: Maintenance) -> Self {
        Self { result, ..self }
    }

    /// Follows the edits if they are few, and otherwise reasons over the whole store.
    pub fn follow(mut self) -> Result<Maintenance, ReasonError> {
        let has_same_rules = self.previous_program()?.as_ref() == Some(&self.encoded);
        if !(has_same_rules && self.run_incrementally()?) {
            self.run_batch(false, &|_| ())?;
        }
        self.finish()
    }

    /// Reasons over the whole store, though nothing may have been edited.
    pub fn repair(mut self) -> Result<Maintenance, ReasonError> {
        self.run_batch(false, &|_| ())?;
        self.finish()
    }

    /// The same for a program that the user has just given.
    pub fn run_whole(
        mut self,
        progress: &dyn Fn(ReasonProgress),
    ) -> Result<(Maintenance, RunSummary), ReasonError> {
        let summary = self.run_batch(true, progress)?;
        Ok((self.finish()?, summary))
    }

    /// Returns whether it did all that there is to do.
    fn run_incrementally(&mut self) -> Result<bool, ReasonError> {
        let source_edits = (self.sources.added.len() + self.sources.removed.len()) as u64;
        let edit_count = self.writer.plain_counts()?.total() + source_edits;
        if edit_count == 0 {
            return Ok(true);
        }
        let lengths =
            self.writer.reader()?.note(LIST_LENGTHS)?.and_then(|json| serde_json::from_slice(json).ok());
        let Some(lengths): Option<ListLengths> = lengths else { return Ok(false) };
        let prepared = PreparedRules::get(&self.encoded, lengths)?;
        let program = &prepared.program;
        let templates = self.prepare(program)?;

        let revision = self.writer.number();
        let reader = self.writer.reader()?;
        let edits = InputEdits { reader: &reader, revision, sources: self.sources };
        let consequences =
            follow_edits(StoredProofs { reader: &reader, templates }, &prepared, edits, edit_count)?;
        drop(reader);
        let Some(consequences) = consequences else { return Ok(false) };

        let may_contradict =
            consequences.facts.iter().any(|&fact| is_contradiction(&consequences.terms, fact));
        self.note(&consequences);
        write_consequences(self.writer, templates, program, &prepared.rules, consequences, source_edits > 0)?;
        if may_contradict {
            self.find_contradictions(templates, program, false)?;
        }
        Ok(true)
    }

    /// `is_asked_for` says that the user has just given the program.
    fn run_batch(
        &mut self,
        is_asked_for: bool,
        progress: &dyn Fn(ReasonProgress),
    ) -> Result<RunSummary, ReasonError> {
        let program = Program::decode(&self.encoded)?;
        let previous = self.previous_program()?;
        let templates = self.prepare(&program)?;
        if let Some(previous) = &previous
            && Program::decode(previous)?.base != program.base
        {
            self.result.conclusions.removed += drop_conclusions(self.writer, previous)?;
        }

        let revision = self.writer.number();
        let reader = self.writer.reader()?;
        let mut ids = StoreIds::default();
        let mut given = GivenFacts::new(&program);
        given.add_embedded(&reader, &mut ids)?;

        let whole = WholeClosure::of(given, &program, is_asked_for, &|derived| {
            progress(ReasonProgress::Derived(derived))
        })?;
        let summary = whole.summary;
        progress(ReasonProgress::Writing);

        // Alternatives are chosen among all derivations, which only the closure knows.
        let keeps_proofs = previous.as_ref() == Some(&self.encoded) && program.alternatives == 0;
        let edits = InputEdits { reader: &reader, revision, sources: self.sources };
        let shrunk_graphs = keeps_proofs.then(|| edits.shrunk_graphs(&program)).transpose()?;
        let WholeClosure { closure, origins, rules, list_lengths, contradictions, .. } = whole;
        let proofs = StoredProofs { reader: &reader, templates };
        let consequences =
            compare_with_stored(proofs, closure, &origins, &contradictions, ids, shrunk_graphs.as_ref())?;
        drop((reader, origins));

        self.note(&consequences);
        write_consequences(self.writer, templates, &program, &rules, consequences, true)?;
        let lengths =
            serde_json::to_vec(&list_lengths).map_err(|error| StoreError::Other(error.to_string()))?;
        self.writer.set_note(LIST_LENGTHS, &lengths)?;
        self.find_contradictions(templates, &program, is_asked_for)?;
        Ok(summary)
    }

    fn prepare(&mut self, program: &Program) -> Result<ProofTemplates, StoreError> {
        let process = Process::of_lexplain(&program.base);
        if drop_insertions_into_own_graphs(self.writer, &process, self.is_undo)? {
            self.result.warnings.push(OWN_GRAPHS_WARNING.to_owned());
        }
        ProofTemplates::add(self.writer, &process)
    }

    fn previous_program(&mut self) -> Result<Option<Vec<u8>>, StoreError> {
        let revision = self.writer.number() - 1;
        Ok(self.writer.reader()?.rule_set_at(revision)?.map(<[u8]>::to_vec))
    }

    fn note(&mut self, consequences: &Consequences) {
        self.result.conclusions.added += consequences.counts.added;
        self.result.conclusions.removed += consequences.counts.removed;
        self.result.warnings.extend(consequences.overflowed_literal.as_ref().map(overflow_warning));
    }

    fn find_contradictions(
        &mut self,
        templates: ProofTemplates,
        program: &Program,
        lists_all: bool,
    ) -> Result<(), StoreError> {
        let revision = self.writer.number();
        let reader = self.writer.reader()?;
        let edits = (!lists_all).then_some(InputEdits { reader: &reader, revision, sources: self.sources });
        self.result.contradictions =
            list_contradictions(StoredProofs { reader: &reader, templates }, program, edits)?;
        Ok(())
    }

    fn finish(mut self) -> Result<Maintenance, ReasonError> {
        if has_removal_from_own_graphs(self.writer)? {
            self.result.warnings.insert(0, OWN_GRAPHS_WARNING.to_owned());
        }
        self.result.warnings.dedup();
        self.writer.record_conclusions(self.result.conclusions);
        Ok(self.result)
    }
}

/// Removes all that an encoded program has derived, and returns how many conclusions that was.
pub fn drop_conclusions(writer: &mut EmbeddedWriter<'_>, encoded: &[u8]) -> Result<u64, StoreError> {
    let templates = ProofTemplates::add(writer, &Process::of_lexplain(&Program::decode(encoded)?.base))?;
    let count = StoredProofs { reader: &writer.reader()?, templates }.conclusion_count()?;
    writer.clear_derived()?;
    Ok(count)
}
