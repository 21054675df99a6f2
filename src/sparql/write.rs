//! Writes algebra as SPARQL text, for endpoints and for people.
//!
//! This is a workaround. The algebra has a `Display` of its own, but in spargebra 0.4.8 it often
//! writes a different query:
//!
//! - It drops the brackets of arithmetic: `(1 + 2) * 3` becomes `1 + 2 * 3`.
//! - It drops the braces that limit a filter: `{ ?a ?b ?c FILTER(…) } ?d ?e ?f` becomes one group.

use itertools::Itertools;
use oxigraph::model::vocab::{rdf, xsd};
use oxigraph::model::{Literal, NamedNode, NamedNodeRef, Term, Variable};
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern, OrderExpression,
    PropertyPathExpression, QueryDataset,
};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};

use super::analysis::in_scope;
use super::variables::{internal_variable, original_name};

/// A literal with this datatype is written with `^^xsd:string`, which is otherwise left out.
const EXPLICIT_STRING: NamedNodeRef<'static> = NamedNodeRef::new_unchecked("lexplain:spelled-string");

#[derive(Clone, Copy)]
pub enum SparqlWriter<'a> {
    /// For an endpoint.
    Exact,
    /// For people: with prefixed names, and with variables as the user wrote them.
    Readable { prefixes: &'a [PrefixDeclaration] },
}

#[derive(Clone)]
pub struct PrefixDeclaration {
    pub name: String,
    pub namespace: String,
}

/// A query taken apart into its clauses.
#[derive(Clone)]
pub struct SelectClauses<'a> {
    pub is_distinct: bool,
    pub variables: Vec<Variable>,
    pub body: &'a GraphPattern,
    pub order: Vec<OrderExpression>,
    pub offset: usize,
    pub limit: Option<usize>,
}

/// The forms of a term that an endpoint must be asked for. Only a string has two.
///
/// This is a workaround for stores from before RDF 1.1, such as Virtuoso 7.2, where `"a"` does not
/// match `"a"^^xsd:string`. `tests/integration/virtuoso_faults.rs` tests for that fault.
pub fn spellings(term: &Term) -> Vec<Term> {
    let mut spellings = vec![term.clone()];
    if let Term::Literal(literal) = term
        && literal.datatype() == xsd::STRING
    {
        spellings.push(Literal::new_typed_literal(literal.value(), EXPLICIT_STRING).into());
    }
    spellings
}

impl<'a> SelectClauses<'a> {
    /// Takes the solution modifiers off a pattern. Without a projection, all its variables are selected.
    pub fn of(mut body: &'a GraphPattern) -> Self {
        let mut offset = 0;
        let mut limit = None;
        if let GraphPattern::Slice { inner, start, length } = body {
            offset = *start;
            limit = *length;
            body = inner;
        }
        let mut is_distinct = false;
        if let GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } = body {
            is_distinct = true;
            body = inner;
        }
        let mut projected = None;
        if let GraphPattern::Project { inner, variables } = body {
            projected = Some(variables.clone());
            body = inner;
        }
        let mut order = Vec::new();
        if let GraphPattern::OrderBy { inner, expression } = body {
            order = expression.clone();
            body = inner;
        }
        let variables = projected.unwrap_or_else(|| in_scope(body).into_iter().cloned().collect());
        Self { is_distinct, variables, body, order, offset, limit }
    }
}

