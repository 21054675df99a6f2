//! Runs commands in a temporary folder, without the settings of the environment.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use tempfile::TempDir;

use super::{External, Kind, PREFIXES};

/// A folder to run commands in, with the default store inside it.
pub struct Workspace {
    folder: TempDir,
    /// Started when a command first needs it.
    external: Option<(Kind, OnceLock<External>)>,
    variables: Vec<(&'static str, String)>,
    limit: Option<&'static str>,
}

pub struct CommandResult {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Workspace {
    pub fn new() -> Self {
        Self {
            folder: TempDir::new().unwrap(),
            external: Kind::under_test().map(|kind| (kind, OnceLock::new())),
            variables: Vec::new(),
            limit: None,
        }
    }

    /// One whose store is a folder, whichever store the other tests use.
    pub fn embedded() -> Self {
        Self { external: None, ..Self::new() }
    }

    /// One that uses this store, whichever the other tests do.
    pub fn on(store: &External) -> Self {
        Self { folder: TempDir::new().unwrap(), external: None, variables: store.variables(), limit: None }
    }

    /// Its commands run under this option of `ulimit`, such as `-f 100`.
    pub fn limited(self, limit: Option<&'static str>) -> Self {
        Self { limit, ..self }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn write_rdf(&self, name: &str, text: &str) {
        self.write(name, format!("{PREFIXES}{text}"));
    }

    /// The binary, able to reach no host but 127.0.0.1.
    /// Another store with this one's dump, less the lines that have all these parts. No write leaves a
    /// quote without its original, but release 1 did, and its dumps can still be loaded.
    pub fn copy_without(&self, parts: &[&str]) -> Self {
        let dump = self.ok(&["dump"]);
        let kept: Vec<&str> =
            dump.lines().filter(|line| !parts.iter().all(|part| line.contains(part))).collect();
        assert!(kept.len() < dump.lines().count());
        let copy = Self::new();
        copy.write("dump.nq", kept.join("\n"));
        copy.ok(&["load", "dump.nq"]);
        copy
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let program = env!("CARGO_BIN_EXE_lexplain");
        let mut command = Command::new(self.limit.map_or(program, |_| "sh"));
        if let Some(limit) = self.limit {
            command.args(["-c", &format!(r#"ulimit {limit} && exec "$0" "$@""#), program]);
        }
        for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("LEXPLAIN_")) {
            command.env_remove(name);
        }
        command
            .env("LEXPLAIN_FETCH", "allowed")
            .env("LEXPLAIN_ALLOW_HOST", "127.0.0.1")
            .env("TMPDIR", self.folder.path());
        if let Some((kind, store)) = &self.external {
            command.envs(store.get_or_init(|| External::start(*kind)).variables());
        }
        command.envs(self.variables.clone());
        command.current_dir(self.folder.path()).args(arguments).stdin(Stdio::null());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> CommandResult {
        CommandResult::of(&mut self.command(arguments))
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, arguments: &[&str]) -> String {
        let ran = self.run(arguments);
        assert_eq!(ran.code, 0, "{}{}", ran.stderr, ran.stdout);
        ran.stdout
    }
}

impl CommandResult {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output
                .status
                .code()
                .unwrap_or_else(|| panic!("{}: {}", output.status, output.stderr.escape_ascii())),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("not JSON: {}{}", self.stdout, self.stderr))
    }
}
