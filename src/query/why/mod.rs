//! Why a row is in a result: chapter 4 of Hasan's thesis, and what it left open.
//!
//! A [`plan::Plan`] rewrites the query so that each solution shows one derivation. What a solution
//! cannot show (a group, a slice, a path, `EXISTS`) is asked by further queries. All are plain SPARQL 1.1.

mod derivation;
mod narrow;
mod path;
mod plan;
mod report;
mod tell;
mod trace;

use itertools::Itertools;
use oxigraph::model::vocab::xsd;
use oxigraph::model::{Literal, Variable};
use serde::{Deserialize, Serialize};
use spargebra::Query;
use spargebra::algebra::{Expression, Function, GraphPattern};

pub use report::{Entry, Located, Report, RowReport};
pub use tell::{tell, to_text};

use super::algebra::{each_part, each_pattern, expressions, limit, root, variables};
use super::row::{Wanted, fits};
use super::source::Source;
use super::text::{Select, Style};
use super::{Failure, parse, scope};
use crate::rdf::is_partly_blank;
use crate::rdf::parse_term;

/// Which rows to explain, and how far.
#[derive(Clone, Serialize, Deserialize)]
pub struct Ask {
    /// Names of variables with their terms; an empty one for unbound.
    pub bindings: Vec<(String, String)>,
    pub rows: usize,
    pub witnesses: usize,
}

impl Ask {
    pub const WITNESSES: usize = 100;
}

/// A query that can be explained, with its variables set apart.
#[derive(Clone)]
pub struct Question<'a> {
    ask: &'a Ask,
    /// Its solutions are the rows, with the sort keys that put each inside a `LIMIT`.
    pattern: GraphPattern,
    columns: Vec<Variable>,
    wanted: Wanted,
    prefixes: Vec<(String, String)>,
}

impl<'a> Question<'a> {
    pub fn new(query: &Query, text: &str, ask: &'a Ask) -> Result<Self, Failure> {
        let mut pattern = root(&mut query.clone()).clone();
        match query {
            Query::Select { .. } => {}
            Query::Ask { .. } => {
                let inner = Select::of(&pattern).body.clone().into();
                let inner =
                    if matches!(pattern, GraphPattern::Slice { .. }) { pattern.into() } else { inner };
                pattern = limit(GraphPattern::Project { inner, variables: Vec::new() }, 1);
            }
            Query::Construct { .. } => {
                return Err(refusal("CONSTRUCT", "ask why of a SELECT with the same WHERE"));
            }
            Query::Describe { .. } => return Err(refusal("DESCRIBE", "ask why of a SELECT")),
        }
        let timed = bound_to_now(&mut pattern);
        make_repeatable(&mut pattern)?;
        scope::set_apart(&mut pattern)?;
        let columns = Select::of(&pattern).variables;
        let wanted = ask.bindings.iter().filter(|(name, _)| !timed.contains(name)).map(|(name, term)| {
            let column = columns.iter().find(|column| column.as_str() == name).ok_or_else(|| {
                Failure::Invalid(format!(
                    "the query does not select ?{name}; it selects {}",
                    columns.iter().join(" ")
                ))
            })?;
            let term = (!term.is_empty()).then(|| parse_term(term)).transpose();
            Ok((column.clone(), term.map_err(|error| Failure::Invalid(format!("?{name}: {error}")))?))
        });
        let wanted = wanted.collect::<Result<_, Failure>>()?;
        plan::expose_sort_keys(&mut pattern);
        Ok(Self { ask, pattern, columns, wanted, prefixes: parse::prefixes(text) })
    }

    pub fn names_blank_node(&self) -> bool {
        self.wanted.values().flatten().any(is_partly_blank)
    }

    /// A query whose triples are enough to answer this, and which endpoints can be asked.
    pub fn to_gather(&self) -> GraphPattern {
        let (mut pattern, mut wanted) = (self.pattern.clone(), self.wanted.clone());
        wanted.retain(|_, term| !term.as_ref().is_some_and(is_partly_blank));
        narrow::push(&mut pattern, &wanted);
        // Where a projection hides variables, matches beyond the limit are witnesses of rows within it.
        each_pattern(&mut pattern, &mut |part| {
            if let GraphPattern::Slice { inner, length, .. } = part
                && let GraphPattern::Project { inner, variables: shown } = &**inner
                && variables(inner).iter().any(|variable| !shown.contains(variable))
            {
                *length = None;
            }
        });
        pattern
    }

