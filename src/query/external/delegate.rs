//! Sends a whole query to an external store, when it reads too much to be prefetched.
//!
//! The store holds the data in another form than the user sees: blank nodes are IRIs, some terms are
//! wrapped, and there are hidden graphs for lexplain's own records. So a query is sent only if it
//! cannot notice the first two, and is rewritten to skip the hidden graphs. For example, `?s :p ?o`
//! becomes `SELECT DISTINCT ?s ?o { GRAPH ?g { ?s :p ?o } FILTER(?g is not hidden) }`.

use std::mem::take;

use itertools::Itertools;
use oxigraph::model::{Literal, NamedNode, Term};
use spargebra::algebra::{Expression, Function, GraphPattern, QueryDataset};
use spargebra::term::{TermPattern, TriplePattern};

use crate::query::evaluate::values::rows_as_pattern;
use crate::query::messages::failure::QueryError;
use crate::query::messages::job::DefaultGraph;
use crate::rdf::vocab::{XSD, xsd};
use crate::sparql::analysis::in_scope;
use crate::sparql::build::{bgp, filter, in_graph, join, project, union};
use crate::sparql::variables::{internal_variable, make_variables_unique};
use crate::sparql::walk::{children, visit_own_expressions, visit_patterns};
use crate::sparql::write::{SelectClauses, SparqlWriter};
use crate::store::{ExternalLayout, Snapshot, View};

/// A pattern that lists the rows which the store found. `None` if the store cannot be trusted to find them.
pub fn delegate(
    pattern: &GraphPattern,
    snapshot: &Snapshot,
    graphs: Option<&QueryDataset>,
    mode: DefaultGraph,
) -> Result<Option<GraphPattern>, QueryError> {
    let View::External(reader) = snapshot else { return Ok(None) };
    let mut request = pattern.clone();
    let mut rewriter = GraphRewriter { layout: reader.layout()?, graphs, mode, graph_variables: 0 };
    let mut names =
        graphs.iter().flat_map(|graphs| graphs.default.iter().chain(graphs.named.iter().flatten()));
    if make_variables_unique(&mut request).is_err()
        || !names.all(|name| ExternalLayout::is_verbatim(name.into()))
        || !is_portable(&mut request, &rewriter.layout)
        || !rewriter.rewrite(&mut request, Duplicates::Remove)
    {
        return Ok(None);
    }
    let rows = reader.select(&SparqlWriter::Exact.select(&SelectClauses::of(&request), None))?;
    Ok(rows.map(|rows| rows_as_pattern(SelectClauses::of(pattern).variables, &rows)))
}

/// Whether the query means the same on the data as the external store holds it.
fn is_portable(query: &mut GraphPattern, layout: &ExternalLayout) -> bool {
    let is_verbatim = |term: Term| ExternalLayout::is_verbatim(term.as_ref());
    let is_plain = |term: &TermPattern| match term {
        TermPattern::NamedNode(iri) => is_verbatim(iri.clone().into()),
        TermPattern::Literal(text) if layout.distinguishes_xsd_string && text.datatype() == xsd::STRING => {
            false
        }
        TermPattern::Literal(literal) => is_verbatim(literal.clone().into()),
        term => matches!(term, TermPattern::Variable(_)),
    };
    let mut is_portable = true;
    visit_patterns(query, &mut |pattern| {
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
        visit_own_expressions(pattern, &mut |expression| is_portable &= is_portable_operator(expression));
    });
    is_portable
}

/// Rewrites a query to say which of the store's graphs each part reads.
struct GraphRewriter<'a> {
    layout: ExternalLayout,
    graphs: Option<&'a QueryDataset>,
    mode: DefaultGraph,
    /// How many variables have been made for graphs.
    graph_variables: usize,
}

/// What to do about a row that is found once for each graph that holds its triples.
#[derive(Clone, Copy, PartialEq)]
enum Duplicates {
    Remove,
    /// Inside `EXISTS`, duplicates do no harm, and a subquery would hide the outer variables.
    Keep,
}

