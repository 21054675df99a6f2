//! The form that terms have while a query runs. A stored term stays an id until its text is needed.

use std::rc::Rc;

use oxigraph::model::Term;
use spareval::ExpressionTerm;

use super::exact;
use crate::store::{Id, StoreError, View};

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum QueryTerm {
    Stored(Id),
    /// A term without an id in this dataset.
    Other(Rc<Term>),
    /// What `ORDER BY` compares, read once and not at each comparison.
    SortKey(Rc<ExpressionTerm>),
}

impl QueryTerm {
    pub fn other(term: Term) -> Self {
        Self::Other(exact::decode(term).into())
    }

    /// For the result of an expression. `of_term` converts any that is not a sort key.
    pub fn of_expression(
        term: ExpressionTerm,
        of_term: impl FnOnce(Term) -> Result<Self, StoreError>,
    ) -> Result<Self, StoreError> {
        match term {
            ExpressionTerm::Triple(triple) if triple.predicate == exact::SORT_KEY => {
                Ok(Self::SortKey(triple.object.into()))
            }
            term => of_term(term.into()),
        }
    }

    pub fn into_term(self, view: &View<'_>) -> Result<Term, StoreError> {
        match self {
            Self::Stored(id) => view.term(id),
            Self::Other(term) => Ok(Rc::unwrap_or_clone(term)),
            Self::SortKey(key) => Ok(Rc::unwrap_or_clone(key).into()),
        }
    }

    pub fn into_expression(self, view: &View<'_>) -> Result<ExpressionTerm, StoreError> {
        match self {
            Self::SortKey(key) => Ok(Rc::unwrap_or_clone(key)),
            value => value.into_term(view).map(exact::sealed),
        }
    }

    /// The effective boolean value, which a sealed literal would not have.
    pub fn into_truth(self, view: &View<'_>) -> Result<Option<bool>, StoreError> {
        let Term::Literal(literal) = self.into_term(view)? else { return Ok(None) };
        Ok(exact::truth_of(&literal.into()))
    }
}
