//! Shows an RDF term as text with a link.

use oxigraph::model::{NamedNode, NamedNodeRef, NamedOrBlankNodeRef, Term, TermRef, TripleRef};
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::links::{Links, Location, local_href, own_host_href};
use crate::narrate::{Narrator, Role};
use crate::rdf::vocab::{rdf, xsd};
use crate::rdf::{Base, ContentHash, Format, is_opaque, local_name};

/// Text that may be a link.
#[derive(Clone, Default, PartialEq, Serialize)]
pub struct TermView {
    pub text: String,
    pub href: Option<String>,
    /// Shown on hover.
    pub title: Option<String>,
    /// Shown small after the text, such as a literal's language or datatype.
    pub note: Option<String>,
}

impl TermView {
    pub fn link(text: impl Into<String>, href: Option<String>) -> Self {
        Self { text: text.into(), href, ..Self::default() }
    }

    /// Links to the same page in other formats. Each of `others` is a value of `format=` and its label.
    pub fn formats(here: Location<'_>, others: &[(&str, &str)], rdf: &[Format]) -> Vec<Self> {
        let link = |name: &str, label: String| Self::link(label, Some(here.with(&[("format", Some(name))])));
        let others = others.iter().map(|(name, label)| link(name, (*label).to_owned()));
        others.chain(rdf.iter().map(|format| link(format.name(), format.to_string()))).collect()
    }
}

/// Turns the terms of one page into views.
pub struct TermRenderer<'a> {
    pub links: Links<'a>,
    pub narrator: &'a Narrator<'a>,
    /// Graphs and steps. Unless they have a label, their address says more than their local name.
    pub parts_of_proofs: FxHashSet<NamedOrBlankNodeRef<'a>>,
    /// The subjects that have a block on the page, to which a blank node can link.
    pub block_subjects: FxHashSet<NamedOrBlankNodeRef<'a>>,
}

impl TermRenderer<'_> {
    pub fn term(&self, term: TermRef<'_>, role: Role) -> TermView {
        match term {
            TermRef::NamedNode(iri) if self.has_no_useful_name(iri) => self.address(iri.as_str()),
            TermRef::NamedNode(iri) => {
                TermView { text: self.narrator.name(iri.into(), role), ..self.address(iri.as_str()) }
            }
            TermRef::BlankNode(node) => {
                let anchor =
                    self.block_subjects.contains(&node.into()).then(|| format!("#{}", node.as_str()));
                TermView::link(self.narrator.words(term), anchor)
            }
            TermRef::Triple(_) => TermView::link(self.narrator.words(term), None),
            TermRef::Literal(literal) => {
                let datatype = (literal.datatype() != xsd::STRING)
                    .then(|| local_name(literal.datatype().as_str()).into_owned());
                TermView {
                    note: literal.language().map(str::to_owned).or(datatype),
                    ..TermView::link(literal.value(), None)
                }
            }
        }
    }

    /// A property under the base that has no label is not linked, because the link would likely give 404.
    pub fn property(&self, iri: NamedNodeRef<'_>) -> TermView {
        let is_undescribed =
            self.links.base.contains(iri.as_str()) && self.narrator.label(iri.into()).is_none();
        let href = own_host_href(Some(self.links), iri.as_str()).filter(|_| !is_undescribed);
        TermView {
            title: Some(iri.as_str().to_owned()),
            ..TermView::link(self.narrator.name(iri.into(), Role::Property), href)
        }
    }

    /// Shows the IRI itself, shortened, and not a name.
    pub fn address(&self, iri: &str) -> TermView {
        let text = short_address(self.links.base, iri);
        TermView { title: Some(iri.to_owned()), ..TermView::link(text, Some(local_href(self.links, iri))) }
    }

    fn has_no_useful_name(&self, iri: NamedNodeRef<'_>) -> bool {
        self.narrator.label(iri.into()).is_none()
            && (is_opaque(iri.as_str()) || self.parts_of_proofs.contains(&iri.into()))
    }
}

/// The IRI without the base or its scheme, and with a content hash cut to 12 characters.
pub fn short_address(base: &Base, iri: &str) -> String {
    let short = match iri.strip_prefix(base.as_str()) {
        Some(path) if !path.is_empty() => path,
        _ => iri.split_once("://").map_or(iri, |(_scheme, rest)| rest),
    };
    match short.rsplit_once('/') {
        Some((folder, hash)) if ContentHash::claimed_by(iri).is_some() => {
            format!("{folder}/{}…", &hash[..12])
        }
        _ => short.to_owned(),
    }
}

/// Labels are loaded for the terms of triples. This triple serves to load those of a single IRI.
pub fn triple_mentioning(iri: NamedNodeRef<'_>) -> TripleRef<'_> {
    TripleRef::new(iri, rdf::VALUE, iri)
}

/// `None` for a term that is not an IRI.
pub fn into_iri(term: impl Into<Term>) -> Option<NamedNode> {
    term.into().try_into().ok()
}
