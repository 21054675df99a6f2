//! Reads a request of the SPARQL 1.1 Protocol.
//!
//! SPARQL may come in the query string, in a form, or as the whole body. Here all three become
//! the parameter `query` or `update`.

use axum::body::Body;
use bytes::Bytes;
use http::Method;
use http::header::CONTENT_TYPE;
use http::request::Parts;
use mime::Mime;
use percent_encoding::percent_decode;

use crate::query::DatasetIris;
use crate::rdf::parse_iri;
use crate::server::app::App;
use crate::server::body::{BodyReader, unsupported_type};
use crate::server::params::Params;
use crate::server::problem::Problem;

const EXPECTED_TYPES: &str = "`Content-Type: application/sparql-query` or `application/sparql-update`, or else a form with query= or update=";

pub enum SparqlOperation<'a> {
    Query(&'a str),
    Update(&'a str),
    None,
}

pub fn query_string_params(head: &Parts) -> Result<Params, Problem> {
    parse_form(head.uri.query().unwrap_or_default().as_bytes())
}

/// Adds the content of the body to `params`, and returns the body.
pub async fn read_body_into(
    params: &mut Params,
    head: &Parts,
    body: Body,
    app: &App,
) -> Result<Bytes, Problem> {
    if head.method != Method::POST {
        if params.has("update") {
            return Err(Problem::bad_request("an update is sent by POST"));
        }
        return Ok(Bytes::new());
    }
    let content_type = head.headers.get(CONTENT_TYPE);
    let media_type = content_type.and_then(|value| value.to_str().ok()?.parse::<Mime>().ok()).filter(is_utf8);
    let max_query = app.config.workers.limits().query_bytes;
    match media_type.as_ref().map(Mime::essence_str) {
        Some("application/sparql-query") => {
            let body = BodyReader::for_query(app, max_query).read(body).await?;
            params.push("query", decode_utf8(body.to_vec())?);
            Ok(body)
        }
        Some("application/sparql-update") => {
            app.config.write_access.authorize(&head.headers)?;
            let body = BodyReader::for_write(app).read(body).await?;
            params.push("update", decode_utf8(body.to_vec())?);
            Ok(body)
        }
        Some("application/x-www-form-urlencoded") => {
            // A form may hold either operation. Only a writer gets the larger limit of an update.
            let reader = match app.config.write_access.authorize(&head.headers) {
                Ok(_) => BodyReader::for_write(app),
                // Percent-encoding can turn each byte into three.
                Err(_) => BodyReader::for_query(app, max_query.saturating_mul(3)),
            };
            let body = reader.read(body).await?;
            params.extend(parse_form(&body)?);
            if !params.has("query") && !params.has("update") {
                return Err(unsupported_type(content_type, EXPECTED_TYPES));
            }
            Ok(body)
        }
        _ => Err(unsupported_type(content_type, &format!("{EXPECTED_TYPES}, in UTF-8"))),
    }
}

impl<'a> SparqlOperation<'a> {
    pub fn of(params: &'a Params) -> Result<Self, Problem> {
        if params.all("query").chain(params.all("update")).count() > 1 {
            return Err(Problem::bad_request("send one query or one update, and no more"));
        }
        let without_byte_order_mark = |text: &'a str| text.trim_start_matches('\u{feff}');
        if let Some(text) = params.get("query") {
            return Ok(Self::Query(without_byte_order_mark(text)));
        }
        // An empty update is valid SPARQL, but an empty query is not.
        if params.has("update") {
            return Ok(Self::Update(without_byte_order_mark(params.get("update").unwrap_or_default())));
        }
        if params.has("query") {
            return Err(Problem::bad_request("the query is empty"));
        }
        Ok(Self::None)
    }
}

/// The RDF dataset that two parameters describe, if either was sent.
pub fn dataset(
    params: &Params,
    default_param: &str,
    named_param: &str,
) -> Result<Option<DatasetIris>, Problem> {
    let iris = |name| -> Result<Vec<String>, Problem> {
        params.all(name).map(|iri| Ok(parse_iri(iri).map_err(Problem::bad_request)?.into_string())).collect()
    };
    let graphs = DatasetIris { default: iris(default_param)?, named: iris(named_param)? };
    if graphs.default.is_empty() && graphs.named.is_empty() {
        return Ok(None);
    }
    Ok(Some(graphs))
}

fn is_utf8(media_type: &Mime) -> bool {
    media_type.get_param(mime::CHARSET).is_none_or(|charset| charset == mime::UTF_8)
}

/// Refuses invalid UTF-8. [`Params::parse`] alone would replace it, and so change the query's literals.
fn parse_form(encoded: &[u8]) -> Result<Params, Problem> {
    decode_utf8(percent_decode(encoded).collect())?;
    Ok(Params::parse(encoded))
}

fn decode_utf8(bytes: Vec<u8>) -> Result<String, Problem> {
    String::from_utf8(bytes).map_err(|error| {
        let offset = error.utf8_error().valid_up_to();
        Problem::bad_request(format!("the request is not UTF-8, from byte {offset} on"))
    })
}
