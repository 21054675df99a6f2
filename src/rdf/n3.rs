//! Notation3 as a tree, for rules and for EYE's proofs.

use std::fmt;

use oxigraph::model::vocab::rdf;
use oxigraph::model::{BlankNode, GraphName, Literal, NamedNode, NamedNodeRef};
use oxttl::n3::{N3Parser, N3Term};
use rustc_hash::FxHashMap;

use super::blank::Scope;
use super::document::Position;
use super::survey::{code_offsets, survey};
use super::{Document, Format, Prefixes, ReadError};

const DEEPEST: usize = 64;
/// The parser rejects quantifiers, so they are turned into statements. The lengths are the same,
/// which keeps the columns of errors right.
const QUANTIFIERS: [(&str, &str); 2] = [("@forAll", "<><q:A>"), ("@forSome", "<> <q:E>")];

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum N3 {
    Iri(NamedNode),
    /// Also what `@forSome` declares. A label means the same node throughout a document.
    Blank(BlankNode),
    Literal(Literal),
    /// `?x`, or an IRI that `@forAll` declares.
    Variable(String),
    List(Vec<N3>),
    Formula(Vec<Statement>),
}

pub type Statement = [N3; 3];

pub struct N3Document {
    pub statements: Vec<Statement>,
    pub prefixes: Prefixes,
    /// Depends on the text alone.
    pub key: String,
}

impl N3Document {
    /// `max_weight` bounds the bytes of all terms together.
    pub fn read(document: &Document, base: NamedNodeRef<'_>, max_weight: usize) -> Result<Self, ReadError> {
        let survey = survey(document, Format::TriG, base.as_str(), max_weight as u64)?;
        let mut text = document.whole_text(survey.length)?;
        for offset in code_offsets(&text, b'@') {
            if let Some((keyword, stand_in)) =
                QUANTIFIERS.iter().find(|(keyword, _)| text[offset..].starts_with(keyword))
            {
                text.replace_range(offset..offset + keyword.len(), stand_in);
            }
        }
        let mut parser = N3Parser::new()
            .with_base_iri(base.as_str())
            .map_err(|error| document.error(None, error))?
            .for_slice(&text);
        let mut builder = Builder {
            formulas: FxHashMap::default(),
            cells: FxHashMap::default(),
            scope: Scope::new(&survey.fingerprint, ""),
            quantified: Vec::new(),
            room: max_weight.min(1 << 30),
        };
        let mut weight = 0_usize;
        for quad in &mut parser {
            let quad = quad.map_err(|error| {
                let start = error.location().start;
                document
                    .error(Some(Position { line: start.line + 1, column: start.column + 1 }), error.message())
            })?;
            let terms = [quad.subject, quad.predicate, quad.object];
            weight += terms.iter().map(size).sum::<usize>();
            if weight > max_weight {
                return Err(document.too_large(max_weight));
            }
            builder.add(terms, quad.graph_name);
        }
        let statements =
            builder.formula(&GraphName::DefaultGraph, 0).map_err(|cause| document.error(None, cause))?;
        Ok(Self {
            statements,
            prefixes: parser.prefixes().collect(),
            key: survey.fingerprint.to_hex()[..12].to_owned(),
        })
    }
}

fn size(term: &N3Term) -> usize {
    size_of::<N3Term>()
        + match term {
            N3Term::NamedNode(iri) => iri.as_str().len(),
            N3Term::Literal(literal) => literal.value().len() + literal.datatype().as_str().len(),
            _ => 0,
        }
}

/// Folds the parser's flat quads back into lists and formulas. Each is taken out as it is used, so
/// that no cycle is followed.
struct Builder {
    formulas: FxHashMap<GraphName, Vec<[N3Term; 3]>>,
    /// The first and rest of each cell that the parser made up.
    cells: FxHashMap<BlankNode, [Option<N3Term>; 2]>,
    scope: Scope,
    /// Bytes left for copies.
    room: usize,
    /// For each enclosing formula, the IRIs that it quantifies.
    quantified: Vec<FxHashMap<NamedNode, N3>>,
}

impl Builder {
    fn add(&mut self, terms: [N3Term; 3], formula: GraphName) {
        match terms {
            [N3Term::BlankNode(cell), N3Term::NamedNode(property), value]
                if Scope::is_anonymous(&cell) && (property == rdf::FIRST || property == rdf::REST) =>
            {
                self.cells.entry(cell).or_default()[usize::from(property == rdf::REST)] = Some(value);
            }
            terms => self.formulas.entry(formula).or_default().push(terms),
        }
    }

