//! Translates an N3 rule into SPARQL text, so that it is applied and checked like any other.
//!
//! `{ ?x :age ?n . ?n math:lessThan 18 } => { ?x a :Minor }` becomes
//! `CONSTRUCT { ?x a :Minor } WHERE { ?x :age ?n . FILTER(?n < 18) }`.

use oxigraph::model::vocab::{rdf, xsd};

use super::error::InvalidRule;
use crate::rdf::vocab::log;
use crate::rdf::{N3, N3Statement, Prefixes, is_number};

const SWAP: &str = "http://www.w3.org/2000/10/swap/";
const EULER: &str = "http://eulersharp.sourceforge.net/2003/03swap/";

/// Built-ins that compare subject and object, as SPARQL in which those are `$1` and `$2`.
const TESTS: [(&str, &str); 14] = [
    ("math#lessThan", "$1 < $2"),
    ("math#greaterThan", "$1 > $2"),
    ("math#notLessThan", "$1 >= $2"),
    ("math#notGreaterThan", "$1 <= $2"),
    ("math#equalTo", "$1 = $2"),
    ("math#notEqualTo", "$1 != $2"),
    ("log#equalTo", "sameTerm($1, $2)"),
    ("log#notEqualTo", "!sameTerm($1, $2)"),
    ("string#contains", "CONTAINS(STR($1), STR($2))"),
    ("string#startsWith", "STRSTARTS(STR($1), STR($2))"),
    ("string#endsWith", "STRENDS(STR($1), STR($2))"),
    ("string#matches", "REGEX(STR($1), STR($2))"),
    ("string#notMatches", "!REGEX(STR($1), STR($2))"),
    ("string#equalIgnoringCase", "LCASE(STR($1)) = LCASE(STR($2))"),
];

/// Built-ins that compute their object from a list: what comes before, between and after its items.
const FUNCTIONS: [(&str, [&str; 3]); 5] = [
    ("math#sum", ["(", " + ", ")"]),
    ("math#difference", ["(", " - ", ")"]),
    ("math#product", ["(", " * ", ")"]),
    ("math#quotient", ["(", " / ", ")"]),
    ("string#concatenation", ["CONCAT(STR(", "), STR(", "))"]),
];

pub struct N3Rule<'a> {
    pub body: &'a [N3Statement],
    /// `None` for `false`.
    pub head: Option<&'a [N3Statement]>,
}

impl<'a> N3Rule<'a> {
    /// The rule that a statement is, written with `=>` or `<=`.
    pub fn of([subject, predicate, object]: &'a N3Statement) -> Option<Self> {
        let (body, head) = match predicate {
            N3::Iri(iri) if *iri == log::IMPLIES => (subject, object),
            N3::Iri(iri) if *iri == log::IS_IMPLIED_BY => (object, subject),
            _ => return None,
        };
        // The outer `None` is for a side that is no formula, and the inner one for `false`.
        let statements = |side: &'a N3| match side {
            N3::Formula(statements) => Some(Some(&statements[..])),
            N3::Literal(truth) if truth.datatype() == xsd::BOOLEAN => {
                Some((truth.value() == "true").then_some(&[][..]))
            }
            // What the parser makes of `{}`.
            N3::Blank(_) => Some(Some(&[][..])),
            _ => None,
        };
        Some(Self { body: statements(body)??, head: statements(head)? })
    }

    /// Whether it only repeats what it matched, as a query for the results does.
    pub fn is_identity(&self) -> bool {
        self.head == Some(self.body)
    }

    /// `false` becomes the statement that the body's first subject is an `owl:Nothing`.
    pub fn to_sparql(&self, prefixes: &Prefixes) -> Result<String, InvalidRule> {
        let mut translator = N3Translator::new(prefixes);
        let (mut waiting, patterns): (Vec<_>, Vec<_>) =
            self.body.iter().partition(|[_, predicate, _]| is_built_in(predicate));
        let mut bound: Vec<&N3> = patterns.iter().copied().flatten().collect();
        let mut conditions =
            patterns.iter().map(|statement| translator.triple(statement)).collect::<Result<Vec<_>, _>>()?;
        while !waiting.is_empty() {
            // A built-in can be translated once its inputs are bound.
            let is_known =
                |term: &N3| !matches!(term, N3::Variable(_) | N3::Blank(_)) || bound.contains(&term);
            let ready = waiting.iter().position(|[subject, ..]| {
                if let N3::List(items) = subject { items.iter().all(is_known) } else { is_known(subject) }
            });
            let ready = ready
                .ok_or_else(|| InvalidRule::Unsupported("a built-in whose input nothing binds".to_owned()))?;
            let statement = waiting.remove(ready);
            conditions.push(translator.built_in(statement, is_known(&statement[2]))?);
            bound.push(&statement[2]);
        }
        let conclusions = match (self.head, patterns.first()) {
            (Some(head), _) => {
                head.iter().map(|statement| translator.triple(statement)).collect::<Result<Vec<_>, _>>()?
            }
            (None, Some([subject, ..])) => {
                vec![format!("{} a <http://www.w3.org/2002/07/owl#Nothing> .", translator.term(subject)?)]
            }
            (None, None) => {
                return Err(InvalidRule::Unsupported("false as the conclusion of no statement".to_owned()));
            }
        };
        let declarations: String = translator
            .declared
            .iter()
            .map(|(name, namespace)| format!("PREFIX {name}: <{namespace}>\n"))
            .collect();
        Ok(format!(
            "{declarations}CONSTRUCT {{\n  {}\n}} WHERE {{\n  {}\n}}",
            conclusions.join("\n  "),
            conditions.join("\n  ")
        ))
    }
}

