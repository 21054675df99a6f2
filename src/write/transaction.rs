//! One write, from taking the store's write lock to the commit.

use oxigraph::model::NamedNode;
use rustc_hash::FxHashSet;

use super::origins::forget_origins;
use super::permissions::{PermissionError, permit_change};
use super::publisher::Publisher;
use super::report::{CommitError, WriteReport};
use crate::bundle::Process;
use crate::rdf::Base;
use crate::reason::{
    self, Contradiction, Forgotten, Maintainer, Maintenance, Program, ReasonProgress, RunSummary, SourceData,
    SourceEdits,
};
use crate::store::{Authorship, Change, EditCounts, Snapshot, Store, StoreError, When};

/// Edits that become one revision when committed, with all that follows from them. They are discarded when dropped.
pub struct Transaction<'s> {
    store: &'s Store,
    change: Change<'s>,
    kind: WriteKind,
    source_edits: SourceEdits,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum WriteKind {
    Edit,
    Revert,
    Restore,
    /// It may have erased conclusions that hold for other reasons too.
    Forget,
}

/// What `reason` did.
pub struct ReasonReport {
    pub write: WriteReport,
    pub run: RunSummary,
    /// All that the store has.
    pub contradictions: Vec<Contradiction>,
}

impl<'s> Transaction<'s> {
    /// Waits for any other writer to finish.
    pub fn begin(store: &'s Store, authorship: Authorship) -> Result<Self, StoreError> {
        Ok(Self {
            store,
            change: store.change(authorship)?,
            kind: WriteKind::Edit,
            source_edits: SourceEdits::default(),
        })
    }

