//! The one way from a document to quads.

use std::cell::Cell;
use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read};
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError};

use oxigraph::io::{LoadedDocument, RdfParseError, RdfParser};
use oxigraph::model::{
    GraphNameRef, Literal, NamedNodeRef, NamedOrBlankNodeRef, Quad, QuadRef, Term, TermRef,
};

use super::blank::{Scope, is_minted, rename_blank_nodes};
use super::decode::Stream;
use super::document::Position;
use super::survey::{Shape, survey};
use super::{Document, Format, Prefixes, ReadError, graph_resource, resources};

/// Gets the JSON-LD context at a URL, or says why not.
pub type ContextLoader = Arc<dyn Fn(&str) -> Result<Vec<u8>, String> + Send + Sync>;

/// Is told the bytes read so far and in all.
pub type Progress<'a> = dyn Fn(u64, u64) + Sync + 'a;

const MOST_CONTEXTS: usize = 16;
const LONGEST_CONTEXT: u64 = 16 << 20;

pub struct Reader<'a> {
    document: &'a Document,
    format: Format,
    base: NamedNodeRef<'a>,
    contexts: Option<ContextLoader>,
    salt: &'a str,
    keeps_minted_labels: bool,
    max_length: u64,
    max_weight: usize,
    progress: Option<&'a Progress<'a>>,
}

/// A whole document in memory.
pub struct Parsed {
    pub quads: Vec<Quad>,
    pub prefixes: Prefixes,
}

impl<'a> Reader<'a> {
    /// Relative IRIs resolve against `base`.
    pub fn new(document: &'a Document, format: Format, base: NamedNodeRef<'a>) -> Self {
        Self {
            document,
            format,
            base,
            contexts: None,
            salt: "",
            keeps_minted_labels: false,
            max_length: u64::MAX,
            max_weight: usize::MAX,
            progress: None,
        }
    }

    pub fn with_contexts(self, loader: ContextLoader) -> Self {
        Self { contexts: Some(loader), ..self }
    }

    /// The same text gives the same blank nodes only with the same salt.
    pub fn with_blank_node_salt(self, salt: &'a str) -> Self {
        Self { salt, ..self }
    }

    /// Lets blank nodes that a lexplain wrote keep their identity. Not for what strangers send to be
    /// stored, which could then speak of blank nodes that are stored already.
    pub fn with_minted_labels_kept(self) -> Self {
        Self { keeps_minted_labels: true, ..self }
    }

    /// Limits the text, once unpacked.
    pub fn with_max_length(self, max_length: u64) -> Self {
        Self { max_length, ..self }
    }

    pub fn with_progress(self, progress: &'a Progress<'a>) -> Self {
        Self { progress: Some(progress), ..self }
    }

    pub(super) fn document(&self) -> &'a Document {
        self.document
    }

    /// Collects the quads, up to a total [`weight`]: prefixes let a short text stand for huge IRIs.
    pub fn collect(self, max_weight: usize) -> Result<Parsed, ReadError> {
        let (document, mut quads, mut total) = (self.document, Vec::new(), 0);
        let prefixes = Self { max_weight, ..self }.for_each(|quad| {
            total += weight(quad.as_ref());
            if total > max_weight {
                return Err(document.too_large(max_weight));
            }
            quads.push(quad);
            Ok(())
        })?;
        Ok(Parsed { quads, prefixes })
    }

    /// Streams the quads to `sink`, and returns the prefixes that the document declared.
    pub fn for_each<E: From<ReadError>>(
        self,
        mut sink: impl FnMut(Quad) -> Result<(), E>,
    ) -> Result<Prefixes, E> {
        let document = self.document;
        let survey = survey(document, self.format, self.base.as_str(), self.max_length)?;
        survey.shape.check(document, self.max_weight)?;
        let mut scope = Scope::new(&survey.fingerprint, self.salt);
        let position = Cell::new(Position::START);
        let text = Tracked {
            text: BufReader::with_capacity(64 * 1024, document.text()?),
            position: matches!(self.format, Format::RdfXml | Format::JsonLd).then_some(&position),
            line_ends: (self.format == Format::RdfXml).then_some(false),
            done: 0,
            progress: &|done| self.progress.map_or((), |report| report(done, survey.length)),
        };
        let contexts = AssertUnwindSafe(Contexts {
            loader: self.contexts,
            loaded: Mutex::new((HashMap::new(), survey.shape)),
            max_weight: self.max_weight,
        });
        // Left to itself, the JSON-LD parser drops a statement with an invalid IRI without a word.
        let is_json = self.format == Format::JsonLd;
        let parser = RdfParser::from_format(self.format.syntax());
        let mut parser = if is_json { parser.lenient() } else { parser }
            .with_base_iri(self.base.as_str())
            .map_err(|error| document.error(None, error))?
            .for_reader(text)
            .with_document_loader(move |url| Ok(contexts.load(url)?));
        for quad in &mut parser {
            let mut quad = quad.map_err(|error| locate(document, &error, position.get()))?;
            // A key that no context defines is no property, by the specification.
            if is_json && !quad.predicate.as_str().contains(':') {
                continue;
            }
            if is_json {
                validate(&mut quad).map_err(|cause| document.error(Some(position.get()), cause))?;
            }
            rename_blank_nodes(&mut quad, &mut |node| {
                let is_kept = self.keeps_minted_labels && is_minted(node);
                if is_kept { node.clone() } else { scope.rename(node) }.into()
            });
            sink(quad)?;
        }
        Ok(parser.prefixes().collect())
    }
}

