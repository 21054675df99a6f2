//! Reads a [`Rule`] from the text of a SPARQL CONSTRUCT query, and refuses by name what rules cannot do.

use indexmap::IndexSet;
use oxigraph::model::vocab::rdf;
use spargebra::algebra::{Expression as Algebra, Function, GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};
use spargebra::{Query, SparqlParser};

use super::error::InvalidRule;
use super::expression::{Expression, ExpressionInput};
use super::model::{Atom, Goal, MAX_GOALS, Rule, RuleSlot};
use crate::rdf::Prefixes;
use crate::rdf::vocab::facet;
use crate::sparql::guard::{ParserLimits, check_limits};
use crate::sparql::walk::operands;

const MAX_ERROR_LENGTH: usize = 160;

impl Rule {
    /// Well-known prefixes need no declaration.
    pub fn parse(text: &str) -> Result<Self, InvalidRule> {
        check_limits(text, &ParserLimits::RULE)?;
        let mut parser = SparqlParser::new();
        for (name, namespace) in Prefixes::well_known().iter() {
            parser = parser
                .with_prefix(name, namespace)
                .map_err(|error| InvalidRule::Syntax(error.to_string()))?;
        }
        let query =
            parser.parse_query(text).map_err(|error| InvalidRule::Syntax(shorten(&error.to_string())))?;
        let Query::Construct { template, dataset, pattern, .. } = query else {
            return Err(unsupported("a form other than CONSTRUCT"));
        };
        if dataset.is_some() {
            return Err(unsupported("FROM"));
        }
        let mut builder = RuleBuilder::default();
        // The parser wraps the whole body in a projection.
        builder.add(if let GraphPattern::Project { inner, .. } = &pattern { inner } else { &pattern })?;
        builder.merge_list_paths()?;
        if builder.goals.len() > MAX_GOALS || template.len() > MAX_GOALS {
            return Err(InvalidRule::TooComplex("long"));
        }
        let head = template
            .iter()
            .map(|triple| builder.atom(triple, RuleSlot::Fresh))
            .collect::<Result<Vec<_>, _>>()?;
        for &slot in head.as_flattened() {
            if let RuleSlot::Variable(variable) = &builder.slots[slot]
                && !builder.goals.iter().any(|goal| goal.binds(slot))
            {
                return Err(InvalidRule::Unbound(variable.to_string()));
            }
        }
        Ok(Self { slots: builder.slots.into_iter().collect(), head, goals: builder.goals })
    }
}

#[derive(Default)]
struct RuleBuilder {
    slots: IndexSet<RuleSlot>,
    goals: Vec<Goal>,
}

impl RuleBuilder {
    fn add(&mut self, pattern: &GraphPattern) -> Result<(), InvalidRule> {
        let start = self.goals.len();
        match pattern {
            GraphPattern::Bgp { patterns } => {
                for triple in patterns {
                    let atom = self.atom(triple, RuleSlot::Anonymous)?;
                    self.goals.push(Goal::Triple(atom));
                }
            }
            GraphPattern::Join { left, right } => {
                self.add(left)?;
                self.add(right)?;
            }
            GraphPattern::Path { subject, path, object } => {
                if *path != Path::ZeroOrMore(Box::new(Path::NamedNode(rdf::REST.into())))
                    || !matches!(object, TermPattern::BlankNode(_))
                {
                    return Err(unsupported_path());
                }
                let list = self.slot(subject, RuleSlot::Anonymous)?;
                let cell = self.slot(object, RuleSlot::Anonymous)?;
                self.goals.push(Goal::Member { list, item: cell });
            }
            GraphPattern::Filter { expr, inner } => {
                self.add(inner)?;
                self.add_filter(expr, start)?;
            }
            GraphPattern::Extend { inner, variable, expression } => {
                self.add(inner)?;
                let value = self.expression(expression, start)?;
                let slot = self.slots.insert_full(RuleSlot::Variable(variable.clone())).0;
                self.goals.push(Goal::Bind { slot, value });
            }
            GraphPattern::Minus { .. } => return Err(unsupported("negation (MINUS)")),
            GraphPattern::LeftJoin { .. } => return Err(unsupported("OPTIONAL")),
            GraphPattern::Union { .. } => return Err(unsupported("UNION (write a rule for each branch)")),
            GraphPattern::Group { .. } => return Err(unsupported("aggregates")),
            GraphPattern::Graph { .. } => return Err(unsupported("GRAPH")),
            GraphPattern::Values { .. } => return Err(unsupported("VALUES")),
            GraphPattern::Service { .. } => return Err(unsupported("SERVICE")),
            GraphPattern::Project { inner, .. }
            | GraphPattern::Distinct { inner }
            | GraphPattern::Slice { inner, .. } => {
                // What is inside, such as an aggregate, makes the more useful error.
                self.add(inner)?;
                return Err(unsupported("a subquery or LIMIT"));
            }
            _ => return Err(unsupported("a subquery, LATERAL or ORDER BY")),
        }
        Ok(())
    }

