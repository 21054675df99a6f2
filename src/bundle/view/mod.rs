//! Views of the dataset, which set data apart from its explanations.
//!
//! Each statement is of one kind:
//!
//! | Kind | Statements |
//! |---|---|
//! | Explanation | Ratio4TA statements, and all in a bundle, a process graph or one of the reasoner's quotes |
//! | Inferred | The others in a graph that has an explanation |
//! | Asserted | The rest |
//!
//! A [`DatasetView`] chooses kinds, and a [`ViewReader`] reads the store as if it had only those.

mod classifier;
mod counts;
mod kind;
mod reader;

pub use counts::StatementCounts;
pub use kind::DatasetView;
pub use reader::ViewReader;
