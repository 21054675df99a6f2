//! `PUT`, `POST` and `DELETE` of the Graph Store Protocol.
//!
//! The protocol has two ways to name a graph: *direct*, by a request to the graph's own IRI, and
//! *indirect*, by `/-/graphs?graph=IRI`.

use std::convert::Infallible;
use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use http::header::{CONTENT_TYPE, LOCATION};
use http::request::Parts;
use http::{HeaderMap, Method, StatusCode, Uri};
use oxigraph::model::{BlankNode, GraphName, NamedNode, Quad};

use super::graph_target::GraphTarget;
use super::request_iri::candidate_iris;
use crate::fetch::FetchBudget;
use crate::publish::Submission;

use crate::rdf::{Base, Document, Format, Prefixes, RdfReader, memory_size, to_uri};
use crate::server::app::App;
use crate::server::body::{BodyReader, change_message, rdf_format};
use crate::server::config::Config;
use crate::server::params::Params;
use crate::server::precondition;
use crate::server::problem::Problem;
use crate::server::views::is_reserved;
use crate::store::Authorship;
use crate::write::{LabelKeeper, Publisher, Transaction};

/// The whole body of a request, or one part of a multipart form.
struct Upload {
    document: Document,
    format: Format,
}

#[derive(Default)]
struct ParsedUploads {
    quads: Vec<Quad>,
    /// Those that each document declares.
    prefixes: Vec<Prefixes>,
}

pub async fn indirect(State(app): State<Arc<App>>, head: Parts, body: Body) -> Result<Response, Problem> {
    let params = Params::of(&head);
    let target = GraphTarget::of(&params, &app.config.base)?;
    params.refuse_view()?;
    // A misspelt `graph=` must not turn into a write to the whole dataset.
    if let GraphTarget::Dataset = target
        && let Some((name, _)) = params.iter().find(|(name, _)| *name != "at")
    {
        return Err(Problem::bad_request(format!(
            "the parameter {name} is unknown; name a graph with ?graph=IRI or ?default"
        )));
    }
    let publisher = app.config.write_access.authorize(&head.headers)?;
    write(&app, publisher, head, body, target).await
}

pub async fn direct(State(app): State<Arc<App>>, head: Parts, body: Body) -> Result<Response, Problem> {
    let publisher = app.config.write_access.authorize(&head.headers)?;
    let graph = graph_at(&head.uri, &app.config)?;
    write(&app, publisher, head, body, GraphTarget::Graph(graph.into())).await
}

/// An existing graph whose IRI is a spelling of the URI, or else the URI as it was sent.
fn graph_at(uri: &Uri, config: &Config) -> Result<NamedNode, Problem> {
    let mut candidates: Vec<NamedNode> =
        candidate_iris(&config.base, uri).filter(|iri| !is_reserved(&config.base, iri.as_str())).collect();
    let Some(as_sent) = candidates.first().cloned() else {
        return Err(Problem::not_found(format!("{} is not the address of a graph", uri.path())));
    };
    // Unlike a read, a write to `/g?x=1` must never fall back to `/g`.
    let has_query = |iri: &NamedNode| iri.as_str().contains('?');
    candidates.retain(|iri| has_query(iri) == has_query(&as_sent));
    let existing = config.store.snapshot()?.first_graph(&candidates)?;
    Ok(existing.cloned().unwrap_or(as_sent))
}

async fn write(
    app: &Arc<App>,
    publisher: Publisher,
    head: Parts,
    body: Body,
    target: GraphTarget,
) -> Result<Response, Problem> {
    if Params::of(&head).has("at") {
        return Err(Problem::bad_request("the past cannot be written; leave out at="));
    }
    let uploads = if head.method == Method::DELETE {
        Vec::new()
    } else {
        let body = BodyReader::for_write(app).read(body).await?;
        uploads(&head.headers, body).await?
    };
    let permit = app.capacity.writes.acquire().await?;
    app.blocking_with(permit, move |config| {
        let has_graphs = uploads.iter().any(|upload| upload.format.has_graphs());
        let target = match target {
            GraphTarget::Dataset if !has_graphs => {
                target_for_triples(&head.method, &config.base, &publisher)?
            }
            target => target,
        };
        let parsed = parse(config, &uploads, &target, &head.method)?;
        commit(config, &head, &publisher, &target, parsed)
    })
    .await
}

/// The target of a request that names no graph, neither in its URI nor in its body.
fn target_for_triples(method: &Method, base: &Base, publisher: &Publisher) -> Result<GraphTarget, Problem> {
    match *method {
        Method::POST => Ok(GraphTarget::Graph(mint_graph_iri(base, publisher).into())),
        Method::PUT => Err(Problem::bad_request(
            "this would replace the whole dataset; name a graph with ?graph= or ?default, or send TriG or N-Quads",
        )),
        _ => Ok(GraphTarget::Dataset),
    }
}

/// A random IRI under `{base}graph/`, or under the publisher's own prefix if it may not write there.
fn mint_graph_iri(base: &Base, publisher: &Publisher) -> NamedNode {
    let name = BlankNode::default().into_string();
    let under_base = base.join_segment("graph/", &name);
    if !publisher.may_write(under_base.as_str())
        && let Some(prefix) = publisher.prefixes().first()
        && let Ok(under_prefix) = NamedNode::new(format!("{prefix}{name}"))
    {
        return under_prefix;
    }
    under_base
}

