//! Sends a query's result to the client while the worker is still producing it.
//!
//! The query may fail after the status 200 has been sent. The client must not take the partial
//! result for a whole one, so the body then ends with text that is invalid in every format, and the
//! connection is broken.

use std::time::Duration;

use axum::body::Body;
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use futures_util::{Stream, StreamExt, stream};
use http::HeaderValue;
use http::header::{CACHE_CONTROL, CONTENT_TYPE, VARY};

use crate::query::{QueryAnswer, QueryError, ResultsFormat};
use crate::rdf::Format;
use crate::server::negotiate::JSON;
use crate::server::respond::content_type;

/// Workaround: when a body yields an error, hyper 1.13.1 closes the connection without sending the
/// chunks that it has buffered. Waiting before the error lets it send them.
const FLUSH_DELAY: Duration = Duration::from_millis(50);

pub fn stream_result(answer: QueryAnswer) -> Response {
    let body = match answer.rest {
        None => Body::from(answer.start),
        Some(rest) => {
            let first = stream::iter([Ok(answer.start.into())]);
            let later = stream::unfold(rest, |mut rest| async { Some((rest.next().await?, rest)) });
            Body::from_stream(first.chain(later.flat_map(|chunk| match chunk {
                Ok(chunk) => stream::iter([Ok(chunk)]).left_stream(),
                Err(failure) => end_with_failure(failure).right_stream(),
            })))
        }
    };
    let headers = [
        (CONTENT_TYPE, content_type(known_media_type(&answer.media_type))),
        (VARY, HeaderValue::from_static("Accept")),
        (CACHE_CONTROL, HeaderValue::from_static("no-cache")),
    ];
    (headers, body).into_response()
}

fn end_with_failure(failure: QueryError) -> impl Stream<Item = Result<Bytes, QueryError>> {
    tracing::warn!("a result was cut short: {failure}");
    let notice = QueryAnswer::incomplete_marker(&failure).into();
    let delayed_error = async {
        tokio::time::sleep(FLUSH_DELAY).await;
        Err(failure)
    };
    stream::iter([Ok(notice)]).chain(stream::once(delayed_error))
}

/// The static copy of a media type that a worker has named.
fn known_media_type(media_type: &str) -> &'static str {
    ResultsFormat::ALL
        .map(ResultsFormat::media_type)
        .into_iter()
        .chain(Format::ALL.map(Format::media_type))
        .chain([JSON.media_type])
        .find(|known| *known == media_type)
        .unwrap_or("text/plain")
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use hyper::server::conn::http1;
    use hyper::service::service_fn;
    use hyper_util::rt::TokioIo;
    use tokio::io::{AsyncReadExt, AsyncWriteExt};

    use super::*;

    #[tokio::test]
    async fn hyper_still_drops_buffered_chunks_when_a_body_fails() {
        let (mut client, server) = tokio::io::duplex(4096);
        client.write_all(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n").await.unwrap();
        let service = service_fn(|_| async {
            let chunks = stream::iter([Ok("last chunk"), Err("failure")]);
            Ok::<_, Infallible>(Response::new(Body::from_stream(chunks)))
        });
        http1::Builder::new().serve_connection(TokioIo::new(server), service).await.unwrap_err();
        let mut received = String::new();
        client.read_to_string(&mut received).await.unwrap();
        assert!(!received.contains("last chunk"), "hyper now flushes before it fails; remove FLUSH_DELAY");
    }
}