impl GraphRewriter<'_> {
    /// Returns false if the pattern cannot be rewritten.
    fn rewrite(&mut self, pattern: &mut GraphPattern, mut duplicates: Duplicates) -> bool {
        match pattern {
            GraphPattern::Path { .. } => return false,
            GraphPattern::Bgp { patterns } => {
                let Some(all) = patterns.iter().map(|triple| self.in_default_graph(triple)).reduce(join)
                else {
                    return false;
                };
                let columns = in_scope(pattern).into_iter().cloned().collect_vec();
                *pattern = match duplicates {
                    Duplicates::Keep => all,
                    Duplicates::Remove => GraphPattern::Distinct { inner: project(all, columns).into() },
                };
                return true;
            }
            GraphPattern::Graph { name, inner } => {
                let mut is_nested = false;
                visit_patterns(inner, &mut |part| is_nested |= matches!(part, GraphPattern::Graph { .. }));
                let condition = self.is_named_graph(name.clone().into());
                *pattern = filter(take(pattern), condition);
                return !is_nested;
            }
            GraphPattern::Group { .. } | GraphPattern::Slice { .. } => duplicates = Duplicates::Remove,
            _ => {}
        }
        let mut is_rewritten = true;
        visit_own_expressions(pattern, &mut |expression| {
            if let Expression::Exists(inner) = expression {
                is_rewritten &= self.rewrite(inner, Duplicates::Keep);
            }
        });
        is_rewritten && children(pattern).into_iter().all(|child| self.rewrite(child, duplicates))
    }

    fn in_default_graph(&mut self, triple: &TriplePattern) -> GraphPattern {
        self.graph_variables += 1;
        let name = internal_variable(format!("g{}", self.graph_variables));
        let graph = Expression::from(name.clone());
        let condition = match (self.graphs, self.mode) {
            (Some(graphs), _) => is_among(graph, &graphs.default),
            (None, DefaultGraph::Strict) => is_among(graph, [&self.layout.default_graph]),
            (None, DefaultGraph::Union) => self.is_visible(&graph),
        };
        let in_named_graphs = filter(in_graph(Some(&name.into()), bgp(triple.clone())), condition);
        if self.graphs.is_none() && self.layout.has_unnamed_graph {
            return union(in_named_graphs, bgp(triple.clone()));
        }
        in_named_graphs
    }

    fn is_named_graph(&self, graph: Expression) -> Expression {
        if let Some(named) = self.graphs.and_then(|graphs| graphs.named.as_ref()) {
            return is_among(graph, named);
        }
        let is_visible = self.is_visible(&graph);
        Expression::And(is_visible.into(), not(is_among(graph, [&self.layout.default_graph])).into())
    }

    fn is_visible(&self, graph: &Expression) -> Expression {
        let text = Expression::FunctionCall(Function::Str, vec![graph.clone()]);
        let prefix = Literal::from(self.layout.hidden_graph_prefix).into();
        let has_hidden_prefix = Expression::FunctionCall(Function::StrStarts, vec![text, prefix]);
        not(Expression::Or(
            is_among(graph.clone(), &self.layout.hidden_graphs).into(),
            has_hidden_prefix.into(),
        ))
    }
}

fn is_among<'a>(graph: Expression, names: impl IntoIterator<Item = &'a NamedNode>) -> Expression {
    Expression::In(graph.into(), names.into_iter().cloned().map(Into::into).collect())
}

fn not(condition: Expression) -> Expression {
    Expression::Not(condition.into())
}

/// Looks at the outermost operator only.
fn is_portable_operator(expression: &Expression) -> bool {
    use Function as F;
    match expression {
        Expression::NamedNode(iri) => ExternalLayout::is_verbatim(iri.into()),
        Expression::Literal(literal) => ExternalLayout::is_verbatim(literal.into()),
        Expression::FunctionCall(F::Custom(name), _) => name.as_str().starts_with(XSD),
        Expression::FunctionCall(function, _) => !matches!(
            function,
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
                | F::Datatype
        ),
        Expression::SameTerm(..) => false,
        _ => true,
    }
}