async fn uploads(headers: &HeaderMap, body: Bytes) -> Result<Vec<Upload>, Problem> {
    let content_type = headers.get(CONTENT_TYPE);
    let boundary = content_type.and_then(|value| multer::parse_boundary(value.to_str().ok()?).ok());
    let Some(boundary) = boundary else {
        let format = rdf_format(content_type, "text/turtle")?;
        return Ok(vec![Upload { document: Document::from_bytes("the document", body), format }]);
    };
    let invalid_form = |error| Problem::bad_request(format!("the form is broken: {error}"));
    let mut form = multer::Multipart::new(futures_util::stream::iter([Ok::<_, Infallible>(body)]), boundary);
    let mut uploads = Vec::new();
    while let Some(part) = form.next_field().await.map_err(invalid_form)? {
        let name = part.file_name().or(part.name()).unwrap_or("a part").to_owned();
        let declared =
            part.content_type().and_then(|media_type| Format::from_media_type(media_type.as_ref()));
        let document = Document::from_bytes(name, part.bytes().await.map_err(invalid_form)?);
        let format = declared.map_or_else(|| document.guess_format(), Ok)?;
        uploads.push(Upload { document, format });
    }
    Ok(uploads)
}

fn parse(
    config: &Config,
    uploads: &[Upload],
    target: &GraphTarget,
    method: &Method,
) -> Result<ParsedUploads, Problem> {
    let base_iri = match target {
        GraphTarget::Graph(GraphName::NamedNode(graph)) => graph.clone(),
        _ => config.base.join(""),
    };
    // Blank node labels depend on the salt. Repeating a PUT must change nothing, so its salt is fixed.
    // A POST is an RDF merge, which needs new blank nodes, so its salt is random.
    let salt = if method == Method::PUT { base_iri.to_string() } else { BlankNode::default().into_string() };
    let mut all = ParsedUploads::default();
    let mut memory_budget = Submission::max_weight(config.max_body);
    for (index, upload) in uploads.iter().enumerate() {
        let parsed = RdfReader::new(&upload.document, upload.format, base_iri.as_ref())
            .with_contexts(config.fetcher.context_loader(FetchBudget::for_one_document))
            .with_blank_node_salt(&format!("{index} {salt}"))
            .with_max_length(config.max_body as u64)
            .collect(memory_budget)?;
        memory_budget -= parsed.quads.iter().map(|quad| memory_size(quad.as_ref())).sum::<usize>();
        all.quads.extend(parsed.quads);
        all.prefixes.push(parsed.prefixes);
    }
    if let GraphTarget::Graph(graph) = target {
        move_into_graph(&mut all.quads, graph)?;
    }
    Ok(all)
}

/// Fails if a quad names another graph.
fn move_into_graph(quads: &mut [Quad], graph: &GraphName) -> Result<(), Problem> {
    for quad in quads {
        if !quad.graph_name.is_default_graph() && quad.graph_name != *graph {
            return Err(Problem::bad_request(format!(
                "the document has the graph {}, which is not {graph}; POST it to -/graphs to keep its graphs",
                quad.graph_name
            )));
        }
        quad.graph_name = graph.clone();
    }
    Ok(())
}

fn commit(
    config: &Config,
    head: &Parts,
    publisher: &Publisher,
    target: &GraphTarget,
    parsed: ParsedUploads,
) -> Result<Response, Problem> {
    let authorship =
        Authorship { agent: publisher.name().to_owned(), message: change_message(&head.headers) };
    let mut transaction = Transaction::begin(&config.store, authorship)?;
    let before = transaction.before()?;
    let version = target.version(&before)?;
    precondition::check(&head.headers, version)?;

    let change = transaction.change();
    match (&head.method, target) {
        (&Method::DELETE, _) if version.is_none() => return Err(target.not_found()),
        (&Method::POST, _) => {}
        (_, GraphTarget::Graph(graph)) => change.clear_graph(graph.as_ref())?,
        (_, GraphTarget::Dataset) => change.clear_all()?,
    }
    let is_empty = parsed.quads.is_empty();
    let mut labels = LabelKeeper::new(before)?;
    for quad in parsed.quads {
        labels.insert(change, quad, head.method == Method::PUT)?;
    }
    let kept = labels.finish(change)?;
    for prefixes in &parsed.prefixes {
        change.remember_prefixes(prefixes)?;
    }
    transaction.check_permissions(publisher)?;
    let mut report = transaction.commit()?;
    report.warnings.extend(kept.warning());

    if is_empty && head.method != Method::DELETE {
        report.warnings.push("the body has no statements, and the store keeps no empty graphs".to_owned());
    } else if let GraphTarget::Graph(GraphName::NamedNode(graph)) = target
        && version.is_none()
    {
        let location = to_uri(graph.as_str()).into_owned();
        return Ok((StatusCode::CREATED, [(LOCATION, location)], Json(report)).into_response());
    }
    Ok(Json(report).into_response())
}
