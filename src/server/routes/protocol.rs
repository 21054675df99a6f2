//! Reading a request of the SPARQL 1.1 Protocol.

use axum::body::Body;
use bytes::Bytes;
use http::header::CONTENT_TYPE;
use http::request::Parts;
use http::{Method, StatusCode};
use mime::Mime;
use percent_encoding::percent_decode;

use crate::query::Graphs;
use crate::rdf::parse_iri;
use crate::server::body::{self, Intake};
use crate::server::params::Params;
use crate::server::{App, Problem};

const TYPES: &str = "`Content-Type: application/sparql-query` or `application/sparql-update`, or else a form with query= or update=";

pub enum Operation<'a> {
    Query(&'a str),
    Update(&'a str),
    None,
}

/// The parameters of the address and of the body. A body of SPARQL counts as one.
///
/// The body comes with them, since its size counts towards a budget for as long as it is kept.
pub async fn read(request: &Parts, body: Body, app: &App) -> Result<(Params, Bytes), Problem> {
    as_text(percent_decode(request.uri.query().unwrap_or_default().as_bytes()).collect())?;
    let mut params = Params::of(request);
    if request.method != Method::POST {
        if params.has("update") {
            return Err(Problem::bad_request("an update is sent by POST"));
        }
        return Ok((params, Bytes::new()));
    }
    let header = request.headers.get(CONTENT_TYPE);
    let kind = header.and_then(|value| value.to_str().ok()?.parse::<Mime>().ok());
    let kind = kind.filter(|kind| kind.get_param(mime::CHARSET).is_none_or(|charset| charset == mime::UTF_8));
    let (config, for_updates) = (&app.config, Intake::of_write(app));
    let query_bytes = config.workers.limits().query_bytes;
    let (name, intake) = match kind.as_ref().map(Mime::essence_str) {
        Some("application/sparql-query") => (Some("query"), Intake::of_query(app, query_bytes)),
        Some("application/sparql-update") => {
            (Some("update"), config.writing.authorize(&request.headers).map(|_| for_updates)?)
        }
        Some("application/x-www-form-urlencoded") if config.writing.authorize(&request.headers).is_ok() => {
            (None, for_updates)
        }
        // A byte may take three in a form.
        Some("application/x-www-form-urlencoded") => {
            (None, Intake::of_query(app, query_bytes.saturating_mul(3)))
        }
        _ => return Err(body::unsupported(header, &format!("{TYPES}, in UTF-8"))),
    };
    let body = intake.read(body).await?;
    match name {
        Some(name) => params.push(name, as_text(body.to_vec())?),
        None => {
            as_text(percent_decode(&body).collect())?;
            params.extend(Params::parse(&body));
        }
    }
    if !params.has("query") && !params.has("update") {
        return Err(body::unsupported(header, TYPES));
    }
    Ok((params, body))
}

impl<'a> Operation<'a> {
    pub fn of(params: &'a Params) -> Result<Self, Problem> {
        if params.all("query").chain(params.all("update")).count() > 1 {
            return Err(Problem::bad_request("send one query or one update, and no more"));
        }
        let text = |name| params.get(name).unwrap_or_default().trim_start_matches('\u{feff}');
        Ok(match (params.get("query"), params.has("update")) {
            (Some(_), _) => Self::Query(text("query")),
            (None, true) => Self::Update(text("update")),
            (None, false) if params.has("query") => return Err(Problem::bad_request("the query is empty")),
            (None, false) => Self::None,
        })
    }
}

/// The dataset that two parameters give, if either is there.
pub fn graphs(params: &Params, default: &str, named: &str) -> Result<Option<Graphs>, Problem> {
    let iris = |name| {
        params
            .all(name)
            .map(|iri| Ok(parse_iri(iri).map_err(Problem::bad_request)?.into_string()))
            .collect::<Result<Vec<_>, Problem>>()
    };
    let graphs = Graphs { default: iris(default)?, named: iris(named)? };
    Ok((!graphs.default.is_empty() || !graphs.named.is_empty()).then_some(graphs))
}

fn as_text(bytes: Vec<u8>) -> Result<String, Problem> {
    String::from_utf8(bytes).map_err(|error| {
        Problem::new(
            StatusCode::BAD_REQUEST,
            format!("the request is not UTF-8, from byte {} on", error.utf8_error().valid_up_to()),
        )
    })
}