impl SparqlWriter<'_> {
    pub fn select(self, select: &SelectClauses<'_>, graphs: Option<&QueryDataset>) -> String {
        let distinct = if select.is_distinct { "DISTINCT " } else { "" };
        let columns = match &select.variables[..] {
            // SPARQL has no way to select nothing.
            [] => format!("(1 AS {})", internal_variable("")),
            variables => self.variable_list(variables),
        };
        let from = graphs.map(ToString::to_string).unwrap_or_default();
        let mut text = format!("SELECT {distinct}{columns}{from} WHERE {}", self.group(select.body));
        if !select.order.is_empty() {
            let mut keys = select.order.iter().map(|key| match key {
                OrderExpression::Asc(key) => format!("ASC({})", self.expression(key)),
                OrderExpression::Desc(key) => format!("DESC({})", self.expression(key)),
            });
            text += &format!(" ORDER BY {}", keys.join(" "));
        }
        if let Some(limit) = select.limit {
            text += &format!(" LIMIT {limit}");
        }
        if select.offset > 0 {
            text += &format!(" OFFSET {}", select.offset);
        }
        text
    }

    /// The pattern in braces.
    pub fn group(self, pattern: &GraphPattern) -> String {
        format!("{{ {} }}", self.body(pattern))
    }

    /// The pattern as the whole content of a pair of braces.
    pub fn body(self, pattern: &GraphPattern) -> String {
        match pattern {
            GraphPattern::Filter { expr, inner } => format!("{} {}", self.body(inner), self.filter(expr)),
            pattern => self.group_start(pattern),
        }
    }

    /// The pattern as the start of a group, written so that what follows cannot change its meaning.
    fn group_start(self, pattern: &GraphPattern) -> String {
        use GraphPattern as P;
        match pattern {
            P::Bgp { patterns } => patterns.iter().map(|triple| self.triple(triple) + " .").join(" "),
            P::Path { subject, path, object } => self.path_pattern(subject, path, object) + " .",
            P::Join { left, right } => {
                // Without braces, these would take the left side as a part of their own left operand.
                let needs_braces = matches!(
                    **right,
                    P::Join { .. }
                        | P::LeftJoin { .. }
                        | P::Lateral { .. }
                        | P::Minus { .. }
                        | P::Extend { .. }
                );
                let right = if needs_braces { self.group(right) } else { self.group_start(right) };
                format!("{} {right}", self.group_start(left))
            }
            P::LeftJoin { left, right, expression } => {
                let filter =
                    expression.as_ref().map(|condition| self.filter(condition) + " ").unwrap_or_default();
                format!("{} OPTIONAL {{ {} {filter}}}", self.group_start(left), self.group_start(right))
            }
            P::Lateral { left, right } => format!("{} LATERAL {}", self.group_start(left), self.group(right)),
            P::Minus { left, right } => format!("{} MINUS {}", self.group_start(left), self.group(right)),
            P::Filter { .. } => self.group(pattern),
            P::Union { left, right } => {
                let is_chain = matches!(**left, P::Union { .. });
                let left = if is_chain { self.group_start(left) } else { self.group(left) };
                format!("{left} UNION {}", self.group(right))
            }
            P::Graph { name, inner } => format!("GRAPH {} {}", self.iri_or_variable(name), self.group(inner)),
            P::Service { name, inner, silent } => {
                let silent = if *silent { "SILENT " } else { "" };
                format!("SERVICE {silent}{} {}", self.iri_or_variable(name), self.group(inner))
            }
            P::Extend { inner, variable, expression } => {
                let value = self.expression(expression);
                format!("{} BIND({value} AS {})", self.group_start(inner), self.variable(variable))
            }
            P::Values { variables, bindings } => {
                let cell = |term: &Option<GroundTerm>| match term {
                    Some(term) => self.term(&Term::from(term.clone()).into()),
                    None => "UNDEF".to_owned(),
                };
                let mut rows = bindings.iter().map(|row| format!("({})", row.iter().map(cell).join(" ")));
                format!("VALUES ({}) {{ {} }}", self.variable_list(variables), rows.join(" "))
            }
            P::Group { inner, variables, aggregates } => {
                let mut results = aggregates.iter().map(|(result, aggregate)| {
                    format!("({} AS {})", self.aggregate(aggregate), self.variable(result))
                });
                let results = results.join(" ");
                let keys = self.variable_list(variables);
                let group_by = if variables.is_empty() { "" } else { "GROUP BY" };
                format!("{{ SELECT {keys} {results} WHERE {} {group_by} {keys} }}", self.group(inner))
            }
            P::OrderBy { .. }
            | P::Project { .. }
            | P::Distinct { .. }
            | P::Reduced { .. }
            | P::Slice { .. } => {
                format!("{{ {} }}", self.select(&SelectClauses::of(pattern), None))
            }
        }
    }

    pub fn triple(self, triple: &TriplePattern) -> String {
        let is_abbreviated =
            matches!(self, Self::Readable { .. }) && triple.predicate == rdf::TYPE.into_owned().into();
        let predicate = if is_abbreviated { "a".to_owned() } else { self.iri_or_variable(&triple.predicate) };
        format!("{} {predicate} {}", self.term(&triple.subject), self.term(&triple.object))
    }

    pub fn path_pattern(
        self,
        subject: &TermPattern,
        path: &PropertyPathExpression,
        object: &TermPattern,
    ) -> String {
        format!("{} {} {}", self.term(subject), self.path(path), self.term(object))
    }

    fn path(self, path: &PropertyPathExpression) -> String {
        use PropertyPathExpression as P;
        let primary = |path: &P| match path {
            P::NamedNode(_) | P::Sequence(..) | P::Alternative(..) => self.path(path),
            _ => format!("({})", self.path(path)),
        };
        match path {
            P::NamedNode(iri) => self.iri(iri),
            P::Reverse(inner) => format!("^{}", primary(inner)),
            P::Sequence(a, b) => format!("({}/{})", self.path(a), self.path(b)),
            P::Alternative(a, b) => format!("({}|{})", self.path(a), self.path(b)),
            P::ZeroOrMore(inner) => primary(inner) + "*",
            P::OneOrMore(inner) => primary(inner) + "+",
            P::ZeroOrOne(inner) => primary(inner) + "?",
            P::NegatedPropertySet(iris) => format!("!({})", iris.iter().map(|iri| self.iri(iri)).join("|")),
        }
    }

    fn filter(self, condition: &Expression) -> String {
        format!("FILTER({})", self.expression(condition))
    }

    fn expression(self, expression: &Expression) -> String {
        use Expression as E;
        let infix = |a, operator, b| format!("({} {operator} {})", self.expression(a), self.expression(b));
        let list = |items: &[E]| items.iter().map(|item| self.expression(item)).join(", ");
        match expression {
            E::NamedNode(iri) => self.iri(iri),
            E::Literal(literal) => self.literal(literal),
            E::Variable(variable) => self.variable(variable),
            E::Or(..) | E::And(..) => self.logical_chain(expression),
            E::Equal(a, b) => infix(a, "=", b),
            E::Greater(a, b) => infix(a, ">", b),
            E::GreaterOrEqual(a, b) => infix(a, ">=", b),
            E::Less(a, b) => infix(a, "<", b),
            E::LessOrEqual(a, b) => infix(a, "<=", b),
            E::Add(a, b) => infix(a, "+", b),
            E::Subtract(a, b) => infix(a, "-", b),
            E::Multiply(a, b) => infix(a, "*", b),
            E::Divide(a, b) => infix(a, "/", b),
            E::In(operand, items) => format!("({} IN ({}))", self.expression(operand), list(items)),
            E::UnaryPlus(operand) => format!("(+({}))", self.expression(operand)),
            E::UnaryMinus(operand) => format!("(-({}))", self.expression(operand)),
            E::Not(operand) => match &**operand {
                E::Exists(pattern) => format!("NOT EXISTS {}", self.group(pattern)),
                E::Equal(a, b) => infix(a, "!=", b),
                operand => format!("(!{})", self.expression(operand)),
            },
            E::Exists(pattern) => format!("EXISTS {}", self.group(pattern)),
            E::Bound(variable) => format!("BOUND({})", self.variable(variable)),
            E::SameTerm(a, b) => format!("sameTerm({}, {})", self.expression(a), self.expression(b)),
            E::If(condition, a, b) => {
                format!("IF({})", [condition, a, b].map(|part| self.expression(part)).join(", "))
            }
            E::Coalesce(items) => format!("COALESCE({})", list(items)),
            E::FunctionCall(Function::Custom(iri), arguments) => {
                format!("{}({})", self.iri(iri), list(arguments))
            }
            E::FunctionCall(function, arguments) => format!("{function}({})", list(arguments)),
        }
    }

    /// Writes `(a || b) || c` as `(a || b || c)`, to stay within an endpoint's limit on nesting.
    fn logical_chain(self, chain: &Expression) -> String {
        use Expression as E;
        let mut operands = Vec::new();
        let mut rest = chain;
        while let (E::Or(..), E::Or(left, right)) | (E::And(..), E::And(left, right)) = (chain, rest) {
            operands.push(self.expression(right));
            rest = left;
        }
        operands.push(self.expression(rest));
        operands.reverse();
        let operator = if matches!(chain, E::Or(..)) { " || " } else { " && " };
        format!("({})", operands.join(operator))
    }

    fn aggregate(self, aggregate: &AggregateExpression) -> String {
        let AggregateExpression::FunctionCall { name, expr, distinct } = aggregate else {
            return aggregate.to_string();
        };
        let separator = match name {
            AggregateFunction::GroupConcat { separator: Some(text) } => {
                format!("; SEPARATOR = {}", Literal::from(text.as_str()))
            }
            _ => String::new(),
        };
        let distinct = if *distinct { "DISTINCT " } else { "" };
        format!("{name}({distinct}{}{separator})", self.expression(expr))
    }

    pub fn term(self, term: &TermPattern) -> String {
        match term {
            TermPattern::NamedNode(iri) => self.iri(iri),
            TermPattern::Literal(literal) => self.literal(literal),
            TermPattern::Variable(variable) => self.variable(variable),
            TermPattern::BlankNode(node) => node.to_string(),
            TermPattern::Triple(triple) => format!("<<( {} )>>", self.triple(triple)),
        }
    }

    fn iri_or_variable(self, name: &NamedNodePattern) -> String {
        self.term(&name.clone().into())
    }

    fn variable_list(self, variables: &[Variable]) -> String {
        variables.iter().map(|variable| self.variable(variable)).join(" ")
    }

    fn variable(self, variable: &Variable) -> String {
        match (self, original_name(variable)) {
            (Self::Exact, _) => variable.to_string(),
            (_, "") => "[]".to_owned(),
            (_, name) => format!("?{name}"),
        }
    }

    fn iri(self, iri: &NamedNode) -> String {
        let Self::Readable { prefixes } = self else { return iri.to_string() };
        for PrefixDeclaration { name, namespace } in prefixes {
            if let Some(local) = iri.as_str().strip_prefix(namespace)
                && local.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter))
            {
                return format!("{name}:{local}");
            }
        }
        iri.to_string()
    }

    fn literal(self, literal: &Literal) -> String {
        let value = literal.value();
        match literal.datatype() {
            xsd::INTEGER if value.parse::<u64>().is_ok() && !value.starts_with('+') => value.to_owned(),
            xsd::BOOLEAN if matches!(value, "true" | "false") => value.to_owned(),
            EXPLICIT_STRING => format!("{}^^{}", Literal::from(value), xsd::STRING),
            datatype if datatype == xsd::STRING || literal.language().is_some() => literal.to_string(),
            datatype => format!("{}^^{}", Literal::from(value), self.iri(&datatype.into_owned())),
        }
    }
}

