//! Writes and reads the query log: one line of JSON for each query, with its text and its time.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::rdf::not_utf8;

const MAX_LINE_BYTES: u64 = 8 << 20;

#[derive(Serialize, Deserialize)]
pub struct LogLine {
    pub query: String,
    pub ms: Option<f64>,
}

pub struct QueryLog(File);

impl QueryLog {
    pub fn open(path: &Path) -> io::Result<Self> {
        File::options().create(true).append(true).open(path).map(Self)
    }

    pub fn add(&self, query: String, time: Duration) {
        let line = LogLine { query, ms: Some(time.as_micros() as f64 / 1000.0) };
        // In one write, so that lines do not mix.
        let written = serde_json::to_string(&line)
            .map_err(io::Error::from)
            .and_then(|line| (&self.0).write_all((line + "\n").as_bytes()));
        if let Err(error) = written {
            tracing::error!("the query log cannot be written: {error}");
        }
    }
}

/// Each line that is not blank, with its number, or why it cannot be used.
pub fn read_log(text: impl Read) -> impl Iterator<Item = io::Result<(usize, Result<LogLine, String>)>> {
    let mut text = BufReader::new(text);
    let mut number = 0;
    let mut next = move || loop {
        let mut line = Vec::new();
        number += 1;
        match text.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line)? as u64 {
            0 => return Ok(None),
            MAX_LINE_BYTES if !line.ends_with(b"\n") => {
                text.skip_until(b'\n')?;
                return Ok(Some((number, Err(format!("it is longer than {MAX_LINE_BYTES} bytes")))));
            }
            _ if line.trim_ascii().is_empty() => {}
            _ => return Ok(Some((number, parse(&line)))),
        }
    };
    std::iter::from_fn(move || next().transpose())
}

fn parse(line: &[u8]) -> Result<LogLine, String> {
    match serde_json::from_slice::<LogLine>(line) {
        Ok(LogLine { ms: Some(ms), .. }) if !(0.0..1e12).contains(&ms) => {
            Err(format!("{ms} is not a time in milliseconds"))
        }
        Ok(line) => Ok(line),
        Err(_) if let Err(error) = str::from_utf8(line) => Err(not_utf8(line[error.valid_up_to()])),
        Err(_) if line.trim_ascii().contains(&b'\r') => {
            Err("its lines end in carriage returns alone; JSON Lines needs line feeds".to_owned())
        }
        Err(error) => Err(format!(
            r#"it is not JSON of the form {{"query": "…", "ms": 12.5}} ({})"#,
            error.to_string().replace("line 1 ", "")
        )),
    }
}
