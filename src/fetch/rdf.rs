//! Asks for RDF and parses the response, fetching any JSON-LD contexts that it names.

use std::sync::Arc;

use http::header::ACCEPT;
use http::{HeaderMap, HeaderValue};
use oxigraph::model::NamedNode;

use super::budget::FetchBudget;
use super::error::FetchError;
use super::fetcher::Fetcher;
use super::response::FetchedResponse;
use crate::rdf::{ContextLoader, Document, Format, RdfReader, ReadError};

/// Formats with graph names come first, because they keep data and bundles apart.
const ACCEPT_RDF: &str = "application/trig, application/n-quads;q=0.9, text/turtle;q=0.8, application/n-triples;q=0.7, \
    application/ld+json;q=0.6, application/rdf+xml;q=0.5, */*;q=0.1";
const ACCEPT_CONTEXT: &str = "application/ld+json, application/json;q=0.9";

/// The headers of a request for RDF.
pub fn rdf_headers() -> HeaderMap {
    HeaderMap::from_iter([(ACCEPT, HeaderValue::from_static(ACCEPT_RDF))])
}

impl FetchedResponse {
    /// Calls `read` with a reader for the body. It blocks, so call it on one of the runtime's blocking threads.
    pub fn read<T>(
        &self,
        fetcher: &Fetcher,
        budget: &FetchBudget,
        read: impl FnOnce(RdfReader<'_>) -> Result<T, ReadError>,
    ) -> Result<T, String> {
        let media_type = self.media_type().unwrap_or_default().to_ascii_lowercase();
        if media_type.contains("html") {
            return Err("its host sent an HTML page, not RDF".to_owned());
        }
        let base = NamedNode::new(self.url.as_str())
            .map_err(|error| format!("its address is not an IRI ({error})"))?;
        let invalid = |error: ReadError| format!("its host sent no valid RDF ({error})");
        let document = Document::from_bytes(self.url.path(), self.body.clone());
        let mut format = match Format::from_media_type(&media_type) {
            Some(format) => format,
            None => document.guess_format().map_err(invalid)?,
        };
        // Static hosts often label TriG as Turtle, and TriG includes Turtle.
        if format == Format::Turtle {
            format = Format::TriG;
        }
        let budget = budget.clone();
        let reader = RdfReader::new(&document, format, base.as_ref())
            .with_contexts(fetcher.context_loader(move || budget.clone()))
            .with_blank_node_salt(base.as_str())
            // Premises from different responses may share a blank node.
            .keeping_lexplain_blank_labels()
            .with_max_length(fetcher.max_response() as u64);
        read(reader).map_err(invalid)
    }
}

impl Fetcher {
    /// Loads JSON-LD contexts for a parser that runs on a blocking thread of the current runtime.
    /// `budget` is called for each context.
    pub fn context_loader(&self, budget: impl Fn() -> FetchBudget + Send + Sync + 'static) -> ContextLoader {
        let fetcher = self.clone();
        let runtime = tokio::runtime::Handle::current();
        Arc::new(move |url| {
            let response = runtime.block_on(fetcher.get_context(url, &budget()));
            response.map(|response| response.body.to_vec()).map_err(|error| error.to_string())
        })
    }

    async fn get_context(&self, url: &str, budget: &FetchBudget) -> Result<FetchedResponse, FetchError> {
        let headers = HeaderMap::from_iter([(ACCEPT, HeaderValue::from_static(ACCEPT_CONTEXT))]);
        let response = self.get(url, headers.clone(), budget).await?;
        // A page may link to its context, as schema.org's does (JSON-LD 1.1, section 6.2).
        if response.media_type().is_some_and(|media_type| !media_type.contains("json"))
            && let Some(alternate) = response.link("alternate")
        {
            return self.get(alternate.as_str(), headers, budget).await;
        }
        Ok(response)
    }
}
