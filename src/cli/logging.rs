//! Logs and messages on standard error.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use itertools::Itertools;
use jiff::Timestamp;
use serde_json::json;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::debug_fn;
use tracing_subscriber::prelude::*;

use super::shared::Output;
use crate::narrate::printable;

/// Lines are written at once, unless more than so many come in one period. A busy server would
/// otherwise spend a tenth of its time on the system call for each request's line.
const LINES_UNBUFFERED: usize = 50;
const PERIOD: Duration = Duration::from_millis(50);

static IS_JSON: AtomicBool = AtomicBool::new(false);
static BACKLOG: Mutex<Backlog> = Mutex::new(Backlog { period_start: None, lines: 0, text: Vec::new() });

struct Backlog {
    period_start: Option<Instant>,
    lines: usize,
    text: Vec<u8>,
}

pub fn start(level: LevelFilter, format: Output) {
    IS_JSON.store(format == Output::Json, Relaxed);
    let lines = tracing_subscriber::fmt::layer().with_writer(|| Log).with_target(false);
    let lines = match format {
        Output::Json => lines.json().flatten_event(true).boxed(),
        // The other fields repeat the message, for programs.
        Output::Text => lines
            .with_ansi(super::is_coloured(&io::stderr()))
            .fmt_fields(debug_fn(|line, field, value| match field.name() {
                "message" => line.write_str(&printable(&format!("{value:?}"))),
                _ => Ok(()),
            }))
            .boxed(),
    };
    // Libraries stay quiet: at their finer levels they log headers, and so tokens.
    tracing_subscriber::registry().with(lines).with(Targets::new().with_target("lexplain", level)).init();
}

/// Tells the user something that may quote a file or another host, whatever the level of the log.
pub fn report(message: &str) {
    let mut text = message.lines().map(printable).join("\n");
    if IS_JSON.load(Relaxed) {
        let (level, message) = match text.split_once(": ") {
            Some(("error", message)) => ("ERROR", message),
            Some(("warning", message)) => ("WARN", message),
            _ => ("INFO", &*text),
        };
        text = json!({ "timestamp": format!("{:.6}", Timestamp::now()), "level": level, "message": message })
            .to_string();
    }
    let mut backlog = backlog();
    backlog.text.extend(text.bytes().chain(*b"\n"));
    backlog.write_out();
}

pub fn flush() {
    backlog().write_out();
}

fn backlog() -> MutexGuard<'static, Backlog> {
    BACKLOG.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Backlog {
    fn write_out(&mut self) {
        // With standard error closed, there is nobody left to tell.
        drop(io::stderr().write_all(&self.text));
        self.text.clear();
    }
}

struct Log;

impl Write for Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut backlog = backlog();
        if backlog.period_start.is_none_or(|start| start.elapsed() > PERIOD) {
            (backlog.period_start, backlog.lines) = (Some(Instant::now()), 0);
        }
        backlog.lines += 1;
        backlog.text.extend_from_slice(line);
        if backlog.lines <= LINES_UNBUFFERED {
            backlog.write_out();
        } else if backlog.lines == LINES_UNBUFFERED + 1 {
            // In case no later line comes to write these out.
            thread::Builder::new().spawn(|| {
                thread::sleep(PERIOD);
                flush();
            })?;
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        flush();
        Ok(())
    }
}
