//! Summarises a proof by ranking its statements (Hasan 2014, chapter 7).
//!
//! 1. Each statement below the root is scored by the mean of its salience, abstractness and similarity,
//!    or of those that were asked for. All weights are equal, as in the thesis.
//! 2. With `subtree`, each score becomes the mean over the statement and all that it rests on.
//! 3. With `coherence`, statements that are linked to those already chosen move up.
//!
//! For example, "Bob was born in London" at level 2 has abstractness 1/2. Say that the proof has five
//! terms, that Bob is in three of its statements and London in two. Then its salience is the mean of
//! 3/4 and 2/4, and its score is the mean of 1/2 and 5/8.

mod coherence;
mod options;
mod ranked_statement;
mod ranking;
mod similarity;

pub use options::{Measure, SummaryOptions};
pub use ranked_statement::RankedStatement;
pub use ranking::summarize;
