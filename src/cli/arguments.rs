//! The list of commands, and the parsing of the command line.

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use super::shared::SharedOptions;
use super::{
    backup, check, completions, convert, demo, dump, estimate, explain, forget, history, load, publish,
    query, reason, serve, undo, update,
};

/// Publishes RDF with its proofs, and tells why a triple holds.
#[derive(Parser)]
#[command(
    version,
    max_term_width = 100,
    after_help = "Exit status: 0 done, 1 failed, 2 wrong usage, 3 a result was printed but is incomplete or shows a fault."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub shared: SharedOptions,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run three servers that prove, together, that Bob is a British scientist
    Demo(demo::DemoCommand),
    /// Serve a store, or some files, as Linked Data with explanations
    Serve(serve::ServeCommand),
    /// Add RDF files to a store, as one revision
    Load(load::LoadCommand),
    /// Write a store to standard output
    Dump(dump::DumpCommand),
    /// Send explanation bundles to a server
    Publish(publish::PublishCommand),
    /// Tell why a data graph or a triple holds
    Explain(explain::ExplainCommand),
    /// Derive what follows from a store's data, and store each conclusion with its explanation
    Reason(reason::ReasonCommand),
    /// Re-check every step in a store, and find cycles of graphs that mention one another
    Check(check::CheckCommand),
    /// Rewrite a file from one model of provenance into another
    Convert(convert::ConvertCommand),
    /// Answer a SPARQL query from a store or from endpoints, or tell why it has its rows
    Query(query::QueryCommand),
    /// Change a store by a SPARQL update
    Update(update::UpdateCommand),
    /// Learn and predict how long queries take
    #[command(subcommand)]
    Estimate(estimate::EstimateCommand),
    /// List a store's changes, or show one
    History(history::HistoryCommand),
    /// Undo one change, as a new revision
    Revert(undo::RevertCommand),
    /// Return to an earlier revision, as a new revision
    Restore(undo::RestoreCommand),
    /// Erase graphs from the present and from history, for good
    Forget(forget::ForgetCommand),
    /// Copy a store with its history, even while it is served and written
    Backup(backup::BackupCommand),
    /// Print a script that completes commands and options in a shell
    Completions(completions::CompletionsCommand),
    /// Evaluate SPARQL for the lexplain that started this one
    #[command(hide = true)]
    Worker,
}

impl Arguments {
    /// On wrong usage, `--help` or `--version`, this prints a message and exits.
    pub fn of_process() -> Self {
        let matches = ignoring_empty_variables(Self::command()).get_matches();
        Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    }
}

/// Compose files and systemd units often set a variable to nothing to mean that it is unset. clap
/// would parse the empty string as the option's value.
fn ignoring_empty_variables(command: clap::Command) -> clap::Command {
    command
        .mut_args(|option| {
            let is_empty = option.get_env().and_then(std::env::var_os).is_some_and(|value| value.is_empty());
            if is_empty { option.env(None) } else { option }
        })
        .mut_subcommands(ignoring_empty_variables)
}
