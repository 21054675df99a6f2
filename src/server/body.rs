//! What a request sends.

use std::time::Duration;

use axum::body::Body;
use bytes::Bytes;
use futures_util::StreamExt;
use http::{HeaderMap, HeaderValue, StatusCode};
use tokio::time::{Instant, timeout_at};

use super::traffic::{Budget, SMALL_BODY};
use super::{App, Problem};
use crate::rdf::Format;

/// The time that each byte earns its sender, so that a trickle cannot last for ever.
const TIME_PER_BYTE: Duration = Duration::from_millis(1);

/// The terms on which a body is read.
pub struct Intake<'a> {
    limit: usize,
    /// For when the body is over the limit.
    advice: &'static str,
    budget: &'a Budget,
    patience: Duration,
}

impl<'a> Intake<'a> {
    pub fn of_write(App { config, capacity, .. }: &'a App) -> Self {
        let advice = "send it in parts, or raise --max-body";
        Self { limit: config.max_body, advice, budget: &capacity.writes, patience: config.traffic.patience }
    }

    pub fn of_query(App { config, capacity, .. }: &'a App, limit: usize) -> Self {
        let advice = "shorten the query, or raise --max-query";
        Self { limit, advice, budget: &capacity.queries, patience: config.traffic.patience }
    }

    pub async fn read(self, body: Body) -> Result<Bytes, Problem> {
        let Self { limit, advice, budget, patience } = self;
        let (mut chunks, mut body, mut share) = (body.into_data_stream(), Vec::new(), budget.share());
        let mut deadline = Instant::now() + patience;
        let too_slow = |_| {
            let detail = format!(
                "the body paused for {patience:?} (--client-timeout), or came at under 1 kB a second"
            );
            Problem::new(StatusCode::REQUEST_TIMEOUT, detail)
        };
        while let Some(chunk) = timeout_at(deadline, chunks.next()).await.map_err(too_slow)? {
            let chunk =
                chunk.map_err(|error| Problem::bad_request(format!("the body broke off: {error}")))?;
            deadline = (deadline + TIME_PER_BYTE * chunk.len() as u32).min(Instant::now() + patience);
            body.extend_from_slice(&chunk);
            if body.len() > limit {
                let detail = format!("the body is larger than the size limit of {limit} bytes; {advice}");
                return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
            }
            if body.len() > SMALL_BODY {
                share.grow_to(body.len());
                share.check()?;
            }
        }
        Ok(share.attach_to(body.into()))
    }
}

pub fn format(content_type: Option<&HeaderValue>, usual: &str) -> Result<Format, Problem> {
    let format = content_type.and_then(|value| Format::from_media_type(value.to_str().ok()?));
    format.ok_or_else(|| {
        unsupported(content_type, &format!("`Content-Type: {usual}`, or that of another RDF format"))
    })
}

pub fn unsupported(content_type: Option<&HeaderValue>, wanted: &str) -> Problem {
    let sent = content_type.and_then(|value| value.to_str().ok()).unwrap_or("not given");
    Problem::new(
        StatusCode::UNSUPPORTED_MEDIA_TYPE,
        format!("the body's type is {sent}; send the header {wanted}"),
    )
}

/// What the writer says of its change.
pub fn message(headers: &HeaderMap) -> String {
    headers
        .get("lexplain-message")
        .map(|text| String::from_utf8_lossy(text.as_bytes()).into_owned())
        .unwrap_or_default()
}
