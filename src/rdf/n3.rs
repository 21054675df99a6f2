//! Reads Notation3 as a tree of lists and formulas, for rules and for EYE's proofs.
//!
//! The parser gives flat quads: a formula is a graph named by a blank node, and a list is a chain of
//! `rdf:first` and `rdf:rest`. [`N3TreeBuilder`] nests them again.

use std::fmt;

use itertools::Itertools;
use oxigraph::model::vocab::rdf;
use oxigraph::model::{BlankNode, GraphName, Literal, NamedNode, NamedNodeRef};
use oxttl::n3::{N3Parser, N3Term as FlatTerm};
use rustc_hash::FxHashMap;

use super::blank_nodes::{BlankNodeLabeler, anonymous_id};
use super::document::Document;
use super::error::{Position, ReadError};
use super::format::Format;
use super::lexer::code_offsets;
use super::local_name::local_name;
use super::prefixes::Prefixes;
use super::prescan::prescan;
use super::term::is_number;
use super::vocab::log;

const MAX_DEPTH: usize = 64;
/// The predicates that [`replace_quantifiers`] writes.
const FOR_ALL: &str = "q:A";
const FOR_SOME: &str = "q:E";

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum N3 {
    Iri(NamedNode),
    /// A blank node, or an IRI that `@forSome` declares. A label means one node throughout a document.
    Blank(BlankNode),
    Literal(Literal),
    /// `?x`, or an IRI that `@forAll` declares.
    Variable(String),
    List(Vec<N3>),
    Formula(Vec<N3Statement>),
}

/// Subject, predicate and object.
pub type N3Statement = [N3; 3];

pub struct N3Document {
    pub statements: Vec<N3Statement>,
    pub prefixes: Prefixes,
    /// A short hash of the text.
    pub key: String,
}

impl N3Document {
    /// `max_memory` limits the bytes of all terms together.
    pub fn read(document: &Document, base: NamedNodeRef<'_>, max_memory: usize) -> Result<Self, ReadError> {
        let scanned = prescan(document, Format::TriG, base.as_str(), max_memory as u64)?;
        let mut text = document.whole_text(scanned.length)?;
        replace_quantifiers(&mut text);
        let mut parser = N3Parser::new()
            .with_base_iri(base.as_str())
            .map_err(|error| document.error(None, error))?
            .for_slice(&text);
        let mut builder = N3TreeBuilder {
            formulas: FxHashMap::default(),
            list_cells: FxHashMap::default(),
            labeler: BlankNodeLabeler::new(&scanned.fingerprint, ""),
            quantified: Vec::new(),
            copy_budget: max_memory.min(1 << 30),
        };
        let mut memory_used = 0_usize;
        for quad in &mut parser {
            let quad = quad.map_err(|error| {
                let start = error.location().start;
                document.error(Some(Position::from_zero_based(start.line, start.column)), error.message())
            })?;
            let terms = [quad.subject, quad.predicate, quad.object];
            memory_used += terms.iter().map(term_memory_size).sum::<usize>();
            if memory_used > max_memory {
                return Err(document.too_large_error(max_memory));
            }
            builder.add(terms, quad.graph_name);
        }
        let statements =
            builder.take_formula(&GraphName::DefaultGraph, 0).map_err(|cause| document.error(None, cause))?;
        Ok(Self {
            statements,
            prefixes: parser.prefixes().collect(),
            key: scanned.fingerprint.to_hex()[..12].to_owned(),
        })
    }
}

/// oxttl 0.2.5 rejects `@forAll :x .` and `@forSome :x .`, which EYE writes (see `library_faults.rs`).
/// So each becomes a statement, such as `<><q:A> :x .`. Its length is the same, which keeps the columns
/// of errors right.
fn replace_quantifiers(text: &mut String) {
    for offset in code_offsets(text, b'@') {
        for (keyword, replacement) in [("@forAll", "<><q:A>"), ("@forSome", "<> <q:E>")] {
            if text[offset..].starts_with(keyword) {
                text.replace_range(offset..offset + keyword.len(), replacement);
            }
        }
    }
}

