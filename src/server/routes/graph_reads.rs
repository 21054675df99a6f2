//! `GET /-/graphs`, of the Graph Store Protocol: the statements in one graph, or in the whole dataset.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use axum::body::Body;
use axum::extract::State;
use axum::response::Response;
use bytes::Bytes;
use http::header::ETAG;
use http::request::Parts;
use itertools::Itertools;
use jiff::Timestamp;
use oxigraph::model::Quad;
use tokio::sync::mpsc;

use super::graph_target::GraphTarget;
use crate::bundle::{DatasetView, ViewReader};
use crate::rdf::{Format, Pattern, RdfWriter, to_bytes};
use crate::server::app::App;
use crate::server::negotiate::acceptable;
use crate::server::params::Params;
use crate::server::permits::Permit;
use crate::server::precondition::{add_version_to_etag, not_modified};
use crate::server::problem::Problem;
use crate::server::respond::{in_first_possible_format, representation};
use crate::store::{Snapshot, StoreError};

const DATASET_FORMATS: [Format; 3] = [Format::TriG, Format::NQuads, Format::JsonLd];
/// A response with more statements is streamed.
const MAX_BUFFERED_QUADS: usize = 10_000;

/// The statements that were asked for.
struct Selection {
    target: GraphTarget,
    view: DatasetView,
}

pub async fn read(State(app): State<Arc<App>>, head: Parts) -> Result<Response, Problem> {
    let params = Params::of(&head);
    let target = GraphTarget::of(&params, &app.config.base)?;
    let view = params.view()?;
    let at = app.config.authorized_at(&params, &head)?;
    let offers: &[Format] = match target {
        GraphTarget::Graph(_) => &Format::ALL,
        GraphTarget::Dataset => &DATASET_FORMATS,
    };
    let formats = acceptable(offers, params.get("format"), &head.headers)?;
    let dump_permits = app.capacity.dumps.clone();
    app.blocking(move |config| {
        let snapshot = config.store.snapshot_at(at)?;
        let version = target.version(&snapshot)?.ok_or_else(|| target.not_found())?;
        // Hosts that reason from this one ask again and again, so the dataset's ETag must not need its quads.
        let mut dataset_etag = None;
        if matches!(target, GraphTarget::Dataset) && at.is_none() && !config.store.is_external() {
            let mut headers_only =
                representation(formats[0].media_type(), etag_input(&snapshot, version, view)?);
            add_version_to_etag(&mut headers_only, version);
            if let Some(response) = not_modified(&head.headers, &headers_only) {
                return Ok(response);
            }
            dataset_etag = headers_only.headers_mut().remove(ETAG);
        }
        let selection = Selection { target, view };
        let quads: Vec<Quad> = selection.quads(&snapshot)?.take(MAX_BUFFERED_QUADS + 1).try_collect()?;
        if quads.is_empty()
            && let GraphTarget::Graph(graph) = &selection.target
            && !graph.is_default_graph()
        {
            return Err(Problem::not_found(format!("there is no graph {graph} in the view `{view}`")));
        }
        let mut response = if quads.len() <= MAX_BUFFERED_QUADS {
            let prefixes = snapshot.prefixes_for(&quads, Some(&config.base));
            in_first_possible_format(&formats, |format| {
                to_bytes(quads.iter().map(Quad::as_ref), format, &prefixes)
            })?
        } else {
            let permit = dump_permits.try_acquire()?;
            let response = representation(formats[0].media_type(), etag_input(&snapshot, version, view)?);
            response.map(|_| stream_dump(snapshot, selection, formats[0], permit))
        };
        add_version_to_etag(&mut response, version);
        response.headers_mut().extend(dataset_etag.map(|etag| (ETAG, etag)));
        Ok(response)
    })
    .await
}

impl Selection {
    fn quads<'a>(
        &self,
        snapshot: &'a Snapshot,
    ) -> Result<impl Iterator<Item = Result<Quad, StoreError>> + use<'a>, StoreError> {
        let reader = ViewReader::new(snapshot, self.view)?;
        match &self.target {
            GraphTarget::Graph(graph) => reader.find(Pattern::any().with_graph(graph)),
            GraphTarget::Dataset => reader.by_graph(),
        }
    }
}

/// The ETag of a stream is sent before its bytes exist. So it is a hash of what determines them:
/// the time of the last change, the view, and the prefixes.
fn etag_input(snapshot: &Snapshot, version: u64, view: DatasetView) -> Result<Vec<u8>, StoreError> {
    let time = match snapshot.history().and_then(|history| history.revision_numbered(version)) {
        Ok(revision) => revision.time,
        // Other programs may write to an external store, so its ETag is never the same twice.
        Err(_) => Timestamp::now(),
    };
    Ok(format!("{time} {view} {:?}", snapshot.prefixes()?).into_bytes())
}

fn stream_dump(snapshot: Snapshot, selection: Selection, format: Format, permit: Permit) -> Body {
    let (sender, mut receiver) = mpsc::channel(4);
    tokio::task::spawn_blocking(move || {
        let written = write_dump(&snapshot, &selection, format, BodyChannel(sender.clone()));
        // Sending the error may block, so these are released first.
        drop(snapshot);
        drop(permit);
        // The error breaks the connection, so that a partial dump does not look whole.
        if let Err(error) = written {
            drop(sender.blocking_send(Err(error)));
        }
    });
    Body::from_stream(futures_util::stream::poll_fn(move |context| receiver.poll_recv(context)))
}

fn write_dump(
    snapshot: &Snapshot,
    selection: &Selection,
    format: Format,
    out: BodyChannel,
) -> io::Result<()> {
    let prefixes = snapshot.prefixes().map_err(io::Error::other)?;
    let mut writer = RdfWriter::new(format, &prefixes, BufWriter::with_capacity(1 << 16, out))?;
    for quad in selection.quads(snapshot).map_err(io::Error::other)? {
        writer.write(quad.map_err(io::Error::other)?.as_ref())?;
    }
    writer.finish()?.flush()
}

/// Lets blocking code write to a response's body. A write fails once the client has disconnected.
struct BodyChannel(mpsc::Sender<io::Result<Bytes>>);

impl Write for BodyChannel {
    fn write(&mut self, chunk: &[u8]) -> io::Result<usize> {
        self.0.blocking_send(Ok(Bytes::copy_from_slice(chunk))).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
