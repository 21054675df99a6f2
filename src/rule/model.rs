//! A rule in the form that the join works on.
//!
//! Each distinct term of the rule has a numbered slot, and a match fills the slots. In
//! `CONSTRUCT { ?x a :Parent } WHERE { ?x :child ?y }` the slots are `?x`, `:child`, `?y`, `rdf:type` and
//! `:Parent`. The one goal is then `[0, 1, 2]`, and the head is `[0, 3, 4]`.

use oxigraph::model::{Term, Variable};

use super::expression::Expression;
use super::facts::TermIndex;
use crate::rdf::TermInterner;

/// A join recurses once for each goal.
pub(super) const MAX_GOALS: usize = 512;

/// The term in each slot of a rule, where it is known.
pub type Bindings = Vec<Option<TermIndex>>;

#[derive(Debug)]
pub struct Rule {
    pub(super) slots: Vec<RuleSlot>,
    /// What the rule concludes.
    pub head: Vec<Atom>,
    /// The conditions of its body, which must all be met.
    pub goals: Vec<Goal>,
}

/// The slots of a subject, a predicate and an object.
pub type Atom = [usize; 3];

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum RuleSlot {
    Constant(Term),
    Variable(Variable),
    /// A blank node in the body, which is a variable without a name.
    Anonymous(String),
    /// A blank node in the head, which is a new thing each time.
    Fresh(String),
}

#[derive(Debug)]
pub enum Goal {
    Triple(Atom),
    /// `?list rdf:rest*/rdf:first ?item`, the one property path that rules may use.
    Member {
        list: usize,
        item: usize,
    },
    /// `FILTER(!sameTerm(?a, ?b))`, which is common enough to be worth deciding by ids.
    Distinct([usize; 2]),
    Filter(Expression),
    Bind {
        slot: usize,
        value: Expression,
    },
}

impl Rule {
    /// Whether it concludes that something exists without naming it. Such a step can be checked,
    /// but chaining such rules need not end.
    pub fn is_existential(&self) -> bool {
        self.slots.iter().any(|slot| matches!(slot, RuleSlot::Fresh(_)))
    }

    /// Whether it can make terms that no fact has. Only such a rule can go on for ever.
    pub fn computes_values(&self) -> bool {
        self.goals.iter().any(|goal| matches!(goal, Goal::Bind { .. }))
    }

    /// The bindings that a match starts with, in which only the constants are known.
    pub fn initial_bindings(&self, terms: &mut TermInterner) -> Bindings {
        (0..self.slots.len()).map(|slot| Some(terms.intern(self.constant(slot)?.clone()))).collect()
    }

    pub fn constant(&self, slot: usize) -> Option<&Term> {
        if let RuleSlot::Constant(term) = &self.slots[slot] { Some(term) } else { None }
    }
}

impl Goal {
    /// Whether meeting the goal can fill the slot.
    pub(super) fn binds(&self, slot: usize) -> bool {
        match self {
            Self::Triple(atom) => atom.contains(&slot),
            Self::Member { list, item } => [*list, *item].contains(&slot),
            Self::Bind { slot: target, .. } => *target == slot,
            Self::Distinct(_) | Self::Filter(_) => false,
        }
    }
}