fn term_memory_size(term: &FlatTerm) -> usize {
    let text_bytes = match term {
        FlatTerm::NamedNode(iri) => iri.as_str().len(),
        FlatTerm::Literal(literal) => literal.value().len() + literal.datatype().as_str().len(),
        _ => 0,
    };
    size_of::<FlatTerm>() + text_bytes
}

/// Each formula and list cell is removed when it is used, so that a cycle is never followed.
struct N3TreeBuilder {
    formulas: FxHashMap<GraphName, Vec<[FlatTerm; 3]>>,
    list_cells: FxHashMap<BlankNode, N3ListCell>,
    labeler: BlankNodeLabeler,
    /// For each enclosing formula, what the IRIs that it quantifies stand for.
    quantified: Vec<FxHashMap<NamedNode, N3>>,
    /// The bytes that copies of lists and formulas may still take.
    copy_budget: usize,
}

#[derive(Default)]
struct N3ListCell {
    first: Option<FlatTerm>,
    rest: Option<FlatTerm>,
}

impl N3TreeBuilder {
    fn add(&mut self, terms: [FlatTerm; 3], formula: GraphName) {
        match terms {
            [FlatTerm::BlankNode(node), FlatTerm::NamedNode(property), value]
                if anonymous_id(&node).is_some() && (property == rdf::FIRST || property == rdf::REST) =>
            {
                let cell = self.list_cells.entry(node).or_default();
                if property == rdf::FIRST {
                    cell.first = Some(value);
                } else {
                    cell.rest = Some(value);
                }
            }
            terms => self.formulas.entry(formula).or_default().push(terms),
        }
    }

    fn take_formula(&mut self, name: &GraphName, depth: usize) -> Result<Vec<N3Statement>, String> {
        self.quantified.push(FxHashMap::default());
        let mut statements = Vec::<N3Statement>::new();
        // A list or formula can be taken only once, but may be the subject of several statements.
        let mut first_statement_about = FxHashMap::<FlatTerm, usize>::default();
        for terms in self.formulas.remove(name).unwrap_or_default() {
            if let [_, FlatTerm::NamedNode(quantifier), FlatTerm::NamedNode(iri)] = &terms
                && matches!(quantifier.as_str(), FOR_ALL | FOR_SOME)
            {
                self.quantify(quantifier, iri);
                continue;
            }
            let [subject, predicate, object] = terms;
            let subject = if let Some(&index) = first_statement_about.get(&subject) {
                self.copy(&statements[index][0])?
            } else {
                if let FlatTerm::BlankNode(_) = subject {
                    first_statement_about.insert(subject.clone(), statements.len());
                }
                self.take_term(subject, depth)?
            };
            statements.push([subject, self.take_term(predicate, depth)?, self.take_term(object, depth)?]);
        }
        self.quantified.pop();
        Ok(statements)
    }

    fn quantify(&mut self, quantifier: &NamedNode, iri: &NamedNode) {
        let variable = match quantifier.as_str() {
            FOR_ALL => N3::Variable(local_name(iri.as_str()).into_owned()),
            _ => N3::Blank(self.labeler.rename(&BlankNode::default())),
        };
        if let Some(innermost) = self.quantified.last_mut() {
            innermost.insert(iri.clone(), variable);
        }
    }

