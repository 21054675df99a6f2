//! Writes the log, and messages for the user, to standard error.
//!
//! A busy server would spend a tenth of its time on one system call for each request's line. So when
//! many lines come within one short period, the rest of that period's lines are written together.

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

use super::output::{OutputFormat, supports_colour};
use crate::narrate::printable;

/// This many lines in each period are written at once.
const MAX_UNBUFFERED_LINES: usize = 50;
const PERIOD: Duration = Duration::from_millis(50);

static IS_JSON: AtomicBool = AtomicBool::new(false);
static BUFFER: Mutex<LogBuffer> =
    Mutex::new(LogBuffer { period_start: None, lines_in_period: 0, text: Vec::new() });

struct LogBuffer {
    period_start: Option<Instant>,
    lines_in_period: usize,
    text: Vec<u8>,
}

pub fn start(level: LevelFilter, format: OutputFormat) {
    IS_JSON.store(format == OutputFormat::Json, Relaxed);
    let layer = tracing_subscriber::fmt::layer().with_writer(|| LogWriter).with_target(false);
    let layer = match format {
        OutputFormat::Json => layer.json().flatten_event(true).boxed(),
        // Only the message is shown. The other fields repeat it for programs that read JSON.
        OutputFormat::Text => layer
            .with_ansi(supports_colour(&io::stderr()))
            .fmt_fields(debug_fn(|line, field, value| match field.name() {
                "message" => line.write_str(&printable(&format!("{value:?}"))),
                _ => Ok(()),
            }))
            .boxed(),
    };
    // Libraries are not logged, because at verbose levels they log headers, which hold tokens.
    tracing_subscriber::registry().with(layer).with(Targets::new().with_target("lexplain", level)).init();
}

/// Shows the user a message, whatever the log level. Control characters are replaced, because the
/// message may quote a file or another host. In JSON, a prefix `error: ` or `warning: ` becomes the level.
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
    let mut buffer = lock_buffer();
    buffer.text.extend(text.bytes().chain(*b"\n"));
    buffer.write_out();
}

pub fn flush() {
    lock_buffer().write_out();
}

fn lock_buffer() -> MutexGuard<'static, LogBuffer> {
    BUFFER.lock().unwrap_or_else(PoisonError::into_inner)
}

impl LogBuffer {
    fn write_out(&mut self) {
        // If standard error is closed, there is nowhere to report that.
        drop(io::stderr().write_all(&self.text));
        self.text.clear();
    }
}

struct LogWriter;

impl Write for LogWriter {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut buffer = lock_buffer();
        if buffer.period_start.is_none_or(|start| start.elapsed() > PERIOD) {
            buffer.period_start = Some(Instant::now());
            buffer.lines_in_period = 0;
        }
        buffer.lines_in_period += 1;
        buffer.text.extend_from_slice(line);
        if buffer.lines_in_period <= MAX_UNBUFFERED_LINES {
            buffer.write_out();
        } else if buffer.lines_in_period == MAX_UNBUFFERED_LINES + 1 {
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
