//! The command line: a file for each command.

mod backup;
mod check;
mod completions;
mod convert;
mod demo;
mod dump;
mod estimate;
mod explain;
mod files;
mod forget;
mod history;
mod load;
mod logging;
mod process;
mod publish;
mod query;
mod reason;
mod serve;
mod shared;
mod store;
mod traffic;
mod undo;

use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use logging::report;
use shared::Shared;

/// As much as the main thread has. Parsing and joining recurse, to bounded depths.
const STACK: usize = 8 << 20;

/// Publishes RDF with its proofs, and tells why a triple holds.
#[derive(Parser)]
#[command(
    version,
    max_term_width = 100,
    after_help = "Exit status: 0 done, 1 failed, 2 wrong usage, 3 a result was printed but is incomplete or shows a fault."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Subcommand)]
enum Command {
    /// Run three servers that prove, together, that Bob is a British scientist
    Demo(demo::Demo),
    /// Serve a store, or some files, as Linked Data with explanations
    Serve(serve::Serve),
    /// Add RDF files to a store, as one revision
    Load(load::Load),
    /// Write a store to standard output
    Dump(dump::Dump),
    /// Send explanation bundles to a server
    Publish(publish::Publish),
    /// Tell why a data graph or a triple holds
    Explain(explain::Explain),
    /// Derive what follows from a store's data, and store each conclusion with its explanation
    Reason(reason::Reason),
    /// Re-check every step in a store, and find circles of graphs that speak of one another
    Check(check::Check),
    /// Rewrite a file from one model of provenance into another
    Convert(convert::Convert),
    /// Answer a SPARQL query from a store or from endpoints, or tell why it has its rows
    Query(query::Query),
    /// Change a store by a SPARQL update
    Update(query::Update),
    /// Learn and predict how long queries take
    #[command(subcommand)]
    Estimate(estimate::Estimate),
    /// List a store's changes, or show one
    History(history::History),
    /// Undo one change, as a new revision
    Revert(undo::Revert),
    /// Return to an earlier revision, as a new revision
    Restore(undo::Restore),
    /// Erase graphs from the present and from history, for good
    Forget(forget::Forget),
    /// Copy a store with its history, even while it is served and written
    Backup(backup::Backup),
    /// Print a script that completes commands and options in a shell
    Completions(completions::Completions),
    /// Evaluate SPARQL for the lexplain that started this one
    #[command(hide = true)]
    Worker,
}

/// How a command that did not fail ended.
enum Ending {
    Done,
    Incomplete,
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let matches = without_empty_variables(Arguments::command()).get_matches();
    let Arguments { command, shared } =
        Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    process::catch_disk_signals();
    logging::start(shared.log, shared.log_format);
    let ending = run(command, &shared);
    logging::flush();
    match ending {
        Ok(Ending::Done) => ExitCode::SUCCESS,
        Ok(Ending::Incomplete) => ExitCode::from(3),
        // As in `lexplain dump | head`.
        Err(error)
            if error
                .downcast_ref::<io::Error>()
                .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            report(&format!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

/// A compose file or a unit leaves a variable empty to leave it unset.
fn without_empty_variables(command: clap::Command) -> clap::Command {
    let is_empty = |name| std::env::var_os(name).is_some_and(|value| value.is_empty());
    command
        .mut_args(|option| {
            if option.get_env().map(ToOwned::to_owned).is_some_and(is_empty) {
                option.env(None)
            } else {
                option
            }
        })
        .mut_subcommands(without_empty_variables)
}

/// Commands run on the main thread, where they may block, and hand the runtime what must wait.
fn run(command: Command, shared: &Shared) -> anyhow::Result<Ending> {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().enable_all().thread_stack_size(STACK).build()?;
    let ending = {
        let _context = runtime.enter();
        match command {
            Command::Reason(reason) => reason.run(shared),
            Command::Check(check) => check.run(shared),
            Command::Convert(convert) => convert.run(shared),
            Command::Demo(demo) => demo.run(shared),
            Command::Serve(serve) => serve.run(shared),
            Command::Load(load) => load.run(shared),
            Command::Dump(dump) => dump.run(shared),
            Command::Publish(publish) => publish.run(shared),
            Command::Explain(explain) => explain.run(shared),
            Command::Query(query) => query.run(shared),
            Command::Update(update) => update.run(shared),
            Command::Estimate(estimate) => estimate.run(shared),
            Command::History(history) => history.run(shared),
            Command::Revert(revert) => revert.run(shared),
            Command::Restore(restore) => restore.run(shared),
            Command::Forget(forget) => forget.run(shared),
            Command::Backup(backup) => backup.run(shared),
            Command::Completions(completions) => completions.run(),
            Command::Worker => Ok(crate::query::work().map(|()| Ending::Done)?),
        }
    };
    // A name lookup cannot be cancelled, and must not outlast the time limit.
    runtime.shutdown_timeout(std::time::Duration::from_millis(200));
    ending
}

fn wait_for<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Handle::current().block_on(work)
}

fn is_coloured(stream: &impl io::IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
