//! Turns the result of a command into the exit status of the process.

use std::io;
use std::process::ExitCode;

use clap::error::ErrorKind;

use super::logging::report;

/// How a command ended, if it did not fail.
pub enum CommandOutcome {
    Done,
    /// It printed a result, which is incomplete or shows a fault.
    Incomplete,
}

/// Also reports the error, if there is one.
pub fn exit_code(result: anyhow::Result<CommandOutcome>) -> ExitCode {
    match result {
        Ok(CommandOutcome::Done) => ExitCode::SUCCESS,
        Ok(CommandOutcome::Incomplete) => ExitCode::from(3),
        // The reader has all that it wants, as in `lexplain dump | head`.
        Err(error) if is_broken_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            report(&format!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

/// For wrong usage that clap cannot detect by itself. The exit status is 2, as for clap's own errors.
pub fn exit_with_usage_error(message: &str) -> ! {
    clap::Error::raw(ErrorKind::InvalidValue, format!("{message}\n")).exit()
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
