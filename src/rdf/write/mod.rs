//! Serialises quads. Turtle, TriG and RDF/XML have writers of our own; Oxigraph writes the rest.

mod turtle;
mod writer;
mod xml;

pub use writer::{RdfWriter, to_bytes};
pub use xml::is_xml_char;
