//! Reads a document: prescans it, runs Oxigraph's parser, and relabels the blank nodes.

use std::cell::Cell;
use std::panic::AssertUnwindSafe;
use std::sync::{Mutex, PoisonError};

use oxigraph::io::{RdfParseError, RdfParser};
use oxigraph::model::{BlankNode, Literal, NamedNodeRef, NamedOrBlankNodeRef, Quad, Term};

use super::contexts::{ContextLoader, RemoteContexts};
use super::input::ParserInput;
use crate::rdf::blank_nodes::{BlankNodeLabeler, is_minted, rename_blank_nodes};
use crate::rdf::document::Document;
use crate::rdf::error::{Position, ReadError};
use crate::rdf::format::Format;
use crate::rdf::prefixes::Prefixes;
use crate::rdf::prescan::prescan;
use crate::rdf::term::{graph_resource, memory_size, resources};

/// Is called with the number of bytes read so far, and the total.
pub type ProgressCallback<'a> = dyn Fn(u64, u64) + Sync + 'a;

pub struct RdfReader<'a> {
    document: &'a Document,
    format: Format,
    base: NamedNodeRef<'a>,
    context_loader: Option<ContextLoader>,
    blank_node_salt: &'a str,
    keeps_minted_labels: bool,
    on_kept_label: Option<&'a (dyn Fn(&BlankNode) + Sync)>,
    max_length: u64,
    max_memory: usize,
    progress: Option<&'a ProgressCallback<'a>>,
}

/// A whole document in memory.
pub struct ParsedDocument {
    pub quads: Vec<Quad>,
    pub prefixes: Prefixes,
}

impl<'a> RdfReader<'a> {
    /// Relative IRIs resolve against `base`.
    pub fn new(document: &'a Document, format: Format, base: NamedNodeRef<'a>) -> Self {
        Self {
            document,
            format,
            base,
            context_loader: None,
            blank_node_salt: "",
            keeps_minted_labels: false,
            on_kept_label: None,
            max_length: u64::MAX,
            max_memory: usize::MAX,
            progress: None,
        }
    }

    /// Without a loader, a remote JSON-LD context is an error.
    pub fn with_contexts(self, loader: ContextLoader) -> Self {
        Self { context_loader: Some(loader), ..self }
    }

    /// The same text gives the same blank nodes only with the same salt.
    pub fn with_blank_node_salt(self, salt: &'a str) -> Self {
        Self { blank_node_salt: salt, ..self }
    }

    /// Keeps the labels of blank nodes that a lexplain wrote. Do not use this for untrusted input that
    /// will be stored: it could then mention blank nodes that are already in the store.
    pub fn keeping_lexplain_blank_labels(self) -> Self {
        Self { keeps_minted_labels: true, ..self }
    }

    /// The same, and calls `on_kept` with each node whose label is kept.
    pub fn with_minted_labels_reported(self, on_kept: &'a (dyn Fn(&BlankNode) + Sync)) -> Self {
        Self { on_kept_label: Some(on_kept), ..self.keeping_lexplain_blank_labels() }
    }

    /// Limits the bytes of text, after decompression.
    pub fn with_max_length(self, max_length: u64) -> Self {
        Self { max_length, ..self }
    }

    pub fn with_progress(self, progress: &'a ProgressCallback<'a>) -> Self {
        Self { progress: Some(progress), ..self }
    }

