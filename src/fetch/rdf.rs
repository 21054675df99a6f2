//! Asking for RDF, and reading what comes.

use http::header::ACCEPT;
use http::{HeaderMap, HeaderValue};
use oxigraph::model::NamedNode;

use super::{Allowance, Fetched, Fetcher};
use crate::rdf::{Document, Format, ReadError, Reader};

/// Formats with graph names first: they keep data and bundles apart.
const ACCEPTED: &str = "application/trig, application/n-quads;q=0.9, text/turtle;q=0.8, application/n-triples;q=0.7, \
    application/ld+json;q=0.6, application/rdf+xml;q=0.5, */*;q=0.1";

pub fn rdf_headers() -> HeaderMap {
    HeaderMap::from_iter([(ACCEPT, HeaderValue::from_static(ACCEPTED))])
}

impl Fetched {
    /// Hands `read` a reader for the body. Blocks; call it on one of the runtime's blocking threads.
    pub fn read<T>(
        &self,
        fetcher: &Fetcher,
        allowance: &Allowance,
        read: impl FnOnce(Reader<'_>) -> Result<T, ReadError>,
    ) -> Result<T, String> {
        let media_type = self.media_type().unwrap_or_default().to_ascii_lowercase();
        if media_type.contains("html") {
            return Err("its host sent an HTML page, not RDF".to_owned());
        }
        let base =
            NamedNode::new(self.url.as_str()).map_err(|error| format!("its address is no IRI ({error})"))?;
        let (document, allowance) =
            (Document::from_bytes(self.url.path(), self.body.clone()), allowance.clone());
        let result = Format::from_media_type(&media_type)
            .map_or_else(|| document.guess_format(), Ok)
            .and_then(|format| {
                // Static hosts often label TriG as Turtle, and TriG includes Turtle.
                let reader = Reader::new(
                    &document,
                    if format == Format::Turtle { Format::TriG } else { format },
                    base.as_ref(),
                )
                .with_contexts(fetcher.contexts(move || allowance.clone()))
                .with_blank_node_salt(base.as_str())
                // A step may join premises from several responses on a blank node.
                .with_minted_labels_kept()
                .with_max_length(fetcher.max_response() as u64);
                read(reader)
            });
        result.map_err(|error| format!("its host sent no valid RDF ({error})"))
    }
}