/// About how many bytes an owned quad takes.
pub fn weight(quad: QuadRef<'_>) -> usize {
    let name = |node: NamedOrBlankNodeRef<'_>| super::resource_id(node).len();
    let mut total = size_of::<Quad>() + name(quad.subject) + quad.predicate.as_str().len();
    if let GraphNameRef::NamedNode(graph) = quad.graph_name {
        total += graph.as_str().len();
    }
    let mut object = quad.object;
    loop {
        match object {
            TermRef::NamedNode(node) => return total + node.as_str().len(),
            TermRef::BlankNode(node) => return total + node.as_str().len(),
            TermRef::Literal(literal) => {
                let annotation = literal.language().unwrap_or(literal.datatype().as_str());
                return total + literal.value().len() + annotation.len();
            }
            TermRef::Triple(inner) => {
                total += size_of::<Quad>() + name(inner.subject.as_ref()) + inner.predicate.as_str().len();
                object = inner.object.as_ref();
            }
        }
    }
}

fn validate(quad: &mut Quad) -> Result<(), String> {
    let datatype =
        if let Term::Literal(literal) = &quad.object { Some(literal.datatype().into()) } else { None };
    for resource in
        resources(quad.as_ref().into()).chain(graph_resource(quad.graph_name.as_ref())).chain(datatype)
    {
        if let NamedOrBlankNodeRef::NamedNode(iri) = resource {
            NamedNodeRef::new(iri.as_str()).map_err(|error| format!("{iri} is no IRI: {error}"))?;
        }
    }
    if let Term::Literal(literal) = &mut quad.object
        && let Some(tag) = literal.language()
    {
        let normal = match literal.direction() {
            Some(direction) => {
                Literal::new_directional_language_tagged_literal(literal.value(), tag, direction)
            }
            None => Literal::new_language_tagged_literal(literal.value(), tag),
        };
        *literal = normal.map_err(|error| format!("{tag:?} is no language tag: {error}"))?;
    }
    Ok(())
}

fn locate(document: &Document, error: &RdfParseError, reached: Position) -> ReadError {
    let RdfParseError::Syntax(error) = error else { return document.error(None, error) };
    let message = error.to_string();
    let Some(span) = error.location() else { return document.error(Some(reached), message) };
    // The message opens with the same place in other words.
    let cause = message
        .split_once(": ")
        .filter(|_| message.starts_with("Parser error"))
        .map_or(&*message, |(_, cause)| cause);
    document.error(Some(Position { line: span.start.line + 1, column: span.start.column + 1 }), cause)
}

/// Reports progress. For parsers whose errors have no position, it hands over one tag or object at
/// a time, so that the position reached is that of the error.
struct Tracked<'a> {
    text: BufReader<Stream<'static>>,
    position: Option<&'a Cell<Position>>,
    /// For XML, whose line ends must become line feeds: whether the last byte was a carriage return.
    line_ends: Option<bool>,
    done: u64,
    progress: &'a dyn Fn(u64),
}

impl Read for Tracked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line_ends == Some(true) && self.text.fill_buf()?.starts_with(b"\n") {
            self.text.consume(1);
        }
        let available = self.text.fill_buf()?;
        let mut piece = &available[..available.len().min(buffer.len())];
        if self.position.is_some()
            && let Some(end) = piece.iter().position(|byte| b">}]\r".contains(byte))
        {
            piece = &piece[..=end];
        }
        let length = piece.len();
        buffer[..length].copy_from_slice(piece);
        if let Some(after_return) = &mut self.line_ends {
            *after_return = piece.ends_with(b"\r");
            if *after_return {
                buffer[length - 1] = b'\n';
            }
        }
        if let Some(position) = self.position {
            let mut reached = position.get();
            reached.advance(&buffer[..length]);
            position.set(reached);
        }
        self.text.consume(length);
        self.done += length as u64;
        (self.progress)(self.done);
        Ok(length)
    }
}

/// The remote contexts of one document, each loaded once.
struct Contexts {
    loader: Option<ContextLoader>,
    /// With the shape of the document and those so far.
    loaded: Mutex<(HashMap<String, Vec<u8>>, Shape)>,
    max_weight: usize,
}

impl Contexts {
    fn load(&self, url: &str) -> Result<LoadedDocument, String> {
        let (loaded, shape) = &mut *self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        if !loaded.contains_key(url) {
            if loaded.len() == MOST_CONTEXTS {
                return Err(format!("a document may use at most {MOST_CONTEXTS} remote contexts"));
            }
            let loader = self.loader.as_ref().ok_or("remote contexts are not loaded here")?;
            let context = Document::from_bytes(url, loader(url)?);
            let survey =
                survey(&context, Format::JsonLd, "", LONGEST_CONTEXT).map_err(|error| error.to_string())?;
            *shape = shape.with_context(survey.shape);
            shape.check(&context, self.max_weight).map_err(|error| error.to_string())?;
            let mut content = Vec::new();
            let mut text = context.text().map_err(|error| error.to_string())?;
            text.read_to_end(&mut content).map_err(|error| error.to_string())?;
            loaded.insert(url.to_owned(), content);
        }
        Ok(LoadedDocument {
            url: url.to_owned(),
            content: loaded[url].clone(),
            format: Format::JsonLd.syntax(),
        })
    }
}

#[cfg(test)]
mod tests;
