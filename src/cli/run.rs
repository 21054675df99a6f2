//! The entry point: parses the arguments, starts logging, and runs the command.

use std::process::ExitCode;

use clap::CommandFactory;

use super::arguments::{Arguments, Command};
use super::exit::{CommandOutcome, exit_code};
use super::runtime::with_runtime;
use super::setting_names::setting_name;
use super::shared::SharedOptions;
use super::{logging, process};
use crate::setting::Setting;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    Setting::set_names(setting_name);
    let Arguments { command, shared } = Arguments::of_process();
    process::catch_disk_signals();
    logging::start(shared.log, shared.log_format);
    let result = with_runtime(|| run(command, &shared));
    logging::flush();
    exit_code(result)
}

fn run(command: Command, shared: &SharedOptions) -> anyhow::Result<CommandOutcome> {
    match command {
        Command::Demo(demo) => demo.run(shared),
        Command::Serve(serve) => serve.run(shared),
        Command::Load(load) => load.run(shared),
        Command::Dump(dump) => dump.run(shared),
        Command::Publish(publish) => publish.run(shared),
        Command::Explain(explain) => explain.run(shared),
        Command::Reason(reason) => reason.run(shared),
        Command::Check(check) => check.run(shared),
        Command::Convert(convert) => convert.run(shared),
        Command::Query(query) => query.run(shared),
        Command::Update(update) => update.run(shared),
        Command::Estimate(estimate) => estimate.run(shared),
        Command::History(history) => history.run(shared),
        Command::Revert(revert) => revert.run(shared),
        Command::Restore(restore) => restore.run(shared),
        Command::Forget(forget) => forget.run(shared),
        Command::Backup(backup) => backup.run(shared),
        Command::Completions(completions) => completions.run(&Arguments::command()),
        Command::Worker => {
            crate::query::run_worker()?;
            Ok(CommandOutcome::Done)
        }
    }
}
