//! Reads the body of a request within limits on size and time, and the headers that describe it.

use std::time::Duration;

use axum::body::Body;
use bytes::Bytes;
use futures_util::StreamExt;
use http::{HeaderMap, HeaderValue, StatusCode};
use tokio::time::{Instant, timeout_at};

use super::app::App;
use super::body_budget::{BodyBudget, MAX_SMALL_BODY};
use super::problem::Problem;
use crate::rdf::Format;

/// Each byte received moves the deadline by this much, so a client must send about 1 kB a second.
const TIME_PER_BYTE: Duration = Duration::from_millis(1);

pub struct BodyReader<'a> {
    max_bytes: usize,
    /// What to tell a client whose body is too large.
    advice: &'static str,
    budget: &'a BodyBudget,
    timeout: Duration,
}

impl<'a> BodyReader<'a> {
    pub fn for_write(app: &'a App) -> Self {
        Self {
            max_bytes: app.config.max_body,
            advice: "send it in parts, or raise --max-body",
            budget: &app.capacity.write_bodies,
            timeout: app.config.traffic.client_timeout,
        }
    }

    pub fn for_query(app: &'a App, max_bytes: usize) -> Self {
        Self {
            max_bytes,
            advice: "shorten the query, or raise --max-query",
            budget: &app.capacity.query_bodies,
            timeout: app.config.traffic.client_timeout,
        }
    }

    /// The bytes count towards the budget until they are dropped.
    pub async fn read(self, body: Body) -> Result<Bytes, Problem> {
        let mut chunks = body.into_data_stream();
        let mut received = Vec::new();
        let mut reservation = self.budget.reservation();
        let mut deadline = Instant::now() + self.timeout;
        while let Some(chunk) = timeout_at(deadline, chunks.next()).await.map_err(|_| self.too_slow())? {
            let chunk =
                chunk.map_err(|error| Problem::bad_request(format!("the body broke off: {error}")))?;
            deadline += TIME_PER_BYTE * chunk.len() as u32;
            deadline = deadline.min(Instant::now() + self.timeout);
            received.extend_from_slice(&chunk);
            if received.len() > self.max_bytes {
                return Err(self.too_large());
            }
            if received.len() > MAX_SMALL_BODY {
                reservation.grow_to(received.len());
                reservation.check()?;
            }
        }
        Ok(reservation.attach_to(received.into()))
    }

    fn too_slow(&self) -> Problem {
        let timeout = self.timeout;
        let detail =
            format!("the body paused for {timeout:?} (--client-timeout), or came at under 1 kB a second");
        Problem::new(StatusCode::REQUEST_TIMEOUT, detail)
    }

    fn too_large(&self) -> Problem {
        let Self { max_bytes, advice, .. } = self;
        let detail = format!("the body is larger than the size limit of {max_bytes} bytes; {advice}");
        Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
    }
}

/// The RDF format that `Content-Type` names. If it names none, the error suggests `suggested_type`.
pub fn rdf_format(content_type: Option<&HeaderValue>, suggested_type: &str) -> Result<Format, Problem> {
    let format = content_type.and_then(|value| Format::from_media_type(value.to_str().ok()?));
    format.ok_or_else(|| {
        let expected = format!("`Content-Type: {suggested_type}`, or that of another RDF format");
        unsupported_type(content_type, &expected)
    })
}

pub fn unsupported_type(content_type: Option<&HeaderValue>, expected: &str) -> Problem {
    let sent = content_type.and_then(|value| value.to_str().ok()).unwrap_or("not given");
    let detail = format!("the body's type is {sent}; send the header {expected}");
    Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail)
}

/// The writer's description of its change, which history keeps.
pub fn change_message(headers: &HeaderMap) -> String {
    headers
        .get("lexplain-message")
        .map(|text| String::from_utf8_lossy(text.as_bytes()).into_owned())
        .unwrap_or_default()
}
