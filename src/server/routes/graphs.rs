//! Reading by the Graph Store Protocol: one graph and nothing about it, or the whole dataset.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::response::Response;
use bytes::Bytes;
use itertools::{Either, Itertools};
use oxigraph::model::{GraphName, NamedNode, Quad};
use tokio::sync::mpsc;

use crate::rdf::{Base, Format, Pattern, Writer, to_bytes};
use crate::server::negotiate::negotiate;
use crate::server::params::Params;
use crate::server::precondition::mark_version;
use crate::server::respond::{first_that_fits, representation};
use crate::server::{App, Problem, Turn};
use crate::store::{Snapshot, StoreError};

const DATASET_FORMATS: [Format; 3] = [Format::TriG, Format::NQuads, Format::JsonLd];
/// More statements are streamed.
const SMALL: usize = 10_000;

#[derive(Clone)]
pub enum Target {
    Graph(GraphName),
    Dataset,
}

impl Target {
    pub fn of(params: &Params, base: &Base) -> Result<Self, Problem> {
        match (params.all("graph").collect_vec().as_slice(), params.has("graph"), params.has("default")) {
            // As in a document, an IRI may be relative.
            ([graph], _, false) => {
                let iri = oxiri::Iri::parse_unchecked(base.as_str()).resolve(graph);
                let iri = iri
                    .map_err(|error| Problem::bad_request(format!("graph={graph} is not an IRI: {error}")))?;
                Ok(Self::Graph(NamedNode::from(iri).into()))
            }
            (_, false, true) => Ok(Self::Graph(GraphName::DefaultGraph)),
            (_, false, false) => Ok(Self::Dataset),
            _ => Err(Problem::bad_request("name one graph, with either ?graph=IRI or ?default")),
        }
    }

    /// The last revision that changed it; `None` if it does not exist.
    pub fn version(&self, snapshot: &Snapshot) -> Result<Option<u64>, StoreError> {
        match self {
            Self::Dataset => snapshot.number().map(Some),
            Self::Graph(graph) => {
                let version = snapshot.graph_version(graph.as_ref())?.unwrap_or(0);
                Ok((graph.is_default_graph() || snapshot.has_graph(graph)?).then_some(version))
            }
        }
    }

    pub fn not_found(&self) -> Problem {
        Problem::not_found(match self {
            Self::Graph(graph) => format!("there is no graph {graph}"),
            Self::Dataset => "there is no dataset".to_owned(),
        })
    }

    fn quads<'a>(
        &self,
        snapshot: &'a Snapshot,
    ) -> Result<impl Iterator<Item = Result<Quad, StoreError>> + use<'a>, StoreError> {
        Ok(match self {
            Self::Graph(graph) => Either::Left(snapshot.find(Pattern::any().with_graph(graph))?),
            Self::Dataset => Either::Right(snapshot.by_graph()?),
        })
    }
}

pub async fn read(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let (request, _) = request.into_parts();
    let params = Params::of(&request);
    let (target, at) = (Target::of(&params, &app.config.base)?, app.config.at(&params, &request)?);
    let offers = if matches!(target, Target::Dataset) { &DATASET_FORMATS[..] } else { &Format::ALL };
    let (formats, dumps) =
        (negotiate(offers, params.get("format"), &request.headers)?, app.capacity.dumps.clone());
    app.blocking(move |config| {
        let snapshot = config.store.snapshot_at(at)?;
        let version = target.version(&snapshot)?.ok_or_else(|| target.not_found())?;
        let first: Vec<Quad> = target.quads(&snapshot)?.take(SMALL + 1).try_collect()?;
        let mut response = if first.len() <= SMALL {
            let prefixes = snapshot.prefixes_for(&first, Some(&config.base));
            first_that_fits(&formats, |format| {
                Ok(to_bytes(first.iter().map(Quad::as_ref), format, &prefixes))
            })?
        } else {
            let turn = dumps.now()?;
            // The tag cannot be of the bytes, so it is of what decides them.
            let time = snapshot
                .history()
                .and_then(|history| history.revision_numbered(version))
                .map(|revision| revision.time);
            // Other programs may write to an external store, so its tags are never the same twice.
            let state =
                format!("{} {:?}", time.unwrap_or_else(|_| jiff::Timestamp::now()), snapshot.prefixes()?);
            representation(formats[0].media_type(), state.into_bytes())
                .map(|_| stream(snapshot, target, formats[0], turn))
        };
        mark_version(&mut response, version);
        Ok(response)
    })
    .await
}

fn stream(snapshot: Snapshot, target: Target, format: Format, turn: Turn) -> Body {
    let (sender, mut receiver) = mpsc::channel(4);
    tokio::task::spawn_blocking(move || {
        let written = write(&snapshot, &target, format, Chunks(sender.clone()));
        drop((snapshot, turn));
        // An error breaks the connection, so that a dump cut short does not look whole.
        if let Err(error) = written {
            drop(sender.blocking_send(Err(error)));
        }
    });
    Body::from_stream(futures_util::stream::poll_fn(move |context| receiver.poll_recv(context)))
}

fn write(snapshot: &Snapshot, target: &Target, format: Format, out: Chunks) -> io::Result<()> {
    let prefixes = snapshot.prefixes().map_err(io::Error::other)?;
    let mut writer = Writer::new(format, &prefixes, BufWriter::with_capacity(1 << 16, out))?;
    for quad in target.quads(snapshot).map_err(io::Error::other)? {
        writer.write(quad.map_err(io::Error::other)?.as_ref())?;
    }
    writer.finish()?.flush()
}

struct Chunks(mpsc::Sender<io::Result<Bytes>>);

impl Write for Chunks {
    fn write(&mut self, chunk: &[u8]) -> io::Result<usize> {
        let sent = self.0.blocking_send(Ok(Bytes::copy_from_slice(chunk)));
        sent.map(|()| chunk.len()).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
