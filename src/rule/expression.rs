//! FILTER and BIND expressions, evaluated by Oxigraph.

use std::sync::LazyLock;

use oxigraph::model::{Literal, Term, Variable};
use spareval::QueryEvaluator;
use spargebra::algebra::{Expression as Algebra, Function, GraphPattern};

use super::error::Halt;
use crate::rdf::is_number;
use crate::sparql::walk::{operands, operands_mut};

/// The longest text that an expression may build, at worst.
const MAX_VALUE_BYTES: usize = 4 << 20;

static EVALUATOR: LazyLock<QueryEvaluator> = LazyLock::new(QueryEvaluator::new);

/// The product of two numbers with more digits can leave the evaluator's range.
const SAFE_DIGITS: usize = 9;

#[derive(Debug)]
pub struct Expression {
    algebra: Algebra,
    /// The form that the evaluator takes.
    lowered: sparopt::algebra::Expression,
    pub(super) inputs: Vec<ExpressionInput>,
    lexical_calls: Vec<LexicalCall>,
}

/// A variable that an expression reads.
#[derive(Debug, PartialEq)]
pub(super) struct ExpressionInput {
    pub variable: Variable,
    pub slot: usize,
}

/// A call of STR or DATATYPE on an input.
///
/// Workaround: spareval 0.2 turns `"007"^^xsd:int` into the integer 7 before these functions see it. So
/// each such call is replaced by a variable, whose value is worked out here.
#[derive(Debug)]
struct LexicalCall {
    variable: Variable,
    function: Function,
    /// An index into the expression's inputs.
    input: usize,
}

impl Expression {
    pub(super) fn new(algebra: &Algebra, inputs: Vec<ExpressionInput>) -> Self {
        let mut rewritten = algebra.clone();
        let mut lexical_calls = Vec::new();
        let mut waiting = vec![&mut rewritten];
        while let Some(part) = waiting.pop() {
            if let Algebra::FunctionCall(function @ (Function::Str | Function::Datatype), arguments) = part
                && let [Algebra::Variable(argument)] = &arguments[..]
                && let Some(input) = inputs.iter().position(|input| input.variable == *argument)
            {
                let variable = Variable::new_unchecked(format!("call-{}", lexical_calls.len()));
                lexical_calls.push(LexicalCall {
                    variable: variable.clone(),
                    function: function.clone(),
                    input,
                });
                *part = Algebra::Variable(variable);
            } else {
                waiting.extend(operands_mut(part));
            }
        }
        // The evaluator's form of an expression can only be had as part of a pattern.
        let holder = GraphPattern::Extend {
            inner: Box::default(),
            variable: Variable::new_unchecked("value"),
            expression: rewritten,
        };
        let sparopt::algebra::GraphPattern::Extend { expression: lowered, .. } = (&holder).into() else {
            unreachable!("converting a pattern does not simplify it")
        };
        Self { algebra: algebra.clone(), lowered, inputs, lexical_calls }
    }

    /// `None` is SPARQL's error value.
    pub(super) fn value(&self, inputs: &[Option<&Term>]) -> Result<Option<Term>, Halt> {
        if let (Algebra::Variable(_), &[input]) = (&self.algebra, inputs) {
            return Ok(input.cloned());
        }
        Ok(EVALUATOR.evaluate_expression(&self.lowered, self.arguments(inputs)?))
    }

    /// The effective boolean value.
    pub(super) fn truth(&self, inputs: &[Option<&Term>]) -> Result<Option<Term>, Halt> {
        let truth =
            EVALUATOR.evaluate_effective_boolean_value_expression(&self.lowered, self.arguments(inputs)?);
        Ok(truth.map(|truth| Literal::from(truth).into()))
    }