#[cfg(test)]
mod tests {
    use oxigraph::model::Dataset;
    use spareval::{QueryEvaluator, QueryResults};
    use spargebra::SparqlParser;

    use super::*;
    use crate::sparql::walk::root_pattern;

    /// The values of `?x` on an empty dataset, or `None` if the text is no valid query.
    fn values_of_x(text: &str) -> Option<Vec<Option<Term>>> {
        let query = SparqlParser::new().parse_query(text).ok()?;
        let dataset = Dataset::new();
        let QueryResults::Solutions(rows) = QueryEvaluator::new().prepare(&query).execute(&dataset).ok()?
        else {
            return None;
        };
        Some(rows.map(|row| row.unwrap().get("x").cloned()).collect())
    }

    #[test]
    fn spargebra_still_writes_a_different_query() {
        for text in [
            "SELECT ?x { BIND((1 + 2) * 3 AS ?x) }",
            "SELECT ?x { { VALUES ?y { 1 } FILTER(!BOUND(?x)) } VALUES ?x { 2 } }",
        ] {
            let mut query = SparqlParser::new().parse_query(text).unwrap();
            let expected = values_of_x(text);
            assert_ne!(
                values_of_x(&query.to_string()),
                expected,
                "spargebra now writes `{text}` correctly: remove this case, and `SparqlWriter::Exact` with the last"
            );
            let ours = SparqlWriter::Exact.select(&SelectClauses::of(root_pattern(&mut query)), None);
            assert_eq!(values_of_x(&ours), expected, "{ours}");
        }
    }
}
