//! One derivation of a row: a product of the triples that it used, and of the patterns that had to fail.

use std::rc::Rc;

use oxigraph::model::{GraphName, Quad, Term};
use serde::{Deserialize, Serialize};

use crate::query::row::Row;

#[derive(Clone, Default)]
pub struct Monomial(pub Vec<Factor>);

#[derive(Clone)]
pub enum Factor {
    Triple(Rc<MatchedTriple>),
    /// A triple that only shows that its graph exists or, for a path of length zero, that it has this node.
    Occurrence(Option<Term>, Rc<MatchedTriple>),
    Absent(Rc<Absence>),
    /// The members of an aggregate, which count together.
    Group {
        members: Rc<[Monomial]>,
        /// Whether some members are missing.
        is_truncated: bool,
    },
}

/// A triple, in the default graph unless it was matched inside `GRAPH`.
pub struct MatchedTriple {
    pub quad: Quad,
    /// The text of the pattern.
    pub pattern: Rc<str>,
}

/// A pattern that had no match for these values.
#[derive(PartialEq, Eq, Hash)]
pub struct Absence {
    pub operator: Operator,
    /// The text of the pattern.
    pub pattern: Rc<str>,
    pub bindings: Row,
    pub graph: GraphName,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Operator {
    #[serde(rename = "NOT EXISTS")]
    NotExists,
    Minus,
    Optional,
    /// An aggregate over no rows.
    Aggregate,
}

impl Monomial {
    /// The factors, with each group replaced by the factors of its members.
    pub fn leaves(&self) -> Vec<&Factor> {
        let mut pending = Vec::from_iter(self.0.iter().rev());
        let mut leaves = Vec::new();
        while let Some(factor) = pending.pop() {
            match factor {
                Factor::Group { members, .. } => {
                    pending.extend(members.iter().flat_map(|member| &member.0).rev())
                }
                leaf => leaves.push(leaf),
            }
        }
        leaves
    }

    /// The triples that were used, also by members of groups.
    pub fn quads(&self) -> impl Iterator<Item = &Quad> {
        self.leaves().into_iter().filter_map(|leaf| match leaf {
            Factor::Triple(matched) => Some(&matched.quad),
            _ => None,
        })
    }

    /// Removes each occurrence that another triple shows already, and turns the others into triples.
    pub fn resolve_occurrences(&mut self) {
        for index in (0..self.0.len()).rev() {
            let Factor::Occurrence(node, matched) = self.0[index].clone() else { continue };
            let shows_the_same = |quad: &Quad| {
                let has_node = |node: &Term| quad.object == *node || *node == quad.subject.clone().into();
                quad.graph_name == matched.quad.graph_name && node.as_ref().is_none_or(has_node)
            };
            if self.quads().any(shows_the_same) {
                self.0.remove(index);
            } else {
                self.0[index] = Factor::Triple(matched);
            }
        }
    }
}

impl From<Factor> for Monomial {
    fn from(factor: Factor) -> Self {
        Self(vec![factor])
    }
}
