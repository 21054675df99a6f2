//! `revert` and `restore`.

use clap::Args;

use super::exit::CommandOutcome;
use super::files;
use super::logging::report;
use super::shared::SharedOptions;
use crate::narrate::count;
use crate::store::{Authorship, When};
use crate::write::Transaction;

#[derive(Args)]
pub struct RevertCommand {
    /// The change to undo
    revision: u64,
    /// Describes the change in the store's history
    #[arg(long, short)]
    message: Option<String>,
}

#[derive(Args)]
pub struct RestoreCommand {
    /// A revision, date or time
    when: When,
    /// Describes the change in the store's history
    #[arg(long, short)]
    message: Option<String>,
}

impl RevertCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let message = self.message.unwrap_or_else(|| format!("Revert revision {}", self.revision));
        let store = shared.store.open()?;
        // An external store has no history. Say so before taking its write lock.
        store.folder()?;
        let mut transaction = Transaction::begin(&store, Authorship::operator(message))?;
        let undone = transaction.revert(self.revision)?;
        let write = transaction.commit()?;
        if undone > 0 {
            report(&format!(
                "note: later revisions had already changed back {}",
                count(undone as usize, "statement")
            ));
        }
        files::report_write(&write);
        Ok(CommandOutcome::Done)
    }
}

impl RestoreCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let store = shared.store.open()?;
        let revision = store.snapshot()?.history()?.revision_at(self.when)?;
        // A mistyped year should not empty the store.
        anyhow::ensure!(
            revision > 0 || self.when == When::Revision(0),
            "the store had no revision yet at that time; `lexplain restore 0` empties it"
        );
        let message = self.message.unwrap_or_else(|| format!("Restore revision {revision}"));
        let mut transaction = Transaction::begin(&store, Authorship::operator(message))?;
        transaction.restore(revision)?;
        files::report_write(&transaction.commit()?);
        Ok(CommandOutcome::Done)
    }
}
