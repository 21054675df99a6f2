//! Keeps literals as they were written, through an evaluator that would normalise them.
//!
//! This is a workaround. spareval 0.2.9 turns each typed literal that an expression or a triple term
//! touches into its value. `DATATYPE("7"^^xsd:int)` would be `xsd:integer`, and `MAX(?x)` a term that
//! joins with nothing. So datasets hand it typed literals [`sealed`], which means with a datatype that
//! it does not interpret. [`rewrite`] opens them only where an operator needs the value:
//! `FILTER(?x > 5)` becomes `FILTER(open(?x) > 5)`, and `DATATYPE(?x)` stays as it is.
//!
//! `upstream_faults.rs` tests that the faults are still there.

use std::mem;

use oxigraph::model::vocab::xsd;
use oxigraph::model::{BlankNode, Literal, NamedNode, NamedNodeRef, NamedOrBlankNode, Term, Variable};
use spareval::{AggregateFunctionAccumulator, ExpressionTerm, ExpressionTriple, QueryEvaluator};
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern, OrderExpression,
};
use spargebra::term::{GroundTerm, GroundTriple};

use crate::sparql::walk::children;

/// The identity: the evaluator reads the value of whatever a function returns.
const OPEN: NamedNodeRef<'static> = NamedNodeRef::new_unchecked("lexplain:open");
const MIN: NamedNodeRef<'static> = NamedNodeRef::new_unchecked("lexplain:min");
const MAX: NamedNodeRef<'static> = NamedNodeRef::new_unchecked("lexplain:max");
/// The evaluator binds the keys of `ORDER BY` to variables, which would seal them again. In a triple
/// term with this property, a dataset knows them.
pub const SORT_KEY: NamedNodeRef<'static> = NamedNodeRef::new_unchecked("lexplain:sort-key");
/// Put before the datatype of the result of `MIN` or `MAX`, so that the evaluator does not normalise it.
const AS_WRITTEN_PREFIX: &str = "lexplain:as-written:";
/// Put before the label of a blank node, to make an IRI that can stand in a query.
const BLANK_NODE_PREFIX: &str = "lexplain:blank:";

pub fn with_functions(evaluator: QueryEvaluator) -> QueryEvaluator {
    evaluator
        .with_custom_function(OPEN.into(), |arguments| arguments.first().cloned())
        .with_custom_aggregate_function(MIN.into(), || Box::new(MinOrMax { best: None, is_better: is_less }))
        .with_custom_aggregate_function(MAX.into(), || {
            Box::new(MinOrMax { best: None, is_better: |a, b| is_less(b, a) })
        })
}

/// The term, as if the evaluator did not know its datatype.
pub fn sealed(term: Term) -> ExpressionTerm {
    match term {
        Term::Literal(literal) if is_typed(&literal) => {
            let (value, datatype, ..) = literal.destruct();
            ExpressionTerm::OtherTypedLiteral {
                value,
                datatype: datatype.unwrap_or_else(|| xsd::STRING.into()),
            }
        }
        Term::Triple(triple) => ExpressionTriple {
            subject: triple.subject,
            predicate: triple.predicate,
            object: sealed(triple.object),
        }
        .into(),
        term => term.into(),
    }
}

/// A term as a constant of a query. A blank node becomes an IRI that only our own datasets understand.
pub fn encode(term: &Term) -> GroundTerm {
    let iri = |node: &BlankNode| NamedNode::new_unchecked([BLANK_NODE_PREFIX, node.as_str()].concat());
    match term {
        Term::NamedNode(iri) => iri.clone().into(),
        Term::Literal(literal) => literal.clone().into(),
        Term::BlankNode(node) => iri(node).into(),
        Term::Triple(triple) => GroundTriple {
            subject: match &triple.subject {
                NamedOrBlankNode::NamedNode(iri) => iri.clone(),
                NamedOrBlankNode::BlankNode(node) => iri(node),
            },
            predicate: triple.predicate.clone(),
            object: encode(&triple.object),
        }
        .into(),
    }
}

