//! A cycle of graphs that mention each other, as it is reported to the user.

use std::fmt;

use itertools::Itertools;
use oxigraph::model::Term;

const MAX_GRAPHS_SHOWN: usize = 50;

/// Each graph mentions the next, and the last mentions the first.
#[derive(Debug)]
pub struct GraphCycle(pub Vec<Term>);

impl GraphCycle {
    /// Starts with the name that sorts first, so that the report does not depend on the order of loading.
    pub(super) fn normalized(mut self) -> Self {
        let first = self.0.iter().position_min_by_key(ToString::to_string).unwrap_or(0);
        self.0.rotate_left(first);
        self
    }
}

impl fmt::Display for GraphCycle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [first, rest @ ..] = &self.0[..] else { return Ok(()) };
        write!(f, "{first} mentions ")?;
        for graph in rest.iter().take(MAX_GRAPHS_SHOWN) {
            write!(f, "{graph}, which mentions ")?;
        }
        if rest.len() > MAX_GRAPHS_SHOWN {
            write!(f, "the first of {} more, the last of which mentions ", rest.len() - MAX_GRAPHS_SHOWN)?;
        }
        write!(f, "{first}")
    }
}
