//! What the joins of one run share: the terms, the budgets, and the values of expressions.

use oxigraph::model::vocab::xsd;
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
    pub terms: TermInterner,
    /// How many more facts may be looked at.
    work_budget: u64,
    /// How many more bytes of new terms may be computed.
    memory_budget: usize,
    /// Whether BIND accepts a number that differs from its own by rounding alone.
    pub(super) allows_rounding: bool,
    /// A long number that an expression failed on, perhaps only because it overflowed.
    pub overflowed_literal: Option<Literal>,
    cache: FxHashMap<CacheKey, Option<TermIndex>>,
}

#[derive(PartialEq, Eq, Hash)]
struct CacheKey {
    /// Its address, which is fixed for as long as the rules are borrowed.
    expression: usize,
    inputs: Bindings,
}

impl JoinContext {
    pub fn new(terms: TermInterner, work_budget: u64, memory_budget: usize) -> Self {
        let cache = FxHashMap::default();
        Self { terms, work_budget, memory_budget, allows_rounding: false, overflowed_literal: None, cache }
    }

    pub(super) fn spend(&mut self, work: u64) -> Result<(), Halt> {
        self.work_budget = self.work_budget.checked_sub(work).ok_or(Halt::OutOfBudget)?;
        Ok(())
    }

    /// Whether a FILTER passes.
    pub(super) fn is_true(&mut self, condition: &Expression, bindings: &Bindings) -> Result<bool, Halt> {
        let truth = self.evaluate(condition, bindings, Expression::truth)?;
        Ok(truth.is_some_and(
            |truth| matches!(self.terms.term(truth), Term::Literal(truth) if truth.value() == "true"),
        ))
    }

    /// The value of a BIND. `None` is SPARQL's error value.
    pub(super) fn value(
        &mut self,
        value: &Expression,
        bindings: &Bindings,
    ) -> Result<Option<TermIndex>, Halt> {
        self.evaluate(value, bindings, Expression::value)
    }

    fn evaluate(
        &mut self,
        expression: &Expression,
        bindings: &Bindings,
        compute: impl Fn(&Expression, &[Option<&Term>]) -> Result<Option<Term>, Halt>,
    ) -> Result<Option<TermIndex>, Halt> {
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
        let value = value.map(|value| self.intern_computed(value)).transpose()?;
        if self.cache.len() == MAX_CACHED_VALUES {
            self.cache.clear();
        }
        self.cache.insert(key, value);
        Ok(value)
    }

    fn intern_computed(&mut self, term: Term) -> Result<TermIndex, Halt> {
        let size = term_size(&term);
        let known_terms = self.terms.len();
        let index = self.terms.intern(term);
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