    fn take_term(&mut self, term: FlatTerm, depth: usize) -> Result<N3, String> {
        if depth > MAX_DEPTH {
            return Err(format!("lists or formulas are nested more than {MAX_DEPTH} levels deep"));
        }
        Ok(match term {
            FlatTerm::NamedNode(iri) => {
                let variable = self.quantified.iter().rev().find_map(|variables| variables.get(&iri));
                variable.cloned().unwrap_or(N3::Iri(iri))
            }
            FlatTerm::Literal(literal) => N3::Literal(literal),
            FlatTerm::Variable(variable) => N3::Variable(variable.into_string()),
            FlatTerm::BlankNode(node) if self.list_cells.contains_key(&node) => {
                N3::List(self.take_list(node, depth + 1)?)
            }
            FlatTerm::BlankNode(node) if self.formulas.contains_key(&node.clone().into()) => {
                N3::Formula(self.take_formula(&node.into(), depth + 1)?)
            }
            FlatTerm::BlankNode(node) => N3::Blank(self.labeler.rename(&node)),
            FlatTerm::Triple(_) => return Err("triple terms are not supported in N3".to_owned()),
        })
    }

    fn take_list(&mut self, head: BlankNode, depth: usize) -> Result<Vec<N3>, String> {
        let mut items = Vec::new();
        let mut next = FlatTerm::BlankNode(head);
        loop {
            let cell = match &next {
                FlatTerm::NamedNode(iri) if *iri == rdf::NIL => return Ok(items),
                FlatTerm::BlankNode(node) => self.list_cells.remove(node),
                _ => None,
            };
            let Some(N3ListCell { first: Some(first), rest: Some(rest) }) = cell else {
                return Err("rdf:first and rdf:rest are used on a [ ] node that is not a complete list; write ( … ), or name the node".to_owned());
            };
            items.push(self.take_term(first, depth)?);
            next = rest;
        }
    }

    /// Clones a term, if the budget allows it.
    fn copy(&mut self, term: &N3) -> Result<N3, String> {
        let mut uncounted = vec![term];
        while let Some(part) = uncounted.pop() {
            let mut bytes = size_of::<N3>();
            match part {
                N3::Iri(iri) => bytes += iri.as_str().len(),
                N3::Literal(literal) => bytes += literal.value().len(),
                N3::List(items) => uncounted.extend(items),
                N3::Formula(statements) => uncounted.extend(statements.as_flattened()),
                N3::Blank(_) | N3::Variable(_) => {}
            }
            self.copy_budget =
                self.copy_budget.checked_sub(bytes).ok_or("lists or formulas are repeated too often")?;
        }
        Ok(term.clone())
    }
}

impl N3 {
    /// Whether the term is this IRI.
    pub fn is(&self, iri: &str) -> bool {
        matches!(self, Self::Iri(own) if own.as_str() == iri)
    }

    /// N3 text, shortened by these prefixes.
    pub fn display<'a>(&'a self, prefixes: &'a Prefixes) -> impl fmt::Display {
        fmt::from_fn(move |f| match self {
            Self::Iri(iri) if *iri == rdf::TYPE => f.write_str("a"),
            Self::Iri(iri) if *iri == log::IMPLIES => f.write_str("=>"),
            Self::Iri(iri) => match prefixes.abbreviate(iri.as_str()) {
                Some((prefix, local)) => write!(f, "{prefix}:{local}"),
                None => write!(f, "{iri}"),
            },
            // The first digits of the minted label.
            Self::Blank(node) => write!(f, "_:b{}", node.as_str().get(2..8).unwrap_or_default()),
            Self::Literal(literal) if is_number(literal.as_ref()) => f.write_str(literal.value()),
            Self::Literal(literal) => write!(f, "{literal}"),
            Self::Variable(name) => write!(f, "?{name}"),
            Self::List(items) => write!(f, "({})", Self::join(items, prefixes)),
            Self::Formula(statements) => {
                let text = statements.iter().map(|statement| Self::join(statement, prefixes)).join(" . ");
                write!(f, "{{ {text} }}")
            }
        })
    }

    /// The terms as N3 text, with spaces between them.
    pub fn join(terms: &[Self], prefixes: &Prefixes) -> String {
        terms.iter().map(|term| term.display(prefixes).to_string()).join(" ")
    }
}
