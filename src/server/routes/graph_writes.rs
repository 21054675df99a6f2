//! Writing by the Graph Store Protocol.

use std::convert::Infallible;
use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use http::header::{CONTENT_TYPE, LOCATION};
use http::request::Parts;
use http::{HeaderMap, Method, StatusCode};
use oxigraph::model::{BlankNode, GraphName, NamedNode, Quad};

use super::address::candidates;
use super::graphs::Target;
use crate::bundle::{Publisher, Submission, permit_change};
use crate::fetch::Allowance;
use crate::query::Applied;
use crate::rdf::{Document, Format, Prefixes, Reader, to_uri, weight};
use crate::server::params::Params;
use crate::server::{App, Config, Problem, body, precondition, views};
use crate::store::Authorship;

pub async fn indirect(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let (request, body) = request.into_parts();
    let params = Params::of(&request);
    let target = Target::of(&params, &app.config.base)?;
    // A slip of the pen must not reach every graph.
    if let (Target::Dataset, Some((name, _))) = (&target, params.without(&["at"]).first()) {
        return Err(Problem::bad_request(format!(
            "the parameter {name} is unknown; name a graph with ?graph=IRI or ?default"
        )));
    }
    write(&app, app.config.writing.authorize(&request.headers)?, request, body, target).await
}

pub async fn direct(State(app): State<Arc<App>>, request: Request) -> Result<Response, Problem> {
    let ((request, body), base) = (request.into_parts(), &app.config.base);
    let publisher = app.config.writing.authorize(&request.headers)?;
    let mut iris: Vec<NamedNode> =
        candidates(base, &request.uri).filter(|iri| !views::is_reserved(base, iri.as_str())).collect();
    let sent = iris
        .first()
        .cloned()
        .ok_or_else(|| Problem::not_found(format!("{} is not the address of a graph", request.uri.path())))?;
    // Another spelling may be meant, but never the same path without its query.
    iris.retain(|iri| iri.as_str().contains('?') == sent.as_str().contains('?'));
    let graph = app.config.store.snapshot()?.first_graph(&iris)?.cloned().unwrap_or(sent);
    write(&app, publisher, request, body, Target::Graph(graph.into())).await
}

async fn write(
    app: &Arc<App>,
    publisher: Publisher,
    request: Parts,
    body: Body,
    target: Target,
) -> Result<Response, Problem> {
    if Params::of(&request).has("at") {
        return Err(Problem::bad_request("the past cannot be written; leave out at="));
    }
    let documents = match request.method {
        Method::DELETE => Vec::new(),
        _ => documents(&request.headers, body::Intake::of_write(app).read(body).await?).await?,
    };
    app.blocking_in(app.capacity.publications.eventually().await?, move |config| {
        let has_graphs = documents.iter().any(|(_, format)| format.has_graphs());
        let target = match (target, &request.method) {
            (Target::Dataset, &Method::POST) if !has_graphs => Target::Graph(new_graph(config, &publisher).into()),
            (Target::Dataset, &Method::PUT) if !has_graphs => {
                return Err(Problem::bad_request("this would replace the whole dataset; name a graph with ?graph= or ?default, or send TriG or N-Quads"));
            }
            (target, _) => target,
        };
        let (quads, prefixes) = parse(config, &documents, &target, &request.method)?;
        commit(config, &request, &publisher, &target, &quads, &prefixes)
    })
    .await
}

