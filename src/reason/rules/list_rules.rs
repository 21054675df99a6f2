//! Rules about all the members of a list. One SPARQL pattern cannot say "all", so such a rule is
//! written out for each length that the data has.

use std::collections::BTreeSet;

use oxigraph::model::{Literal, NamedNode};
use serde::{Deserialize, Serialize};

use crate::reason::error::ReasonError;
use crate::rule::{FactSource, Halt, InvalidRule, JoinContext, RuleDescription, TermIndex};

const MAX_LIST_LENGTH: usize = 100;

/// In the text, what stands in `[[ ]]` is repeated for each member, with `$i` its number and `$j`
/// the next. `$n` is one past the last, and `?cell$n` is `rdf:nil`.
#[derive(Serialize, Deserialize)]
pub struct ListRuleTemplate {
    /// The property whose values are the lists.
    pub property: NamedNode,
    pub description: RuleDescription,
}

/// For each template of a rule set, the lengths of its lists in the data.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ListLengths(pub(super) Vec<BTreeSet<usize>>);

impl ListLengths {
    pub fn find(
        templates: &[ListRuleTemplate],
        facts: &impl FactSource,
        context: &mut JoinContext,
    ) -> Result<Self, Halt> {
        let mut all = Vec::new();
        for template in templates {
            let property = context.terms_mut().intern(template.property.clone());
            let mut lengths = BTreeSet::new();
            for list in facts.objects([None, Some(property), None], context)? {
                add_lengths(&mut lengths, facts, list, context)?;
            }
            all.push(lengths);
        }
        Ok(Self(all))
    }

    pub fn refuse_too_long(&self, templates: &[ListRuleTemplate]) -> Result<(), ReasonError> {
        for (template, lengths) in templates.iter().zip(&self.0) {
            if lengths.last() > Some(&MAX_LIST_LENGTH) {
                let list = format!("a list of more than {MAX_LIST_LENGTH} members for {}", template.property);
                let name = template.description.name.clone();
                return Err(ReasonError::Rule { name, cause: InvalidRule::Unsupported(list) });
            }
        }
        Ok(())
    }
}

impl ListRuleTemplate {
    pub(super) fn instance(&self, length: usize) -> RuleDescription {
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

/// A list that branches has several lengths. Stops at a cell that it has seen, and one past the longest
/// list that is supported.
fn add_lengths(
    lengths: &mut BTreeSet<usize>,
    facts: &impl FactSource,
    list: TermIndex,
    context: &mut JoinContext,
) -> Result<(), Halt> {
    let mut seen = BTreeSet::from([list]);
    let mut cells = vec![list];
    for length in 0..=MAX_LIST_LENGTH {
        let mut next_cells = Vec::new();
        for cell in cells {
            let rests = facts.objects([Some(cell), Some(context.rest), None], context)?;
            if rests.is_empty() && length > 0 {
                lengths.insert(length);
            }
            next_cells.extend(rests.into_iter().filter(|&rest| seen.insert(rest)));
        }
        if next_cells.is_empty() {
            return Ok(());
        }
        cells = next_cells;
    }
    lengths.insert(MAX_LIST_LENGTH + 1);
    Ok(())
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
