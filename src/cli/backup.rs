use std::path::PathBuf;

use anyhow::Context;
use clap::Args;

use super::shared::Shared;
use super::{Ending, report};

#[derive(Args)]
#[command(
    after_help = "The copy is a store. To restore it, give it to --store, or move it to where the store was."
)]
pub struct Backup {
    /// The folder for the copy, which must not hold a store yet
    #[arg(value_name = "DIR")]
    directory: PathBuf,
}

impl Backup {
    pub fn run(self, shared: &Shared) -> anyhow::Result<Ending> {
        let (store, name) = (shared.store.open()?, self.directory.display());
        let revision =
            store.folder()?.back_up(&self.directory).with_context(|| format!("backing up to {name}"))?;
        report(&format!("Backed up revision {revision}, with its history, to {name}."));
        Ok(Ending::Done)
    }
}
