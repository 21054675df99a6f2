//! One worker process, as its parent sees it.

use std::io;
use std::path::PathBuf;
use std::process::Stdio;

use serde::Serialize;
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, ChildStdin, ChildStdout, Command};

use super::memory::OUT_OF_MEMORY;
use crate::query::messages::failure::QueryError;
use crate::query::messages::job::QueryLimits;
use crate::query::messages::wire::CHUNK_BYTES;

const MAX_STDERR_BYTES: u64 = 4096;

/// Dropping it closes the process's input, which ends the process.
pub struct Worker {
    child: Child,
    /// `None` once the process has been told to stop.
    pub input: Option<ChildStdin>,
    pub output: BufReader<ChildStdout>,
}

impl Worker {
    pub fn spawn() -> io::Result<Self> {
        // On Linux, this is the running program even after an upgrade has replaced its file.
        let mut program = PathBuf::from("/proc/self/exe");
        if !program.exists() {
            program = std::env::current_exe()?;
        }
        let mut command = Command::new(program);
        command.args(["worker", "--log", "off"]);
        for secret in ["LEXPLAIN_TOKEN", "LEXPLAIN_STORE_PASSWORD", "LEXPLAIN_STORE_TOKEN"] {
            command.env_remove(secret);
        }
        command.env("TOKIO_WORKER_THREADS", "1");
        // In a process group of its own it gets no Ctrl-C, so it can finish its job while the server stops.
        #[cfg(unix)]
        command.process_group(0).arg0("lexplain");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn()?;
        let output = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(Self { input: child.stdin.take(), output: BufReader::with_capacity(CHUNK_BYTES, output), child })
    }

    pub async fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        let mut line = serde_json::to_vec(message)?;
        line.push(b'\n');
        let input = self.input.as_mut().ok_or(io::ErrorKind::BrokenPipe)?;
        input.write_all(&line).await
    }

    /// Waits for a process that has stopped answering, and tells why it ended.
    pub async fn exit_failure(mut self, limits: QueryLimits) -> QueryError {
        self.input = None;
        let mut errors = String::new();
        if let Some(stderr) = self.child.stderr.take() {
            drop(stderr.take(MAX_STDERR_BYTES).read_to_string(&mut errors).await);
        }
        match self.child.wait().await {
            Ok(status) if status.code() == Some(OUT_OF_MEMORY) => QueryError::Memory(limits.memory_bytes),
            _ if errors.contains("overflowed its stack") => {
                QueryError::Nesting("a chain of operators or patterns is too long to evaluate".to_owned())
            }
            Ok(status) => QueryError::Internal(format!("a query worker ended ({status}): {}", errors.trim())),
            Err(error) => error.into(),
        }
    }
}
