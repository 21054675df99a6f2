//! Checks that a query can be explained, finds the rows that were asked about, and traces each.

use itertools::Itertools;
use oxigraph::model::vocab::xsd;
use oxigraph::model::{Literal, Term, Variable};
use spargebra::Query;
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::narrow;
use super::plan::{Plan, project_sort_keys};
use super::report::{ExplainUrl, WhyReport};
use super::trace::Tracer;
use crate::query::messages::failure::QueryError;
use crate::query::messages::job::WhyOptions;
use crate::query::parse;
use crate::query::row::{RequiredValues, Row, has_values};
use crate::query::sources::data_source::RowSource;
use crate::rdf::{is_partly_blank, parse_term};
use crate::setting::Setting;
use crate::sparql::analysis::in_scope;
use crate::sparql::build::{limit, project};
use crate::sparql::variables::make_variables_unique;
use crate::sparql::walk::{root_pattern, visit_expression, visit_own_expressions, visit_patterns};
use crate::sparql::write::{PrefixDeclaration, SelectClauses, SparqlWriter};

/// A query that can be explained, with the rows to explain.
#[derive(Clone)]
pub struct WhyQuestion<'a> {
    options: &'a WhyOptions,
    /// The query's pattern, with unique variables. Under a `LIMIT`, it also selects the sort keys.
    pattern: GraphPattern,
    columns: Vec<Variable>,
    required: RequiredValues,
    prefixes: Vec<PrefixDeclaration>,
}

impl<'a> WhyQuestion<'a> {
    pub fn new(query: &Query, text: &str, options: &'a WhyOptions) -> Result<Self, QueryError> {
        let mut pattern = root_pattern(&mut query.clone()).clone();
        match query {
            Query::Select { .. } => {}
            // An `ASK` that holds is explained as one row without columns.
            Query::Ask { .. } => {
                if !matches!(pattern, GraphPattern::Slice { .. }) {
                    pattern = SelectClauses::of(&pattern).body.clone();
                }
                pattern = limit(project(pattern, Vec::new()), 1);
            }
            Query::Construct { .. } => {
                return Err(cannot_explain("CONSTRUCT", "ask why of a SELECT with the same WHERE"));
            }
            Query::Describe { .. } => return Err(cannot_explain("DESCRIBE", "ask why of a SELECT")),
        }
        let time_dependent = bound_to_now(&mut pattern);
        make_repeatable(&mut pattern)?;
        make_variables_unique(&mut pattern)?;
        let columns = SelectClauses::of(&pattern).variables;
        let mut required = RequiredValues::new();
        for (name, term) in &options.bindings {
            if !time_dependent.contains(name) {
                required.insert(column_named(&columns, name)?, parse_value(name, term)?);
            }
        }
        project_sort_keys(&mut pattern);
        Ok(Self { options, pattern, columns, required, prefixes: parse::prefixes(text) })
    }

    pub fn names_blank_node(&self) -> bool {
        self.required.values().flatten().any(is_partly_blank)
    }

    /// A pattern that endpoints can be asked, and whose triples are enough to answer this question.
    pub fn pattern_to_gather(&self) -> GraphPattern {
        let mut pattern = self.pattern.clone();
        let mut required = self.required.clone();
        required.retain(|_, term| !term.as_ref().is_some_and(is_partly_blank));
        narrow::push_down(&mut pattern, &required);
        // Where a projection hides variables, matches beyond the limit are witnesses of rows within it.
        visit_patterns(&mut pattern, &mut |part| {
            if let GraphPattern::Slice { inner, length, .. } = part
                && let GraphPattern::Project { inner, variables: shown } = &**inner
                && in_scope(inner).iter().any(|variable| !shown.contains(variable))
            {
                *length = None;
            }
        });
        pattern
    }

    /// The same question without a `LIMIT` that has no `ORDER BY`, if it is about one row.
    ///
    /// An endpoint may choose other rows each time, so the user may have seen a row that is now left out.
    pub fn without_unordered_limit(&self) -> Option<Self> {
        let GraphPattern::Slice { inner, length: None | Some(1..), .. } = &self.pattern else { return None };
        let is_one_row = !self.required.is_empty() && self.required.len() == self.columns.len();
        let is_unordered = SelectClauses::of(&self.pattern).order.is_empty();
        (is_one_row && is_unordered).then(|| Self { pattern: (**inner).clone(), ..self.clone() })
    }