    /// Where quads are added and removed.
    pub fn change(&mut self) -> &mut Change<'s> {
        &mut self.change
    }

    /// The store without these edits. Nobody else can write meanwhile, so what is checked in it stays true.
    pub fn before(&self) -> Result<Snapshot, StoreError> {
        self.store.snapshot()
    }

    /// Refuses the edits made so far if the publisher may not make them.
    pub fn check_permissions(&mut self, publisher: &Publisher) -> Result<(), PermissionError> {
        let before = self.before()?;
        permit_change(&mut self.change, &before, publisher)
    }

    /// Removes what a revision added, and adds what it removed. If it gave the rules that are in force, those
    /// before them return. Returns how many of its edits later revisions had undone already.
    pub fn revert(&mut self, revision: u64) -> Result<u64, StoreError> {
        self.kind = WriteKind::Revert;
        let before = self.before()?;
        let before = before.history()?;
        let writer = self.change.with_history()?;
        let undone_already = writer.revert(before, revision)?;
        if before.rule_set_at(revision)? == before.rule_set()? {
            writer.set_rule_set(before.rule_set_at(revision - 1)?)?;
        }
        Ok(undone_already)
    }

    /// Makes the store hold the statements and the rules that it held at a revision.
    pub fn restore(&mut self, revision: u64) -> Result<(), StoreError> {
        self.kind = WriteKind::Restore;
        let before = self.before()?;
        let then = self.before()?.at(When::Revision(revision))?;
        let writer = self.change.with_history()?;
        writer.restore(before.history()?, then.history()?)?;
        writer.set_rule_set(then.history()?.rule_set()?)
    }

    /// Erases graphs from the present and from history, with what the reasoner has made of them. Their bytes
    /// leave the file when the store is next opened by one process alone.
    pub fn forget(&mut self, graphs: &[NamedNode]) -> Result<Forgotten, StoreError> {
        self.kind = WriteKind::Forget;
        let before = self.before()?;
        let process = before.base()?.as_ref().map(Process::of_lexplain);
        let forgotten = reason::find_forgotten(before.history()?, graphs, process.as_ref())?;
        self.change.with_history()?.erase(&forgotten.patterns, &forgotten.derived_patterns, graphs)?;
        forget_origins(&mut self.change, graphs)?;
        self.store.folder()?.request_rewrite()?;
        Ok(forgotten)
    }

    /// Replaces the stored copies of these sources, and drops those of any that is not `kept`. At most once.
    pub fn update_sources(&mut self, sources: &[SourceData], kept: &[NamedNode]) -> Result<(), StoreError> {
        self.source_edits = reason::store_sources(self.change.with_history()?, sources, kept)?;
        Ok(())
    }

    /// Whether [`Self::update_sources`] has changed a copy.
    pub fn has_source_edits(&self) -> bool {
        !self.source_edits.added.is_empty() || !self.source_edits.removed.is_empty()
    }

    /// Commits, with the conclusions of a new program in place of the old ones. `sources` has the data of its sources.
    pub fn reason(
        mut self,
        program: &Program,
        sources: &[SourceData],
        progress: &dyn Fn(ReasonProgress),
    ) -> Result<ReasonReport, CommitError> {
        // The conclusions are named under it.
        self.change.remember_base(&program.base)?;
        let earlier = self.spelled_graphs(Some(&program.base))?;
        let (mut maintenance, run) = if self.store.is_external() {
            reason::reason_in_external_store(&mut self.change, program, sources, earlier, progress)?
        } else {
            self.clear_plain(&earlier)?;
            self.update_sources(sources, &program.sources)?;
            let encoded = program.encode()?;
            let writer = self.change.with_history()?;
            writer.set_rule_set(Some(&encoded))?;
            Maintainer::new(writer, &self.source_edits, encoded).run_whole(progress)?
        };
        let contradictions = std::mem::take(&mut maintenance.contradictions);
        let number = self.change.number();
        let mut write = WriteReport::new(self.change.commit()?, maintenance);
        write.has_new_rules = write.outcome.revision == number;
        Ok(ReasonReport { write, run, contradictions })
    }

    /// Drops the store's rules, and all that the reasoner wrote.
    pub fn stop_reasoning(&mut self) -> Result<(), StoreError> {
        let earlier = self.spelled_graphs(None)?;
        self.clear_plain(&earlier)?;
        if !self.store.is_external() {
            self.update_sources(&[], &[])?;
            self.change.with_history()?.set_rule_set(None)?;
        }
        Ok(())
    }

    /// Returns once the revision is stored. Edits without effect make no revision.
    pub fn commit(mut self) -> Result<WriteReport, CommitError> {
        let before = self.before()?;
        let retracted = self.retract(&before)?;
        let Ok(writer) = self.change.with_history() else {
            return Ok(WriteReport::new(self.change.commit()?, retracted));
        };
        let old_rules = before.history()?.rule_set()?;
        let rules = writer.reader()?.rule_set()?.map(<[u8]>::to_vec);
        let has_same_rules = rules.as_deref() == old_rules;
        let maintenance = match (rules, old_rules) {
            (None, None) => retracted,
            (None, Some(old_rules)) => {
                let removed = retracted.conclusions.removed + reason::drop_conclusions(writer, old_rules)?;
                let conclusions = EditCounts { added: 0, removed };
                writer.record_conclusions(conclusions);
                Maintenance { conclusions, ..retracted }
            }
            (Some(rules), _) => {
                let maintainer = Maintainer::new(writer, &self.source_edits, rules).after(retracted);
                match self.kind {
                    WriteKind::Forget => maintainer.repair()?,
                    kind => maintainer.undoing(kind != WriteKind::Edit).follow()?,
                }
            }
        };
        drop(before);
        if self.store.is_consistent() && !maintenance.contradictions.is_empty() {
            return Err(CommitError::Inconsistent(maintenance.contradictions));
        }
        let own_edits = self.change.with_history()?.plain_counts()?;
        let mut outcome = self.change.commit()?;
        // A write is told what it did itself. To change the rules is to change what they derive.
        if has_same_rules {
            outcome.added = own_edits.added;
            outcome.removed = own_edits.removed;
        }
        Ok(WriteReport { has_new_rules: !has_same_rules, ..WriteReport::new(outcome, maintenance) })
    }

    /// Removes the spelled-out conclusions that have lost their support.
    fn retract(&mut self, before: &Snapshot) -> Result<Maintenance, StoreError> {
        match self.kind {
            // A revision is restored with its conclusions, and what is forgotten takes its own along.
            WriteKind::Restore | WriteKind::Forget => Ok(Maintenance::default()),
            kind => reason::retract(&mut self.change, before, kind == WriteKind::Revert),
        }
    }

    /// The graphs in which the reasoner has spelled out its conclusions, under the store's base or a new one.
    fn spelled_graphs(&mut self, new_base: Option<&Base>) -> Result<FxHashSet<NamedNode>, StoreError> {
        let old_base = self.before()?.base()?.filter(|base| Some(base) != new_base);
        let view = self.change.view()?;
        let mut graphs = FxHashSet::default();
        for base in old_base.iter().chain(new_base) {
            graphs.extend(reason::spelled_graphs(&view, &Process::of_lexplain(base))?);
        }
        Ok(graphs)
    }

    fn clear_plain(&mut self, graphs: &FxHashSet<NamedNode>) -> Result<(), StoreError> {
        graphs.iter().try_for_each(|graph| self.change.clear_graph(graph.into()))?;
        if let Ok(writer) = self.change.with_history() {
            writer.take_missed_removals();
        }
        Ok(())
    }
}
