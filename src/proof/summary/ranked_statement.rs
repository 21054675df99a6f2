//! One line of a summary.

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RankedStatement {
    /// An index in the proof's nodes.
    pub node: usize,
    /// An index in that node's statements.
    pub statement: usize,
    /// From 0 to 1; higher is better.
    pub score: f64,
}
