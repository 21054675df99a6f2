//! How commands write to a terminal or a pipe.

use std::io::{self, IsTerminal, Write};

use clap::ValueEnum;
use itertools::Itertools;

use crate::narrate::printable;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum OutputFormat {
    Text,
    Json,
}

/// Follows the `NO_COLOR` convention.
pub fn supports_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Standard output for query results. CSV and TSV do not escape control characters, which a
/// terminal would execute, so on a terminal they are replaced. A pipe gets the exact bytes.
#[derive(Default)]
pub struct SafeStdout {
    /// Kept until its line ends, so that no UTF-8 character is split.
    partial_line: Vec<u8>,
}

impl SafeStdout {
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if !io::stdout().is_terminal() {
            return io::stdout().write_all(bytes);
        }
        self.partial_line.extend_from_slice(bytes);
        let Some(last_newline) = self.partial_line.iter().rposition(|&byte| byte == b'\n') else {
            return Ok(());
        };
        let lines: Vec<u8> = self.partial_line.drain(..=last_newline).collect();
        for line in String::from_utf8_lossy(&lines).lines() {
            writeln!(io::stdout(), "{}", line.split('\t').map(printable).join("\t"))?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        if !self.partial_line.is_empty() {
            self.write(b"\n")?;
        }
        io::stdout().flush()
    }
}
