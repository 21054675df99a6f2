//! Chooses the first triple pattern of a join, in two cases where the optimiser chooses badly.
//!
//! - sparopt has no statistics. For `VALUES (?a ?b) { (:common :rare) } ?x :p ?a . ?x :q ?b`, it may
//!   start with the million matches of `:common`. We count the matches, and start with the fewest.
//! - Workaround: inside `EXISTS`, sparopt 0.3.9 does not know which variables the outer row binds. We
//!   start with a triple pattern that has such a variable.
//!
//! `LATERAL` fixes the order, since the optimiser does not swap its two sides.

use std::mem::take;

use oxigraph::model::{Term, Variable};
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{TermPattern, TriplePattern};

use super::exact;
use crate::query::row::{Row, instantiate_term};
use crate::sparql::analysis::always_bound;
use crate::sparql::build::bgp;
use crate::sparql::walk::{children, own_expressions, visit_own_expressions, visit_patterns};
use crate::store::{StoreError, View};

/// Patterns with more matches than this all count as large.
const MAX_COUNTED: usize = 10_000;

pub fn choose_first_patterns(query: &mut GraphPattern, view: &View<'_>) {
    visit_patterns(query, &mut |pattern| {
        order_after_values(pattern, view);
        order_inside_exists(pattern);
    });
}

fn order_after_values(pattern: &mut GraphPattern, view: &View<'_>) {
    if let GraphPattern::Join { left, right } = pattern
        && let GraphPattern::Values { variables, bindings } = &**left
        && let [row] = &bindings[..]
        && let GraphPattern::Bgp { patterns } = &mut **right
        && patterns.len() > 1
    {
        let cells = variables.iter().zip(row);
        let given = cells.filter_map(|(name, term)| Some((name.clone(), Term::from(term.clone()?))));
        // If the store cannot be read, running the query will report it.
        if let Ok(Some(first)) = with_fewest_matches(patterns, &given.collect(), view) {
            let right = starting_at(first, take(patterns)).into();
            *pattern = GraphPattern::Lateral { left: take(left), right };
        }
    }
}

fn order_inside_exists(pattern: &mut GraphPattern) {
    if own_expressions(pattern).is_empty() {
        return;
    }
    let mut bound = Vec::new();
    for child in children(pattern) {
        bound.extend(always_bound(child).into_iter().cloned());
    }
    visit_own_expressions(pattern, &mut |expression| {
        if let Expression::Exists(inner) = expression {
            start_at_bound(inner, &bound);
        }
    });
}

fn start_at_bound(pattern: &mut GraphPattern, bound: &[Variable]) {
    let is_bound = |term: &TermPattern| matches!(term, TermPattern::Variable(name) if bound.contains(name));
    match pattern {
        GraphPattern::Filter { inner, .. } | GraphPattern::Graph { inner, .. } => {
            start_at_bound(inner, bound)
        }
        GraphPattern::Bgp { patterns } if patterns.len() > 1 => {
            let by_subject = patterns.iter().position(|triple| is_bound(&triple.subject));
            if let Some(first) =
                by_subject.or_else(|| patterns.iter().position(|triple| is_bound(&triple.object)))
            {
                *pattern = starting_at(first, take(patterns));
            }
        }
        _ => {}
    }
}

fn starting_at(first: usize, mut patterns: Vec<TriplePattern>) -> GraphPattern {
    let left = bgp(patterns.remove(first)).into();
    GraphPattern::Lateral { left, right: GraphPattern::Bgp { patterns }.into() }
}

/// The index of the pattern with the fewest matches. Reads one match of each in turn, until one has no more.
fn with_fewest_matches(
    patterns: &[TriplePattern],
    given: &Row,
    view: &View<'_>,
) -> Result<Option<usize>, StoreError> {
    let mut scans = Vec::new();
    for (index, TriplePattern { subject, predicate, object }) in patterns.iter().enumerate() {
        let mut ids = [None; 4];
        for (id, term) in ids.iter_mut().zip([subject, &predicate.clone().into(), object]) {
            let Some(term) = instantiate_term(term, given) else { continue };
            *id = view.id(exact::decode(term).as_ref())?;
            if id.is_none() {
                // The store does not have the term, so nothing matches.
                return Ok(Some(index));
            }
        }
        scans.push(view.scan(ids)?);
    }
    Ok((0..MAX_COUNTED).find_map(|_| scans.iter_mut().position(|scan| scan.next().is_none())))
}
