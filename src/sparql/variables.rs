//! Internal variables, and renaming so that each variable has one meaning in a whole query.
//!
//! In `?a :p ?b { SELECT ?a { ?a :q ?b } }`, the two `?b` are different variables. After the inner
//! one is renamed to `?b__lx1`, parts of the query can be moved, and projections can be removed,
//! without joining the two by accident.

use indexmap::IndexSet;
use oxigraph::model::Variable;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::walk::{visit_own_expressions, visit_patterns};

/// Part of the name of each variable that the user did not write.
const INTERNAL_MARK: &str = "__lx";

#[derive(Debug, thiserror::Error)]
#[error("variables with {INTERNAL_MARK} in their names are reserved")]
pub struct ReservedVariableName;

/// A variable that differs from all of the user's.
pub fn internal_variable(name: impl std::fmt::Display) -> Variable {
    Variable::new_unchecked(format!("{INTERNAL_MARK}{name}"))
}

/// An internal variable that stands for a text, which may have any characters.
pub fn hashed_variable(text: &str) -> Variable {
    internal_variable(&blake3::hash(text.as_bytes()).to_hex()[..16])
}

/// The name that the user wrote. It is empty for an internal variable, and so for a blank node.
pub fn original_name(variable: &Variable) -> &str {
    variable.as_str().split(INTERNAL_MARK).next().unwrap_or_default()
}

/// Turns blank nodes into variables, and renames the variables that each subquery does not project.
pub fn make_variables_unique(query: &mut GraphPattern) -> Result<(), ReservedVariableName> {
    if all_variables(query).iter().any(has_internal_mark) {
        return Err(ReservedVariableName);
    }
    let mut subqueries = 0;
    visit_patterns(query, &mut |pattern| {
        visit_subjects_and_objects(pattern, &mut |term| {
            if let TermPattern::BlankNode(node) = term {
                *term = hashed_variable(node.as_str()).into();
            }
        });
        if let GraphPattern::Project { inner, variables: projected } = pattern {
            subqueries += 1;
            visit_variables(inner, &mut |variable| {
                if !projected.contains(variable) && !has_internal_mark(variable) {
                    let name = format!("{}{INTERNAL_MARK}{subqueries}", variable.as_str());
                    *variable = Variable::new_unchecked(name);
                }
            });
        }
    });
    Ok(())
}

/// Every variable that the pattern mentions, in scope or not.
pub fn all_variables(pattern: &mut GraphPattern) -> IndexSet<Variable> {
    let mut all = IndexSet::new();
    visit_variables(pattern, &mut |variable| {
        all.insert(variable.clone());
    });
    all
}

fn has_internal_mark(variable: &Variable) -> bool {
    variable.as_str().contains(INTERNAL_MARK)
}

fn visit_variables(root: &mut GraphPattern, visit: &mut dyn FnMut(&mut Variable)) {
    use GraphPattern as P;
    visit_patterns(root, &mut |pattern| {
        visit_own_expressions(pattern, &mut |expression| {
            if let Expression::Variable(variable) | Expression::Bound(variable) = expression {
                visit(variable);
            }
        });
        visit_subjects_and_objects(pattern, &mut |term| match term {
            TermPattern::Variable(variable) => visit(variable),
            TermPattern::Triple(triple) => visit_if_variable(&mut triple.predicate, visit),
            _ => {}
        });
        match pattern {
            P::Bgp { patterns } => {
                for triple in patterns {
                    visit_if_variable(&mut triple.predicate, visit);
                }
            }
            P::Graph { name, .. } => visit_if_variable(name, visit),
            P::Service { name, inner, .. } => {
                visit_if_variable(name, visit);
                visit_variables(inner, visit);
            }
            P::Extend { variable, .. } => visit(variable),
            P::Values { variables, .. } | P::Project { variables, .. } => {
                for variable in variables {
                    visit(variable);
                }
            }
            P::Group { variables: keys, aggregates, .. } => {
                let results = aggregates.iter_mut().map(|(result, _)| result);
                for variable in keys.iter_mut().chain(results) {
                    visit(variable);
                }
            }
            _ => {}
        }
    });
}

fn visit_if_variable(name: &mut NamedNodePattern, visit: &mut dyn FnMut(&mut Variable)) {
    if let NamedNodePattern::Variable(variable) = name {
        visit(variable);
    }
}

/// Visits those of this operator, also inside triple terms, but not those of its children.
fn visit_subjects_and_objects(pattern: &mut GraphPattern, visit: &mut dyn FnMut(&mut TermPattern)) {
    let mut terms: Vec<&mut TermPattern> = match pattern {
        GraphPattern::Bgp { patterns } => {
            patterns.iter_mut().flat_map(|triple| [&mut triple.subject, &mut triple.object]).collect()
        }
        GraphPattern::Path { subject, object, .. } => vec![subject, object],
        _ => return,
    };
    while let Some(term) = terms.pop() {
        visit(term);
        if let TermPattern::Triple(triple) = term {
            terms.extend([&mut triple.subject, &mut triple.object]);
        }
    }
}
