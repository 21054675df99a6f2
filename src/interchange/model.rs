//! The names of the models of provenance, and the reader and writer that each one uses.

use std::str::FromStr;

use indexmap::IndexSet;
use oxigraph::model::{Quad, TripleRef};
use rustc_hash::FxHashSet;

use super::converted::Converted;
use super::models::{n_ary, nanopub, pace, rdf_star, reification, singleton};
use super::proofs::{Import, eye, nemo};
use crate::rdf::{Base, Document, Format, ReadError, reifiers};

/// How a document says where its statements come from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Model {
    /// Named graphs, with bundles in Ratio4TA: the store's own form.
    #[default]
    Graphs,
    Rdf12,
    Reification,
    Singleton,
    NAry,
    Pace {
        /// How many of subject, predicate and object, in that order, are linked to their source.
        linked_terms: usize,
    },
    Nanopub,
    Eye,
    Nemo,
}

pub(super) const MODEL_NAMES: [(&str, Model); 11] = [
    ("graphs", Model::Graphs),
    ("rdf12", Model::Rdf12),
    ("reification", Model::Reification),
    ("singleton", Model::Singleton),
    ("n-ary", Model::NAry),
    ("pace", Model::Pace { linked_terms: 3 }),
    ("pace-intermediate", Model::Pace { linked_terms: 2 }),
    ("pace-minimalist", Model::Pace { linked_terms: 1 }),
    ("nanopub", Model::Nanopub),
    ("eye", Model::Eye),
    ("nemo", Model::Nemo),
];

impl Model {
    /// Reads a reasoner's proof. Returns `None` for the models that are RDF, which [`Self::read`] takes.
    ///
    /// The IRIs depend only on the base and the text, so importing a proof twice changes nothing.
    pub fn import(
        self,
        document: &Document,
        base: &Base,
        max_memory: usize,
    ) -> Result<Option<Import>, ReadError> {
        let proof = match self {
            Self::Eye => eye::read(document, base, max_memory)?,
            Self::Nemo => nemo::read(document, base, max_memory)?,
            _ => return Ok(None),
        };
        proof.into_bundles(base, max_memory).map(Some).ok_or_else(|| document.too_large_error(max_memory))
    }

    /// Makes the older `<< s p o >>` of RDF-star readable, which only the Turtle and TriG parsers accept.
    pub fn modernize(self, document: Document, format: Format) -> Result<(Document, Format), ReadError> {
        match (self, format) {
            (Self::Rdf12, Format::NTriples) => Ok((document, Format::Turtle)),
            (Self::Rdf12, Format::NQuads) => Ok((rdf_star::nquads_to_trig(&document)?, Format::TriG)),
            _ => Ok((document, format)),
        }
    }

    /// Converts from this model to named graphs.
    pub fn read(self, quads: IndexSet<Quad>) -> Converted {
        match self {
            Self::Graphs | Self::Eye | Self::Nemo => Converted::new(quads),
            Self::Rdf12 => reification::read_reifiers(&quads),
            Self::Reification => reification::read_standard(&quads),
            Self::Singleton => singleton::read(&quads),
            Self::NAry => n_ary::read(&quads),
            Self::Pace { .. } => pace::read(&quads),
            Self::Nanopub => nanopub::read(&quads),
        }
    }

    /// Converts from named graphs to this model, with a note for each kind of loss.
    pub fn write(self, quads: IndexSet<Quad>, base: &Base) -> Converted {
        let mut written = match self {
            Self::Graphs | Self::Eye | Self::Nemo => return Converted::new(quads),
            Self::Rdf12 => reification::write_reifiers(&quads),
            Self::Reification => reification::write_standard(&quads, base),
            Self::Singleton => singleton::write(&quads, base),
            Self::NAry => n_ary::write(&quads, base),
            Self::Pace { linked_terms } => pace::write(&quads, base, linked_terms),
            Self::Nanopub => nanopub::write(&quads, base),
        };
        if !matches!(self, Self::Rdf12 | Self::Reification) {
            written.note(
                reifiers(&quads).count(),
                "statement",
                "reified but not asserted; this model cannot say that, so RDF 1.2 reifiers do",
            );
        }
        self.note_losses(&quads, &mut written);
        written
    }

    /// Reads the result back and compares it with the original, so that no loss goes unnoticed.
    fn note_losses(self, original: &IndexSet<Quad>, written: &mut Converted) {
        let read_back = self.read(written.quads.clone()).quads;
        let in_named_graphs: FxHashSet<TripleRef<'_>> = original
            .iter()
            .filter(|quad| !quad.graph_name.is_default_graph())
            .map(|quad| quad.as_ref().into())
            .collect();
        let (in_both, other_losses): (Vec<_>, Vec<_>) = original.difference(&read_back).partition(|quad| {
            quad.graph_name.is_default_graph() && in_named_graphs.contains(&Quad::as_ref(quad).into())
        });
        written.note(
            in_both.len(),
            "triple",
            "in both the default graph and a named one; this model will keep only the named",
        );
        written.note_with_example(&other_losses, "statement", "written, but will not read back the same");
    }

    pub fn is_proof(self) -> bool {
        matches!(self, Self::Eye | Self::Nemo)
    }

    /// Whether it needs a format with graph names.
    pub fn has_graphs(self) -> bool {
        matches!(self, Self::Graphs | Self::Nanopub)
    }

    pub fn name(self) -> &'static str {
        MODEL_NAMES.iter().find(|(_, model)| *model == self).map_or("pace", |(name, _)| name)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the models are {}", MODEL_NAMES.map(|(name, _)| name).join(", "))]
pub struct UnknownModel;

impl FromStr for Model {
    type Err = UnknownModel;

    fn from_str(name: &str) -> Result<Self, UnknownModel> {
        let found = MODEL_NAMES.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|(_, model)| model).ok_or(UnknownModel)
    }
}