    /// The parser splits `?list rdf:rest*/rdf:first ?item` at a blank node, into a path and a triple
    /// pattern. This makes one goal of each such pair.
    fn merge_list_paths(&mut self) -> Result<(), InvalidRule> {
        let first = self.slots.get_index_of(&RuleSlot::Constant(rdf::FIRST.into()));
        let cells: Vec<usize> = self
            .goals
            .iter()
            .filter_map(|goal| if let Goal::Member { item, .. } = goal { Some(*item) } else { None })
            .collect();
        for cell in cells {
            let uses: Vec<usize> =
                (0..self.goals.len()).filter(|&goal| self.goals[goal].binds(cell)).collect();
            let &[a, b] = &uses[..] else { return Err(unsupported_path()) };
            match (&self.goals[a], &self.goals[b]) {
                (&Goal::Member { list, .. }, &Goal::Triple([subject, property, item]))
                | (&Goal::Triple([subject, property, item]), &Goal::Member { list, .. })
                    if subject == cell && Some(property) == first && item != cell && list != cell =>
                {
                    self.goals[a] = Goal::Member { list, item };
                    self.goals.remove(b);
                }
                _ => return Err(unsupported_path()),
            }
        }
        Ok(())
    }

    fn add_filter(&mut self, condition: &Algebra, scope_start: usize) -> Result<(), InvalidRule> {
        if let Algebra::And(left, right) = condition {
            self.add_filter(left, scope_start)?;
            return self.add_filter(right, scope_start);
        }
        let goal = match self.as_distinct(condition, scope_start) {
            Some(slots) => Goal::Distinct(slots),
            None => Goal::Filter(self.expression(condition, scope_start)?),
        };
        self.goals.push(goal);
        Ok(())
    }

    /// The two slots of a condition of the form `!sameTerm(a, b)`.
    fn as_distinct(&mut self, condition: &Algebra, scope_start: usize) -> Option<[usize; 2]> {
        let Algebra::Not(inner) = condition else { return None };
        let Algebra::SameTerm(left, right) = &**inner else { return None };
        let mut slot = |operand: &Algebra| match operand {
            Algebra::Variable(variable) => self.in_scope(variable, scope_start),
            Algebra::NamedNode(iri) => Some(self.slots.insert_full(RuleSlot::Constant(iri.clone().into())).0),
            _ => None,
        };
        Some([slot(left)?, slot(right)?])
    }

    /// An expression sees only what is bound in its own group, and for BIND, before it.
    fn expression(&self, algebra: &Algebra, scope_start: usize) -> Result<Expression, InvalidRule> {
        let mut inputs = Vec::new();
        let mut waiting = vec![algebra];
        while let Some(part) = waiting.pop() {
            match part {
                Algebra::Variable(variable) | Algebra::Bound(variable) => {
                    if let Some(slot) = self.in_scope(variable, scope_start) {
                        inputs.push(ExpressionInput { variable: variable.clone(), slot });
                    }
                }
                Algebra::Exists(_) => return Err(unsupported("negation or EXISTS")),
                Algebra::FunctionCall(
                    function @ (Function::Rand
                    | Function::Now
                    | Function::Uuid
                    | Function::StrUuid
                    | Function::BNode),
                    _,
                ) => {
                    return Err(unsupported(&format!("{function}(), whose value changes from run to run")));
                }
                Algebra::FunctionCall(Function::Triple, _) => return Err(unsupported("TRIPLE()")),
                Algebra::FunctionCall(Function::Custom(iri), _)
                    if !iri.as_str().starts_with(facet::NAMESPACE) =>
                {
                    return Err(unsupported(&format!("the function {iri}")));
                }
                _ => waiting.extend(operands(part)),
            }
        }
        inputs.sort_by_key(|input| input.slot);
        inputs.dedup();
        Ok(Expression::new(algebra, inputs))
    }

    /// The variable's slot, if a goal from `scope_start` on binds it.
    fn in_scope(&self, variable: &oxigraph::model::Variable, scope_start: usize) -> Option<usize> {
        let slot = self.slots.get_index_of(&RuleSlot::Variable(variable.clone()))?;
        self.goals[scope_start..].iter().any(|goal| goal.binds(slot)).then_some(slot)
    }

    /// `blank` makes the slot of a blank node, which means one thing in the body and another in the head.
    fn atom(&mut self, triple: &TriplePattern, blank: fn(String) -> RuleSlot) -> Result<Atom, InvalidRule> {
        let predicate = match &triple.predicate {
            NamedNodePattern::NamedNode(iri) => iri.clone().into(),
            NamedNodePattern::Variable(variable) => variable.clone().into(),
        };
        Ok([
            self.slot(&triple.subject, blank)?,
            self.slot(&predicate, blank)?,
            self.slot(&triple.object, blank)?,
        ])
    }

    fn slot(&mut self, term: &TermPattern, blank: fn(String) -> RuleSlot) -> Result<usize, InvalidRule> {
        let slot = match term {
            TermPattern::NamedNode(iri) => RuleSlot::Constant(iri.clone().into()),
            TermPattern::Literal(literal) => RuleSlot::Constant(literal.clone().into()),
            TermPattern::Variable(variable) => RuleSlot::Variable(variable.clone()),
            TermPattern::BlankNode(node) => blank(node.as_str().to_owned()),
            TermPattern::Triple(_) => return Err(unsupported("triple terms")),
        };
        Ok(self.slots.insert_full(slot).0)
    }
}

fn unsupported(feature: &str) -> InvalidRule {
    InvalidRule::Unsupported(feature.to_owned())
}

fn unsupported_path() -> InvalidRule {
    unsupported("a property path other than rdf:rest*/rdf:first")
}

/// The parser lists every character that it could have taken.
fn shorten(error: &str) -> String {
    let error = error.split_whitespace().collect::<Vec<_>>().join(" ");
    if error.len() > MAX_ERROR_LENGTH {
        format!("{}…", &error[..error.floor_char_boundary(MAX_ERROR_LENGTH)])
    } else {
        error
    }
}