/// Undoes [`encode`] and [`AS_WRITTEN_PREFIX`].
pub fn decode(term: Term) -> Term {
    let blank = |iri: &NamedNode| BlankNode::new(iri.as_str().strip_prefix(BLANK_NODE_PREFIX)?).ok();
    match term {
        Term::Literal(ref literal)
            if let Some(datatype) = literal.datatype().as_str().strip_prefix(AS_WRITTEN_PREFIX) =>
        {
            NamedNode::new(datatype)
                .map(|datatype| Literal::new_typed_literal(literal.value(), datatype).into())
                .unwrap_or(term)
        }
        Term::NamedNode(ref iri) if let Some(node) = blank(iri) => node.into(),
        Term::Triple(mut triple) => {
            if let NamedOrBlankNode::NamedNode(iri) = &triple.subject
                && let Some(node) = blank(iri)
            {
                triple.subject = node.into();
            }
            triple.object = decode(triple.object);
            Term::Triple(triple)
        }
        term => term,
    }
}

/// The truth of an expression without variables.
pub fn truth_of(expression: &sparopt::algebra::Expression) -> Option<bool> {
    QueryEvaluator::new().evaluate_effective_boolean_value_expression(expression, [])
}

pub fn rewrite(pattern: &mut GraphPattern) {
    children(pattern).into_iter().for_each(rewrite);
    match pattern {
        GraphPattern::Filter { expr: condition, .. }
        | GraphPattern::LeftJoin { expression: Some(condition), .. } => as_value(condition),
        GraphPattern::Extend { expression, .. } => as_term(expression),
        GraphPattern::OrderBy { expression: keys, .. } => {
            for OrderExpression::Asc(key) | OrderExpression::Desc(key) in keys {
                as_value(key);
                let marker = Expression::from(SORT_KEY.into_owned());
                wrap(key, |key| {
                    Expression::FunctionCall(Function::Triple, vec![marker.clone(), marker, key])
                });
            }
        }
        GraphPattern::Group { aggregates, .. } => aggregates.iter_mut().for_each(rewrite_aggregate),
        _ => {}
    }
}

fn rewrite_aggregate((_, aggregate): &mut (Variable, AggregateExpression)) {
    let AggregateExpression::FunctionCall { name, expr, .. } = aggregate else { return };
    match name {
        AggregateFunction::Sum | AggregateFunction::Avg => return as_value(expr),
        AggregateFunction::Min => *name = AggregateFunction::Custom(MIN.into()),
        AggregateFunction::Max => *name = AggregateFunction::Custom(MAX.into()),
        // Workaround: spareval 0.2.9 concatenates only strings, and the specification any terms.
        AggregateFunction::GroupConcat { .. } => {
            wrap(expr, |term| Expression::FunctionCall(Function::Str, vec![term]))
        }
        _ => {}
    }
    as_term(expr);
}

/// For an expression whose value is needed.
fn as_value(expression: &mut Expression) {
    as_term(expression);
    let may_be_sealed = matches!(
        expression,
        Expression::Variable(_)
            | Expression::Coalesce(_)
            | Expression::If(..)
            | Expression::FunctionCall(Function::Object | Function::Triple, _)
    );
    if may_be_sealed {
        wrap(expression, |inner| Expression::FunctionCall(Function::Custom(OPEN.into()), vec![inner]));
    }
}

fn wrap(expression: &mut Expression, outer: impl FnOnce(Expression) -> Expression) {
    *expression = outer(mem::replace(expression, Expression::Coalesce(Vec::new())));
}