    /// The rows that were asked about. If there are more than the options allow, at least one more.
    fn find_rows(&self, source: &dyn RowSource) -> Result<Vec<Row>, QueryError> {
        let mut pattern = self.pattern.clone();
        narrow::push_down(&mut pattern, &self.required);
        if self.required.is_empty()
            && let Some(enough) = self.options.rows.checked_add(1)
        {
            match &mut pattern {
                GraphPattern::Slice { length, .. } => *length = Some(length.unwrap_or(enough).min(enough)),
                _ => pattern = limit(pattern, enough),
            }
        }
        let mut rows = source.select(&pattern)?;
        rows.retain(|row| has_values(row, &self.required));
        Ok(rows)
    }

    pub fn answer(
        &self,
        source: &dyn RowSource,
        explain_url: &ExplainUrl<'_>,
    ) -> Result<WhyReport, QueryError> {
        let mut rows = self.find_rows(source)?;
        let more_rows = rows.len() > self.options.rows;
        rows.truncate(self.options.rows);

        let writer = SparqlWriter::Readable { prefixes: &self.prefixes };
        let without_slice = match &self.pattern {
            GraphPattern::Slice { inner, .. } => inner,
            pattern => pattern,
        };
        let plan = Plan::of(without_slice.clone(), writer);
        let keys = SelectClauses::of(&self.pattern).variables;
        let tracer = Tracer::new(source, writer, self.options.witnesses);
        let traced: Vec<_> = rows.iter().map(|row| tracer.trace_row(&plan, &keys, row)).try_collect()?;
        WhyReport::new(&self.columns, &rows, traced, more_rows, source, explain_url)
    }
}

fn column_named(columns: &[Variable], name: &str) -> Result<Variable, QueryError> {
    let column = columns.iter().find(|column| column.as_str() == name);
    column.cloned().ok_or_else(|| {
        let selected = columns.iter().join(" ");
        QueryError::Invalid(format!("the query does not select ?{name}; it selects {selected}"))
    })
}

/// An empty text means unbound.
fn parse_value(name: &str, text: &str) -> Result<Option<Term>, QueryError> {
    if text.is_empty() {
        return Ok(None);
    }
    parse_term(text).map(Some).map_err(|error| QueryError::Invalid(format!("?{name}: {error}")))
}

fn cannot_explain(what: &str, advice: &str) -> QueryError {
    QueryError::Unsupported(format!("{what} cannot be explained; {advice}"))
}

/// The names of the variables that are computed from `NOW()`. Their values have changed since
/// the user saw them, so they cannot be used to find a row.
fn bound_to_now(query: &mut GraphPattern) -> Vec<String> {
    let mut names = Vec::new();
    visit_patterns(query, &mut |pattern| {
        if let GraphPattern::Extend { variable, expression, .. } = pattern {
            visit_expression(expression, &mut |part| {
                if let Expression::FunctionCall(Function::Now, _) = part {
                    names.push(variable.as_str().to_owned());
                }
            });
        }
    });
    names
}

/// Explaining runs a query more than once, so it must give the same rows each time.
fn make_repeatable(query: &mut GraphPattern) -> Result<(), QueryError> {
    let now = Literal::new_typed_literal(jiff::Timestamp::now().to_string(), xsd::DATE_TIME);
    let mut result = Ok(());
    visit_patterns(query, &mut |pattern| {
        match pattern {
            GraphPattern::Service { .. } => {
                let advice = format!("leave it out, and name its endpoint with {}", Setting::Endpoint);
                result = Err(cannot_explain("SERVICE", &advice));
            }
            GraphPattern::Lateral { .. } => result = Err(cannot_explain("LATERAL", "it is not SPARQL 1.1")),
            _ => {}
        }
        visit_own_expressions(pattern, &mut |expression| {
            let Expression::FunctionCall(function, _) = expression else { return };
            match function {
                Function::Now => *expression = now.clone().into(),
                Function::Rand | Function::Uuid | Function::StrUuid | Function::BNode => {
                    result =
                        Err(cannot_explain(&format!("{function}()"), "it gives another value each time"));
                }
                _ => {}
            }
        });
    });
    result
}
