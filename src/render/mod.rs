//! Lays out a proof as text, JSON, an SVG diagram or RDF. The words come from `narrate`.
//!
//! HTML needs links and templates, so `server::views` makes it, from the [`Outline`] here.

mod chain;
mod diagram;
mod json;
mod outline;
mod rdf;
mod text;

pub use diagram::{DiagramKind, host_colour_index, to_svg};
pub use json::to_json;
pub use outline::{Mention, Outline, OutlineNode, OutlineStep};
pub use rdf::{proof_quads, shared_proof_quads, summary_quads};
pub use text::{Palette, to_text};
