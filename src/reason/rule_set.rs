//! Reads rules: the built-in sets, and files of RDF, SPARQL or N3.

use indexmap::{IndexMap, IndexSet};
use oxigraph::model::{Literal, NamedNodeRef, NamedOrBlankNode, Quad, Term};

use super::ReasonError;
use super::lists::Template;
use crate::rdf::vocab::{r4ta, rdf, rdfs, sh};
use crate::rdf::{Base, ContextLoader, Document, N3, N3Document, Prefixes, Reader, local_name, ontology};
use crate::rule::{Facts, InvalidRule, N3Rule, RULE_TEXT, Rule, RuleDescription, Terms};

const MAX_WEIGHT: usize = 1 << 30;

#[derive(Default)]
pub struct RuleSet {
    rules: IndexSet<RuleDescription>,
    templates: Vec<Template>,
    /// What the user should know of how the files were read.
    pub notes: Vec<String>,
}

pub struct NamedRule {
    pub description: RuleDescription,
    pub rule: Rule,
}

impl RuleSet {
    pub const BUILT_IN: [&str; 5] = ["rdfs", "owl-rl", "rdfs-trivial", "owl-trivial", "pace"];

    /// Returns whether there is a set of that name.
    pub fn add_built_in(&mut self, name: &str, base: &Base) -> bool {
        let Some(quads) = ontology(name, base).filter(|_| Self::BUILT_IN.contains(&name)) else {
            return false;
        };
        for (subject, about) in by_subject(&quads) {
            let description = RuleDescription { iri: None, ..describe(subject, &about) };
            let value = |name: &str| {
                about.iter().find(|quad| quad.predicate.as_str().ends_with(name)).map(|quad| &quad.object)
            };
            if let (Some(Term::NamedNode(property)), Some(Term::Literal(text))) =
                (value("#listProperty"), value("#template"))
            {
                let description = RuleDescription { text: Some(text.value().to_owned()), ..description };
                self.templates.push(Template { property: property.clone(), description });
            } else if description.text.is_some() {
                self.rules.insert(description);
            }
        }
        true
    }

    /// The extension tells the language: `.rq` is one SPARQL query, `.n3` is N3, and the rest RDF.
    pub fn add_file(
        &mut self,
        document: &Document,
        base: &Base,
        contexts: ContextLoader,
    ) -> Result<(), ReasonError> {
        let address = base.join_segment("", document.stem());
        let rules = match document.extension().as_str() {
            "rq" | "sparql" => vec![read_query(document, address.as_ref())?],
            "n3" => self.read_n3(document, address.as_ref())?,
            _ => read_rdf(document, address.as_ref(), contexts)?,
        };
        if rules.is_empty() {
            let advice = "a rule is a resource with sp:text or sh:construct, a .rq file, or `{…} => {…}` in a .n3 file";
            return Err(ReasonError::RuleFile(format!("{} has no rules; {advice}", document.name())));
        }
        for description in rules {
            NamedRule::new(description.clone())?;
            self.rules.insert(description);
        }
        Ok(())
    }

    pub(super) fn compile(mut self, terms: &Terms, facts: &Facts) -> Result<Vec<NamedRule>, ReasonError> {
        for template in &self.templates {
            self.rules.extend(template.instances(terms, facts)?);
        }
        self.rules.into_iter().map(NamedRule::new).collect()
    }

    fn read_n3(
        &mut self,
        document: &Document,
        address: NamedNodeRef<'_>,
    ) -> Result<Vec<RuleDescription>, ReasonError> {
        let N3Document { statements, prefixes, .. } = N3Document::read(document, address, MAX_WEIGHT)?;
        let mut rules = Vec::new();
        for statement in &statements {
            let Some(rule) = N3Rule::of(statement) else { continue };
            let (name, original) =
                (format!("{} {}", document.stem(), rules.len() + 1), N3::join(statement, &prefixes));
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
        if rules.len() < statements.len() {
            let others = statements.len() - rules.len();
            self.notes.push(format!(
                "{}: {others} of its statements are not rules and were not read; put facts in a data file",
                document.name()
            ));
        }
        Ok(rules)
    }
}

impl NamedRule {
    pub(super) fn new(description: RuleDescription) -> Result<Self, ReasonError> {
        let refuse = |cause| ReasonError::Rule { name: name(&description), cause };
        let rule = Rule::parse(description.text.as_deref().unwrap_or_default()).map_err(refuse)?;
        if rule.is_existential() {
            return Err(refuse(InvalidRule::Unbound("a blank node".to_owned())));
        }
        Ok(Self { description, rule })
    }

