//! Parses queries and updates, and puts the parser's errors into words that help.

use indexmap::IndexSet;
use spargebra::algebra::GraphPattern;
use spargebra::{Query, SparqlParser, SparqlSyntaxError, Update};

use super::messages::failure::QueryError;
use crate::rdf::{Base, Prefixes};
use crate::sparql::guard::{ParserLimits, check_limits};
use crate::sparql::tokens::tokens;
use crate::sparql::write::PrefixDeclaration;

/// Among the tokens that it expected, the parser lists rules that were broken. Each pair is a part
/// of the parser's wording, and ours.
const BROKEN_RULES: [(&str, &str); 12] = [
    ("Prefix not found", "a prefix is not declared"),
    ("variable that is unbound", "a selected variable is neither in GROUP BY nor in an aggregate"),
    ("SELECT * is not", "SELECT * cannot be used with GROUP BY or aggregates"),
    ("Duplicated variable", "a variable is selected twice"),
    ("overrid", "BIND or AS gives a value to a variable that is already in use"),
    ("Already used blank", "a blank node label is used in two groups"),
    ("Repeated variables", "VALUES names a variable twice"),
    ("same number of values", "a row of VALUES needs a value or UNDEF for each variable"),
    ("Unexpected aggregate", "an aggregate can stand only in SELECT, HAVING or ORDER BY"),
    ("IRI parsing failed", "an IRI is not valid"),
    ("language tag parsing", "a language tag is not valid"),
    ("non negative integer", "LIMIT and OFFSET take a whole number"),
];

pub fn query(text: &str, base: &Base) -> Result<Query, QueryError> {
    check_limits(text, &ParserLimits::QUERY)?;
    let mut query =
        parser(base).parse_query(text).map_err(|error| match parser(base).parse_update(text) {
            Ok(update) if !update.operations.is_empty() => QueryError::Invalid(
                "this is an update, and not a query; POST it as update=, or give it to `lexplain update`"
                    .to_owned(),
            ),
            _ => syntax_failure(text, &error),
        })?;
    if let Query::Select { pattern, .. } = &mut query {
        order_columns(pattern, text);
    }
    Ok(query)
}

pub fn update(text: &str, base: &Base) -> Result<Update, QueryError> {
    check_limits(text, &ParserLimits::QUERY)?;
    parser(base).parse_update(text).map_err(|error| syntax_failure(text, &error))
}

/// The prefixes that a valid query declares, and then the well-known ones. The algebra does not keep them.
pub fn prefixes(text: &str) -> Vec<PrefixDeclaration> {
    let mut tokens = tokens(text).map(String::from_utf8_lossy);
    let mut declared = Vec::new();
    while tokens.by_ref().take_while(|token| token != "{").any(|token| token.eq_ignore_ascii_case("PREFIX")) {
        let name: String = tokens.by_ref().take_while(|token| token != ":").collect();
        if let Some(iri) = tokens.next() {
            declared.push(PrefixDeclaration { name, namespace: iri.trim_matches(['<', '>']).to_owned() });
        }
    }
    for (name, namespace) in Prefixes::well_known().iter() {
        if declared.iter().all(|prefix| prefix.name != name) {
            declared.push(PrefixDeclaration { name: name.to_owned(), namespace: namespace.to_owned() });
        }
    }
    declared
}

fn parser(base: &Base) -> SparqlParser {
    let parser = SparqlParser::new().with_base_iri(base.as_str());
    let declared = parser.and_then(|parser| {
        Prefixes::well_known()
            .iter()
            .try_fold(parser, |parser, (name, namespace)| parser.with_prefix(name, namespace))
    });
    declared.expect("a base and the well-known namespaces are IRIs")
}

/// Workaround: spargebra 0.4.8 sorts the columns of `SELECT *` by name. People expect them as written.
fn order_columns(mut pattern: &mut GraphPattern, text: &str) {
    let is_variable = |token: &&[u8]| token.len() > 1 && b"?$".contains(&token[0]);
    if tokens(text).find(|token| *token == b"*" || is_variable(token)) != Some(b"*") {
        return;
    }
    while let GraphPattern::Slice { inner, .. }
    | GraphPattern::Distinct { inner }
    | GraphPattern::Reduced { inner } = pattern
    {
        pattern = inner;
    }
    if let GraphPattern::Project { variables, .. } = pattern {
        let written: IndexSet<&[u8]> = tokens(text).filter(is_variable).map(|token| &token[1..]).collect();
        variables.sort_by_key(|variable| written.get_index_of(variable.as_str().as_bytes()));
    }
}

/// The parser's message is `error at LINE:COLUMN: expected …`, with a list of tokens that mostly misleads.
fn syntax_failure(text: &str, error: &SparqlSyntaxError) -> QueryError {
    let message = error.to_string();
    located_failure(text, &message).unwrap_or(QueryError::Invalid(message))
}

fn located_failure(text: &str, message: &str) -> Option<QueryError> {
    let (position, expected) = message.strip_prefix("error at ")?.split_once(": ")?;
    let (line, column) = position.split_once(':')?;
    let line: usize = line.parse().ok()?;
    let column: usize = column.parse().ok()?;

    let mut cause = "this is not valid SPARQL".to_owned();
    let line_text = text.lines().nth(line - 1).unwrap_or_default();
    let near: String = line_text.chars().skip(column.saturating_sub(30)).take(50).collect();
    if !near.trim().is_empty() {
        cause += &format!(" near `{}`", near.trim());
    }
    if let Some((_, ours)) = BROKEN_RULES.iter().find(|(theirs, _)| expected.contains(theirs)) {
        cause += &format!("; {ours}");
    }
    Some(QueryError::Syntax { line: line as u64, column: column as u64, cause })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spargebra_still_sorts_the_columns_of_select_star() {
        let query = SparqlParser::new().parse_query("SELECT * { ?c ?b ?a }").unwrap();
        assert!(query.to_string().contains("SELECT ?a ?b ?c"), "spargebra is fixed: remove `order_columns`");
    }
}
