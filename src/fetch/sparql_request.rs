//! The headers and bodies of SPARQL Protocol requests.

use http::header::{ACCEPT, CONTENT_TYPE};
use http::{HeaderMap, HeaderValue};

const ACCEPT_RESULTS: &str = "application/sparql-results+json, application/sparql-results+xml;q=0.9";

/// The headers of a query that is sent by GET.
pub fn sparql_headers() -> HeaderMap {
    HeaderMap::from_iter([(ACCEPT, HeaderValue::from_static(ACCEPT_RESULTS))])
}

/// A query or an update, to be sent by POST as a URL-encoded form.
#[derive(Clone)]
pub struct SparqlForm {
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl SparqlForm {
    pub fn query(text: &str) -> Self {
        Self::new("query", text)
    }

    pub fn update(text: &str) -> Self {
        Self::new("update", text)
    }

    fn new(field: &str, text: &str) -> Self {
        let mut headers = sparql_headers();
        headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/x-www-form-urlencoded"));
        let body = url::form_urlencoded::Serializer::new(String::new()).append_pair(field, text).finish();
        Self { headers, body: body.into() }
    }
}
