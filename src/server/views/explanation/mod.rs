//! The page that explains a proof.

mod controls;
mod page;
pub mod tree;

pub use page::explanation_page;
