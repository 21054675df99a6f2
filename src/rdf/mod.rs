//! RDF itself: vocabularies, terms and formats, and reading and writing documents.
//!
//! Terms and parsers come from Oxigraph. This module adds what a server needs around them: it reads
//! files in any usual encoding, refuses those that would exhaust a parser, and gives blank nodes
//! stable labels. It knows nothing about the store.

mod base;
mod blank_nodes;
mod content_hash;
mod document;
mod encoding;
mod error;
mod format;
mod interner;
mod isomorphism;
mod lexer;
#[cfg(test)]
mod library_faults;
mod local_name;
mod n3;
mod non_rdf_facts;
mod ontology;
mod pattern;
mod prefixes;
mod prescan;
mod read;
mod reified;
mod term;
pub mod vocab;
mod write;

pub use base::{Base, to_uri};
pub use blank_nodes::{is_minted, mint_label, relabel, rename_blank_nodes};
pub use content_hash::{ContentHash, data_iri};
pub use document::Document;
pub use encoding::not_utf8;
pub use error::{Position, ReadError};
pub use format::Format;
pub use interner::TermInterner;
pub use isomorphism::pair_blank_nodes;
pub use local_name::{is_opaque, local_name};
pub use n3::{N3, N3Document, N3Statement};
pub use non_rdf_facts::{as_atom, as_text_statement, numbered_property, text_statement};
pub use ontology::{ontologies, ontology, ontology_names};
pub use pattern::Pattern;
pub use prefixes::Prefixes;
pub use prescan::MAX_NESTING;
pub use read::{ContextLoader, ProgressCallback, RdfReader};
pub use reified::{REIFYING_PROPERTIES, Reified, STATEMENT_FOLDER, reified, reifiers, standard_reifications};
pub use term::{
    as_resource, graph_resource, has_blank_nodes, is_number, is_partly_blank, memory_size, parse_graph_name,
    parse_iri, parse_term, parse_triple, resource_id, resources,
};
pub use write::{RdfWriter, is_xml_char, to_bytes};
