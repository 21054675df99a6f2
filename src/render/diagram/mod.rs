//! A proof as an SVG picture: a row for each level, a colour for each host. It has no style sheet
//! and no script, and its colours suit a light page and a dark one.

mod rows;
mod svg;
mod wrap;

pub use rows::DiagramKind;
pub use svg::{host_colour_index, to_svg};
