//! What the joins of one run share: the terms, the budgets, and the values of expressions.

use std::sync::Arc;

use oxigraph::model::vocab::{rdf, xsd};
use oxigraph::model::{Literal, Term};
use rustc_hash::FxHashMap;

use super::error::Halt;
use super::expression::{Expression, term_size};
use super::facts::TermIndex;
use super::model::Bindings;
use crate::rdf::{TermInterner, is_number};

const MAX_CACHED_VALUES: usize = 1 << 20;
/// What evaluating an expression costs, counted in facts looked at.
const EXPRESSION_COST: u64 = 100;

pub struct JoinContext {
    terms: Arc<TermInterner>,
    /// `rdf:first` and `rdf:rest`.
    pub first: TermIndex,
    pub rest: TermIndex,
    /// How many more facts may be looked at.
    work_budget: u64,
    /// How many more bytes of new terms may be computed.
    memory_budget: usize,
    /// Whether BIND accepts a number that differs from the computed value by rounding alone.
    pub(super) allows_rounding: bool,
    /// A number with many digits that an expression failed on, perhaps only because it overflowed.
    pub overflowed_literal: Option<Literal>,
    cache: FxHashMap<CacheKey, Evaluated>,
}

#[derive(Clone, Copy, PartialEq)]
enum Evaluated {
    Error,
    Truth(bool),
    Value(TermIndex),
}

#[derive(PartialEq, Eq, Hash)]
struct CacheKey {
    /// The expression's memory address, which is fixed for as long as the rules are borrowed.
    expression: usize,
    inputs: Bindings,
}

impl JoinContext {
    pub fn new(mut terms: TermInterner, work_budget: u64, memory_budget: usize) -> Self {
        Self {
            first: terms.intern(rdf::FIRST),
            rest: terms.intern(rdf::REST),
            terms: terms.into(),
            work_budget,
            memory_budget,
            allows_rounding: false,
            overflowed_literal: None,
            cache: FxHashMap::default(),
        }
    }

    /// A context for another thread. It shares the terms, so it is for rules that make none.
    pub fn share(&self) -> Self {
        Self { terms: self.terms.clone(), overflowed_literal: None, cache: FxHashMap::default(), ..*self }
    }

    pub fn terms(&self) -> &TermInterner {
        &self.terms
    }

    pub fn terms_mut(&mut self) -> &mut TermInterner {
        Arc::make_mut(&mut self.terms)
    }

    pub fn into_terms(self) -> TermInterner {
        Arc::unwrap_or_clone(self.terms)
    }

    pub fn spend(&mut self, work: u64) -> Result<(), Halt> {
        self.work_budget = self.work_budget.checked_sub(work).ok_or(Halt::OutOfBudget)?;
        Ok(())
    }

    /// Whether a FILTER passes.
    pub(super) fn is_true(&mut self, condition: &Expression, bindings: &Bindings) -> Result<bool, Halt> {
        let keep = |_: &mut Self, truth: Term| Ok(Evaluated::Truth(truth == Literal::from(true).into()));
        Ok(self.evaluate(condition, bindings, Expression::truth, keep)? == Evaluated::Truth(true))
    }

    /// The value of a BIND. `None` is SPARQL's error value.
    pub(super) fn value(
        &mut self,
        value: &Expression,
        bindings: &Bindings,
    ) -> Result<Option<TermIndex>, Halt> {
        let keep = |context: &mut Self, value| context.intern_computed(value).map(Evaluated::Value);
        Ok(match self.evaluate(value, bindings, Expression::value, keep)? {
            Evaluated::Value(index) => Some(index),
            Evaluated::Error | Evaluated::Truth(_) => None,
        })
    }

    fn evaluate(
        &mut self,
        expression: &Expression,
        bindings: &Bindings,
        compute: impl Fn(&Expression, &[Option<&Term>]) -> Result<Option<Term>, Halt>,
        keep: impl Fn(&mut Self, Term) -> Result<Evaluated, Halt>,
    ) -> Result<Evaluated, Halt> {
        let key = CacheKey {
            expression: std::ptr::from_ref(expression).addr(),
            inputs: expression.inputs.iter().map(|input| bindings[input.slot]).collect(),
        };
        if let Some(known) = self.cache.get(&key) {
            return Ok(*known);
        }
        self.spend(EXPRESSION_COST)?;
        let inputs: Vec<Option<&Term>> =
            key.inputs.iter().map(|term| Some(self.terms.term((*term)?))).collect();
        let value = compute(expression, &inputs)?;
        if value.is_none() && self.overflowed_literal.is_none() {
            self.overflowed_literal = expression.long_number(&inputs);
        }
        let value = value.map_or(Ok(Evaluated::Error), |value| keep(self, value))?;
        if self.cache.len() == MAX_CACHED_VALUES {
            self.cache.clear();
        }
        self.cache.insert(key, value);
        Ok(value)
    }

    fn intern_computed(&mut self, term: Term) -> Result<TermIndex, Halt> {
        let size = term_size(&term);
        let known_terms = self.terms.len();
        let index = self.terms_mut().intern(term);
        if self.terms.len() > known_terms {
            self.memory_budget = self.memory_budget.checked_sub(size).ok_or(Halt::ValueTooLarge)?;
        }
        Ok(index)
    }

    /// Whether two numbers differ by no more than computing with doubles explains.
    pub(super) fn is_rounding_of(&self, a: TermIndex, b: TermIndex) -> bool {
        let (Term::Literal(a), Term::Literal(b)) = (self.terms.term(a), self.terms.term(b)) else {
            return false;
        };
        let are_integers = a.datatype() == xsd::INTEGER && b.datatype() == xsd::INTEGER;
        if !self.allows_rounding || are_integers || !is_number(a.as_ref()) || !is_number(b.as_ref()) {
            return false;
        }
        let (Ok(a), Ok(b)) = (a.value().parse::<f64>(), b.value().parse::<f64>()) else { return false };
        // A double holds whole numbers up to 2⁵³ without rounding.
        let is_exact = |value: f64| value.fract() == 0.0 && value.abs() <= (1_u64 << 53) as f64;
        let tolerance = if is_exact(a) && is_exact(b) { 0.0 } else { 1e-14 * a.abs().max(b.abs()) };
        (a - b).abs() <= tolerance
    }
}
