//! Reads the W3C's test manifests, which are RDF.

use std::fs;
use std::rc::Rc;

use oxigraph::io::RdfFormat;
use oxigraph::model::{Quad, Term};

use crate::corpus::corpus;
use crate::support::parse;

/// A term of a manifest. Properties go by their local names.
#[derive(Clone)]
pub struct Node {
    quads: Rc<[Quad]>,
    term: Term,
}

impl Node {
    pub fn entries_of(manifest: &str) -> Vec<Self> {
        Self::entries_at(&format!("file://{}", corpus(&format!("w3c/sparql/sparql11/{manifest}"))))
    }

    fn entries_at(url: &str) -> Vec<Self> {
        let quads: Rc<[Quad]> = parse(RdfFormat::Turtle, &read(url), url).into_iter().collect();
        let lists = |name| {
            let heads = quads.iter().filter(move |quad| local_name(quad.predicate.as_str()) == name);
            heads.flat_map(|quad| Self { quads: quads.clone(), term: quad.object.clone() }.items())
        };
        lists("entries")
            .chain(lists("include").flat_map(|included| Self::entries_at(included.text())))
            .collect()
    }

    pub fn all(&self, property: &str) -> Vec<Self> {
        let own = self.quads.iter().filter(|quad| Term::from(quad.subject.clone()) == self.term);
        let values = own.filter(|quad| local_name(quad.predicate.as_str()) == property);
        values.map(|quad| Self { quads: self.quads.clone(), term: quad.object.clone() }).collect()
    }

    pub fn get(&self, property: &str) -> Option<Self> {
        self.all(property).pop()
    }

    pub fn one(&self, property: &str) -> Self {
        self.get(property).unwrap_or_else(|| panic!("{} has no {property}", self.term))
    }

    pub fn items(&self) -> Vec<Self> {
        std::iter::successors(Some(self.clone()), |cell| cell.get("rest"))
            .filter_map(|cell| cell.get("first"))
            .collect()
    }

    pub fn text(&self) -> &str {
        match &self.term {
            Term::NamedNode(iri) => iri.as_str(),
            Term::Literal(literal) => literal.value(),
            _ => "",
        }
    }

    pub fn name(&self) -> &str {
        local_name(self.text())
    }
}

pub fn read(url: &str) -> String {
    fs::read_to_string(url.trim_start_matches("file://")).unwrap_or_else(|error| panic!("{url}: {error}"))
}

fn local_name(iri: &str) -> &str {
    iri.rsplit(['#', '/']).next().unwrap()
}