pub fn is_built_in(predicate: &N3) -> bool {
    matches!(predicate, N3::Iri(iri) if iri.as_str().starts_with(SWAP)
        || iri.as_str().strip_prefix(EULER).is_some_and(|rest| rest.starts_with("log-rules#") || rest.starts_with("prolog#")))
}

/// A SPARQL condition that holds just when this use of a built-in does. `None` where N3 reasoners
/// go beyond SPARQL, as in doing sums on strings or dates.
pub fn built_in_test(statement: &N3Statement) -> Option<String> {
    let [subject, N3::Iri(predicate), object] = statement else { return None };
    let name = predicate.as_str().strip_prefix(SWAP)?;
    let operands = if let N3::List(items) = subject { &items[..] } else { std::slice::from_ref(subject) };
    let has_sparql_meaning = |term: &N3| match (name.split('#').next(), term) {
        (Some("math"), N3::Literal(literal)) => is_number(literal.as_ref()) && literal.value().len() <= 18,
        (Some("string"), N3::Literal(literal)) => {
            literal.datatype() == xsd::STRING && !matches!(name, "string#matches" | "string#notMatches")
        }
        (Some("log"), term) => matches!(term, N3::Iri(_) | N3::Literal(_)),
        _ => false,
    };
    if !operands.iter().chain([object]).all(has_sparql_meaning) {
        return None;
    }
    N3Translator::new(&Prefixes::default()).built_in(statement, true).ok()
}

struct N3Translator<'a> {
    prefixes: &'a Prefixes,
    /// The prefixes that the translation has used.
    declared: Prefixes,
    /// The blank nodes so far. Each is labelled by its index.
    blanks: Vec<N3>,
}

impl<'a> N3Translator<'a> {
    fn new(prefixes: &'a Prefixes) -> Self {
        Self { prefixes, declared: Prefixes::default(), blanks: Vec::new() }
    }
    fn triple(&mut self, [subject, predicate, object]: &N3Statement) -> Result<String, InvalidRule> {
        let verb = if predicate.is(rdf::TYPE.as_str()) { "a".to_owned() } else { self.term(predicate)? };
        Ok(format!("{} {verb} {} .", self.term(subject)?, self.term(object)?))
    }

    fn built_in(
        &mut self,
        [subject, predicate, object]: &N3Statement,
        is_object_known: bool,
    ) -> Result<String, InvalidRule> {
        let unsupported =
            || InvalidRule::Unsupported(format!("the built-in {}", predicate.display(&Prefixes::default())));
        let is = |name: &str| predicate.is(&format!("{SWAP}{name}"));
        if is_object_known
            && !matches!(subject, N3::List(_))
            && let Some((_, test)) = TESTS.iter().find(|(name, _)| is(name))
        {
            let (before, after) = test.split_once("$2").unwrap_or_default();
            return Ok(format!(
                "FILTER({}{}{after})",
                before.replace("$1", &self.term(subject)?),
                self.term(object)?
            ));
        }
        let (Some((_, [before, between, after])), N3::List(items)) =
            (FUNCTIONS.iter().find(|(name, _)| is(name)), subject)
        else {
            return Err(unsupported());
        };
        let items = items.iter().map(|item| self.term(item)).collect::<Result<Vec<_>, _>>()?;
        // Brackets fix the order, left to right.
        let value = match (*before, items.split_first()) {
            ("(", Some((first, rest))) => {
                rest.iter().fold(first.clone(), |value, item| format!("({value}{between}{item})"))
            }
            _ => format!("{before}{}{after}", items.join(between)),
        };
        let result = self.term(object)?;
        Ok(match (is_object_known, *before) {
            (false, _) => format!("BIND({value} AS {result})"),
            // Other reasoners compute with doubles.
            // A double holds a whole number exactly, up to 2⁵³.
            (true, "(") => format!(
                "FILTER(ABS({value} - {result}) <= IF({value} = FLOOR({value}) && {result} = FLOOR({result}) && ABS({result}) < 9e15, 0, 1e-14 * ABS({result})))"
            ),
            (true, _) => format!("FILTER({value} = {result})"),
        })
    }

    fn term(&mut self, term: &N3) -> Result<String, InvalidRule> {
        Ok(match term {
            N3::Iri(iri) => match self.prefixes.abbreviate(iri.as_str()) {
                Some((prefix, local)) => {
                    self.declared.insert(prefix, &iri.as_str()[..iri.as_str().len() - local.len()]);
                    format!("{prefix}:{local}")
                }
                None => iri.to_string(),
            },
            N3::Literal(literal) => literal.to_string(),
            N3::Variable(name) => format!("?{}", name.replace(|c: char| !c.is_alphanumeric(), "_")),
            N3::Blank(_) => {
                let index = self.blanks.iter().position(|known| known == term).unwrap_or(self.blanks.len());
                if index == self.blanks.len() {
                    self.blanks.push(term.clone());
                }
                format!("_:b{index}")
            }
            N3::List(items) => format!(
                "({})",
                items.iter().map(|item| self.term(item)).collect::<Result<Vec<_>, _>>()?.join(" ")
            ),
            N3::Formula(_) => {
                return Err(InvalidRule::Unsupported("a formula as a term, or negation".to_owned()));
            }
        })
    }
}
