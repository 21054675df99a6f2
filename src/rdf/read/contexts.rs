//! Loads the remote contexts that a JSON-LD document names, under the same limits as the document.

use std::collections::HashMap;
use std::io::Read;
use std::sync::Arc;

use oxigraph::io::LoadedDocument;

use crate::rdf::document::Document;
use crate::rdf::error::ReadError;
use crate::rdf::format::Format;
use crate::rdf::prescan::{JsonLdSize, prescan};

/// Gets the JSON-LD context at a URL, or says why it cannot.
pub type ContextLoader = Arc<dyn Fn(&str) -> Result<Vec<u8>, String> + Send + Sync>;

const MAX_CONTEXTS: usize = 16;
const MAX_CONTEXT_BYTES: u64 = 16 << 20;

/// The remote contexts of one document. Each is loaded once.
pub struct RemoteContexts {
    loader: Option<ContextLoader>,
    content_by_url: HashMap<String, Vec<u8>>,
    /// The size of the document together with the contexts loaded so far.
    total_size: JsonLdSize,
    max_memory: usize,
}

impl RemoteContexts {
    pub fn new(loader: Option<ContextLoader>, document_size: JsonLdSize, max_memory: usize) -> Self {
        Self { loader, content_by_url: HashMap::new(), total_size: document_size, max_memory }
    }

    pub fn load(&mut self, url: &str) -> Result<LoadedDocument, String> {
        if !self.content_by_url.contains_key(url) {
            if self.content_by_url.len() == MAX_CONTEXTS {
                return Err(format!("a document may use at most {MAX_CONTEXTS} remote contexts"));
            }
            let loader = self.loader.as_ref().ok_or("remote contexts are not loaded here")?;
            let context = Document::from_bytes(url, loader(url)?);
            let content = self.check_and_decode(&context).map_err(|error| error.to_string())?;
            self.content_by_url.insert(url.to_owned(), content);
        }
        Ok(LoadedDocument {
            url: url.to_owned(),
            content: self.content_by_url[url].clone(),
            format: Format::JsonLd.syntax(),
        })
    }

    fn check_and_decode(&mut self, context: &Document) -> Result<Vec<u8>, ReadError> {
        let scanned = prescan(context, Format::JsonLd, "", MAX_CONTEXT_BYTES)?;
        self.total_size = self.total_size.with_context(scanned.json_ld_size);
        self.total_size.check(context, self.max_memory)?;
        let mut content = Vec::new();
        context.text()?.read_to_end(&mut content).map_err(|error| context.error(None, error))?;
        Ok(content)
    }
}
