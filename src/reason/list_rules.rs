//! Rules about all the members of a list. One SPARQL pattern cannot say "all", so such a rule is
//! written out for each length that the data has.

use std::collections::BTreeSet;

use oxigraph::model::vocab::rdf;
use oxigraph::model::{Literal, NamedNode};

use super::error::ReasonError;
use crate::rdf::TermInterner;
use crate::rule::{Facts, InvalidRule, RuleDescription, TermIndex};

const MAX_LIST_LENGTH: usize = 100;

/// In the text, what stands in `[[ ]]` is repeated for each member, with `$i` its number and `$j`
/// the next. `$n` is one past the last, and `?cell$n` is `rdf:nil`.
pub struct ListRuleTemplate {
    /// The property whose values are the lists.
    pub property: NamedNode,
    pub description: RuleDescription,
}

impl ListRuleTemplate {
    /// The rule for each length of list that the facts have.
    pub fn instances(
        &self,
        terms: &TermInterner,
        facts: &Facts,
    ) -> Result<Vec<RuleDescription>, ReasonError> {
        let (Some(property), Some(rest)) = (terms.find(self.property.clone()), terms.find(rdf::REST)) else {
            return Ok(Vec::new());
        };
        let mut lengths = BTreeSet::new();
        for (_, [_, _, list]) in facts.matching([None, Some(property), None]) {
            lengths.insert(list_length(facts, rest, list));
        }
        if lengths.last() > Some(&MAX_LIST_LENGTH) {
            let cause = InvalidRule::Unsupported(format!(
                "a list of more than {MAX_LIST_LENGTH} members for {}",
                self.property
            ));
            return Err(ReasonError::Rule { name: self.description.name.clone(), cause });
        }
        Ok(lengths.into_iter().filter(|&length| length > 0).map(|length| self.instance(length)).collect())
    }

    fn instance(&self, length: usize) -> RuleDescription {
        let comment = |comment: &Literal| {
            Literal::new_language_tagged_literal_unchecked(
                expand(comment.value(), length),
                comment.language().unwrap_or("en"),
            )
        };
        let last_cell = format!("?cell{}", length + 1);
        let text = |text: &String| expand(text, length).replace(&last_cell, "rdf:nil");
        RuleDescription {
            name: format!("{}-{length}", self.description.name),
            comments: self.description.comments.iter().map(comment).collect(),
            text: self.description.text.as_ref().map(text),
            ..self.description.clone()
        }
    }
}

/// Stops at a cell that it has seen, and one past the longest list that is supported.
fn list_length(facts: &Facts, rest: TermIndex, list: TermIndex) -> usize {
    let next = |&cell: &TermIndex| {
        let (_, [_, _, next]) = facts.matching([Some(cell), Some(rest), None]).next()?;
        Some(next)
    };
    let mut seen = BTreeSet::new();
    let cells = std::iter::successors(next(&list), next).take_while(|&cell| seen.insert(cell));
    cells.take(MAX_LIST_LENGTH + 1).count()
}

fn expand(template: &str, length: usize) -> String {
    let repeat = |part: &str| {
        (1..=length)
            .map(|i| part.replace("$i", &i.to_string()).replace("$j", &(i + 1).to_string()))
            .collect::<String>()
    };
    let parts = template.split("[[").map(|part| {
        part.split_once("]]").map_or(part.to_owned(), |(repeated, rest)| repeat(repeated) + rest)
    });
    parts.collect::<String>().replace("$n", &(length + 1).to_string())
}
