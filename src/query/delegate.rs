//! Handing a query to an external store, when it reads too much to be fetched.

use itertools::Itertools;
use oxigraph::model::{Literal, NamedNode, Term, Variable};
use spargebra::algebra::{Expression, Function, GraphPattern, QueryDataset};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::algebra::{children, each_part, each_pattern, expressions, in_graph, join, table, variables};
use super::text::{Select, Style};
use super::{DefaultGraph, Failure, scope};
use crate::rdf::vocab::{XSD, xsd};
use crate::store::{Layout, Snapshot, View};

/// The pattern's rows, as a table. `None` if the store cannot be trusted to find them.
pub fn delegate(
    pattern: &GraphPattern,
    snapshot: &Snapshot,
    graphs: Option<&QueryDataset>,
    mode: DefaultGraph,
) -> Result<Option<GraphPattern>, Failure> {
    let (View::External(reader), mut asked) = (snapshot, pattern.clone()) else { return Ok(None) };
    let mut placing = Placing { layout: reader.layout()?, graphs, mode, helpers: 0 };
    let mut names =
        graphs.iter().flat_map(|graphs| graphs.default.iter().chain(graphs.named.iter().flatten()));
    if scope::set_apart(&mut asked).is_err()
        || !names.all(|name| Layout::is_verbatim(name.into()))
        || !is_portable(&mut asked, &placing.layout)
        || placing.place(&mut asked, Counting::Rows).is_none()
    {
        return Ok(None);
    }
    let rows = reader.select(&Style::Exact.select(&Select::of(&asked), None))?;
    Ok(rows.map(|rows| table(Select::of(pattern).variables, &rows)))
}

/// Whether it means the same there, where blank nodes are IRIs and some terms are wrapped.
fn is_portable(query: &mut GraphPattern, layout: &Layout) -> bool {
    let is_verbatim = |term: Term| Layout::is_verbatim(term.as_ref());
    let is_plain = |term: &TermPattern| match term {
        TermPattern::NamedNode(iri) => is_verbatim(iri.clone().into()),
        TermPattern::Literal(text) if layout.tells_strings_apart && text.datatype() == xsd::STRING => false,
        TermPattern::Literal(literal) => is_verbatim(literal.clone().into()),
        term => matches!(term, TermPattern::Variable(_)),
    };
    let mut is_portable = true;
    each_pattern(query, &mut |pattern| {
        is_portable &= match pattern {
            GraphPattern::Bgp { patterns } => patterns.iter().all(|triple| {
                [&triple.subject, &triple.predicate.clone().into(), &triple.object].into_iter().all(is_plain)
            }),
            GraphPattern::Path { subject, object, .. } => is_plain(subject) && is_plain(object),
            GraphPattern::Graph { name, .. } => is_plain(&name.clone().into()),
            GraphPattern::Values { bindings, .. } => {
                bindings.iter().flatten().flatten().all(|term| is_verbatim(term.clone().into()))
            }
            GraphPattern::Service { .. } | GraphPattern::Lateral { .. } => false,
            _ => true,
        };
        for expression in expressions(pattern) {
            each_part(expression, &mut |part| {
                use Function as F;
                is_portable &= match part {
                    Expression::NamedNode(iri) => is_verbatim(iri.clone().into()),
                    Expression::Literal(literal) => is_verbatim(literal.clone().into()),
                    Expression::FunctionCall(F::Custom(name), _) => name.as_str().starts_with(XSD),
                    Expression::FunctionCall(
                        F::Triple
                        | F::Subject
                        | F::Predicate
                        | F::Object
                        | F::IsBlank
                        | F::IsIri
                        | F::IsLiteral
                        | F::IsTriple
                        | F::BNode
                        | F::Iri
                        | F::Datatype,
                        _,
                    ) => false,
                    Expression::SameTerm(..) => false,
                    _ => true,
                };
            });
        }
    });
    is_portable
}

