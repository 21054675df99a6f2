//! What a reader can ask of a summary.

use std::str::FromStr;

use oxigraph::model::NamedNode;

#[derive(Debug, Clone, Default)]
pub struct SummaryOptions {
    /// If none: salience and abstractness, and similarity if there is a focus.
    pub measures: Vec<Measure>,
    /// The classes that the reader cares about.
    pub focus: Vec<NamedNode>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// How many statements mention its subject and object.
    Salience,
    /// How near it is to the root.
    Abstractness,
    /// How near its classes are to the focus.
    Similarity,
    /// Replaces each score by the mean of those below it.
    Subtree,
    /// Prefers a statement that is a premise or conclusion of one already chosen.
    Coherence,
}

impl SummaryOptions {
    /// Whether salience, abstractness or similarity is a part of each statement's score.
    pub(super) fn scores_by(&self, measure: Measure) -> bool {
        let can_score = |measure: Measure| match measure {
            Measure::Salience | Measure::Abstractness => true,
            Measure::Similarity => !self.focus.is_empty(),
            Measure::Subtree | Measure::Coherence => false,
        };
        let is_default = !self.measures.iter().copied().any(can_score);
        can_score(measure) && (is_default || self.measures.contains(&measure))
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the measures are salience, abstractness, similarity, subtree and coherence")]
pub struct UnknownMeasure;

impl FromStr for Measure {
    type Err = UnknownMeasure;

    fn from_str(name: &str) -> Result<Self, UnknownMeasure> {
        match name.trim().to_ascii_lowercase().as_str() {
            "salience" => Ok(Self::Salience),
            "abstractness" => Ok(Self::Abstractness),
            "similarity" => Ok(Self::Similarity),
            "subtree" => Ok(Self::Subtree),
            "coherence" => Ok(Self::Coherence),
            _ => Err(UnknownMeasure),
        }
    }
}
