//! `lexplain update`: changes a store by a SPARQL update.

use anyhow::Context;
use clap::Args;

use super::exit::CommandOutcome;
use super::files;

use super::runtime::wait_for;
use super::shared::SharedOptions;
use super::sparql::SparqlOptions;
use crate::query::UpdateJob;
use crate::write::Publisher;

#[derive(Args)]
pub struct UpdateCommand {
    #[command(flatten)]
    sparql: SparqlOptions,
    /// Describes the change in the store's history
    #[arg(long, short)]
    message: Option<String>,
}

impl UpdateCommand {
    pub fn run(self, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
        let update = UpdateJob {
            text: self.sparql.read_file()?,
            publisher: Publisher::Operator,
            message: self.message.unwrap_or_default(),
            graphs: None,
            required_revision: None,
        };
        let store = shared.store.open_or_create()?;
        let workers = self.sparql.workers(&store, &[], shared)?;
        files::report_write(&wait_for(workers.update(update)).with_context(|| self.sparql.file_name())?);
        Ok(CommandOutcome::Done)
    }
}
