//! One node of a proof: a data graph, and the derivations that conclude it.

use jiff::Timestamp;
use oxigraph::model::{NamedNode, NamedOrBlankNode, Quad, Triple};
use serde::Serialize;

use super::gap::Gap;
use super::origin::Origin;
use super::reread::Reread;
use super::step_check::StepCheck;

pub struct ProofNode {
    pub id: NamedOrBlankNode,
    pub kind: NodeKind,
    /// The shortest distance from the root, which has level 1.
    pub level: usize,
    pub source: Origin,
    /// All of the graph, or the first few of `statement_count`.
    pub statements: Vec<Triple>,
    pub statement_count: usize,
    /// How many of the first statements matter to the proof, if it is known that the rest do not.
    pub relevant_count: Option<usize>,
    pub fidelity: Fidelity,
    /// The graphs that its publisher says it was taken from.
    pub quoted_from: Vec<NamedNode>,
    /// For a reasoner's quote whose original had to be asked for.
    pub reread: Option<Reread>,
    /// If it comes from a source of the store's rules, when that was last read.
    pub last_read: Option<Timestamp>,
    /// Alternatives: any one of them is enough.
    pub derivations: Vec<Derivation>,
    pub gap: Option<Gap>,
    /// The links and bundle statements that the derivations were read from.
    pub evidence: Vec<Quad>,
}

/// One step of a proof: a rule applied to premises.
pub struct Derivation {
    pub bundle: NamedOrBlankNode,
    /// Who supplied the bundle.
    pub source: Origin,
    pub rule: Option<NamedOrBlankNode>,
    pub reasoner: Option<NamedOrBlankNode>,
    /// Indices of nodes.
    pub premises: Vec<usize>,
    /// Whether a premise leads back to the conclusion, and has no shorter proof than it.
    pub is_circular: bool,
    pub check: StepCheck,
    /// Whether it is stated in plain PROV, and not in Ratio4TA.
    pub is_provenance: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum NodeKind {
    Graph,
    /// A reifier or an `rdf:Statement`, whose statement no graph need assert.
    Statement,
    /// Something in plain PROV that has no statements, such as an article.
    Entity,
}

/// How far a node's statements can be relied on in a check.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fidelity {
    Exact,
    /// From a document whose blank nodes mean nothing outside it.
    Relabelled,
    /// A copy from another host, or only some pages.
    Doubtful,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum NodeStatus {
    Derived,
    /// It was read, and has no explanation.
    Asserted,
    /// A limit stopped the crawl here.
    Truncated,
    /// It or one of its bundles could not be read.
    Unavailable,
}

impl ProofNode {
    /// How many statements are shown for a node.
    pub const MAX_LISTED: usize = 100;
    /// How many of the graphs that it was quoted from are shown.
    pub const MAX_QUOTED_LISTED: usize = 3;

    pub fn status(&self) -> NodeStatus {
        match &self.gap {
            Some(gap) if gap.is_due_to_limit() => NodeStatus::Truncated,
            Some(_) => NodeStatus::Unavailable,
            None if self.derivations.is_empty() => NodeStatus::Asserted,
            None => NodeStatus::Derived,
        }
    }

    /// The premises of all its derivations, as indices of nodes. One may occur twice.
    pub fn premises(&self) -> impl Iterator<Item = usize> {
        self.derivations.iter().flat_map(|derivation| &derivation.premises).copied()
    }

    /// Provenance does not make a reified statement hold; a reasoner's explanation of it does.
    pub fn is_only_reified(&self) -> bool {
        self.kind == NodeKind::Statement
            && self.gap.is_none()
            && self.derivations.iter().all(|derivation| derivation.is_provenance)
    }

    /// Whether its source supplied something.
    pub fn was_read(&self) -> bool {
        self.statement_count > 0
            || (self.kind == NodeKind::Entity && (self.gap.is_none() || !self.derivations.is_empty()))
    }

    /// Whether the graph that it was read from no longer says what a step needed.
    pub fn is_retracted(&self) -> bool {
        matches!(self.gap, Some(Gap::StaleQuote(_) | Gap::LostStatements { .. }))
    }

    /// Whether it is a quote that its original may have lost.
    pub fn is_not_reread(&self) -> bool {
        matches!(self.reread, Some(Reread::Failed { .. }))
    }

    pub fn has_all_statements(&self) -> bool {
        self.statements.len() == self.statement_count
    }

    pub fn has_failed_step(&self) -> bool {
        self.derivations.iter().any(|derivation| derivation.check.is_failed())
    }

    pub fn needs_attention(&self) -> bool {
        self.gap.is_some() || self.has_failed_step()
    }

    pub fn listed_statements(&self) -> &[Triple] {
        &self.statements[..self.statements.len().min(Self::MAX_LISTED)]
    }

    /// The listed statements, without those that are known not to matter to the proof.
    pub fn relevant_statements(&self) -> &[Triple] {
        let listed = self.listed_statements();
        let count = self.relevant_count.unwrap_or(usize::MAX).min(listed.len());
        &listed[..count]
    }
}