    pub(super) fn document(&self) -> &'a Document {
        self.document
    }

    /// Collects the quads, if they fit in `max_memory` bytes. A limit on the text would not be enough,
    /// because prefixes let a short text expand to huge IRIs.
    pub fn collect(self, max_memory: usize) -> Result<ParsedDocument, ReadError> {
        let document = self.document;
        let mut quads = Vec::new();
        let mut memory_used = 0;
        let prefixes = Self { max_memory, ..self }.for_each(|quad| {
            memory_used += memory_size(quad.as_ref());
            if memory_used > max_memory {
                return Err(document.too_large_error(max_memory));
            }
            quads.push(quad);
            Ok(())
        })?;
        Ok(ParsedDocument { quads, prefixes })
    }

    /// Streams the quads to `sink`, and returns the prefixes that the document declared.
    pub fn for_each<E: From<ReadError>>(
        self,
        mut sink: impl FnMut(Quad) -> Result<(), E>,
    ) -> Result<Prefixes, E> {
        let document = self.document;
        let scanned = prescan(document, self.format, self.base.as_str(), self.max_length)?;
        scanned.json_ld_size.check(document, self.max_memory)?;

        let position = Cell::new(Position::START);
        let on_progress = |bytes_read| {
            if let Some(progress) = self.progress {
                progress(bytes_read, scanned.length);
            }
        };
        let input = ParserInput::new(document.text()?, self.format, &position, &on_progress);
        let mut parser = RdfParser::from_format(self.format.syntax());
        let is_json_ld = self.format == Format::JsonLd;
        if is_json_ld {
            // oxjsonld 0.2.7 silently drops a statement with an invalid IRI (see `library_faults.rs`).
            // In lenient mode it keeps the statement, and `validate_terms` reports it.
            parser = parser.lenient();
        }
        let contexts = RemoteContexts::new(self.context_loader, scanned.json_ld_size, self.max_memory);
        let contexts = AssertUnwindSafe(Mutex::new(contexts));
        let mut parser = parser
            .with_base_iri(self.base.as_str())
            .map_err(|error| document.error(None, error))?
            .for_reader(input)
            .with_document_loader(move |url| {
                Ok(contexts.lock().unwrap_or_else(PoisonError::into_inner).load(url)?)
            });

        let mut labeler = BlankNodeLabeler::new(&scanned.fingerprint, self.blank_node_salt);
        for quad in &mut parser {
            let mut quad = quad.map_err(|error| to_read_error(document, &error, position.get()))?;
            if is_json_ld {
                // The specification says to ignore a key that no context defines.
                if !quad.predicate.as_str().contains(':') {
                    continue;
                }
                validate_terms(&mut quad).map_err(|cause| document.error(Some(position.get()), cause))?;
            }
            rename_blank_nodes(&mut quad, &mut |node| {
                if self.keeps_minted_labels && is_minted(node) {
                    if let Some(on_kept) = self.on_kept_label {
                        on_kept(node);
                    }
                    node.clone().into()
                } else {
                    labeler.rename(node).into()
                }
            });
            sink(quad)?;
        }
        Ok(parser.prefixes().collect())
    }
}

/// Does what a lenient parser skips: checks IRIs and language tags, and puts tags in lower case.
fn validate_terms(quad: &mut Quad) -> Result<(), String> {
    let graph = graph_resource(quad.graph_name.as_ref());
    let datatype = match &quad.object {
        Term::Literal(literal) => Some(literal.datatype().into()),
        _ => None,
    };
    for resource in resources(quad.as_ref().into()).chain(graph).chain(datatype) {
        if let NamedOrBlankNodeRef::NamedNode(iri) = resource {
            NamedNodeRef::new(iri.as_str()).map_err(|error| format!("{iri} is no IRI: {error}"))?;
        }
    }
    if let Term::Literal(literal) = &mut quad.object
        && let Some(tag) = literal.language()
    {
        let normalized = match literal.direction() {
            Some(direction) => {
                Literal::new_directional_language_tagged_literal(literal.value(), tag, direction)
            }
            None => Literal::new_language_tagged_literal(literal.value(), tag),
        };
        *literal = normalized.map_err(|error| format!("{tag:?} is not a language tag: {error}"))?;
    }
    Ok(())
}

/// `reached` is how far the parser had read, for errors that have no position of their own.
fn to_read_error(document: &Document, error: &RdfParseError, reached: Position) -> ReadError {
    let RdfParseError::Syntax(error) = error else { return document.error(None, error) };
    let message = error.to_string();
    let Some(span) = error.location() else { return document.error(Some(reached), message) };
    let cause = match message.split_once(": ") {
        // "Parser error at line 1 column 2: " would repeat the position.
        Some((opening, cause)) if opening.starts_with("Parser error") => cause,
        _ => &message,
    };
    document.error(Some(Position::from_zero_based(span.start.line, span.start.column)), cause)
}
