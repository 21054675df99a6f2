//! The result of converting a dataset to or from another model of provenance.

use std::fmt::Display;

use indexmap::IndexSet;
use oxigraph::model::{GraphName, NamedNode, NamedOrBlankNode, Quad, Term};

use crate::narrate::count;

#[derive(Default)]
pub struct Converted {
    pub quads: IndexSet<Quad>,
    /// Tell the user what the model could not hold, and what in the input did not follow the model.
    pub notes: Vec<String>,
}

impl Converted {
    pub(super) fn new(quads: IndexSet<Quad>) -> Self {
        Self { quads, notes: Vec::new() }
    }

    /// Adds a triple to the default graph.
    pub(super) fn add(
        &mut self,
        subject: impl Into<NamedOrBlankNode>,
        predicate: impl Into<NamedNode>,
        object: impl Into<Term>,
    ) {
        self.quads.insert(Quad::new(subject, predicate, object, GraphName::DefaultGraph));
    }

    /// Adds a note such as "3 statements: {remark}", unless the number is 0.
    pub(super) fn note(&mut self, number: usize, noun: &str, remark: &str) {
        if number > 0 {
            self.notes.push(format!("{}: {remark}", count(number, noun)));
        }
    }

    /// Adds a note that counts the cases and shows the first, unless there are none.
    pub(super) fn note_with_example(&mut self, cases: &[impl Display], noun: &str, remark: &str) {
        if let Some(first) = cases.first() {
            self.note(cases.len(), noun, &format!("{remark}; the first is {first}"));
        }
    }
}
