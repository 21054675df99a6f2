//! English labels for the N3 statements that RDF cannot hold: `(1 2) math:sum 3` is "the sum of 1 and 2 is 3".

use itertools::Itertools;
use oxigraph::model::vocab::rdf;

use crate::narrate::{common_name, proper_name, verb_phrase};
use crate::rdf::vocab::log;
use crate::rdf::{N3, N3Statement, local_name};
use crate::rule::{N3Rule, is_built_in};

pub fn describe_statement(statement: &N3Statement) -> String {
    let [subject, predicate, object] = statement;
    let N3::Iri(property) = predicate else { return statement.iter().map(describe_term).join(" ") };
    let object = describe_term(object);
    if *property == log::IMPLIES && N3Rule::of(statement).is_some() {
        return format!("if {} then {object}", describe_term(subject));
    }
    if *property == rdf::TYPE {
        return format!("{} is of the class {object}", describe_term(subject));
    }
    let property_name = common_name(&local_name(property.as_str()));
    match subject {
        N3::List(arguments) if is_built_in(predicate) => {
            let arguments = arguments.iter().map(describe_term).join(" and ");
            format!("the {property_name} of {arguments} is {object}")
        }
        _ => format!("{} {} {object}", describe_term(subject), verb_phrase(&property_name)),
    }
}

fn describe_term(term: &N3) -> String {
    match term {
        N3::Iri(iri) => proper_name(&local_name(iri.as_str())),
        N3::Blank(_) => "something".to_owned(),
        N3::Literal(literal) => literal.value().to_owned(),
        N3::Variable(name) => format!("?{name}"),
        N3::List(items) => format!("({})", items.iter().map(describe_term).join(", ")),
        N3::Formula(statements) => format!("“{}”", statements.iter().map(describe_statement).join(" and ")),
    }
}
