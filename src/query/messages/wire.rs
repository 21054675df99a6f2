//! What a worker writes to its parent.
//!
//! A reply is a series of frames: perhaps a media type, then any number of chunks of data, then an
//! end. Each frame is one byte for its kind, four bytes for its length, and its body.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use tokio::io::{AsyncRead, AsyncReadExt};

use super::failure::QueryError;

const MEDIA_TYPE: u8 = b'T';
const DATA: u8 = b'D';
const END: u8 = b'E';
pub const CHUNK_BYTES: usize = 60 << 10;

pub enum Frame {
    MediaType(String),
    Data(Bytes),
    End(JobEnd),
}

#[derive(Serialize, Deserialize)]
pub struct JobEnd {
    pub result: Result<(), QueryError>,
    /// Whether the worker may be given another job.
    pub is_reusable: bool,
    /// How long the whole result took, apart from waiting for its reader.
    pub duration: Option<Duration>,
}

impl Frame {
    pub async fn read(input: &mut (impl AsyncRead + Unpin)) -> io::Result<Self> {
        let kind = input.read_u8().await?;
        let mut body = vec![0; input.read_u32().await? as usize];
        input.read_exact(&mut body).await?;
        Ok(match kind {
            MEDIA_TYPE => Self::MediaType(String::from_utf8_lossy(&body).into_owned()),
            DATA => Self::Data(body.into()),
            _ => Self::End(serde_json::from_slice(&body)?),
        })
    }
}

/// Turns what is written to it into data frames. A small reply is sent in one write.
pub struct ReplyWriter<W> {
    out: W,
    frames: Vec<u8>,
    data: Vec<u8>,
    /// When the job started, moved forward by the time spent waiting for the reader.
    start: Option<Instant>,
}

impl<W: Write> ReplyWriter<W> {
    pub fn new(out: W) -> Self {
        Self { out, frames: Vec::new(), data: Vec::new(), start: None }
    }

    pub fn start_clock(&mut self) {
        self.start = Some(Instant::now());
    }

    /// For a job that stops before the end of its result.
    pub fn discard_clock(&mut self) {
        self.start = None;
    }

    pub fn set_media_type(&mut self, media_type: &str) {
        push_frame(&mut self.frames, MEDIA_TYPE, media_type.as_bytes());
    }

    pub fn end(&mut self, result: Result<(), QueryError>, is_reusable: bool) -> io::Result<()> {
        let end = JobEnd { result, is_reusable, duration: self.start.take().map(|start| start.elapsed()) };
        self.frame_data();
        push_frame(&mut self.frames, END, &serde_json::to_vec(&end)?);
        self.flush()
    }

    fn frame_data(&mut self) {
        if !self.data.is_empty() {
            push_frame(&mut self.frames, DATA, &self.data);
            self.data.clear();
        }
    }
}

impl<W: Write> Write for ReplyWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.data.len() == CHUNK_BYTES {
            let pause = Instant::now();
            self.flush()?;
            self.start = self.start.map(|start| start + pause.elapsed());
        }
        let length = bytes.len().min(CHUNK_BYTES - self.data.len());
        self.data.extend_from_slice(&bytes[..length]);
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.frame_data();
        self.out.write_all(&self.frames)?;
        self.frames.clear();
        self.out.flush()
    }
}

fn push_frame(frames: &mut Vec<u8>, kind: u8, body: &[u8]) {
    frames.push(kind);
    frames.extend_from_slice(&(body.len() as u32).to_be_bytes());
    frames.extend_from_slice(body);
}
