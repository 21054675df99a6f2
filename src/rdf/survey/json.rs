//! The JSON-LD parser holds a whole top-level object with all that it expands to, and recurses from
//! each term of a context to those that define it.

use indexmap::{IndexMap, IndexSet};
use json_event_parser::{JsonEvent, ReaderJsonParser};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{DEEPEST_NESTING, MOST_COPIED, too_many_copies};
use crate::rdf::{Document, ReadError};

const MOST_TERMS: usize = 100_000;
const BYTES_PER_VALUE: u64 = 96;

#[derive(Default, Clone, Copy)]
pub struct Shape {
    length: u64,
    values: u64,
    depth: u64,
    terms: u64,
    /// The longest that a term, the vocabulary or the base may expand to.
    namespace: u64,
}

/// The terms of all contexts as one, each with an edge to those that its definitions name.
#[derive(Default)]
struct Terms {
    lengths: IndexMap<String, Lengths>,
    edges: IndexSet<(u32, u32)>,
    /// A relative `@vocab` or `@base` adds to the one before: so much in the latest context, and at most.
    added: u64,
    most_added: u64,
}

/// Of a term's definitions.
#[derive(Default)]
struct Lengths {
    longest: u64,
    total: u64,
}

impl Shape {
    pub(super) fn of(document: &Document, base: &str, length: u64) -> Result<Self, ReadError> {
        let (mut parser, mut terms) = (ReaderJsonParser::new(document.text()?), Terms::default());
        // The latest key of each open object.
        let (mut keys, mut shape) = (Vec::<String>::new(), Self { length, ..Self::default() });
        loop {
            match parser.parse_next() {
                // A syntax error is the parser's to tell.
                Ok(JsonEvent::Eof) | Err(_) => break,
                Ok(JsonEvent::StartObject) => keys.push(String::new()),
                Ok(JsonEvent::EndObject) => drop(keys.pop()),
                Ok(JsonEvent::ObjectKey(key)) => {
                    keys.last_mut().into_iter().for_each(|last| key.as_ref().clone_into(last));
                    if key == "@context" && defined_term(&keys[..keys.len().saturating_sub(1)]).is_none() {
                        terms.added = 0;
                    }
                    if let Some((prefix, _)) =
                        key.split_once(':').filter(|_| defined_term(&keys) == Some(&key))
                    {
                        terms.define(&key, prefix);
                    }
                }
                Ok(JsonEvent::String(text)) => {
                    shape.values += 1;
                    defined_term(&keys).inspect(|term| terms.define(term, &text));
                }
                Ok(_) => shape.values += 1,
            }
            shape.depth = shape.depth.max(keys.len() as u64);
            if terms.lengths.len() > 2 * MOST_TERMS {
                return Err(document.error(None, format!("its contexts have more than {MOST_TERMS} terms")));
            }
        }
        let (chain, namespace) = terms.longest_chain();
        if chain > DEEPEST_NESTING {
            let cause =
                format!("a context defines more than {DEEPEST_NESTING} terms by one another, in a chain");
            return Err(document.error(None, cause));
        }
        let namespace = namespace + terms.most_added * shape.depth + base.len() as u64;
        Ok(Self { terms: terms.lengths.len() as u64, namespace, ..shape })
    }

    pub fn with_context(self, context: Self) -> Self {
        Self {
            length: self.length + context.length,
            terms: self.terms + context.terms,
            namespace: self.namespace + context.namespace,
            ..self
        }
    }

    pub fn check(self, document: &Document, max_weight: usize) -> Result<(), ReadError> {
        // Each level may have its own copy of the context.
        let parts = self.values + self.terms * self.depth;
        let copied = parts.saturating_mul(self.namespace);
        if copied > MOST_COPIED + 256 * self.length {
            return Err(document.error(None, too_many_copies()));
        }
        // A statement takes a few values, and few have the longest namespace.
        if (copied + parts * BYTES_PER_VALUE) / 4 > max_weight as u64 {
            return Err(document.too_large(max_weight));
        }
        Ok(())
    }
}

/// The key that follows the innermost `@context`.
fn defined_term(keys: &[String]) -> Option<&str> {
    keys.get(keys.iter().rposition(|key| key == "@context")? + 1).map(String::as_str)
}

impl Terms {
    fn define(&mut self, term: &str, text: &str) {
        let (named, is_relative) = text.split_once(':').map_or((text, true), |(prefix, _)| (prefix, false));
        if is_relative && matches!(term, "@vocab" | "@base") {
            self.added += text.len() as u64;
            self.most_added = self.most_added.max(self.added);
        }
        let term = self.index(term);
        let lengths = &mut self.lengths[term as usize];
        lengths.longest = lengths.longest.max(text.len() as u64);
        lengths.total += text.len() as u64;
        let named = self.index(named);
        self.edges.insert((term, named));
    }

    fn index(&mut self, term: &str) -> u32 {
        self.lengths
            .get_index_of(term)
            .unwrap_or_else(|| self.lengths.insert_full(term.to_owned(), Lengths::default()).0) as u32
    }

    /// In terms and in bytes. Terms in a circle, which takes several contexts, all count.
    fn longest_chain(&self) -> (usize, u64) {
        let graph = DiGraph::<(), ()>::from_edges(&self.edges);
        let (mut chains, mut longest) = (vec![(0, 0); graph.node_count()], (0, 0));
        let larger = |a: (usize, u64), b: (usize, u64)| (a.0.max(b.0), a.1.max(b.1));
        for circle in kosaraju_scc(&graph) {
            let below =
                circle.iter().flat_map(|&term| graph.neighbors(term)).map(|term| chains[term.index()]);
            let (terms, bytes) = below.fold((0, 0), larger);
            let length = |term: &NodeIndex| {
                let lengths = &self.lengths[term.index()];
                if circle.len() > 1 { lengths.total } else { lengths.longest }
            };
            let chain = (terms + circle.len(), bytes + circle.iter().map(length).sum::<u64>());
            circle.iter().for_each(|term| chains[term.index()] = chain);
            longest = larger(longest, chain);
        }
        longest
    }
}