/// For an expression whose result may stay sealed.
fn as_term(expression: &mut Expression) {
    use Expression as E;
    let is_iri = |operand: &E| matches!(operand, E::NamedNode(_));
    match expression {
        E::NamedNode(_) | E::Literal(_) | E::Variable(_) | E::Bound(_) => {}
        E::Exists(pattern) => rewrite(pattern),
        E::Equal(a, b) if is_iri(a) || is_iri(b) => [a, b].into_iter().for_each(|operand| as_term(operand)),
        E::SameTerm(a, b) => [a, b].into_iter().for_each(|operand| as_term(operand)),
        E::Or(a, b)
        | E::And(a, b)
        | E::Equal(a, b)
        | E::Greater(a, b)
        | E::GreaterOrEqual(a, b)
        | E::Less(a, b)
        | E::LessOrEqual(a, b)
        | E::Add(a, b)
        | E::Subtract(a, b)
        | E::Multiply(a, b)
        | E::Divide(a, b) => [a, b].into_iter().for_each(|operand| as_value(operand)),
        E::UnaryPlus(operand) | E::UnaryMinus(operand) | E::Not(operand) => as_value(operand),
        E::In(operand, list) if list.iter().all(is_iri) => as_term(operand),
        E::In(operand, list) => list.iter_mut().chain([&mut **operand]).for_each(as_value),
        E::If(condition, a, b) => {
            as_value(condition);
            [a, b].into_iter().for_each(|branch| as_term(branch));
        }
        E::Coalesce(list) => list.iter_mut().for_each(as_term),
        E::FunctionCall(function, arguments) => match (&function, &mut arguments[..]) {
            // The evaluator reads the values of constants too.
            (Function::Str, [E::Literal(literal)]) => *expression = Literal::from(literal.value()).into(),
            (Function::Datatype, [E::Literal(literal)]) => {
                *expression = literal.datatype().into_owned().into()
            }
            (function, arguments) => {
                arguments.iter_mut().for_each(if needs_values(function) { as_value } else { as_term })
            }
        },
    }
}

/// Opening is harmless for a function on strings, but takes time.
fn needs_values(function: &Function) -> bool {
    use Function as F;
    !matches!(
        function,
        F::Str
            | F::Datatype
            | F::Lang
            | F::Triple
            | F::Object
            | F::IsIri
            | F::IsBlank
            | F::IsLiteral
            | F::Regex
            | F::Contains
            | F::StrStarts
            | F::StrEnds
            | F::StrLen
            | F::LCase
            | F::UCase
            | F::Concat
    )
}

fn is_typed(literal: &Literal) -> bool {
    literal.language().is_none() && literal.datatype() != xsd::STRING
}

/// `MIN` or `MAX`, giving one of the terms that it was given.
struct MinOrMax {
    best: Option<Term>,
    is_better: fn(&Term, &Term) -> bool,
}

impl AggregateFunctionAccumulator for MinOrMax {
    fn accumulate(&mut self, term: Term) {
        if self.best.as_ref().is_none_or(|best| (self.is_better)(&term, best)) {
            self.best = Some(term);
        }
    }

    fn finish(&mut self) -> Option<Term> {
        Some(match self.best.take()? {
            Term::Literal(literal) if is_typed(&literal) => {
                let datatype =
                    NamedNode::new_unchecked([AS_WRITTEN_PREFIX, literal.datatype().as_str()].concat());
                Literal::new_typed_literal(literal.value(), datatype).into()
            }
            term => term,
        })
    }
}

/// The order of `ORDER BY` (SPARQL 1.1, section 15.1).
fn is_less(a: &Term, b: &Term) -> bool {
    /// The kind of term, its text, its datatype and its language.
    fn key(term: &Term) -> (u8, &str, &str, Option<&str>) {
        match term {
            Term::BlankNode(node) => (0, node.as_str(), "", None),
            Term::NamedNode(node) => (1, node.as_str(), "", None),
            Term::Literal(literal) => (2, literal.value(), literal.datatype().as_str(), literal.language()),
            Term::Triple(_) => (3, "", "", None),
        }
    }
    let by_value = match (a, b) {
        (Term::Literal(a), Term::Literal(b)) if is_typed(a) && is_typed(b) => {
            let less =
                sparopt::algebra::Expression::Less(Box::new(a.clone().into()), Box::new(b.clone().into()));
            truth_of(&less)
        }
        (Term::Triple(a), Term::Triple(b)) if (&a.subject, &a.predicate) == (&b.subject, &b.predicate) => {
            Some(is_less(&a.object, &b.object))
        }
        (Term::Triple(a), Term::Triple(b)) => Some(a.to_string() < b.to_string()),
        _ => None,
    };
    by_value.unwrap_or_else(|| key(a) < key(b))
}
