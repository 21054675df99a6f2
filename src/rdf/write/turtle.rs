//! Writes Turtle and TriG.
//!
//! oxttl 0.2.5 applies a prefix even where the rest of the IRI needs backslashes, as in
//! `ex:Rome_\(city\)`, which is hard to read (see `library_faults.rs`). It is also slow to set up for
//! a short response.

use std::io::{self, Write};

use oxigraph::model::vocab::{rdf, xsd};
use oxigraph::model::{LiteralRef, QuadRef, TermRef};

use crate::rdf::prefixes::Prefixes;
use crate::rdf::term::graph_resource;

pub struct TurtleWriter<'p, W> {
    out: W,
    prefixes: &'p Prefixes,
    /// Empty before the first statement.
    previous: StatementStart,
    /// A field, so that its buffers are reused.
    current: StatementStart,
}

/// The serialised terms that a statement may share with the one before it.
#[derive(Default)]
struct StatementStart {
    /// Empty for the default graph.
    graph: Vec<u8>,
    subject: Vec<u8>,
    predicate: Vec<u8>,
}

impl<'p, W: Write> TurtleWriter<'p, W> {
    pub fn new(prefixes: &'p Prefixes, mut out: W) -> io::Result<Self> {
        for (name, namespace) in prefixes.iter() {
            write_all(&mut out, ["@prefix ", name, ": <", namespace, "> .\n"])?;
        }
        Ok(Self { out, prefixes, previous: StatementStart::default(), current: StatementStart::default() })
    }

    pub fn write(&mut self, quad: QuadRef<'_>) -> io::Result<()> {
        self.current.set(quad, self.prefixes)?;
        let Self { out, previous, current, .. } = self;
        let graph = current.graph.as_slice();
        let subject = current.subject.as_slice();
        let predicate = current.predicate.as_slice();
        let indent: &[u8] = if graph.is_empty() { b"" } else { b"  " };
        if previous.is_empty() || previous.graph != graph {
            let opening: &[u8] = if graph.is_empty() { b"" } else { b" {\n" };
            write_all(out, [previous.graph_ending(), b"\n", graph, opening])?;
            write_all(out, [indent, subject, b" ", predicate, b" "])?;
        } else if previous.subject != subject {
            write_all(out, [&b" .\n\n"[..], indent, subject, b" ", predicate, b" "])?;
        } else if previous.predicate != predicate {
            write_all(out, [&b" ;\n"[..], indent, b"  ", predicate, b" "])?;
        } else {
            write_all(out, [&b",\n"[..], indent, b"    "])?;
        }
        std::mem::swap(previous, current);
        write_term(out, quad.object, self.prefixes)
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.out.write_all(self.previous.graph_ending())?;
        Ok(self.out)
    }
}

impl StatementStart {
    fn set(&mut self, quad: QuadRef<'_>, prefixes: &Prefixes) -> io::Result<()> {
        self.graph.clear();
        self.subject.clear();
        self.predicate.clear();
        if let Some(name) = graph_resource(quad.graph_name) {
            write_term(&mut self.graph, name.into(), prefixes)?;
        }
        write_term(&mut self.subject, quad.subject.into(), prefixes)?;
        if quad.predicate == rdf::TYPE {
            self.predicate.push(b'a');
            return Ok(());
        }
        write_term(&mut self.predicate, quad.predicate.into(), prefixes)
    }

    fn is_empty(&self) -> bool {
        self.subject.is_empty()
    }

    /// What follows this statement if it is the last in its graph.
    fn graph_ending(&self) -> &'static [u8] {
        if self.is_empty() {
            b""
        } else if self.graph.is_empty() {
            b" .\n"
        } else {
            b" .\n}\n"
        }
    }
}

fn write_term(out: &mut impl Write, term: TermRef<'_>, prefixes: &Prefixes) -> io::Result<()> {
    match term {
        TermRef::NamedNode(iri) => match prefixes.abbreviate(iri.as_str()) {
            Some((prefix, local)) => write_all(out, [prefix, ":", local]),
            None => write_all(out, ["<", iri.as_str(), ">"]),
        },
        TermRef::Literal(literal) if needs_no_quotes(literal) => out.write_all(literal.value().as_bytes()),
        TermRef::Literal(literal) if literal.language().is_none() && literal.datatype() != xsd::STRING => {
            write!(out, "{}^^", LiteralRef::new_simple_literal(literal.value()))?;
            write_term(out, literal.datatype().into(), prefixes)
        }
        // As in N-Triples.
        _ => write!(out, "{term}"),
    }
}

/// Only canonical forms go without quotes, since some parsers normalise unquoted literals.
fn needs_no_quotes(literal: LiteralRef<'_>) -> bool {
    let value = literal.value();
    match literal.datatype() {
        xsd::BOOLEAN => matches!(value, "true" | "false"),
        xsd::INTEGER => value.parse::<i64>().is_ok_and(|number| number.to_string() == value),
        _ => false,
    }
}

fn write_all<const N: usize>(
    out: &mut impl Write,
    parts: [&(impl AsRef<[u8]> + ?Sized); N],
) -> io::Result<()> {
    for part in parts {
        out.write_all(part.as_ref())?;
    }
    Ok(())
}
