//! `lexplain completions`: prints a script that completes commands and options in a shell.

use std::io::{self, Write};

use clap::Args;
use clap_complete::Shell;

use super::exit::CommandOutcome;

#[derive(Args)]
#[command(after_help = "For one session of bash: source <(lexplain completions bash)")]
pub struct CompletionsCommand {
    shell: Shell,
}

impl CompletionsCommand {
    /// `all` is the definition of the whole command line.
    pub fn run(self, all: &clap::Command) -> anyhow::Result<CommandOutcome> {
        // Workaround: clap_complete 4.6.12 offers hidden subcommands, such as our `worker`. So it is
        // given a copy without them.
        let mut visible = clap::Command::new("lexplain")
            .version(env!("CARGO_PKG_VERSION"))
            .args(all.get_arguments())
            .subcommands(all.get_subcommands().filter(|command| !command.is_hide_set()));
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut visible, "lexplain", &mut script);
        io::stdout().write_all(&script)?;
        Ok(CommandOutcome::Done)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clap_complete_still_offers_hidden_subcommands() {
        let mut command = clap::Command::new("app").subcommand(clap::Command::new("hidden-one").hide(true));
        let mut script = Vec::new();
        clap_complete::generate(Shell::Bash, &mut command, "app", &mut script);
        assert!(
            String::from_utf8_lossy(&script).contains("hidden-one"),
            "clap_complete now omits hidden subcommands; remove the copy `visible` from `CompletionsCommand::run`"
        );
    }
}
