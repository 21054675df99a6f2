//! Accepting connections, and dropping those whose clients have stalled.

use std::convert::Infallible;
use std::io::{self, IoSlice};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::response::IntoResponse;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream, ToSocketAddrs};
use tokio::time::{Sleep, sleep, timeout};

use super::App;
use super::middleware::Front;
use super::traffic::{SMALL_BODY, Turns};

const DRAIN_TIME: Duration = Duration::from_secs(15);
/// So many connections over the limit are told so, for so long each. Further ones are closed.
const REFUSALS: usize = 128;
const REFUSAL_TIME: Duration = Duration::from_secs(2);

pub async fn listen(address: impl ToSocketAddrs) -> io::Result<TcpListener> {
    let listener = TcpListener::bind(address).await?;
    // The usual queue of 128 would make a burst of clients wait a second each to try again.
    #[cfg(unix)]
    rustix::net::listen(&listener, 4096)?;
    Ok(listener)
}

pub async fn serve(listener: TcpListener, app: Arc<App>, stop: impl Future<Output = ()>) {
    let (front, patience) = (Front::new(&app), app.config.traffic.patience);
    let (open, refusals, mut stop) = (GracefulShutdown::new(), Turns::new(REFUSALS, "refusals"), pin!(stop));
    let mut http = http1::Builder::new();
    // The longest address fits in the buffer, with as much again for the headers.
    http.timer(TokioTimer::new()).header_read_timeout(patience).max_buf_size(2 * SMALL_BODY);
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => break,
        };
        let (stream, peer) = match accepted {
            Ok(accepted) => accepted,
            Err(error) => {
                recover_from(error).await;
                continue;
            }
        };
        drop(stream.set_nodelay(true));
        let stream = TokioIo::new(Watched { stream, patience, stall: None });
        if let Ok(turn) = app.capacity.connections.now() {
            let service = TowerToHyperService::new(front.service_for(peer.ip()));
            let connection = open.watch(http.serve_connection(stream, service));
            tokio::spawn(async move { drop((connection.await, turn)) });
            continue;
        }
        app.metrics.count_refused_connection();
        if let Ok(turn) = refusals.now() {
            let connections = app.capacity.connections.clone();
            let refuse = service_fn(move |_| {
                std::future::ready(Ok::<_, Infallible>(connections.refusal().into_response()))
            });
            let connection = http.clone().keep_alive(false).serve_connection(stream, refuse);
            tokio::spawn(async move { drop((timeout(REFUSAL_TIME, connection).await, turn)) });
        }
    }
    drop(listener);
    drop(timeout(DRAIN_TIME, open.shutdown()).await);
}

/// A client may have left already. Otherwise something ran out, and trying again at once would spin.
async fn recover_from(error: io::Error) {
    if !matches!(error.kind(), io::ErrorKind::ConnectionAborted | io::ErrorKind::ConnectionReset) {
        tracing::error!("a connection could not be accepted: {error}");
        sleep(Duration::from_millis(500)).await;
    }
}

/// A stream whose writes fail once the client has taken nothing for too long.
struct Watched {
    stream: TcpStream,
    patience: Duration,
    stall: Option<Pin<Box<Sleep>>>,
}

impl AsyncWrite for Watched {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let Self { stream, patience, stall } = &mut *self;
        if let Poll::Ready(written) = Pin::new(&mut *stream).poll_write_vectored(context, slices) {
            *stall = None;
            return Poll::Ready(written);
        }
        ready!(stall.get_or_insert_with(|| Box::pin(sleep(*patience))).as_mut().poll(context));
        // A reset frees the kernel's buffers too, and cannot be taken for the end of a response.
        drop(stream.set_zero_linger());
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

impl AsyncRead for Watched {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}
