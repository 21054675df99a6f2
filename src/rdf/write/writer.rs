//! Writes quads in any format, by choosing the writer for it.

use std::io::{self, Write};

use oxigraph::io::{RdfSerializer, WriterQuadSerializer};
use oxigraph::model::{GraphNameRef, QuadRef, TermRef};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::turtle::TurtleWriter;
use super::xml::RdfXmlWriter;
use crate::rdf::format::Format;
use crate::rdf::prefixes::Prefixes;

/// Writes quads in the order given. Formats without graphs get the triples.
///
/// A statement that the format cannot hold is an error of kind [`io::ErrorKind::InvalidInput`].
pub struct RdfWriter<'p, W: Write> {
    format: Format,
    inner: FormatWriter<'p, W>,
}

enum FormatWriter<'p, W: Write> {
    Turtle(TurtleWriter<'p, W>),
    Xml(RdfXmlWriter<W>),
    Oxigraph(Box<WriterQuadSerializer<W>>),
}

impl<'p, W: Write> RdfWriter<'p, W> {
    pub fn new(format: Format, prefixes: &'p Prefixes, out: W) -> io::Result<Self> {
        let inner = match format {
            Format::Turtle | Format::TriG => FormatWriter::Turtle(TurtleWriter::new(prefixes, out)?),
            Format::RdfXml => FormatWriter::Xml(RdfXmlWriter::new(prefixes, out)?),
            _ => {
                FormatWriter::Oxigraph(Box::new(RdfSerializer::from_format(format.syntax()).for_writer(out)))
            }
        };
        Ok(Self { format, inner })
    }

    pub fn write(&mut self, mut quad: QuadRef<'_>) -> io::Result<()> {
        if !self.format.has_graphs() {
            quad.graph_name = GraphNameRef::DefaultGraph;
        }
        match &mut self.inner {
            FormatWriter::Turtle(writer) => writer.write(quad),
            FormatWriter::Xml(writer) => writer.write(quad.into()),
            FormatWriter::Oxigraph(_)
                if self.format == Format::JsonLd && matches!(quad.object, TermRef::Triple(_)) =>
            {
                Err(self.format.cannot_hold("triple terms"))
            }
            FormatWriter::Oxigraph(writer) => writer.serialize_quad(quad),
        }
    }

    pub fn finish(self) -> io::Result<W> {
        match self.inner {
            FormatWriter::Turtle(writer) => writer.finish(),
            FormatWriter::Xml(writer) => writer.finish(),
            FormatWriter::Oxigraph(writer) => writer.finish(),
        }
    }
}

/// A document for people to read: each statement once, and each graph and subject in one block,
/// in order of first appearance.
pub fn to_bytes<'a>(
    quads: impl IntoIterator<Item = QuadRef<'a>>,
    format: Format,
    prefixes: &Prefixes,
) -> io::Result<Vec<u8>> {
    let quads = quads.into_iter();
    let mut seen = FxHashSet::with_capacity_and_hasher(quads.size_hint().0, FxBuildHasher);
    // Where each graph, and each subject in a graph, first appears.
    let mut graph_indexes = FxHashMap::default();
    let mut subject_indexes = FxHashMap::default();
    let mut keyed_quads = Vec::with_capacity(seen.capacity());
    for (index, mut quad) in quads.enumerate() {
        if !format.has_graphs() {
            quad.graph_name = GraphNameRef::DefaultGraph;
        }
        if seen.insert(quad) {
            let graph_index = *graph_indexes.entry(quad.graph_name).or_insert(index);
            let subject_index = *subject_indexes.entry((graph_index, quad.subject)).or_insert(index);
            keyed_quads.push(([graph_index, subject_index], quad));
        }
    }
    keyed_quads.sort_by_key(|(key, _)| *key);
    let mut writer = RdfWriter::new(format, prefixes, Vec::with_capacity(2048))?;
    for (_, quad) in keyed_quads {
        writer.write(quad)?;
    }
    writer.finish()
}