/// Rewrites a query to say which of the store's graphs each part reads.
struct Placing<'a> {
    layout: Layout,
    graphs: Option<&'a QueryDataset>,
    mode: DefaultGraph,
    helpers: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Counting {
    Rows,
    /// Inside `EXISTS`, where repeated rows do no harm and a subquery would.
    Nothing,
}

impl Placing<'_> {
    fn place(&mut self, pattern: &mut GraphPattern, counting: Counting) -> Option<()> {
        match pattern {
            GraphPattern::Path { .. } => return None,
            GraphPattern::Bgp { patterns } => {
                let all = patterns.iter().map(|triple| self.in_default_graph(triple)).reduce(join)?;
                let columns = variables(pattern).into_iter().cloned().collect_vec();
                *pattern = match counting {
                    Counting::Nothing => all,
                    Counting::Rows => GraphPattern::Distinct {
                        inner: GraphPattern::Project { inner: all.into(), variables: columns }.into(),
                    },
                };
                return Some(());
            }
            GraphPattern::Graph { name, inner } => {
                let (graph, mut is_nested) = (Expression::from(name.clone()), false);
                each_pattern(inner, &mut |part| is_nested |= matches!(part, GraphPattern::Graph { .. }));
                let expr = match self.graphs.and_then(|graphs| graphs.named.as_ref()) {
                    Some(named) => is_among(graph, named),
                    None => Expression::And(
                        self.is_data(&graph).into(),
                        not(is_among(graph, [&self.layout.default_graph])).into(),
                    ),
                };
                *pattern = GraphPattern::Filter { expr, inner: std::mem::take(pattern).into() };
                return (!is_nested).then_some(());
            }
            _ => {}
        }
        let is_counted = matches!(pattern, GraphPattern::Group { .. } | GraphPattern::Slice { .. });
        let (counting, mut is_placed) = (if is_counted { Counting::Rows } else { counting }, true);
        for expression in expressions(pattern) {
            each_part(expression, &mut |part| {
                if let Expression::Exists(tested) = part {
                    is_placed &= self.place(tested, Counting::Nothing).is_some();
                }
            });
        }
        children(pattern).into_iter().try_for_each(|child| self.place(child, counting)).filter(|()| is_placed)
    }

    fn in_default_graph(&mut self, triple: &TriplePattern) -> GraphPattern {
        self.helpers += 1;
        let name: Variable = scope::helper(format!("g{}", self.helpers));
        let (graph, alone) =
            (Expression::from(name.clone()), GraphPattern::Bgp { patterns: vec![triple.clone()] });
        let expr = match (self.graphs, self.mode) {
            (Some(graphs), _) => is_among(graph, &graphs.default),
            (None, DefaultGraph::Strict) => is_among(graph, [&self.layout.default_graph]),
            (None, DefaultGraph::Union) => self.is_data(&graph),
        };
        let named = GraphPattern::Filter {
            expr,
            inner: in_graph(Some(&NamedNodePattern::from(name)), alone.clone()).into(),
        };
        if self.graphs.is_none() && self.layout.has_unnamed_graph {
            GraphPattern::Union { left: named.into(), right: alone.into() }
        } else {
            named
        }
    }

    fn is_data(&self, graph: &Expression) -> Expression {
        let text = Expression::FunctionCall(Function::Str, vec![graph.clone()]);
        let is_twin = Expression::FunctionCall(
            Function::StrStarts,
            vec![text, Literal::from(self.layout.hidden_start).into()],
        );
        not(Expression::Or(is_among(graph.clone(), &self.layout.hidden).into(), is_twin.into()))
    }
}

fn is_among<'a>(graph: Expression, names: impl IntoIterator<Item = &'a NamedNode>) -> Expression {
    Expression::In(graph.into(), names.into_iter().cloned().map(Into::into).collect())
}

fn not(condition: Expression) -> Expression {
    Expression::Not(condition.into())
}
