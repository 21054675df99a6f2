//! Estimates the memory and the recursion that parsing a JSON-LD document would take.
//!
//! oxjsonld 0.2.7 holds a whole top-level object, with all that it expands to, before it yields a
//! statement. It also recurses, without a limit, from each term of a context to the terms that define
//! it. In `{"a": "b:x", "b": "c:y", "c": "http://z/"}`, the term `a` starts a *chain* of three, and
//! expands to at most the three definitions together. The longest chain bounds both the recursion and
//! the length of any namespace.

use indexmap::{IndexMap, IndexSet};
use json_event_parser::{JsonEvent, ReaderJsonParser};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::limits::{MAX_COPIED_BYTES, MAX_NESTING, too_many_copies};
use crate::rdf::document::Document;
use crate::rdf::error::ReadError;

const MAX_TERMS: usize = 100_000;
const BYTES_PER_VALUE: u64 = 96;

#[derive(Default, Clone, Copy)]
pub struct JsonLdSize {
    text_length: u64,
    values: u64,
    depth: u64,
    terms: u64,
    /// The longest that a term, the vocabulary or the base may expand to.
    max_namespace_length: u64,
}

impl JsonLdSize {
    pub(super) fn measure(document: &Document, base: &str, text_length: u64) -> Result<Self, ReadError> {
        let mut parser = ReaderJsonParser::new(document.text()?);
        let mut terms = ContextTerms::default();
        // The latest key of each open object.
        let mut keys = Vec::<String>::new();
        let mut values = 0;
        let mut depth = 0;
        loop {
            match parser.parse_next() {
                // The real parser will report a syntax error.
                Ok(JsonEvent::Eof) | Err(_) => break,
                Ok(JsonEvent::StartObject) => keys.push(String::new()),
                Ok(JsonEvent::EndObject) => _ = keys.pop(),
                Ok(JsonEvent::ObjectKey(key)) => terms.read_key(&key, &mut keys),
                Ok(JsonEvent::String(text)) => {
                    values += 1;
                    if let Some(term) = term_being_defined(&keys) {
                        terms.define(term, &text);
                    }
                }
                Ok(_) => values += 1,
            }
            depth = depth.max(keys.len() as u64);
            // Each definition adds up to two entries: the term, and the one that it mentions.
            if terms.lengths.len() > 2 * MAX_TERMS {
                return Err(document.error(None, format!("its contexts have more than {MAX_TERMS} terms")));
            }
        }
        let chain = terms.longest_chain();
        if chain.terms > MAX_NESTING {
            let cause = format!("a context defines more than {MAX_NESTING} terms by one another, in a chain");
            return Err(document.error(None, cause));
        }
        let max_namespace_length = chain.bytes + terms.max_relative_bytes * depth + base.len() as u64;
        Ok(Self { text_length, values, depth, terms: terms.lengths.len() as u64, max_namespace_length })
    }

    /// The size of this document together with a remote context.
    pub fn with_context(self, context: Self) -> Self {
        Self {
            text_length: self.text_length + context.text_length,
            terms: self.terms + context.terms,
            max_namespace_length: self.max_namespace_length + context.max_namespace_length,
            ..self
        }
    }

    pub fn check(self, document: &Document, max_memory: usize) -> Result<(), ReadError> {
        // Each level may have its own copy of the context.
        let items = self.values + self.terms * self.depth;
        let copied_bytes = items.saturating_mul(self.max_namespace_length);
        if copied_bytes > MAX_COPIED_BYTES + 256 * self.text_length {
            return Err(document.error(None, too_many_copies()));
        }
        // A quarter of the worst case, since a statement takes several values and few have the longest namespace.
        let likely_memory = (copied_bytes + items * BYTES_PER_VALUE) / 4;
        if likely_memory > max_memory as u64 {
            return Err(document.too_large_error(max_memory));
        }
        Ok(())
    }
}

/// The key that follows the innermost `@context`.
fn term_being_defined(keys: &[String]) -> Option<&str> {
    let context = keys.iter().rposition(|key| key == "@context")?;
    keys.get(context + 1).map(String::as_str)
}

/// The terms of all the contexts in a document, as one graph.
#[derive(Default)]
struct ContextTerms {
    lengths: IndexMap<String, DefinitionLengths>,
    /// From a term to each term that its definitions mention, by their indexes in `lengths`.
    edges: IndexSet<(u32, u32)>,
    /// A relative `@vocab` or `@base` is appended to the one before. This is what the latest context appends.
    relative_bytes: u64,
    max_relative_bytes: u64,
}

/// A term has several definitions if several contexts define it.
#[derive(Default)]
struct DefinitionLengths {
    longest: u64,
    total: u64,
}

#[derive(Default, Clone, Copy)]
struct ChainLength {
    terms: usize,
    bytes: u64,
}

impl ContextTerms {
    fn read_key(&mut self, key: &str, keys: &mut [String]) {
        let Some((last, outer)) = keys.split_last_mut() else { return };
        key.clone_into(last);
        if key == "@context" && term_being_defined(outer).is_none() {
            self.relative_bytes = 0;
        }
        // A term such as `ex:name` depends on its prefix.
        if let Some((prefix, _)) = key.split_once(':')
            && term_being_defined(keys) == Some(key)
        {
            self.define(key, prefix);
        }
    }

    fn define(&mut self, term: &str, definition: &str) {
        let length = definition.len() as u64;
        let prefix = definition.split_once(':').map(|(prefix, _)| prefix);
        if prefix.is_none() && matches!(term, "@vocab" | "@base") {
            self.relative_bytes += length;
            self.max_relative_bytes = self.max_relative_bytes.max(self.relative_bytes);
        }
        let defined = self.index_of(term);
        let lengths = &mut self.lengths[defined];
        lengths.longest = lengths.longest.max(length);
        lengths.total += length;
        let mentioned = self.index_of(prefix.unwrap_or(definition));
        self.edges.insert((defined as u32, mentioned as u32));
    }

    fn index_of(&mut self, term: &str) -> usize {
        if let Some(index) = self.lengths.get_index_of(term) {
            return index;
        }
        let (index, _) = self.lengths.insert_full(term.to_owned(), DefinitionLengths::default());
        index
    }

    /// Terms that several contexts define by one another form a cycle. All their definitions count.
    fn longest_chain(&self) -> ChainLength {
        let graph = DiGraph::<(), ()>::from_edges(&self.edges);
        let mut chain_from = vec![ChainLength::default(); graph.node_count()];
        let mut longest = ChainLength::default();
        // Each component comes after those that it depends on.
        for component in kosaraju_scc(&graph) {
            let mut chain = component
                .iter()
                .flat_map(|&term| graph.neighbors(term))
                .map(|mentioned| chain_from[mentioned.index()])
                .fold(ChainLength::default(), ChainLength::max);
            let is_cycle = component.len() > 1;
            for term in &component {
                let lengths = &self.lengths[term.index()];
                chain.terms += 1;
                chain.bytes += if is_cycle { lengths.total } else { lengths.longest };
            }
            for term in &component {
                chain_from[term.index()] = chain;
            }
            longest = longest.max(chain);
        }
        longest
    }
}

impl ChainLength {
    fn max(self, other: Self) -> Self {
        Self { terms: self.terms.max(other.terms), bytes: self.bytes.max(other.bytes) }
    }
}
