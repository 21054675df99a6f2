//! Which statements describe an IRI. A description and its history both go by this.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::ids::{GRAPH, Id, OBJECT, SUBJECT};

/// Where an IRI stands in the statements that describe it, in the order in which those are listed.
pub const DESCRIBING_POSITIONS: [usize; 3] = [SUBJECT, GRAPH, OBJECT];

/// The blank nodes whose statements also belong to a description. Each comes out once.
#[derive(Default)]
pub struct BlankNodeQueue {
    seen: FxHashSet<Id>,
    waiting: VecDeque<Id>,
}

impl BlankNodeQueue {
    pub fn push_if_blank(&mut self, id: Id) {
        if id.is_blank() && self.seen.insert(id) {
            self.waiting.push_back(id);
        }
    }

    pub fn pop(&mut self) -> Option<Id> {
        self.waiting.pop_front()
    }
}