    /// An input or constant that may be too long for 64-bit integers and 18 decimal places.
    pub(super) fn long_number(&self, inputs: &[Option<&Term>]) -> Option<Literal> {
        let mut literals: Vec<&Literal> = inputs
            .iter()
            .flatten()
            .filter_map(|term| if let Term::Literal(literal) = term { Some(literal) } else { None })
            .collect();
        let mut waiting = vec![&self.algebra];
        while let Some(part) = waiting.pop() {
            match part {
                Algebra::Literal(literal) => literals.push(literal),
                _ => waiting.extend(operands(part)),
            }
        }
        let is_long = |literal: &&Literal| {
            is_number(literal.as_ref())
                && literal.value().bytes().filter(u8::is_ascii_digit).count() > SAFE_DIGITS
        };
        literals.into_iter().find(is_long).cloned()
    }

    fn arguments(&self, inputs: &[Option<&Term>]) -> Result<Vec<(&Variable, Term)>, Halt> {
        let largest_input = inputs.iter().flatten().map(|term| term_size(term)).max().unwrap_or(0);
        max_value_size(&self.algebra, largest_input)?;
        let given = self.inputs.iter().zip(inputs);
        let given = given.filter_map(|(input, term)| Some((&input.variable, (*term)?.clone())));
        let results = self.lexical_calls.iter().filter_map(|call| {
            let value: Term = match (&call.function, inputs[call.input]?) {
                (Function::Str, Term::Literal(literal)) => Literal::from(literal.value()).into(),
                (Function::Str, Term::NamedNode(iri)) => Literal::from(iri.as_str()).into(),
                (Function::Datatype, Term::Literal(literal)) => literal.datatype().into(),
                _ => return None,
            };
            Some((&call.variable, value))
        });
        Ok(given.chain(results).collect())
    }
}

pub fn term_size(term: &Term) -> usize {
    match term {
        Term::NamedNode(iri) => iri.as_str().len(),
        Term::Literal(literal) => literal.value().len() + literal.datatype().as_str().len(),
        other => other.to_string().len(),
    }
}

/// How large the value can be if no input is larger than `input`. This is checked before evaluating, since
/// a few nested calls of REPLACE can ask for any amount of memory, and cannot be interrupted.
fn max_value_size(algebra: &Algebra, input: usize) -> Result<usize, Halt> {
    let sizes = operands(algebra)
        .into_iter()
        .map(|operand| max_value_size(operand, input))
        .collect::<Result<Vec<_>, _>>()?;
    let largest = sizes.iter().copied().max().unwrap_or(0);
    let bound = match (algebra, &sizes[..]) {
        (Algebra::Variable(_), _) => return Ok(input),
        (Algebra::Literal(literal), _) => literal.value().len(),
        (Algebra::NamedNode(iri), _) => iri.as_str().len(),
        (Algebra::FunctionCall(Function::Concat, _), _) => sizes.iter().sum(),
        (Algebra::FunctionCall(Function::Replace, _), [text, _, replacement, ..]) => {
            (text + 1).saturating_mul(replacement + 1)
        }
        (Algebra::FunctionCall(Function::EncodeForUri | Function::UCase | Function::LCase, _), _) => {
            3 * largest
        }
        _ => return Ok(largest.max(128)),
    };
    if bound > MAX_VALUE_BYTES { Err(Halt::ValueTooLarge) } else { Ok(bound) }
}

#[cfg(test)]
mod tests {
    use oxigraph::model::vocab::xsd;
    use sparopt::algebra::Expression as Lowered;

    use super::*;

    #[test]
    fn the_evaluator_still_normalises_the_argument_of_str() {
        let variable = Variable::new_unchecked("x");
        let call = Lowered::FunctionCall(Function::Str, vec![variable.clone().into()]);
        let argument = Term::from(Literal::new_typed_literal("007", xsd::INT));
        let value = EVALUATOR.evaluate_expression(&call, [(&variable, argument)]);
        assert_eq!(value, Some(Literal::from("7").into()), "spareval is fixed: remove `LexicalCall`");
    }
}
