//! Writes RDF/XML.
//!
//! oxrdfxml 0.2.5 writes ill-formed XML for control characters, and for a type or a property whose IRI
//! does not end in an XML name, such as `http://ex.org/1`. It also leaves a carriage return unescaped,
//! so parsers read it as a line feed. `library_faults.rs` tests for each.

use std::io::{self, Write};

use oxigraph::model::vocab::xsd;
use oxigraph::model::{NamedNodeRef, NamedOrBlankNode, NamedOrBlankNodeRef, TermRef, TripleRef};
use quick_xml::escape::escape;

use crate::rdf::format::Format;
use crate::rdf::prefixes::Prefixes;

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
/// Names in the RDF namespace that the syntax keeps for itself.
const RESERVED_NAMES: [&str; 12] = [
    "RDF",
    "Description",
    "ID",
    "about",
    "parseType",
    "resource",
    "nodeID",
    "datatype",
    "li",
    "bagID",
    "aboutEach",
    "aboutEachPrefix",
];

pub struct RdfXmlWriter<W> {
    out: W,
    prefixes: Prefixes,
    /// The subject of the open `rdf:Description`.
    subject: Option<NamedOrBlankNode>,
}

impl<W: Write> RdfXmlWriter<W> {
    pub fn new(prefixes: &Prefixes, mut out: W) -> io::Result<Self> {
        let mut prefixes = prefixes.clone();
        prefixes.insert("rdf", RDF);
        write!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF")?;
        for (name, namespace) in prefixes.iter() {
            write!(out, "\n    xmlns:{name}=\"{}\"", escape(namespace))?;
        }
        writeln!(out, ">")?;
        Ok(Self { out, prefixes, subject: None })
    }

    pub fn write(&mut self, triple: TripleRef<'_>) -> io::Result<()> {
        let (namespace, local) = split_property(triple.predicate)?;
        let (tag, declaration) = match self.prefixes.name_of(namespace) {
            Some(prefix) => (format!("{prefix}:{local}"), String::new()),
            None => (local.to_owned(), format!(" xmlns=\"{}\"", escape(namespace))),
        };
        let object = match triple.object {
            TermRef::NamedNode(node) => format!(" rdf:resource=\"{}\"/>", escape(node.as_str())),
            TermRef::BlankNode(node) => format!(" rdf:nodeID=\"{}\"/>", node.as_str()),
            TermRef::Triple(_) => return Err(Format::RdfXml.cannot_hold("triple terms")),
            TermRef::Literal(literal) => {
                if literal.direction().is_some() || !literal.value().chars().all(is_xml_char) {
                    return Err(Format::RdfXml.cannot_hold("text with control characters or a direction"));
                }
                let attribute = match literal.language() {
                    Some(language) => format!(" xml:lang=\"{language}\""),
                    None if literal.datatype() == xsd::STRING => String::new(),
                    None => format!(" rdf:datatype=\"{}\"", escape(literal.datatype().as_str())),
                };
                format!("{attribute}>{}</{tag}>", escape(literal.value()).replace('\r', "&#13;"))
            }
        };
        self.open_description(triple.subject)?;
        writeln!(self.out, "    <{tag}{declaration}{object}")
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.close_description()?;
        writeln!(self.out, "</rdf:RDF>")?;
        Ok(self.out)
    }

    fn open_description(&mut self, subject: NamedOrBlankNodeRef<'_>) -> io::Result<()> {
        if self.subject.as_ref().is_some_and(|open| open.as_ref() == subject) {
            return Ok(());
        }
        self.close_description()?;
        self.subject = Some(subject.into_owned());
        let (attribute, value) = match subject {
            NamedOrBlankNodeRef::NamedNode(node) => ("about", node.as_str()),
            NamedOrBlankNodeRef::BlankNode(node) => ("nodeID", node.as_str()),
        };
        writeln!(self.out, "  <rdf:Description rdf:{attribute}=\"{}\">", escape(value))
    }

    fn close_description(&mut self) -> io::Result<()> {
        if self.subject.take().is_some() {
            writeln!(self.out, "  </rdf:Description>")?;
        }
        Ok(())
    }
}

/// Splits a property into a namespace and the longest ending that is an XML name.
fn split_property(property: NamedNodeRef<'_>) -> io::Result<(&str, &str)> {
    let iri = property.as_str();
    let unwritable = || Format::RdfXml.cannot_hold(&format!("the property {property}"));
    let starts_name = |c: char| c == '_' || c.is_ascii_alphabetic() || (c >= 'À' && c.is_alphabetic());
    let continues_name = |c: char| starts_name(c) || c.is_ascii_digit() || c == '-' || c == '.';
    let ending_start = iri.trim_end_matches(continues_name).len();
    let name_start = ending_start + iri[ending_start..].find(starts_name).ok_or_else(unwritable)?;
    let (namespace, local) = iri.split_at(name_start);
    if namespace == RDF && RESERVED_NAMES.contains(&local) {
        return Err(unwritable());
    }
    Ok((namespace, local))
}

/// Whether XML 1.0 allows the character.
pub fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}