    pub fn name(&self) -> String {
        name(&self.description)
    }
}

fn name(description: &RuleDescription) -> String {
    let label = description.labels.first().map_or(description.name.as_str(), Literal::value);
    let id = description
        .iri
        .as_ref()
        .map(ToString::to_string)
        .or((label != description.name).then(|| format!("({})", description.name)));
    format!("“{label}”{}", id.map(|id| format!(" {id}")).unwrap_or_default())
}

/// Comment lines at the top give the label, and then the sentence.
fn read_query(document: &Document, address: NamedNodeRef<'_>) -> Result<RuleDescription, ReasonError> {
    let text = document.whole_text(1 << 20)?.replace("\r\n", "\n").replace('\r', "\n");
    let remarks: Vec<&str> = text
        .trim_start()
        .lines()
        .map_while(|line| line.strip_prefix('#'))
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .collect();
    Ok(RuleDescription {
        name: document.stem().to_owned(),
        labels: vec![remarks.first().copied().unwrap_or(document.stem()).into()],
        comments: Vec::from_iter(
            remarks.get(1..).filter(|rest| !rest.is_empty()).map(|rest| rest.join(" ").into()),
        ),
        text: Some(self_contained(&text, &format!("BASE {address} "))),
        ..RuleDescription::default()
    })
}

fn read_rdf(
    document: &Document,
    address: NamedNodeRef<'_>,
    contexts: ContextLoader,
) -> Result<Vec<RuleDescription>, ReasonError> {
    let parsed = Reader::new(document, document.guess_format()?, address)
        .with_contexts(contexts)
        .collect(MAX_WEIGHT)?;
    let subjects = by_subject(&parsed.quads);
    let mut prefixes: Prefixes = parsed.prefixes;
    for about in subjects.values() {
        if let (Some(name), Some(namespace)) =
            (literals(about, &[sh::PREFIX]).first(), literals(about, &[sh::NAMESPACE_PROPERTY]).first())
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
                    name(&description)
                )));
            }
        }
        description.text =
            description.text.map(|text| self_contained(&text, &format!("BASE {address} {prologue}")));
        rules.push(description);
    }
    Ok(rules)
}

/// Those who check a step see the text alone, without the file's base and prefixes.
fn self_contained(text: &str, prologue: &str) -> String {
    let whole = format!("{prologue}{text}");
    let needs_prologue = matches!(Rule::parse(text), Err(InvalidRule::Syntax(_)))
        && !matches!(Rule::parse(&whole), Err(InvalidRule::Syntax(_)));
    if needs_prologue { whole } else { text.to_owned() }
}

fn describe(subject: &NamedOrBlankNode, about: &[&Quad]) -> RuleDescription {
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

fn by_subject(quads: &[Quad]) -> IndexMap<&NamedOrBlankNode, Vec<&Quad>> {
    let mut subjects = IndexMap::<_, Vec<_>>::new();
    quads.iter().for_each(|quad| subjects.entry(&quad.subject).or_default().push(quad));
    subjects
}

fn literals(about: &[&Quad], properties: &[NamedNodeRef<'_>]) -> Vec<Literal> {
    let values = about.iter().filter(|quad| properties.contains(&quad.predicate.as_ref()));
    values
        .filter_map(
            |quad| if let Term::Literal(literal) = &quad.object { Some(literal.clone()) } else { None },
        )
        .collect()
}
