//! How recent the parts of a proof are that a reasoner copied from other hosts.

use jiff::Timestamp;
use oxigraph::model::NamedNode;

use super::fetch_failure::FetchFailure;
use super::origin::Origin;

/// What came of asking for the graph that a quote was taken from.
#[derive(Debug, Clone)]
pub enum Reread {
    /// The host has answered. If the graph has lost the statement, the node has a gap.
    Done,
    Failed {
        host: Origin,
        cause: RereadFailure,
    },
}

#[derive(Debug, Clone)]
pub enum RereadFailure {
    Unreadable(FetchFailure),
    /// The statement is not in the pages that were read, and there are more.
    TooManyPages,
    /// The statement has blank nodes, whose labels may differ from one response to the next.
    BlankNodes,
    /// It was quoted from more graphs than are asked for.
    TooManyOriginals,
    /// The host that made the quote neither has the graph nor says where it read it.
    UnknownLocation,
}

/// A source of the store's rules, from which a part of the proof comes.
#[derive(Debug, Clone)]
pub struct UsedSource {
    pub url: NamedNode,
    pub last_read: Timestamp,
    /// When refreshing it failed, if nothing has been read since.
    pub failed_at: Option<Timestamp>,
    /// Whether this crawl failed to read one of its parts.
    pub has_unread_part: bool,
}

impl UsedSource {
    /// Whether the source may have changed without the proof showing it.
    pub fn may_be_outdated(&self) -> bool {
        self.has_unread_part || self.failed_at.is_some()
    }
}
