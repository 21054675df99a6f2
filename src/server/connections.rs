//! Accepts connections, refuses those over the limit, and drops those whose clients have stalled.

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

use super::app::App;
use super::body_budget::MAX_SMALL_BODY;
use super::config::Config;
use super::permits::PermitPool;
use super::pipeline::Pipeline;

/// How long running requests may continue once the server is told to stop.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(15);
/// This many connections over the limit can be answered with 503 at once. Any more are just closed.
const MAX_REFUSALS: usize = 128;
const REFUSAL_TIMEOUT: Duration = Duration::from_secs(2);

pub async fn listen(address: impl ToSocketAddrs) -> io::Result<TcpListener> {
    let listener = TcpListener::bind(address).await?;
    // With the default backlog of 128, clients in a burst would be dropped, and retry a second later.
    #[cfg(unix)]
    rustix::net::listen(&listener, 4096)?;
    Ok(listener)
}

/// Serves until `stop` resolves, and then lets the running requests finish.
pub async fn serve(listener: TcpListener, config: Config, stop: impl Future<Output = ()>) {
    let app = Arc::new(App::new(config));
    let pipeline = Pipeline::new(&app);
    let client_timeout = app.config.traffic.client_timeout;
    let open_connections = GracefulShutdown::new();
    let refusals = PermitPool::new(MAX_REFUSALS, "refusals");
    let mut stop = pin!(stop);
    let mut http = http1::Builder::new();
    // The buffer holds the longest URI, and as much again for the headers.
    http.timer(TokioTimer::new()).header_read_timeout(client_timeout).max_buf_size(2 * MAX_SMALL_BODY);
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => break,
        };
        let (stream, peer) = match accepted {
            Ok(accepted) => accepted,
            Err(error) => {
                handle_accept_error(error).await;
                continue;
            }
        };
        drop(stream.set_nodelay(true));
        let stream = TokioIo::new(WriteTimeoutStream { stream, timeout: client_timeout, timer: None });
        if let Ok(permit) = app.capacity.connections.try_acquire() {
            let service = TowerToHyperService::new(pipeline.service_for(peer.ip()));
            let connection = open_connections.watch(http.serve_connection(stream, service));
            tokio::spawn(async move {
                let _permit = permit;
                drop(connection.await);
            });
            continue;
        }
        app.metrics.count_refused_connection();
        if let Ok(permit) = refusals.try_acquire() {
            let connections = app.capacity.connections.clone();
            let refuse = service_fn(move |_| {
                std::future::ready(Ok::<_, Infallible>(connections.refusal().into_response()))
            });
            let connection = http.clone().keep_alive(false).serve_connection(stream, refuse);
            tokio::spawn(async move {
                let _permit = permit;
                drop(timeout(REFUSAL_TIMEOUT, connection).await);
            });
        }
    }
    drop(listener);
    drop(timeout(SHUTDOWN_TIMEOUT, open_connections.shutdown()).await);
}

/// A client that disconnected early is harmless. Any other error means that the system has run out of
/// something, such as file descriptors, and trying again at once would be a busy loop.
async fn handle_accept_error(error: io::Error) {
    if !matches!(error.kind(), io::ErrorKind::ConnectionAborted | io::ErrorKind::ConnectionReset) {
        tracing::error!("a connection could not be accepted: {error}");
        sleep(Duration::from_millis(500)).await;
    }
}

/// A stream whose writes fail once the client has read nothing for too long.
struct WriteTimeoutStream {
    stream: TcpStream,
    timeout: Duration,
    /// It runs while a write is blocked.
    timer: Option<Pin<Box<Sleep>>>,
}

impl AsyncWrite for WriteTimeoutStream {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let Self { stream, timeout, timer } = &mut *self;
        if let Poll::Ready(written) = Pin::new(&mut *stream).poll_write_vectored(context, slices) {
            *timer = None;
            return Poll::Ready(written);
        }
        let timer = timer.get_or_insert_with(|| Box::pin(sleep(*timeout)));
        ready!(timer.as_mut().poll(context));
        // Close with a TCP reset. That frees the kernel's buffers, and the client cannot mistake it for
        // the end of the response.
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

impl AsyncRead for WriteTimeoutStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}
