//! Reads rules from files of RDF, SPARQL or N3.

use indexmap::IndexMap;
use oxigraph::model::{Literal, NamedNodeRef, NamedOrBlankNode, Quad};

use crate::rdf::vocab::{r4ta, rdf, rdfs, sh};
use crate::rdf::{ContextLoader, Document, N3, N3Document, Prefixes, RdfReader, local_name};
use crate::reason::error::ReasonError;
use crate::rule::{InvalidRule, N3Rule, RULE_TEXT, Rule, RuleDescription};

/// How much memory the statements of one rule file may take.
const MAX_MEMORY: usize = 1 << 30;
const MAX_QUERY_LENGTH: u64 = 1 << 20;

/// Also adds to `notes` what the user should know of how the file was read.
pub fn read_n3(
    document: &Document,
    address: NamedNodeRef<'_>,
    notes: &mut Vec<String>,
) -> Result<Vec<RuleDescription>, ReasonError> {
    let N3Document { statements, prefixes, .. } = N3Document::read(document, address, MAX_MEMORY)?;
    let mut rules = Vec::new();
    for statement in &statements {
        let Some(rule) = N3Rule::of(statement) else { continue };
        let name = format!("{} {}", document.stem(), rules.len() + 1);
        let original = N3::join(statement, &prefixes);
        let text = rule
            .to_sparql(&prefixes)
            .map_err(|cause| ReasonError::Rule { name: format!("“{name}”, {original},"), cause })?;
        rules.push(RuleDescription {
            labels: vec![name.as_str().into()],
            name,
            text: Some(text),
            original: Some(original),
            ..RuleDescription::default()
        });
    }
    let others = statements.len() - rules.len();
    if others > 0 {
        notes.push(format!(
            "{}: {others} of its statements are not rules and were not read; put facts in a data file",
            document.name()
        ));
    }
    Ok(rules)
}

/// Comment lines at the top give the label, and then the sentence.
pub fn read_query(document: &Document, address: NamedNodeRef<'_>) -> Result<RuleDescription, ReasonError> {
    let text = document.whole_text(MAX_QUERY_LENGTH)?.replace("\r\n", "\n").replace('\r', "\n");
    let comment_lines: Vec<&str> = text
        .trim_start()
        .lines()
        .map_while(|line| line.strip_prefix('#'))
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .collect();
    Ok(RuleDescription {
        name: document.stem().to_owned(),
        labels: vec![comment_lines.first().copied().unwrap_or(document.stem()).into()],
        comments: Vec::from_iter(
            comment_lines.get(1..).filter(|rest| !rest.is_empty()).map(|rest| rest.join(" ").into()),
        ),
        text: Some(self_contained(&text, &format!("BASE {address} "))),
        ..RuleDescription::default()
    })
}

/// Each resource with the text of a query is a rule. The text may use the file's prefixes, and those of `sh:declare`.
pub fn read_rdf(
    document: &Document,
    address: NamedNodeRef<'_>,
    contexts: ContextLoader,
) -> Result<Vec<RuleDescription>, ReasonError> {
    let parsed = RdfReader::new(document, document.guess_format()?, address)
        .with_contexts(contexts)
        .collect(MAX_MEMORY)?;
    let subjects = by_subject(&parsed.quads);
    let mut prefixes: Prefixes = parsed.prefixes;
    for about in subjects.values() {
        if let Some(name) = literals(about, &[sh::PREFIX]).first()
            && let Some(namespace) = literals(about, &[sh::NAMESPACE_PROPERTY]).first()
        {
            prefixes.insert(name.value(), namespace.value());
        }
    }
    let prologue: String =
        prefixes.iter().map(|(name, namespace)| format!("PREFIX {name}: <{namespace}> ")).collect();
    let mut rules = Vec::new();
    for (subject, about) in &subjects {
        let mut description = describe(subject, about);
        let is_rule =
            about.iter().any(|quad| quad.predicate == rdf::TYPE && quad.object == r4ta::RULE.into());
        match literals(about, &RULE_TEXT).len() {
            0 if !is_rule => continue,
            1 => {}
            _ => {
                return Err(ReasonError::RuleFile(format!(
                    "the rule {} needs exactly one sp:text",
                    description.display_name()
                )));
            }
        }
        description.text =
            description.text.map(|text| self_contained(&text, &format!("BASE {address} {prologue}")));
        rules.push(description);
    }
    Ok(rules)
}

/// Adds the prologue if the text needs it. Those who check a step see the text alone, without its file.
fn self_contained(text: &str, prologue: &str) -> String {
    let whole = format!("{prologue}{text}");
    let needs_prologue = matches!(Rule::parse(text), Err(InvalidRule::Syntax(_)))
        && !matches!(Rule::parse(&whole), Err(InvalidRule::Syntax(_)));
    if needs_prologue { whole } else { text.to_owned() }
}

pub fn describe(subject: &NamedOrBlankNode, about: &[&Quad]) -> RuleDescription {
    let iri = if let NamedOrBlankNode::NamedNode(iri) = subject { Some(iri.clone()) } else { None };
    RuleDescription {
        name: iri.as_ref().map_or("rule".into(), |iri| local_name(iri.as_str())).into_owned(),
        iri,
        labels: literals(about, &[rdfs::LABEL]),
        comments: literals(about, &[rdfs::COMMENT]),
        text: literals(about, &RULE_TEXT).first().map(|text| text.value().to_owned()),
        original: None,
    }
}

pub fn by_subject(quads: &[Quad]) -> IndexMap<&NamedOrBlankNode, Vec<&Quad>> {
    let mut subjects = IndexMap::<_, Vec<_>>::new();
    for quad in quads {
        subjects.entry(&quad.subject).or_default().push(quad);
    }
    subjects
}

fn literals(about: &[&Quad], properties: &[NamedNodeRef<'_>]) -> Vec<Literal> {
    let values = about.iter().filter(|quad| properties.contains(&quad.predicate.as_ref()));
    values.filter_map(|quad| Literal::try_from(quad.object.clone()).ok()).collect()
}