fn commit(
    config: &Config,
    request: &Parts,
    publisher: &Publisher,
    target: &Target,
    quads: &[Quad],
    prefixes: &[Prefixes],
) -> Result<Response, Problem> {
    let authorship =
        Authorship { agent: publisher.name().to_owned(), message: body::message(&request.headers) };
    // The snapshot is taken while holding the write lock, so what is checked stays true.
    let (mut change, before) = (config.store.change(authorship)?, config.store.snapshot()?);
    let version = target.version(&before)?;
    precondition::check(&request.headers, version)?;
    match (&request.method, target) {
        (&Method::DELETE, _) if version.is_none() => return Err(target.not_found()),
        (&Method::POST, _) => {}
        (_, Target::Graph(graph)) => change.clear_graph(graph.as_ref())?,
        (_, Target::Dataset) => change.clear_all()?,
    }
    quads.iter().try_for_each(|quad| change.insert(quad.as_ref()))?;
    prefixes.iter().try_for_each(|prefixes| change.remember_prefixes(prefixes))?;
    permit_change(&mut change, &before, publisher)?;
    drop(before);
    let is_empty = quads.is_empty() && request.method != Method::DELETE;
    let warnings = Vec::from_iter(
        is_empty.then(|| "the body has no statements, and the store keeps no empty graphs".to_owned()),
    );
    let applied = Json(Applied { outcome: change.commit()?, warnings });
    Ok(match target {
        Target::Graph(GraphName::NamedNode(graph)) if version.is_none() && !is_empty => {
            (StatusCode::CREATED, [(LOCATION, to_uri(graph.as_str()).into_owned())], applied).into_response()
        }
        _ => applied.into_response(),
    })
}

/// The body, or each part of a form.
async fn documents(headers: &HeaderMap, body: Bytes) -> Result<Vec<(Document, Format)>, Problem> {
    let header = headers.get(CONTENT_TYPE);
    let Some(boundary) = header.and_then(|value| multer::parse_boundary(value.to_str().ok()?).ok()) else {
        return Ok(vec![(Document::from_bytes("the document", body), body::format(header, "text/turtle")?)]);
    };
    let mut form = multer::Multipart::new(futures_util::stream::iter([Ok::<_, Infallible>(body)]), boundary);
    let (mut documents, broken) =
        (Vec::new(), |error| Problem::bad_request(format!("the form is broken: {error}")));
    while let Some(part) = form.next_field().await.map_err(broken)? {
        let name = part.file_name().or(part.name()).unwrap_or("a part").to_owned();
        let declared = part.content_type().and_then(|kind| Format::from_media_type(kind.as_ref()));
        let document = Document::from_bytes(name, part.bytes().await.map_err(broken)?);
        let format = declared.map_or_else(|| document.guess_format(), Ok)?;
        documents.push((document, format));
    }
    Ok(documents)
}

fn parse(
    config: &Config,
    documents: &[(Document, Format)],
    target: &Target,
    method: &Method,
) -> Result<(Vec<Quad>, Vec<Prefixes>), Problem> {
    let address = match target {
        Target::Graph(GraphName::NamedNode(graph)) => graph.clone(),
        _ => config.base.join(""),
    };
    // The same PUT again changes nothing, while each POST is a merge, with blank nodes of its own.
    let salt = if method == Method::PUT { address.to_string() } else { BlankNode::default().into_string() };
    let (mut quads, mut prefixes, mut allowance) =
        (Vec::new(), Vec::new(), Submission::max_weight(config.max_body));
    for (rank, (document, format)) in documents.iter().enumerate() {
        let parsed = Reader::new(document, *format, address.as_ref())
            .with_contexts(config.fetcher.contexts(Allowance::for_one_document))
            .with_blank_node_salt(&format!("{rank} {salt}"))
            .with_max_length(config.max_body as u64)
            .collect(allowance)?;
        allowance -= parsed.quads.iter().map(|quad| weight(quad.as_ref())).sum::<usize>();
        quads.extend(parsed.quads);
        prefixes.push(parsed.prefixes);
    }
    if let Target::Graph(graph) = target {
        for quad in &mut quads {
            if !quad.graph_name.is_default_graph() && quad.graph_name != *graph {
                return Err(Problem::bad_request(format!(
                    "the document has the graph {}, which is not {graph}; POST it to -/graphs to keep its graphs",
                    quad.graph_name
                )));
            }
            quad.graph_name = graph.clone();
        }
    }
    Ok((quads, prefixes))
}

/// A name that the publisher may write.
fn new_graph(config: &Config, publisher: &Publisher) -> NamedNode {
    let name = BlankNode::default().into_string();
    let (usual, own) = (config.base.join_segment("graph/", &name), publisher.prefixes().first());
    own.filter(|_| !publisher.may_write(usual.as_str()))
        .and_then(|prefix| NamedNode::new(format!("{prefix}{name}")).ok())
        .unwrap_or(usual)
}
