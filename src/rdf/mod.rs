//! Vocabularies, formats, and reading files as people save them.

mod ahead;
mod base;
mod blank;
mod decode;
mod document;
mod format;
mod hashed;
mod interner;
mod local_name;
mod n3;
mod ontology;
mod pattern;
mod prefixes;
mod read;
mod reified;
mod stand_in;
mod survey;
mod term;
mod turtle;
pub mod vocab;
mod write;
mod xml;

pub use base::{Base, to_uri};
pub use blank::{is_minted, mint_label, relabel, rename_blank_nodes};
pub use decode::not_utf8;
pub use document::{Document, Position, ReadError};
pub use format::Format;
pub use hashed::{ContentHash, data_iri};
pub use interner::TermInterner;
pub use local_name::{is_opaque, local_name};
pub use n3::{N3, N3Document, Statement};
pub use ontology::{ontologies, ontology, ontology_names};
pub use pattern::Pattern;
pub use prefixes::Prefixes;
pub use read::{ContextLoader, Progress, Reader, weight};
pub use reified::{REIFYING, Reified, STATEMENTS, reified, reifiers, standard_reifications};
pub use stand_in::{as_atom, as_text_statement, numbered_property, text_statement};
pub use survey::DEEPEST_NESTING;
pub use term::{
    as_resource, graph_resource, has_blank_nodes, is_number, is_partly_blank, parse_graph_name, parse_iri,
    parse_term, parse_triple, resource_id, resources,
};
pub use write::{Writer, to_bytes};
pub use xml::is_xml_char;