    /// Endpoints promise no order, so any solution may have been among those of a `LIMIT` without `ORDER BY`.
    pub fn whatever_the_order(&self) -> Option<Self> {
        let GraphPattern::Slice { inner, length: None | Some(1..), .. } = &self.pattern else { return None };
        let is_one_row = !self.wanted.is_empty() && self.wanted.len() == self.columns.len();
        (is_one_row && Select::of(&self.pattern).order.is_empty())
            .then(|| Self { pattern: (**inner).clone(), ..self.clone() })
    }

    /// The query for the rows that were asked about.
    fn narrowed(&self) -> GraphPattern {
        let mut pattern = self.pattern.clone();
        narrow::push(&mut pattern, &self.wanted);
        pattern
    }

    pub fn answer(
        &self,
        source: &dyn Source,
        explain_url: &dyn Fn(&Located) -> String,
    ) -> Result<Report, Failure> {
        let most = self.ask.rows.saturating_add(1);
        let mut asked = self.narrowed();
        if self.wanted.is_empty() && self.ask.rows < usize::MAX {
            match &mut asked {
                GraphPattern::Slice { length, .. } => *length = Some(length.unwrap_or(most).min(most)),
                _ => asked = limit(asked, most),
            }
        }
        let mut rows = source.select(&asked)?;
        rows.retain(|row| fits(row, &self.wanted));
        let is_whole = rows.len() < most;
        rows.truncate(self.ask.rows);

        let style = Style::Readable { prefixes: &self.prefixes };
        let unsliced =
            if let GraphPattern::Slice { inner, .. } = &self.pattern { inner } else { &self.pattern };
        let (plan, keys) = (plan::Plan::of(unsliced.clone(), style), Select::of(&self.pattern).variables);
        let tracer = trace::Tracer::new(source, style, self.ask.witnesses);
        let traced: Vec<_> = rows.iter().map(|row| tracer.row(&plan, &keys, row)).try_collect()?;
        Report::new(&self.columns, &rows, traced, is_whole, source, explain_url)
    }
}

fn refusal(what: &str, advice: &str) -> Failure {
    Failure::Unsupported(format!("{what} cannot be explained; {advice}"))
}

/// The names of the variables that are computed from `NOW()`. They have other values by now, and so pick no row.
fn bound_to_now(query: &mut GraphPattern) -> Vec<String> {
    let mut names = Vec::new();
    each_pattern(query, &mut |pattern| {
        if let GraphPattern::Extend { variable, expression, .. } = pattern {
            each_part(expression, &mut |part| {
                if let Expression::FunctionCall(Function::Now, _) = part {
                    names.push(variable.as_str().to_owned());
                }
            });
        }
    });
    names
}

/// Explaining runs a query more than once, so it must give the same rows each time.
fn make_repeatable(query: &mut GraphPattern) -> Result<(), Failure> {
    let (now, mut refused) =
        (Literal::new_typed_literal(jiff::Timestamp::now().to_string(), xsd::DATE_TIME), None);
    each_pattern(query, &mut |pattern| {
        match pattern {
            GraphPattern::Service { .. } => {
                refused = Some(refusal("SERVICE", "leave it out, and name its endpoint with --endpoint"))
            }
            GraphPattern::Lateral { .. } => refused = Some(refusal("LATERAL", "it is not SPARQL 1.1")),
            _ => {}
        }
        for expression in expressions(pattern) {
            each_part(expression, &mut |part| match part {
                Expression::FunctionCall(Function::Now, _) => *part = now.clone().into(),
                Expression::FunctionCall(
                    name @ (Function::Rand | Function::Uuid | Function::StrUuid | Function::BNode),
                    _,
                ) => {
                    refused = Some(refusal(&format!("{name}()"), "it gives another value each time"));
                }
                _ => {}
            });
        }
    });
    refused.map_or(Ok(()), Err)
}
