//! `lexplain backup`: copies a store with its history, while others may read and write it.

use std::path::PathBuf;

use anyhow::Context;
use clap::Args;

use super::exit::CommandOutcome;
use super::logging::report;
use super::shared::SharedOptions;

#[derive(Args)]
#[command(
    after_help = "The copy is a store. To restore it, give it to --store, or move it to where the store was."
)]
pub struct BackupCommand {
    /// The folder for the copy, which must not hold a store yet
    #[arg(value_name = "DIR")]
    directory: PathBuf,
}

impl BackupCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let store = shared.store.open()?;
        let name = self.directory.display();
        let revision =
            store.folder()?.back_up(&self.directory).with_context(|| format!("backing up to {name}"))?;
        report(&format!("Backed up revision {revision}, with its history, to {name}."));
        Ok(CommandOutcome::Done)
    }
}