    fn formula(&mut self, name: &GraphName, depth: usize) -> Result<Vec<Statement>, String> {
        self.quantified.push(FxHashMap::default());
        // A list or formula may be the subject of several statements.
        let (mut statements, mut subjects) = (Vec::<Statement>::new(), FxHashMap::<N3Term, usize>::default());
        for terms in self.formulas.remove(name).unwrap_or_default() {
            match terms {
                [_, N3Term::NamedNode(kind), N3Term::NamedNode(iri)]
                    if matches!(kind.as_str(), "q:A" | "q:E") =>
                {
                    let variable = match kind.as_str() {
                        "q:A" => N3::Variable(super::local_name(iri.as_str()).into_owned()),
                        _ => N3::Blank(self.scope.rename(&BlankNode::default())),
                    };
                    self.quantified.last_mut().map(|scope| scope.insert(iri, variable));
                }
                [subject, predicate, object] => {
                    let subject = match subjects.get(&subject) {
                        Some(&earlier) => self.copy(&statements[earlier][0])?,
                        None => {
                            subjects.extend(
                                matches!(subject, N3Term::BlankNode(_))
                                    .then(|| (subject.clone(), statements.len())),
                            );
                            self.term(subject, depth)?
                        }
                    };
                    statements.push([subject, self.term(predicate, depth)?, self.term(object, depth)?]);
                }
            }
        }
        self.quantified.pop();
        Ok(statements)
    }

    fn term(&mut self, term: N3Term, depth: usize) -> Result<N3, String> {
        if depth > DEEPEST {
            return Err(format!("lists or formulas are nested more than {DEEPEST} levels deep"));
        }
        Ok(match term {
            N3Term::NamedNode(iri) => self
                .quantified
                .iter()
                .rev()
                .find_map(|scope| scope.get(&iri).cloned())
                .unwrap_or(N3::Iri(iri)),
            N3Term::Literal(literal) => N3::Literal(literal),
            N3Term::Variable(variable) => N3::Variable(variable.into_string()),
            N3Term::BlankNode(node) if self.cells.contains_key(&node) => self.list(node, depth + 1)?,
            N3Term::BlankNode(node) if self.formulas.contains_key(&node.clone().into()) => {
                N3::Formula(self.formula(&node.into(), depth + 1)?)
            }
            N3Term::BlankNode(node) => N3::Blank(self.scope.rename(&node)),
            N3Term::Triple(_) => return Err("triple terms are not supported in N3".to_owned()),
        })
    }

    fn copy(&mut self, term: &N3) -> Result<N3, String> {
        let mut waiting = vec![term];
        while let Some(part) = waiting.pop() {
            let text = match part {
                N3::Iri(iri) => iri.as_str(),
                N3::Literal(literal) => literal.value(),
                _ => "",
            };
            self.room = self
                .room
                .checked_sub(size_of::<N3>() + text.len())
                .ok_or("lists or formulas are repeated too often")?;
            match part {
                N3::List(items) => waiting.extend(items),
                N3::Formula(statements) => waiting.extend(statements.as_flattened()),
                _ => {}
            }
        }
        Ok(term.clone())
    }

    fn list(&mut self, head: BlankNode, depth: usize) -> Result<N3, String> {
        let (mut items, mut next) = (Vec::new(), N3Term::BlankNode(head));
        while !matches!(&next, N3Term::NamedNode(end) if *end == rdf::NIL) {
            let cell = if let N3Term::BlankNode(cell) = &next { self.cells.remove(cell) } else { None };
            let Some([Some(first), Some(rest)]) = cell else {
                return Err("rdf:first and rdf:rest are used on a [ ] node that is no whole list; write ( … ), or name the node".to_owned());
            };
            items.push(self.term(first, depth)?);
            next = rest;
        }
        Ok(N3::List(items))
    }
}

impl N3 {
    pub fn is(&self, iri: &str) -> bool {
        matches!(self, Self::Iri(own) if own.as_str() == iri)
    }

    /// N3 text, shortened by these prefixes.
    pub fn display<'a>(&'a self, prefixes: &'a Prefixes) -> impl fmt::Display {
        fmt::from_fn(move |f| match self {
            Self::Iri(iri) if *iri == rdf::TYPE => f.write_str("a"),
            Self::Iri(_) if self.is(super::vocab::log::IMPLIES.as_str()) => f.write_str("=>"),
            Self::Iri(iri) => match prefixes.abbreviate(iri.as_str()) {
                Some((prefix, local)) => write!(f, "{prefix}:{local}"),
                None => write!(f, "{iri}"),
            },
            Self::Blank(node) => write!(f, "_:b{}", node.as_str().get(2..8).unwrap_or_default()),
            Self::Literal(literal) if super::is_number(literal.as_ref()) => f.write_str(literal.value()),
            Self::Literal(literal) => write!(f, "{literal}"),
            Self::Variable(name) => write!(f, "?{name}"),
            Self::List(items) => write!(f, "({})", Self::join(items, prefixes)),
            Self::Formula(statements) => {
                let statements: Vec<String> =
                    statements.iter().map(|statement| Self::join(statement, prefixes)).collect();
                write!(f, "{{ {} }}", statements.join(" . "))
            }
        })
    }

    pub fn join(terms: &[Self], prefixes: &Prefixes) -> String {
        terms.iter().map(|term| term.display(prefixes).to_string()).collect::<Vec<_>>().join(" ")
    }
}
