use std::io::{self, Write};

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Arguments, Ending};

#[derive(Args)]
#[command(after_help = "For one session of bash: source <(lexplain completions bash)")]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> anyhow::Result<Ending> {
        // The generators would offer hidden commands too.
        let all = Arguments::command();
        let mut visible = clap::Command::new("lexplain")
            .version(env!("CARGO_PKG_VERSION"))
            .args(all.get_arguments())
            .subcommands(all.get_subcommands().filter(|command| !command.is_hide_set()));
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut visible, "lexplain", &mut script);
        io::stdout().write_all(&script)?;
        Ok(Ending::Done)
    }
}
