//! Other models of provenance, and other reasoners' proofs. Named graphs are the one inner form.

mod eye;
#[cfg(test)]
mod fuzz;
mod n_ary;
mod nanopub;
mod nemo;
mod nemo_syntax;
mod pace;
mod reification;
mod singleton;
mod star;
mod statements;
#[cfg(test)]
mod tests;
mod trace;

use std::fmt::Display;
use std::str::FromStr;

use indexmap::IndexSet;
use oxigraph::model::{NamedNode, Quad};
use rustc_hash::FxHashSet;

pub use statements::with_named_statements;

use crate::narrate::count;
use crate::rdf::{Base, Document, Format, Prefixes, ReadError, reifiers};

/// How a document tells where its statements come from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Model {
    /// Named graphs, with bundles in Ratio4TA: the store's own form.
    #[default]
    Graphs,
    Rdf12,
    Reification,
    Singleton,
    NAry,
    /// With how many of subject, predicate and object are linked to their source.
    Pace(usize),
    Nanopub,
    Eye,
    Nemo,
}

const NAMES: [(&str, Model); 11] = [
    ("graphs", Model::Graphs),
    ("rdf12", Model::Rdf12),
    ("reification", Model::Reification),
    ("singleton", Model::Singleton),
    ("n-ary", Model::NAry),
    ("pace", Model::Pace(3)),
    ("pace-intermediate", Model::Pace(2)),
    ("pace-minimalist", Model::Pace(1)),
    ("nanopub", Model::Nanopub),
    ("eye", Model::Eye),
    ("nemo", Model::Nemo),
];

pub struct Import {
    pub quads: Vec<Quad>,
    pub prefixes: Prefixes,
    /// The data graphs that the proof set out to prove.
    pub conclusions: Vec<NamedNode>,
    /// What was left out or changed on the way.
    pub notes: Vec<String>,
}

#[derive(Default)]
pub struct Converted {
    pub quads: IndexSet<Quad>,
    /// What a model could not hold, or did not say as it should.
    pub notes: Vec<String>,
}

impl Model {
    /// A reasoner's proof; `None` for the models that are RDF. IRIs depend on the base and the text alone.
    pub fn import(
        self,
        document: &Document,
        base: &Base,
        max_weight: usize,
    ) -> Result<Option<Import>, ReadError> {
        let trace = match self {
            Self::Eye => eye::read(document, base, max_weight)?,
            Self::Nemo => nemo::read(document, base, max_weight)?,
            _ => return Ok(None),
        };
        trace.into_import(base, max_weight).map(Some).ok_or_else(|| document.too_large(max_weight))
    }

    /// The document in a syntax that today's parsers read.
    pub fn modernize(self, document: Document, format: Format) -> Result<(Document, Format), ReadError> {
        match (self, format) {
            (Self::Rdf12, Format::NTriples) => Ok((document, Format::Turtle)),
            (Self::Rdf12, Format::NQuads) => Ok((star::as_trig(&document)?, Format::TriG)),
            _ => Ok((document, format)),
        }
    }

    /// Into named graphs.
    pub fn read(self, quads: IndexSet<Quad>) -> Converted {
        match self {
            Self::Graphs | Self::Eye | Self::Nemo => Converted { quads, notes: Vec::new() },
            Self::Rdf12 => reification::read_reifiers(&quads),
            Self::Reification => reification::read_standard(&quads),
            Self::Singleton => singleton::read(&quads),
            Self::NAry => n_ary::read(&quads),
            Self::Pace(_) => pace::read(&quads),
            Self::Nanopub => nanopub::read(&quads),
        }
    }

    /// From named graphs. The result is read back, so that no loss goes unnoticed.
    pub fn write(self, quads: IndexSet<Quad>, base: &Base) -> Converted {
        let mut written = match self {
            Self::Graphs | Self::Eye | Self::Nemo => return Converted { quads, notes: Vec::new() },
            Self::Rdf12 => reification::write_reifiers(&quads),
            Self::Reification => reification::write_standard(&quads, base),
            Self::Singleton => singleton::write(&quads, base),
            Self::NAry => n_ary::write(&quads, base),
            Self::Pace(links) => pace::write(&quads, base, links),
            Self::Nanopub => nanopub::write(&quads, base),
        };
        if !matches!(self, Self::Rdf12 | Self::Reification) {
            let unasserted = reifiers(&quads).count();
            written.note(
                unasserted,
                "statement",
                "reified but not asserted; this model cannot say that, so RDF 1.2 reifiers do",
            );
        }
        let again = self.read(written.quads.clone()).quads;
        let named: FxHashSet<_> =
            quads.iter().filter(|quad| !quad.graph_name.is_default_graph()).map(statements::triple).collect();
        let (twins, others): (Vec<_>, Vec<_>) = quads.difference(&again).partition(|quad| {
            quad.graph_name.is_default_graph() && named.contains(&statements::triple(quad))
        });
        written.note(
            twins.len(),
            "triple",
            "in both the default graph and a named one; this model will keep only the named",
        );
        written.note_with_first(&others, "statement", "written, but will not read back the same");
        written
    }

    pub fn is_proof(self) -> bool {
        matches!(self, Self::Eye | Self::Nemo)
    }

    pub fn has_graphs(self) -> bool {
        matches!(self, Self::Graphs | Self::Nanopub)
    }

    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(_, model)| *model == self).map_or("pace", |(name, _)| name)
    }
}

impl Converted {
    fn note(&mut self, number: usize, noun: &str, what: &str) {
        self.notes.extend((number > 0).then(|| format!("{}: {what}", count(number, noun))));
    }

    fn note_with_first(&mut self, cases: &[impl Display], noun: &str, what: &str) {
        if let Some(first) = cases.first() {
            self.note(cases.len(), noun, &format!("{what}; the first is {first}"));
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the models are {}", NAMES.map(|(name, _)| name).join(", "))]
pub struct UnknownModel;

impl FromStr for Model {
    type Err = UnknownModel;

    fn from_str(name: &str) -> Result<Self, UnknownModel> {
        NAMES
            .into_iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name))
            .map(|(_, model)| model)
            .ok_or(UnknownModel)
    }
}
